"""From a guess to a solution.

`refine` is Levenberg-Marquardt for one guess, any goal, and bounds on the joints. `refine_rows`,
in its own file, runs the same iteration on eight guesses at once. `polish` is plain Newton, and is
not a third way to do the same: it serves as a test, and must fail wherever damping is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column, column, damped_solve, inner, put_column
from ik_geometric.geometry.pose_error import POSE, pose_error, weighed
from ik_geometric.geometry.vectors import Real, scale
from ik_geometric.kinematics.chain import Chain, tip_and_jacobian, tip_at
from ik_geometric.kinematics.duplicates import copy_row
from ik_geometric.kinematics.goal import Goal, counted, meets, shortfall
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, smaller, splat, where

# Residuals, in arm sizes and radians:
CONVERGED = 1e-14  # rounding error
NEAR_MISS = 1e-3  # beside the workspace boundary, refinement can stall this far from a solution

# Levenberg-Marquardt gives up:
ITERATIONS = 200  # after so many steps in all,
PATIENCE = 8  # after so many in a row that fail
PROGRESS = 0.98  # to bring the residual to this share of its least,
STATIONARY = 1e-4  # or at a step this much shorter than the residual, which is then at a minimum.

# Newton's method:
_NEWTON_STEPS = 7
_LONGEST_NEWTON_STEP = 0.1  # radians; a longer one may leave for another solution
_LAST_NEWTON_STEP = 3e-7  # the error after it is about its square
_SINGULAR_PIVOT = 1e-9  # squared


class Workspace(NamedTuple):
    """Scratch arrays for refinement. Each is flat, with entries that are floats or lanes."""

    jacobian: Floats  # 6 x n; afterwards it is that of the last step
    matrix: Floats  # 6 x n: the weighted Jacobian, which the solve overwrites
    triangle: Floats  # n x n, for the solve
    step: Floats
    gains: Floats  # the unit in which each joint moves; zero holds it
    best: Floats  # the posture with the least residual so far


@formula
def workspace(n: int, lanes: int) -> Workspace:
    """For n joints, and one guess or `WIDTH` of them."""
    size = lanes * n
    return Workspace(
        jacobian=np.empty(6 * size),
        matrix=np.empty(6 * size),
        triangle=np.empty(n * size),
        step=np.empty(size),
        gains=np.empty(size),
        best=np.empty(size),
    )


@formula
def damping_at(error: Real) -> Real:
    """In proportion to the residual: steps are short far from a solution, and Newton's near it."""
    return 0.3 * error + 1e-11


@deferred
def joint_step(
    work: Workspace, tip: Frame, goal: Goal, e: Column, damping: float, gains: Floats, step: Floats
) -> float:
    """Write the step that minimises |J step - e|^2 + |damping step / gains|^2.

    J is the Jacobian in `work`, and a gain of zero holds its joint. Returns the least squared
    pivot, which is small near a singularity.
    """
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
    """Move q towards the goal by Levenberg-Marquardt, and return whether it then meets it.

    If not, q is the nearest that was reached. No step is rejected for raising the residual, which
    lets it follow the curved valleys beside a singularity.

    Args:
        chain: The arm.
        goal: The target, and how closely it must be met.
        q: (n,), the guess. It is changed in place.
        low, high: (n,), the bounds on the joints. Equal bounds hold a joint.
        enough: The residual at which to stop, once the goal is met: in arm sizes and radians.
        work: From `workspace(n, 1)`.
    """
    n = len(q)
    step = work.step
    least = np.inf
    met = False
    idle = 0
    copy_row(q, work.best)
    for _ in range(ITERATIONS):
        tip = tip_at(chain, q, work.jacobian)
        residual, meets_now = shortfall(tip, goal)
        error = math.sqrt(inner(residual, residual))
        idle = 0 if error < PROGRESS * least else idle + 1
        if error < least:
            least = error
            met = meets_now
            copy_row(q, work.best)
        if (met and error <= enough) or idle > PATIENCE:
            break

        for j in range(n):
            work.gains[j] = chain.units[j] if low[j] < high[j] else 0.0
        while True:
            joint_step(work, tip, goal, residual, damping_at(error), work.gains, step)
            # Of the joints that the step pushes through a bound, hold the one that has least to
            # gain by moving inwards instead, and solve again.
            blocked = -1
            least_benefit = np.inf
            for j in range(n):
                if (step[j] < 0.0 and q[j] <= low[j]) or (step[j] > 0.0 and q[j] >= high[j]):
                    motion = counted(column(work.jacobian, j, 0.0), tip, goal)
                    inward_benefit = -step[j] * inner(motion, residual)
                    if inward_benefit < least_benefit:
                        blocked = j
                        least_benefit = inward_benefit
            if blocked < 0:
                break
            work.gains[blocked] = 0.0

        length = 0.0
        for j in range(n):
            q[j] = smaller(larger(q[j] + step[j], low[j]), high[j])
            length = max(length, abs(step[j]) / chain.units[j])
        if length < STATIONARY * error:
            break
    copy_row(work.best, q)
    return met


@kernel
def refine_in_limits(chain: Chain, goal: Goal, q: Floats, enough: float) -> bool:
    return refine(chain, goal, q, chain.low, chain.high, enough, workspace(len(q), 1))


@deferred
def refine_without_limits(chain: Chain, goal: Goal, q: Floats) -> bool:
    low = np.full(len(q), -np.inf)
    high = np.full(len(q), np.inf)
    return refine(chain, goal, q, low, high, CONVERGED, workspace(len(q), 1))


@deferred
def polish(chain: Chain, goal: Goal, q: Floats, live: int) -> bool:
    """Newton's method on up to eight guesses at once, for six joints and a whole pose.

    q is one block of `solution_lanes`, changed in place. Bit i of `live` is set if lane i has a
    guess. True only if each goes by short steps to a regular solution, which is then verified.
    """
    work = workspace(6, WIDTH)
    zero = splat(0.0)
    converged = False
    for _ in range(_NEWTON_STEPS):
        tip = tip_and_jacobian(chain, q, work.jacobian, zero)
        if converged:
            return bits(meets(tip, goal)) & live == live
        for j in range(6):
            motion = column(work.jacobian, j, zero)
            put_column(work.matrix, j, weighed(motion, tip, POSE, goal.weights))
        residual = weighed(pose_error(tip, goal.target, POSE), tip, POSE, goal.weights)
        pivot = damped_solve(work.matrix, 6, residual, 1e-15, work.triangle, work.step)
        length = zero
        for j in range(6):
            step = get(work.step, j, zero)
            put(q, j, get(q, j, zero) + where(mask_of(live), step, 0.0))
            length = larger(length, abs(step))
        if bits((length < _LONGEST_NEWTON_STEP) & (pivot > _SINGULAR_PIVOT)) & live != live:
            return False
        converged = bits(length < _LAST_NEWTON_STEP) & live == live
    return False
