"""Estimates of how long a motion takes, by which the planner compares goals and curves.

They time nothing: `motion.timing` does that, once, for the curve that wins. These run thousands of
times in a plan, for which its own `estimate_duration` is fifty times too slow. They leave out jerk,
which costs every candidate about the same.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.planning.bezier import Controls
from ik_geometric.motion.planning.bounds import Space, put_copy
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

_STAGES = 6  # in each segment
_TINY = 1e-12  # keeps a segment of no length from dividing by zero


def joint_seconds(limits: MotionLimits | Space, start: Floats, goals: Floats) -> Floats:
    """(..., n): the time that each joint needs by itself, from rest to rest."""
    travel = np.abs(goals - start)
    peak = np.minimum(limits.velocity, np.sqrt(travel * limits.acceleration))
    return np.asarray(travel / np.maximum(peak, _TINY) + peak / limits.acceleration)


def least_seconds(limits: MotionLimits | Space, start: Floats, goals: Floats) -> Floats:
    """(k,): the slowest joint's time to each of the goals (k, n), which no motion can beat."""
    return np.asarray(joint_seconds(limits, start, goals).max(axis=-1))


def travel_seconds(limits: MotionLimits | Space, start: Floats, goals: Floats) -> Floats:
    """(k,): the Euclidean length to each goal, with each joint in seconds at its top speed."""
    return np.asarray(np.linalg.norm((goals - start) / limits.velocity, axis=-1))


class Estimate(NamedTuple):
    seconds: float
    length: float  # Euclidean, with each joint in seconds at its top speed


class Ends(NamedTuple):
    """How far the arm goes straight before the curve, from rest, and after it, to rest.

    Both are in seconds at top speed. Where one is above zero, the curve's direction is given.
    """

    leaving: float
    arriving: float


class _Stages(NamedTuple):
    """A curve in k short pieces. Progress s along it is in seconds at top speed."""

    lengths: Floats  # (k,), in s
    headings: FloatRows  # (k + 1, n): dq/ds at their ends, which is the velocity at top speed
    euclidean: float  # the whole length, as in `Estimate`


@formula
def _stages_of(space: Space, controls: Controls, ends: Ends) -> _Stages:
    """The curve's own stages, and a straight one for each of the ends that has a length."""
    count = controls.shape[1] * _STAGES
    all_lengths = np.empty(count + 2)
    all_headings = np.empty((count + 3, controls.shape[2]))
    lengths = all_lengths[1:]
    headings = all_headings[1:]
    euclidean = 0.0
    previous_rate = 0.0
    for point in range(count + 1):
        segment = min(point // _STAGES, controls.shape[1] - 1)
        u = point / _STAGES - segment
        rate = _TINY  # ds/du
        square = 0.0
        for j in range(controls.shape[2]):
            first = controls[1, segment, j] - controls[0, segment, j]
            second = controls[2, segment, j] - controls[1, segment, j]
            headings[point, j] = 2 * (first + u * (second - first))
            joint_rate = abs(headings[point, j]) / space.velocity[j]
            rate = max(rate, joint_rate)
            square += joint_rate * joint_rate
        for j in range(controls.shape[2]):
            headings[point, j] *= 1 / rate
        # Both lengths by the trapezoidal rule.
        euclidean += math.sqrt(square) / (_STAGES if 0 < point < count else 2 * _STAGES)
        if point:
            lengths[point - 1] = (previous_rate + rate) / (2 * _STAGES)
        previous_rate = rate

    all_lengths[0] = ends.leaving
    lengths[count] = ends.arriving
    put_copy(all_headings[0], headings[0])
    put_copy(headings[count + 1], headings[count])
    begin = 0 if ends.leaving > 0.0 else 1
    end = count + 2 if ends.arriving > 0.0 else count + 1
    return _Stages(all_lengths[begin:end], all_headings[begin : end + 1], euclidean)


@formula
def _steady_limit(space: Space, before: Floats, after: Floats, length: float) -> float:
    """The greatest squared speed at which the heading can turn so, within this length."""
    seconds = length
    for j in range(len(before)):
        seconds = max(seconds, abs(after[j] - before[j]) / space.acceleration[j])
    return length / seconds


@formula
def _hardest_push(
    space: Space, before: Floats, after: Floats, length: float, speed: float
) -> float:
    """The greatest d2s/dt2 over a stage that is entered at this squared speed.

    Backwards in time, with the headings exchanged, it is the hardest braking.
    """
    push = np.inf
    for j in range(len(before)):
        turn = after[j] - before[j]
        gain = (
            before[j] + after[j]
        ) / 2 + turn  # the joint's mean acceleration, for a unit of push
        turning = speed * turn / length
        spare_acceleration = space.acceleration[j] - (turning if gain > 0.0 else -turning)
        push = min(push, max(spare_acceleration, _TINY) / abs(gain))
    return push


@formula
def _stage_seconds(
    length: float, push: float, braking: float, entering: float, leaving: float, most: float
) -> float:
    """Speed up, cruise and slow down. The last three arguments are squared speeds."""
    meeting = (braking * entering + push * leaving + 2 * push * braking * length) / (push + braking)
    peak = max(min(most, meeting), entering, leaving)
    rising = min((peak - entering) / (2 * push), length)
    falling = min((peak - leaving) / (2 * braking), length - rising)
    speed = math.sqrt(peak)
    return (
        2 * rising / (speed + math.sqrt(entering))
        + (length - rising - falling) / speed
        + 2 * falling / (speed + math.sqrt(leaving))
    )


@deferred
def estimate(space: Space, controls: Controls, ends: Ends) -> Estimate:
    """For the Bézier segments of a quadratic spline. From rest to rest, `ends` included.

    With the heading e = dq/ds, the speed ds/dt is 1 at most, and the joints' acceleration is

        e d2s/dt2 + de/ds (ds/dt)^2

    A pass forwards and one backwards find the greatest speeds that keep that within its limits,
    on average over each stage.
    """
    lengths, headings, euclidean = _stages_of(space, controls, ends)
    count = len(lengths)
    limits = np.empty(count)
    pushes = np.empty(count)
    speeds = np.empty(count + 1)  # squared, like the limits
    speeds[0] = 0.0
    for k in range(count):
        limits[k] = _steady_limit(space, headings[k], headings[k + 1], lengths[k])
        speeds[k] = min(speeds[k], limits[k])
        pushes[k] = _hardest_push(space, headings[k], headings[k + 1], lengths[k], speeds[k])
        speeds[k + 1] = min(speeds[k] + 2 * pushes[k] * lengths[k], limits[k])

    speeds[count] = 0.0
    seconds = 0.0
    for k in range(count - 1, -1, -1):
        braking = _hardest_push(space, headings[k + 1], headings[k], lengths[k], speeds[k + 1])
        speeds[k] = min(speeds[k], speeds[k + 1] + 2 * braking * lengths[k])
        seconds += _stage_seconds(
            lengths[k], pushes[k], braking, speeds[k], speeds[k + 1], limits[k]
        )
    return Estimate(seconds, euclidean)
