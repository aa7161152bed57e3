"""Coming to rest from a moving state."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.trajectory import LONGEST_SECONDS, REST_SECONDS, State, Trajectory

TICKS_PER_SECOND = 1_000_000  # whole ticks lose nothing in a message
SHORTEST_RAMP = 1e-3  # seconds to full acceleration, for a joint with no jerk limit of its own
# Seconds. Between close points a controller's quintic magnifies rounding, but to leave a point out
# bends it too. So these gaps are tried in turn, until the stop is within a hair of the jerk limit.
CLOSEST_POINTS = (1e-6, 1e-5, 1e-4, 1e-3)
HAIR = 1.0005
NO_RAMP = 1e-3  # seconds: a ramp to the plateau that would be shorter is left out
ROUNDING = 1e-9  # by which a computed position or velocity may pass its limit
HALVINGS = 48  # of the range of a joint's effort, which starts as 60 powers of two


def brake(
    limits: MotionLimits,
    positions: ArrayLike,
    velocities: ArrayLike,
    accelerations: ArrayLike | None = None,
) -> Trajectory:
    """The quickest stop in which the joints arrive together: a straight move stays straight.

    A joint that would pass a position limit stops sooner than the rest. The jerk limit, and then
    the acceleration limit, is exceeded only where nothing else keeps a joint inside.

    Args:
        limits: Those that the stop keeps.
        positions: (n,), as commanded now; `Trajectory.sample` gives all three.
        velocities: (n,).
        accelerations: (n,), by default zero. They matter only with a jerk limit.

    Returns:
        The stop. With no jerk limit its accelerations jump, so they are left out as None: the
        controller's cubic is exact without them.
    """
    shape = (len(limits.joint_names),)
    state = State(
        as_finite(positions, "positions", shape),
        as_finite(velocities, "velocities", shape),
        as_finite(
            np.zeros(shape) if accelerations is None else accelerations, "accelerations", shape
        ),
    )
    seconds = float(np.max(np.abs(state.velocities) / limits.acceleration))
    if seconds > LONGEST_SECONDS:
        raise InputError(f"velocities are too large: stopping would take {seconds:.3g} s")
    if np.isfinite(limits.jerk).any() and (stop := _smooth_stop(limits, state)):
        return stop
    return _abrupt_stop(limits, state, max(seconds, REST_SECONDS))


def _abrupt_stop(limits: MotionLimits, state: State, together: float) -> Trajectory:
    """Each joint slows evenly, in `together` seconds unless its position limit is too near."""
    start, velocity, _ = state
    speed = np.abs(velocity)
    lower, upper = limits.position.T
    distance = np.maximum(np.where(velocity > 0, upper - start, start - lower), 0)
    with np.errstate(over="ignore"):
        to_limit = np.divide(2 * distance, speed, out=np.full(len(speed), np.inf), where=speed > 0)
        ticks = np.floor(to_limit * TICKS_PER_SECOND)
    ticks = np.minimum(ticks, math.ceil(together * TICKS_PER_SECOND))
    velocity = np.where(ticks == 0, 0.0, velocity)  # already at its limit
    stops = np.where(ticks == 0, REST_SECONDS, ticks / TICKS_PER_SECOND)

    times = np.unique(np.append(stops, 0))
    share = np.maximum(1 - times[:, None] / stops, 0)  # of each joint's velocity, at each time
    positions = start + velocity * stops * (1 - share**2) / 2
    return Trajectory(limits.joint_names, times, positions, velocity * share)


class _Phases(NamedTuple):
    """Each joint's stop: its acceleration ramps to a plateau, holds it, and ramps to zero."""

    seconds: Floats  # (3, n)
    jerks: Floats  # (3, n)


def _smooth_stop(limits: MotionLimits, state: State) -> Trajectory | None:
    """None if no stop within the jerk limit keeps the position limits."""
    jerk = np.minimum(limits.jerk, limits.acceleration / SHORTEST_RAMP)
    quickest = _quickest(state, limits.acceleration, jerk)
    together = _together(state, limits.acceleration, jerk, quickest.seconds.sum(axis=0).max())
    in_a_hurry = ~_is_inside(limits, state, together)
    if in_a_hurry.any():
        together = _Phases(*np.where(in_a_hurry, quickest, together))
        if not _is_inside(limits, state, together, velocity_too=False).all():
            return None
    stops = [_trajectory(limits, state, together, gap) for gap in CLOSEST_POINTS]
    return min(stops, key=lambda stop: max(_jerk_load(stop, jerk), HAIR))


def _jerk_load(stop: Trajectory, jerk: Floats) -> float:
    """A bound on the share of the jerk limit that the controller's quintics use."""
    peaks = 60 * np.abs(np.diff(stop.control_offsets(), 3, axis=0)).max(axis=0)
    return float(np.max(peaks / np.diff(stop.times)[:, None] ** 3 / jerk))


