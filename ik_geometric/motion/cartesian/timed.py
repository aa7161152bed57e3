"""Timing traced tool paths, and checking the tool on the trajectory that results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion.cartesian.routes import stopped_at
from ik_geometric.motion.cartesian.traced import SPEED_SHARE, TIMING_SHARE, TracedPath
from ik_geometric.motion.errors import Obstacle
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.timing.law import Timing, time_stretches
from ik_geometric.motion.timing.stretch import Stretch, nearest_places, points_at
from ik_geometric.motion.trajectory import Slowdown, Trajectory

# Shares of the tool speed. The samples may miss a peak, so they must stay a little under it.
FASTEST = 0.999
STEADY = 0.98  # under this, the tool is reported to have slowed down
# A traced path's tolerance allows for the worst direction in which to stray. Where it joins another
# curve that costs time, so the first try is looser by this factor. The tool is checked in any case.
JOINED_LOOSENING = 3.0
MOST_TRIES = 8  # the first nearly always passes


class _Samples(NamedTuple):
    """The tool on a traced path, at the trajectory's points and halfway between them."""

    times: Floats
    segments: Ints  # of the traced path
    s: Floats
    misses: Floats  # (k, 2): in position and angle, in path tolerances
    speeds: Floats  # metres a second


def time_parts(parts: Sequence[Stretch | TracedPath], limits: MotionLimits) -> Timing:
    """One motion along tool paths and other curves, each of which starts where the last ends.

    It halts only where the direction in joint space jumps. Forward kinematics checks that the tool
    keeps to its paths and under its speeds, and the trajectory's `slowdowns` say where it is
    slower. Contacts are not checked.
    """
    stretches = [part.stretch if isinstance(part, TracedPath) else part for part in parts]
    firsts = np.cumsum([0, *(stretch.controls.shape[1] for stretch in stretches)])
    traced = {i: part for i, part in enumerate(parts) if isinstance(part, TracedPath)}
    if len(traced) < len(parts):
        for i in traced:
            stretches[i] = replace(
                stretches[i], tolerance=JOINED_LOOSENING * stretches[i].tolerance
            )
    for tries in range(1, MOST_TRIES + 1):
        timing = time_stretches(stretches, limits)
        samples = {i: _sampled(timing, part, int(firsts[i])) for i, part in traced.items()}
        mended = {i: _mended(stretches[i], traced[i], samples[i], tries) for i in traced}
        faulty = [i for i in traced if mended[i] is not stretches[i]]
        if not faulty:
            slowdowns = [each for i in traced for each in _slowdowns(traced[i], samples[i])]
            if not slowdowns:
                return timing
            trajectory = replace(timing.trajectory, slowdowns=tuple(slowdowns))
            return replace(timing, trajectory=trajectory)
        for i in faulty:
            stretches[i] = mended[i]
    part = traced[faulty[0]]
    worst = _strays(part, samples[faulty[0]]) + _haste(part, samples[faulty[0]])
    why = "it cannot keep the tool on the path and under its speed"
    raise stopped_at(part.task, samples[faulty[0]].s[worst.argmax()], why, Obstacle.SINGULARITY)


def _sampled(timing: Timing, part: TracedPath, first_segment: int) -> _Samples:
    """Samples of the time in which only this part's control points shape the trajectory."""
    count = part.points.shape[1]
    own = timing.control_places - first_segment
    inside = np.flatnonzero((own >= 0) & (own <= count))
    begin = inside[0] + (inside[0] > 0) if len(inside) else 0
    end = inside[-1] + (inside[-1] == len(own) - 1) if len(inside) else 0
    times, q, velocities = _points_and_middles(timing.trajectory, slice(begin, end))

    guesses = np.clip(timing.place_at(times) - first_segment, 0, count)
    places = nearest_places(part.controls, q, guesses)
    points = points_at(part.points, places)
    points[:, : part.task.joints] = q
    misses, speeds = part.task.misses_and_speeds(points, velocities)
    segments = np.minimum(places.astype(np.int64), count - 1)
    return _Samples(times, segments, points[:, -1], misses, speeds)


def _points_and_middles(trajectory: Trajectory, points: slice) -> tuple[Floats, Floats, Floats]:
    """Times, positions and velocities at these points, and on the cubics halfway between them."""
    assert trajectory.velocities is not None
    t = trajectory.times[points]
    q = trajectory.positions[points]
    v = trajectory.velocities[points]
    h = (t[1:] - t[:-1])[:, None]

    def interleaved(at_points: Floats, between: Floats) -> Floats:
        both = np.empty((len(at_points) + len(between), *at_points.shape[1:]))
        both[::2] = at_points
        both[1::2] = between
        return both

    return (
        interleaved(t, (t[:-1] + t[1:]) / 2),
        interleaved(q, (q[:-1] + q[1:]) / 2 + h * (v[:-1] - v[1:]) / 8),
        interleaved(v, 1.5 * (q[1:] - q[:-1]) / h - (v[:-1] + v[1:]) / 4),
    )


def _strays(part: TracedPath, samples: _Samples) -> Floats:
    """Each sample's miss, as a share of what is allowed."""
    return np.asarray((samples.misses / (part.task.allowed + TIMING_SHARE)).max(axis=1))


def _haste(part: TracedPath, samples: _Samples) -> Floats:
    """Each sample's speed, as a share of its cap."""
    return samples.speeds / part.tool_speeds[samples.segments]


def _mended(stretch: Stretch, part: TracedPath, samples: _Samples, tries: int) -> Stretch:
    """The very same stretch if the samples pass. Else one that is tighter, or slower in places."""
    if (_strays(part, samples) > 1).any():
        return replace(stretch, tolerance=stretch.tolerance / 3)
    haste = _haste(part, samples)
    too_fast = np.flatnonzero(haste > FASTEST)
    if stretch.clock is None or not len(too_fast):
        return stretch
    # The speed at a sample is an average over the segments around it, so these are slowed too.
    factors = np.ones(stretch.clock.shape[1])
    for sample in too_fast:
        around = samples.segments[max(sample - 3 * tries, 0) : sample + 3 * tries + 1]
        near = slice(around.min(), around.max() + 1)
        factors[near] = np.maximum(factors[near], (haste[sample] / SPEED_SHARE) ** tries)
    return replace(stretch, clock=stretch.clock * factors)


def _slowdowns(part: TracedPath, samples: _Samples) -> Iterator[Slowdown]:
    """Each row of samples that are too slow, from the sample before it to the one after."""
    caps = part.tool_speeds[samples.segments]
    is_slow = np.isfinite(caps) & (samples.speeds < STEADY * caps)
    if not is_slow.any():
        return
    path = part.task.path
    changes = np.flatnonzero(np.diff(is_slow, prepend=False, append=False))
    for first, after in changes.reshape(-1, 2):
        slowest = first + samples.speeds[first:after].argmin()
        yield Slowdown(
            start_time=float(samples.times[max(first - 1, 0)]),
            end_time=float(samples.times[min(after, len(samples.times) - 1)]),
            least_speed=float(samples.speeds[slowest]),
            leg=int(path.legs.sources[path.legs_at(samples.s[slowest])]),
        )
