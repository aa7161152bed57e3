"""Levenberg-Marquardt on the joint variables, within bounds.

This is the n-bar loop equation with the target kept as a matrix. The damping is proportional to
the residual, so steps are short far from a solution and Newton's close to it, and none is rejected:
that lets it follow the curved valleys beside a singularity.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column, column, damped_solve, inner, put_column
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.chain import HIGH, LOW, PERIOD, UNIT, fact, tip_at
from ik_geometric.kinematics.goal import meets, residual, weighed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger, smaller
from ik_geometric.simd.pointers import borrowed

CONVERGED = 1e-14
NEAR_MISS = 1e-3  # a residual that is left at the edge of the workspace
_ITERATIONS = 200
_PATIENCE = 8  # steps without progress


@formula
def bounds(chain: Floats, n: int, open_turns: bool) -> tuple[Floats, Floats]:
    """The limits. With `open_turns`, none for a joint that can make a whole turn."""
    low, high = np.empty(n), np.empty(n)
    for j in range(n):
        low[j], high[j] = fact(chain, j, LOW), fact(chain, j, HIGH)
        if open_turns and 0.0 < fact(chain, j, PERIOD) <= high[j] - low[j]:
            low[j], high[j] = -np.inf, np.inf
    return low, high


@formula
def workspace(n: int) -> Floats:
    """Room for `refine`. Afterwards it starts with the Jacobian of the last step."""
    return np.empty(n * (15 + n))


@kernel
def error_at(chain: Floats, goal: Floats, q: Floats) -> tuple[float, bool]:
    """The size of the residual, and whether q meets the goal."""
    tip = tip_at(chain, q, np.empty(6 * len(q)))
    e = residual(tip, goal)
    return np.sqrt(inner(e, e)), meets(tip, goal)


@deferred
def joint_step(
    work: Floats, tip: Frame, goal: Floats, e: Column, damping: float, gains: Floats, step: Floats
) -> None:
    """The damped step for residual e, with joint j in units of gains[j]: zero holds it."""
    n = len(step)
    matrix = work[6 * n : 12 * n]
    for j in range(n):
        linear, angular = weighed(column(work, j, 0.0), tip, goal)
        put_column(matrix, j, (scale(gains[j], linear), scale(gains[j], angular)))
    damped_solve(matrix, n, e, damping, work[15 * n :], step)
    for j in range(n):
        step[j] *= gains[j]


@deferred
def refine(
    chain: Floats, goal: Floats, q: Floats, low: Floats, high: Floats, enough: float, work: Floats
) -> bool:
    """Move q to the goal, or as near as it gets; return whether it meets the goal."""
    chain, goal, q, work, n = borrowed(chain), borrowed(goal), borrowed(q), borrowed(work), len(q)
    step, gains, best = work[12 * n : 13 * n], work[13 * n : 14 * n], work[14 * n : 15 * n]
    least, met, idle = np.inf, False, 0
    for _ in range(_ITERATIONS):
        tip = tip_at(chain, q, work)
        e = residual(tip, goal)
        error = np.sqrt(inner(e, e))
        idle = 0 if error < 0.98 * least else idle + 1
        if error < least:
            least, met = error, meets(tip, goal)
            for j in range(n):
                best[j] = q[j]
        if (met and error <= enough) or idle > _PATIENCE:
            break
        for j in range(n):
            gains[j] = fact(chain, j, UNIT) if low[j] < high[j] else 0.0
        while True:
            joint_step(work, tip, goal, e, 0.3 * error + 1e-11, gains, step)
            # Of the joints that push on a bound, hold the one that has least to gain by leaving it.
            worst, gain = -1, np.inf
            for j in range(n):
                if (step[j] < 0.0 and q[j] <= low[j]) or (step[j] > 0.0 and q[j] >= high[j]):
                    slope = inner(weighed(column(work, j, 0.0), tip, goal), e)
                    if -step[j] * slope < gain:
                        worst, gain = j, -step[j] * slope
            if worst < 0:
                break
            gains[worst] = 0.0
        for j in range(n):
            q[j] = smaller(larger(q[j] + step[j], low[j]), high[j])
    if least < np.inf:
        for j in range(n):
            q[j] = best[j]
    return met


@kernel
def refine_in_limits(chain: Floats, goal: Floats, q: Floats) -> bool:
    low, high = bounds(chain, len(q), False)
    return refine(chain, goal, q, low, high, CONVERGED, workspace(len(q)))
