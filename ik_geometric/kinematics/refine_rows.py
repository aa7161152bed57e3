"""The iteration of `refine` on many guesses, eight at a time for about the price of one.

Each guess has a lane, and a lane that is done takes the next guess. Lanes cannot branch, so this
lacks two things that `refine` has: a second solve when a joint meets a limit, and a tolerance for
each axis.
"""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column, column, damped_solve, inner, put_column
from ik_geometric.geometry.pose_error import pose_error, weighed
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.chain import Chain, tip_and_jacobian
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.refine import (
    CONVERGED,
    ITERATIONS,
    PATIENCE,
    PROGRESS,
    STATIONARY,
    Workspace,
    damping_at,
    workspace,
)
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    bits,
    get,
    lane,
    larger,
    mask_of,
    put,
    smaller,
    splat,
    sqrt,
    where,
)


@formula
def _take_step(
    chain: Chain, goal: Goal, tip: Frame, residual: Column, q: Floats, work: Workspace
) -> Lanes:
    """One damped step, whose length it returns. A joint that is pushed on its limit is held."""
    n = len(chain.low)
    zero = splat(0.0)
    for j in range(n):
        motion = weighed(column(work.jacobian, j, zero), tip, goal.equations, goal.weights)
        push = inner(motion, residual)
        value = get(q, j, zero)
        held = (push <= 0.0) & (value <= chain.low[j]) | (push >= 0.0) & (value >= chain.high[j])
        gain = where(held, zero, chain.units[j])
        put(work.gains, j, gain)
        put_column(work.matrix, j, (scale(gain, motion[0]), scale(gain, motion[1])))
    damping = damping_at(sqrt(inner(residual, residual)))
    damped_solve(work.matrix, n, residual, damping, work.triangle, work.step)
    length = zero
    for j in range(n):
        step = get(work.step, j, zero)
        value = get(q, j, zero) + get(work.gains, j, zero) * step
        put(q, j, smaller(larger(value, chain.low[j]), chain.high[j]))
        length = larger(length, abs(step))
    return length


@deferred
def refine_rows(chain: Chain, goal: Goal, rows: FloatRows, residuals: Floats, wanted: int) -> int:
    """Move each row towards the goal within the limits, and write the length of its residual.

    Returns how many converged. It stops once `wanted` have and the first row is done, and leaves
    an infinite residual for those that are unfinished. Nothing is verified.
    """
    n = len(chain.low)
    zero = splat(0.0)
    work = workspace(n, WIDTH)
    q = np.zeros(n * WIDTH)
    row_in_lane = np.zeros(WIDTH, np.int64)
    least = idle = steps = zero
    busy = 0  # flags of the lanes
    taken = converged = 0
    for k in range(len(rows)):
        residuals[k] = np.inf
    while True:
        fresh = 0
        for i in range(WIDTH):
            if not busy >> i & 1 and taken < len(rows):
                put_solution(q, i, rows[taken])
                put_solution(work.best, i, rows[taken])
                row_in_lane[i] = taken
                taken += 1
                fresh |= 1 << i
        busy |= fresh
        if not busy or (converged >= wanted and residuals[0] < np.inf):
            return converged
        least = where(mask_of(fresh), np.inf, least)
        steps = where(mask_of(fresh), 0.0, steps + 1.0)

        tip = tip_and_jacobian(chain, q, work.jacobian, zero)
        residual = pose_error(tip, goal.target, goal.equations)
        residual = weighed(residual, tip, goal.equations, goal.weights)
        error = sqrt(inner(residual, residual))
        idle = where(error < PROGRESS * least, 0.0, idle + 1.0)
        for j in range(n):
            put(work.best, j, where(error < least, get(q, j, zero), get(work.best, j, zero)))
        least = smaller(error, least)

        done = busy & ~bits((least > CONVERGED) & (idle <= PATIENCE) & (steps < ITERATIONS))
        for i in range(WIDTH):
            if done >> i & 1:
                get_solution(work.best, i, rows[row_in_lane[i]])
                residuals[row_in_lane[i]] = lane(least, i)
                converged += lane(least, i) <= CONVERGED
        busy ^= done
        if busy:
            length = _take_step(chain, goal, tip, residual, q, work)
            idle = where(length < STATIONARY * error, np.inf, idle)
