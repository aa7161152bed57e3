"""The one timing step: from curves in joint space to a trajectory within every limit.

Between two halts the trajectory is a cubic B-spline whose control points lie on the curve. Where
they lie decides how closely it follows the curve, and the times between its knots decide its
velocity, acceleration and jerk. So there are three steps:

1. `sketch.py` times the curve roughly.
2. `control_points.py` samples that motion, closely enough for the tolerance.
3. `intervals.py` makes the times between the knots as short as the limits allow.

Long enough intervals keep any limits, so every curve gets a timing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.timing.control_points import ControlPoints, control_points
from ik_geometric.motion.timing.intervals import shortest_intervals
from ik_geometric.motion.timing.sketch import Rates, sketch_of
from ik_geometric.motion.timing.spline import Demands, Loads, measure_loads, put_knots
from ik_geometric.motion.timing.stretch import Run, Stretch, bezier_weights, runs_of
from ik_geometric.motion.trajectory import State, Trajectory, at_rest, require_duration

# The share of its first guess to which an interval may shrink. Knots that all but meet would make
# the acceleration jump, and would magnify the rounding of a message's times.
SHORTEST_SHARE = 0.2
PACE_JUMP = 0.01  # the share by which a clock may change its pace and still count as smooth
CHORDS = 16  # by which the length of a segment is measured
NANOSECONDS = 1e9  # in a second. Times are whole nanoseconds, as in a ROS message.


@dataclass(frozen=True, eq=False)
class Timing:
    """A trajectory, and when it passes each place on the curve.

    A place is the index of a segment, counted through all the stretches, plus the Bézier parameter.

    Attributes:
        trajectory: From rest to rest, with no acceleration at either end.
        control_places: (k,), where the control point of each of the trajectory's points lies.
        stretches: The curve.
    """

    trajectory: Trajectory
    control_places: Floats
    stretches: tuple[Stretch, ...]

    def time_at(self, place: ArrayLike) -> Floats:
        """When the arm passes these places, to a small part of the time between two points."""
        times, places = self._passings
        return np.asarray(np.interp(np.asarray(place, float), places, times))

    def place_at(self, time: ArrayLike) -> Floats:
        """The inverse of `time_at`."""
        return np.asarray(np.interp(np.asarray(time, float), *self._passings))

    @cached_property
    def _passings(self) -> tuple[Floats, Floats]:
        """Times and places, found by way of arc length, which unlike a place moves smoothly."""
        controls = np.concatenate([stretch.controls for stretch in self.stretches], axis=1)
        weights = bezier_weights(np.linspace(0, 1, CHORDS + 1))
        chords = np.einsum("iu,ikn->kun", np.diff(weights), controls)
        lengths = np.append(0, np.cumsum(np.linalg.norm(chords, axis=2)))
        places = np.arange(len(lengths)) / CHORDS
        at_controls = np.interp(self.control_places, places, lengths)
        travelled = _knots(at_controls[None], np.diff(self.trajectory.times))
        times = np.interp(lengths, travelled.positions[:, 0], self.trajectory.times)
        times = np.union1d(times, self.trajectory.times)
        at_times = np.interp(times, self.trajectory.times, travelled.positions[:, 0])
        return times, np.interp(at_times, lengths, places)


def time_stretches(stretches: Sequence[Stretch], limits: MotionLimits) -> Timing:
    """Nearly the quickest motion along one or more stretches, each of which starts where the last
    ends. It halts exactly on each corner, and passes a jump in curvature without halting.

    On the controller's spline it keeps the `limits`, and each stretch's tolerance and clock.
    """
    rates = _rates(limits)
    start = stretches[0].controls[0, 0]
    runs = [_time_run(run, limits, rates) for run in runs_of(stretches)]
    if not runs:
        return Timing(at_rest(limits.joint_names, start), np.zeros(2), tuple(stretches))
    nanoseconds = np.concatenate([run.intervals for run in runs])
    times = np.append(0, np.cumsum(nanoseconds)) / NANOSECONDS
    require_duration(times[-1])
    points = np.hstack([start[:, None], *(run.points[:, 1:] for run in runs)])
    places = np.concatenate([[0.0], *(run.places[1:] for run in runs)])
    trajectory = Trajectory(limits.joint_names, times, *_knots(points, nanoseconds / NANOSECONDS))
    return Timing(trajectory, places, tuple(stretches))


def estimate_duration(stretches: Sequence[Stretch], limits: MotionLimits) -> float:
    """About the seconds that `time_stretches` would give, for a small part of its work.

    It leaves out the time that a jerk limit costs where the curvature changes quickly.
    """
    rates = _rates(limits)
    return sum(sketch_of(run, rates).duration for run in runs_of(stretches))


def _rates(limits: MotionLimits) -> Rates:
    """Copies, since kernels are compiled for arrays that can be written."""
    return Rates(limits.velocity.copy(), limits.acceleration.copy(), limits.jerk.copy())


def _time_run(run: Run, limits: MotionLimits, rates: Rates) -> ControlPoints:
    """The run's spline, with points of the joints alone and intervals in nanoseconds."""
    sketch = sketch_of(run, rates)
    require_duration(sketch.duration)
    places, points, guess = control_points(run, sketch)
    q = np.clip(points[:-1], limits.position[:, :1], limits.position[:, 1:])
    moves = q[:, 1:] - q[:, :-1]
    least_times = (np.abs(moves) / rates.velocity[:, None]).max(axis=0)
    if points[-1, -1] > points[-1, 0]:
        least_times = np.maximum(least_times, _by_the_clock(run, places, points))
    demands = Demands(moves, least_times, SHORTEST_SHARE * guess, rates)
    nanoseconds = _in_nanoseconds(demands, shortest_intervals(demands, guess))
    segments = np.minimum(places.astype(np.int64), len(run.segments) - 1)
    return ControlPoints(places + (run.segments[segments] - segments), q, nanoseconds)


