"""The iteration of `refine` on many guesses, eight at a time for about the price of one."""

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
    STATIONARY,
    Workspace,
    damping_at,
    workspace,
)
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.borrowing import borrowed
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

_CREEPING = 1e-2  # the residual below which a steady rate shows a multiple root


@formula
def _stretch(step: Floats, previous: Floats, error: Lanes) -> Lanes:
    """How many times to take the step. `previous` becomes it, or zero if that is not once.

    Towards a multiple root each step is the same fraction of the last, so their sum is known. Going
    only most of the way keeps to one side of two roots that are merely close.
    """
    overlap = own = other = zero = splat(0.0)
    for j in range(len(previous) // WIDTH):
        a, b = get(step, j, zero), get(previous, j, zero)
        overlap, own, other = overlap + a * b, own + a * a, other + b * b
    ratio = overlap / other
    steady = (overlap * ratio > 0.99 * own) & (ratio > 0.45) & (ratio < 0.85) & (error < _CREEPING)
    for j in range(len(previous) // WIDTH):
        put(previous, j, where(steady, zero, get(step, j, zero)))
    return where(steady, 0.9 / (1.0 - ratio), 1.0)


@formula
def _step(
    chain: Chain, goal: Goal, tip: Frame, e: Column, q: Floats, previous: Floats, work: Workspace
) -> Lanes:
    """Returns its length. A joint that the error pushes against its limit is held."""
    n, zero, low, high = len(chain.low), splat(0.0), chain.low, chain.high
    for j in range(n):
        motion = weighed(column(work.jacobian, j, zero), tip, goal.equations, goal.weights)
        slope, value = inner(motion, e), get(q, j, zero)
        held = (slope <= 0.0) & (value <= low[j]) | (slope >= 0.0) & (value >= high[j])
        gain = where(held, zero, chain.units[j])
        put(work.gains, j, gain)
        put_column(work.matrix, j, (scale(gain, motion[0]), scale(gain, motion[1])))
    error = sqrt(inner(e, e))
    damped_solve(work.matrix, n, e, damping_at(error), work.triangle, work.step)
    length, stretch = zero, _stretch(work.step, previous, error)
    for j in range(n):
        value = get(q, j, zero) + stretch * get(work.gains, j, zero) * get(work.step, j, zero)
        put(q, j, smaller(larger(value, low[j]), high[j]))
        length = larger(length, abs(get(work.step, j, zero)))
    return length


@deferred
def refine_rows(chain: Chain, goal: Goal, rows: FloatRows, left: Floats, wanted: int) -> int:
    """Move each row towards the goal within the limits, and write its residual's size in `left`.

    Returns how many converged. It stops once `wanted` have and the first row is done; then `left`
    is infinite for the unfinished. The goal may not be a box. Nothing is verified.
    """
    rows, left, n, zero = borrowed(rows), borrowed(left), len(chain.low), splat(0.0)
    work, q, row_in = workspace(n, WIDTH), np.zeros(n * WIDTH), np.zeros(WIDTH, np.int64)
    previous = np.zeros(n * WIDTH)
    least, idle, age, going, taken, converged = zero, zero, zero, 0, 0, 0
    for k in range(len(rows)):
        left[k] = np.inf
    while True:
        fresh = 0
        for i in range(WIDTH):  # a lane that is done takes the next row
            if not going >> i & 1 and taken < len(rows):
                put_solution(q, i, rows[taken])
                put_solution(work.best, i, rows[taken])
                row_in[i], taken, fresh = taken, taken + 1, fresh | 1 << i
        going |= fresh
        if not going or (converged >= wanted and left[0] < np.inf):
            return converged
        least, age = where(mask_of(fresh), np.inf, least), where(mask_of(fresh), 0.0, age + 1.0)

        tip = tip_and_jacobian(chain, q, work.jacobian, zero)
        e = weighed(pose_error(tip, goal.target, goal.equations), tip, goal.equations, goal.weights)
        error = sqrt(inner(e, e))
        idle = where(error < 0.98 * least, 0.0, idle + 1.0)
        for j in range(n):
            put(previous, j, where(mask_of(fresh), zero, get(previous, j, zero)))
            put(work.best, j, where(error < least, get(q, j, zero), get(work.best, j, zero)))
        least = smaller(error, least)
        done = going & ~bits((least > CONVERGED) & (idle <= PATIENCE) & (age < ITERATIONS))
        for i in range(WIDTH if done else 0):
            if done >> i & 1:
                get_solution(work.best, i, rows[row_in[i]])
                left[row_in[i]] = lane(least, i)
                converged += lane(least, i) <= CONVERGED
        going ^= done
        if going:
            idle = where(
                _step(chain, goal, tip, e, q, previous, work) < STATIONARY * error, np.inf, idle
            )
