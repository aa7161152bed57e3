"""From a guess to a solution: Levenberg-Marquardt for any, and Newton for eight close ones."""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column, column, damped_solve, inner, put_column
from ik_geometric.geometry.pose_error import POSE, pose_error, weighed
from ik_geometric.geometry.vectors import Real, scale
from ik_geometric.kinematics.chain import Chain, tip_and_jacobian, tip_at
from ik_geometric.kinematics.goal import Goal, counted, meets, shortfall
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, smaller, splat, where

CONVERGED = 1e-14
NEAR_MISS = 1e-3  # a residual that is left at the workspace boundary
ITERATIONS = 200
PATIENCE = 8  # steps without progress
STATIONARY = 1e-4  # a step this much shorter than the residual is at its least
_LONGEST_NEWTON_STEP = 0.1  # a longer one may leave for another solution
_SINGULAR_PIVOT = 1e-9  # squared


class Workspace(NamedTuple):
    jacobian: Floats  # afterwards, that of the last step
    matrix: Floats
    triangle: Floats
    step: Floats
    gains: Floats
    best: Floats


@formula
def workspace(n: int, lanes: int) -> Workspace:
    """For n joints, in one allocation."""
    memory, row = np.empty(lanes * n * (15 + n)), lanes * n
    vectors = memory[12 * row :]
    return Workspace(
        jacobian=memory[: 6 * row],
        matrix=memory[6 * row : 12 * row],
        triangle=vectors[3 * row :],
        step=vectors[:row],
        gains=vectors[row : 2 * row],
        best=vectors[2 * row : 3 * row],
    )


@formula
def damping_at(error: Real) -> Real:
    return 0.3 * error + 1e-11


@deferred
def joint_step(
    work: Workspace, tip: Frame, goal: Goal, e: Column, damping: float, gains: Floats, step: Floats
) -> float:
    """The step for residual e, with joint j in units of gains[j]: zero holds it.

    Returns the least squared pivot.
    """
    work, gains, step = borrowed(work), borrowed(gains), borrowed(step)
    for j in range(len(gains)):
        linear, angular = counted(column(work.jacobian, j, 0.0), tip, goal)
        put_column(work.matrix, j, (scale(gains[j], linear), scale(gains[j], angular)))
    pivot = damped_solve(work.matrix, len(gains), e, damping, work.triangle, step)
    for j in range(len(gains)):
        step[j] *= gains[j]
    return float(pivot)


@deferred
def refine(
    chain: Chain, goal: Goal, q: Floats, low: Floats, high: Floats, enough: float, work: Workspace
) -> bool:
    """Move q to the goal within bounds, or as near as it gets; return whether it meets the goal.

    The damping is proportional to the residual, so steps are short far from a solution and Newton's
    close to it, and none is rejected: that lets it follow the curved valleys beside a singularity.
    """
    q, work, n = borrowed(q), borrowed(work), len(q)
    step, gains, best = work.step, work.gains, work.best
    least, met, idle = np.inf, False, 0
    for _ in range(ITERATIONS):
        tip = tip_at(chain, q, work.jacobian)
        e, meeting = shortfall(tip, goal)
        error = math.sqrt(inner(e, e))
        idle = 0 if error < 0.98 * least else idle + 1
        if error < least:
            least, met = error, meeting
            for j in range(n):
                best[j] = q[j]
        if (met and error <= enough) or idle > PATIENCE:
            break
        for j in range(n):
            gains[j] = chain.units[j] if low[j] < high[j] else 0.0
        while True:
            joint_step(work, tip, goal, e, damping_at(error), gains, step)
            # Of the joints that push on a bound, hold the one that has least to gain by leaving it.
            worst, gain = -1, np.inf
            for j in range(n):
                if (step[j] < 0.0 and q[j] <= low[j]) or (step[j] > 0.0 and q[j] >= high[j]):
                    slope = inner(counted(column(work.jacobian, j, 0.0), tip, goal), e)
                    if -step[j] * slope < gain:
                        worst, gain = j, -step[j] * slope
            if worst < 0:
                break
            gains[worst] = 0.0
        length = 0.0
        for j in range(n):
            q[j] = smaller(larger(q[j] + step[j], low[j]), high[j])
            length = max(length, abs(step[j]) / chain.units[j])
        if length < STATIONARY * error:
            break
    if least < np.inf:
        for j in range(n):
            q[j] = best[j]
    return met


@kernel
def refine_in_limits(chain: Chain, goal: Goal, q: Floats, enough: float) -> bool:
    return refine(chain, goal, q, chain.low, chain.high, enough, workspace(len(q), 1))


@deferred
def refine_without_limits(chain: Chain, goal: Goal, q: Floats) -> bool:
    low, high = np.full(len(q), -np.inf), np.full(len(q), np.inf)
    return refine(chain, goal, q, low, high, CONVERGED, workspace(len(q), 1))


@deferred
def polish(chain: Chain, goal: Goal, q: Floats, live: int) -> bool:
    """Newton's method on the lanes that `live` flags, for six joints and a whole pose.

    True if each goes straight to a regular, verified solution.
    """
    q, work = borrowed(q), workspace(6, WIDTH)
    zero, settled = splat(0.0), False
    for _ in range(7):
        tip = tip_and_jacobian(chain, q, work.jacobian, zero)
        if settled:
            return bits(meets(tip, goal)) & live == live
        for j in range(6):
            motion = column(work.jacobian, j, zero)
            put_column(work.matrix, j, weighed(motion, tip, POSE, goal.weights))
        e = weighed(pose_error(tip, goal.target, POSE), tip, POSE, goal.weights)
        pivot = damped_solve(work.matrix, 6, e, 1e-15, work.triangle, work.step)
        length = zero
        for j in range(6):
            put(q, j, get(q, j, zero) + where(mask_of(live), get(work.step, j, zero), 0.0))
            length = larger(length, abs(get(work.step, j, zero)))
        if bits((length < _LONGEST_NEWTON_STEP) & (pivot > _SINGULAR_PIVOT)) & live != live:
            return False
        settled = bits(length < 3e-7) & live == live
    return False