def _by_the_clock(run: Run, places: Floats, points: Floats) -> Floats:
    """The least seconds for each move from one control point to the next.

    The spline's speed is an average over three moves. So where the clock's pace jumps, the moves
    on either side take the slower pace too.
    """

    def paces(steps: Floats) -> Floats:
        return np.asarray(steps[:, -1] / (np.linalg.norm(steps[:, :-1], axis=1) + 1e-300))

    seconds: Floats = np.diff(points[-1])
    arriving = paces(run.controls[:-1, 3] - run.controls[:-1, 2])
    leaving = paces(run.controls[1:, 1] - run.controls[1:, 0])
    slower = np.maximum(arriving, leaving)
    for border in np.flatnonzero(np.abs(leaving - arriving) > PACE_JUMP * slower):
        across = int(np.searchsorted(places, border + 1)) - 1
        near = slice(max(across - 1, 0), across + 2)
        lengths = np.linalg.norm(np.diff(points[:-1, near.start : near.stop + 1]), axis=0)
        seconds[near] = np.maximum(seconds[near], slower[border] * lengths)
    return seconds


def _knots(points: Floats, intervals: Floats) -> State:
    """The states at the knots of the spline whose control points are the columns of `points`."""
    states = np.zeros((3, points.shape[1], len(points)))
    put_knots(np.array(points, order="C"), intervals, states)
    return State(*states)


def _in_nanoseconds(demands: Demands, intervals: Floats) -> Floats:
    """Whole nanoseconds that still keep the limits, with a little to spare for rounding."""
    loads = Loads.zeros(demands)
    spare = 1e-5
    while True:
        nanoseconds: Floats = np.round(intervals * (1 + spare) * NANOSECONDS)
        if not measure_loads(demands, nanoseconds / NANOSECONDS, loads) > 1 - 1e-6:
            return nanoseconds
        spare *= 3