def _trajectory(limits: MotionLimits, state: State, phases: _Phases, gap: float) -> Trajectory:
    """With a point wherever a joint changes phase, unless that is within `gap` of another."""
    ends = np.round(np.cumsum(phases.seconds, axis=0), 9)
    times = [max(ends.max(), REST_SECONDS)]
    for time in np.unique(ends)[::-1]:
        if gap < time < times[-1] - gap:
            times.append(time)
    points = np.array([0.0, *reversed(times)])
    positions, velocities, accelerations = _after(state, phases, points[:, None])
    positions[1:] = np.clip(positions[1:], *_position_range(limits, state))
    velocities[-1] = 0
    accelerations[-1] = 0
    return Trajectory(limits.joint_names, points, positions, velocities, accelerations)


def _quickest(state: State, acceleration: Floats, jerk: Floats) -> _Phases:
    """Each joint's own quickest stop under these limits."""
    _, v, a = state
    # The way in which the joint would move on, if it only took its acceleration back to zero.
    sign = np.where(v + a * np.abs(a) / (2 * jerk) < 0, -1.0, 1.0)
    speed = sign * v
    push = sign * a
    plateau = np.minimum(np.sqrt(np.maximum(jerk * speed + push**2 / 2, 0)), acceleration)
    # A joint that already brakes all but that hard keeps its acceleration, and needs no ramp.
    is_near = (plateau + push > 0) & (plateau + push < np.minimum(jerk * NO_RAMP, -push / 100))
    plateau = np.where(is_near, -push, plateau)
    ramp_in = np.abs(push + plateau) / jerk
    ramp_out = plateau / jerk
    speed_to_shed = speed + (push - plateau) * ramp_in / 2 - plateau * ramp_out / 2
    hold = np.maximum(speed_to_shed, 0) / np.maximum(plateau, 1e-300)
    jerks = [-sign * np.sign(push + plateau) * jerk, 0 * jerk, sign * jerk]
    return _Phases(np.array([ramp_in, hold, ramp_out]), np.array(jerks))


def _together(state: State, acceleration: Floats, jerk: Floats, least: float) -> _Phases:
    """Stops that all last as long, and at least `least` seconds.

    Each joint takes a multiple, its effort, of the limits that hold along the direction of motion.
    On a straight move the efforts come out in proportion to the velocities.
    """
    _, v, a = state
    speed = float(np.linalg.norm(v))
    direction = v / speed if speed > 0 else np.ones(len(v))
    along_acceleration = 1 / np.max(np.abs(direction) / acceleration, keepdims=True)
    along_jerk = 1 / np.max(np.abs(direction) / jerk, keepdims=True)
    along = State(np.zeros(1), np.array([speed]), np.array([a @ direction]))
    seconds = max(least, _quickest(along, along_acceleration, along_jerk).seconds.sum())

    def with_effort(power_of_two: Floats) -> _Phases:
        effort = 2.0**power_of_two
        own_acceleration = np.minimum(effort * along_acceleration, acceleration)
        return _quickest(state, own_acceleration, np.minimum(effort * along_jerk, jerk))

    enough = np.full(len(v), 20.0)
    for halving in range(HALVINGS):
        trial = enough - 30 / 2**halving
        is_in_time = with_effort(trial).seconds.sum(axis=0) <= seconds * (1 + 1e-12)
        enough = np.where(is_in_time, trial, enough)
    return with_effort(enough)


def _after(state: State, phases: _Phases, times: Floats) -> State:
    """The states (k, n) at `times`, which are (k, 1), or (k, n) for each joint's own."""
    q, v, a = state
    for seconds, jerk in zip(*phases, strict=True):
        t = np.clip(times, 0, seconds)
        q = q + t * (v + t * (a / 2 + t * jerk / 6))
        v = v + t * (a + t * jerk / 2)
        a = a + t * jerk
        times = times - seconds
    return State(q, v, a)


def _is_inside(
    limits: MotionLimits, state: State, phases: _Phases, velocity_too: bool = True
) -> Bools:
    """(n,): whether each joint keeps its limits. Its extremes lie at the end, or where its velocity
    or acceleration is zero, which can happen only in the first two phases."""
    _, v, a = state
    jerk = phases.jerks[0]
    ramped = _after(state, phases, phases.seconds[:1])
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(a**2 - 2 * jerk * v)
        on_the_plateau = phases.seconds[0] - ramped.velocities[0] / ramped.accelerations[0]
        times = [-a / jerk, (root - a) / jerk, (-root - a) / jerk, on_the_plateau]
    extremes = _after(state, phases, np.nan_to_num([*times, phases.seconds.sum(axis=0)]))
    lower, upper = _position_range(limits, state)
    inside = (extremes.positions >= lower - ROUNDING) & (extremes.positions <= upper + ROUNDING)
    if velocity_too:
        inside &= np.abs(extremes.velocities) <= np.maximum(limits.velocity, abs(v)) + ROUNDING
    return np.asarray(inside.all(axis=0))


def _position_range(limits: MotionLimits, state: State) -> tuple[Floats, Floats]:
    """The position limits, widened to hold a state that is already outside."""
    lower, upper = limits.position.T
    return np.minimum(lower, state.positions), np.maximum(upper, state.positions)
