"""A cubic B-spline from rest to rest, and how much of each limit it uses.

With control points c[i] and h[i] seconds from knot i to knot i + 1, its derivatives are B-splines
too, with the control points

    V[i] = 3 (c[i + 1] - c[i]) / (h[i - 1] + h[i] + h[i + 1])     in interval i
    A[i] = 2 (V[i] - V[i - 1]) / (h[i - 1] + h[i])                at knot i
    J[i] = (A[i + 1] - A[i]) / h[i]                               in interval i

A B-spline is an average of its control points, so limits that hold for c, V, A and J hold at every
instant. A controller's cubics and quintics through the knots both reproduce it exactly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatBlocks, FloatRows, Floats
from ik_geometric.motion.timing.sketch import Rates
from ik_geometric.simd.jit import formula, kernel

REACH = 2  # a load in interval i depends on the intervals from i - REACH to i + REACH
BAND = 2 * REACH + 1
# The rows of `Loads`. After these two come each joint's acceleration, then each joint's jerk.
SPEED_ROW = 0
BREVITY_ROW = 1
JOINT_ROWS = 2


class Demands(NamedTuple):
    """What is fixed while the k intervals of a spline for n joints are chosen."""

    moves: FloatRows  # (n, k): c[i + 1] - c[i]
    least_times: Floats  # (k,): for each move, by the velocity limits and the clock
    shortest: Floats  # (k,): the least that each interval may last
    rates: Rates


class Loads(NamedTuple):
    """Signed shares of the limits, which are kept if all lie between -1 and 1."""

    values: FloatRows  # (rows, k)
    slopes: (
        FloatBlocks  # (rows, BAND, k): [r, b, i] is the derivative of [r, i] by h[i - REACH + b]
    )

    @classmethod
    def zeros(cls, demands: Demands) -> Loads:
        """With no rows for jerk if no joint has that limit."""
        joints, count = demands.moves.shape
        rows = JOINT_ROWS + joints * (2 if np.isfinite(demands.rates.jerk).any() else 1)
        return cls(np.zeros((rows, count)), np.zeros((rows, BAND, count)))


@kernel
def measure_loads(demands: Demands, h: Floats, loads: Loads) -> float:
    """Fill `loads` for the intervals h. Returns the factor on h that would just keep the limits."""
    joints, count = demands.moves.shape
    values, slopes = loads
    per_three = np.zeros(count)  # 1 / (h[i - 1] + h[i] + h[i + 1]); at the ends V is zero
    per_two = np.zeros(count)  # 1 / (h[i - 1] + h[i])
    per_one = np.empty(count)
    for i in range(1, count - 1):
        per_three[i] = 1 / (h[i - 1] + h[i] + h[i + 1])
    for i in range(1, count):
        per_two[i] = 1 / (h[i - 1] + h[i])
    for i in range(count):
        per_one[i] = 1 / h[i]
        values[BREVITY_ROW, i] = demands.shortest[i] * per_one[i]
        slopes[BREVITY_ROW, REACH, i] = -values[BREVITY_ROW, i] * per_one[i]
        values[SPEED_ROW, i] = 3 * demands.least_times[i] * per_three[i]
        for b in range(REACH - 1, REACH + 2):
            slopes[SPEED_ROW, b, i] = -values[SPEED_ROW, i] * per_three[i]

    for j in range(joints):
        row = JOINT_ROWS + j
        gain = 3 / demands.rates.acceleration[j]
        _put_accelerations(demands.moves[j], gain, per_three, per_two, values[row], slopes[row])
        if row + joints < len(values):
            gain = demands.rates.acceleration[j] / demands.rates.jerk[j]
            _put_jerks(loads, row, row + joints, gain, per_one)

    speed = _largest(values, 0, JOINT_ROWS)
    acceleration = _largest(values, JOINT_ROWS, JOINT_ROWS + joints)
    jerk = _largest(values, JOINT_ROWS + joints, len(values))
    return float(max(speed, acceleration ** (1 / 2), jerk ** (1 / 3)))


@formula
def _put_accelerations(
    moves: Floats, gain: float, per_three: Floats, per_two: Floats, values: Floats, slopes: Floats
) -> None:
    """One joint's A[i] as shares of its limit, and their derivatives by h[i - 2] to h[i + 1]."""
    for i in range(1, len(moves)):
        before = gain * moves[i - 1] * per_three[i - 1]
        after = gain * moves[i] * per_three[i]
        values[i] = 2 * (after - before) * per_two[i]
        through_before = 2 * per_two[i] * before * per_three[i - 1]
        through_after = -2 * per_two[i] * after * per_three[i]
        through_both = through_before + through_after - values[i] * per_two[i]
        slopes[0, i] = through_before
        slopes[1, i] = through_both
        slopes[2, i] = through_both
        slopes[3, i] = through_after


@formula
def _put_jerks(loads: Loads, source: int, row: int, gain: float, per_one: Floats) -> None:
    """One joint's J[i] and their derivatives, from its accelerations in the row `source`."""
    values, slopes = loads
    last = len(per_one) - 1  # after it, A is zero
    for i in range(last):
        values[row, i] = gain * per_one[i] * (values[source, i + 1] - values[source, i])
    values[row, last] = -gain * per_one[last] * values[source, last]
    for b in range(BAND):
        for i in range(last + 1):
            slopes[row, b, i] = -gain * per_one[i] * slopes[source, b, i]
        if b > 0:
            for i in range(last):
                slopes[row, b, i] += gain * per_one[i] * slopes[source, b - 1, i + 1]
    for i in range(last + 1):
        slopes[row, REACH, i] -= values[row, i] * per_one[i]


@formula
def _largest(values: Floats, first_row: int, end_row: int) -> float:
    largest = 0.0
    for row in range(first_row, end_row):
        for i in range(values.shape[1]):
            largest = max(largest, abs(values[row, i]))
    return largest


@kernel
def put_knots(points: FloatRows, h: Floats, states: FloatBlocks) -> None:
    """Write the positions, velocities and accelerations (3, k + 1, n) at the knots.

    `points` (n, k + 1) are the control points, and `states` starts as zeros.
    """
    count = len(h)
    for j in range(len(points)):
        c = points[j]
        states[0, 0, j] = c[0]
        states[0, count, j] = c[count]
        before = 0.0
        for i in range(1, count):
            both = h[i - 1] + h[i]
            after = 3 * (c[i + 1] - c[i]) / (both + h[i + 1]) if i < count - 1 else 0.0
            velocity = (h[i] * before + h[i - 1] * after) / both
            acceleration = 2 * (after - before) / both
            offset = acceleration * h[i - 1] * h[i] / 6 - velocity * (h[i] - h[i - 1]) / 3
            states[0, i, j] = c[i] + offset
            states[1, i, j] = velocity
            states[2, i, j] = acceleration
            before = after
