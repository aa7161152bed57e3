"""The shortest times between a spline's knots that keep every limit.

    minimise  sum(h)   subject to   -1 <= f(h) <= 1

where f are the loads of `spline.py`. The method is a primal-dual interior-point method. Each bound
g = +f or -f has a slack s = 1 - g and a multiplier y, and Newton steps drive each product s y to a
target that shrinks. A load depends on five neighbouring intervals, so a step is one banded solve,
and the work grows in proportion to the length of the curve.

Safety does not rest on convergence. Stretching all intervals by one factor makes any iterate keep
the limits, and the iterate that is quickest after that is returned.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatBlocks, Floats
from ik_geometric.motion.timing.spline import BAND, REACH, Demands, Loads, measure_loads
from ik_geometric.simd.jit import formula, kernel

MOST_STEPS = 200
# The targets of s y, as shares of each interval: about the share of it that is lost to slack.
FIRST_TARGET = 0.03
LAST_TARGET = 2e-4
SHRINK = 0.25  # of the target, after a full step
CONVERGED = 1.001  # the stretch that the last iterate may still need
LEAST_SLACK = 0.3  # at the start
# Stands for the second derivatives of the loads, which go as powers of 1 / h.
CURVATURE = 2.0
LONGEST_STEP = 0.5  # as a share of each interval, since the loads are far from linear
TO_THE_BOUNDARY = 0.95  # the share of a slack or a multiplier that one step may use up


class _Bounds(NamedTuple):
    """Each (2, rows, k): for the upper bounds of the loads, then for the lower ones."""

    slacks: FloatBlocks
    multipliers: FloatBlocks
    slack_steps: FloatBlocks
    multiplier_steps: FloatBlocks


def shortest_intervals(demands: Demands, guess: Floats) -> Floats:
    """Intervals (k,) that keep the limits, found from a `guess` that need not."""
    loads = Loads.zeros(demands)
    h = guess.copy()
    stretch = measure_loads(demands, h, loads)
    best = h * stretch
    least = best.sum()

    bounds = _Bounds(*np.empty((4, 2, *loads.values.shape)))
    bounds.slacks[:] = np.maximum([1 - loads.values, 1 + loads.values], LEAST_SLACK)
    bounds.multipliers[:] = FIRST_TARGET * h / bounds.slacks
    target = FIRST_TARGET
    for _ in range(MOST_STEPS):
        share = _newton_step(loads, bounds, h, target)
        stretch = measure_loads(demands, h, loads)
        duration = stretch * h.sum()
        if duration < least:
            best = h * stretch
            least = duration
        if target == LAST_TARGET and stretch < CONVERGED and share > 0.5:
            break
        target = max(target * (1 - share * (1 - SHRINK)), LAST_TARGET)
    return best


@kernel
def _newton_step(loads: Loads, bounds: _Bounds, h: Floats, target: float) -> float:
    """Move the intervals, slacks and multipliers. Returns the share of the full step taken.

    With G the derivative of g, the step d of the intervals solves

        (CURVATURE / h + G' (y / s) G) d = -1 - G' (target h + y (g + s - 1)) / s.
    """
    count = len(h)
    # Entry i + REACH is for interval i, so that the loads near the ends need no special case.
    bands = np.zeros((BAND, count + 2 * REACH))
    step = np.zeros(count + 2 * REACH)
    for i in range(count):
        bands[0, i + REACH] = CURVATURE / h[i]
        step[i + REACH] = -1.0
    _add_bounds(loads, bounds, h, target, bands, step)
    _solve_banded(bands, step, REACH, count + REACH)
    _follow_step(loads, bounds, h, target, step)

    slacks = bounds.slacks.reshape(-1)
    multipliers = bounds.multipliers.reshape(-1)
    share = _safe_share(slacks, bounds.slack_steps.reshape(-1))
    for i in range(count):
        share = min(share, LONGEST_STEP * h[i] / abs(step[i + REACH]))
    _advance(h, share, step[REACH:])
    _advance(slacks, share, bounds.slack_steps.reshape(-1))
    multiplier_steps = bounds.multiplier_steps.reshape(-1)
    _advance(multipliers, _safe_share(multipliers, multiplier_steps), multiplier_steps)
    return share


@formula
def _add_bounds(
    loads: Loads, bounds: _Bounds, h: Floats, target: float, bands: Floats, right: Floats
) -> None:
    """Add the bounds' terms to both sides. `bands[d, i]` is the matrix entry (i + d, i)."""
    count = len(h)
    stiffness = np.empty(count)
    force = np.empty(count)
    for row in range(len(loads.values)):
        for i in range(count):
            stiffness[i] = 0.0
            force[i] = 0.0
        for side in range(2):
            sign = 1.0 - 2 * side
            for i in range(count):
                slack = bounds.slacks[side, row, i]
                multiplier = bounds.multipliers[side, row, i]
                residual = sign * loads.values[row, i] + slack - 1
                per_slack = 1 / slack
                stiffness[i] += multiplier * per_slack
                force[i] += sign * (target * h[i] + multiplier * residual) * per_slack
        slopes = loads.slopes[row]
        for a in range(BAND):
            shifted = right[a:]
            for i in range(count):
                shifted[i] -= force[i] * slopes[a, i]
            for b in range(a, BAND):
                shifted = bands[b - a, a:]
                for i in range(count):
                    shifted[i] += stiffness[i] * slopes[a, i] * slopes[b, i]


@formula
def _solve_banded(bands: Floats, x: Floats, first: int, end: int) -> None:
    """Solve the rows from `first` to before `end` in place, by the factors L D L'."""
    for i in range(first, end):
        bands[0, i] *= 1 + 1e-13  # so that rounding cannot make the matrix indefinite
    for i in range(first, end):
        per_pivot = 1 / bands[0, i]
        for a in range(1, min(BAND, end - i)):
            factor = bands[a, i] * per_pivot
            x[i + a] -= factor * x[i]
            for b in range(a, BAND):
                bands[b - a, i + a] -= factor * bands[b, i]
    for i in range(end - 1, first - 1, -1):
        for a in range(1, min(BAND, end - i)):
            x[i] -= bands[a, i] * x[i + a]
        x[i] /= bands[0, i]


@formula
def _follow_step(loads: Loads, bounds: _Bounds, h: Floats, target: float, step: Floats) -> None:
    """The steps of the slacks and multipliers that go with a step of the intervals."""
    count = len(h)
    predicted = np.empty(count)
    for row in range(len(loads.values)):
        for i in range(count):
            predicted[i] = loads.values[row, i]
        for a in range(BAND):
            shifted = step[a:]
            for i in range(count):
                predicted[i] += loads.slopes[row, a, i] * shifted[i]
        for side in range(2):
            sign = 1.0 - 2 * side
            for i in range(count):
                slack = bounds.slacks[side, row, i]
                multiplier = bounds.multipliers[side, row, i]
                wanted = 1 - sign * predicted[i]
                bounds.slack_steps[side, row, i] = wanted - slack
                bounds.multiplier_steps[side, row, i] = (
                    target * h[i] - multiplier * wanted
                ) / slack


@formula
def _safe_share(values: Floats, steps: Floats) -> float:
    """The largest share of the steps, up to all, that keeps the values well above zero."""
    share = 1.0
    for i in range(len(values)):
        if share * steps[i] < -TO_THE_BOUNDARY * values[i]:
            share = -TO_THE_BOUNDARY * values[i] / steps[i]
    return share


@formula
def _advance(values: Floats, share: float, steps: Floats) -> None:
    for i in range(len(values)):
        values[i] += share * steps[i]
