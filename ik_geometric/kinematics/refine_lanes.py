"""The iteration of `refine` on eight guesses at once, for about the price of one."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.least_squares import column, damped_solve, inner, put_column
from ik_geometric.geometry.pose_error import pose_error, weighed
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.chain import Chain, tip_and_jacobian
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.refine import ITERATIONS, PATIENCE, damping_at, workspace
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.lanes import (
    WIDTH,
    bits,
    count_bits,
    get,
    larger,
    put,
    smaller,
    splat,
    sqrt,
    where,
)

_ARRIVED = 1e-13


@deferred
def refine_lanes(
    chain: Chain, goal: Goal, q: Floats, low: Floats, high: Floats, live: int, wanted: int
) -> int:
    """Move the n sets of lanes in q towards the goal, and write their residuals' sizes after them.

    Returns the flags of the `live` lanes that arrived. It stops early once `wanted` have, and the
    first lane is done. The goal may not be a box. Nothing is verified.
    """
    q, n, zero = borrowed(q), len(low), splat(0.0)
    work, least, idle, arrived = workspace(n, WIDTH), splat(np.inf), zero, 0
    for j in range(n):
        put(work.best, j, get(q, j, zero))
    for _ in range(ITERATIONS):
        tip = tip_and_jacobian(chain, q, work.jacobian, zero)
        e = weighed(pose_error(tip, goal.target, goal.equations), tip, goal.equations, goal.weights)
        error = sqrt(inner(e, e))
        idle = where(error < 0.98 * least, 0.0, idle + 1.0)
        for j in range(n):
            put(work.best, j, where(error < least, get(q, j, zero), get(work.best, j, zero)))
        least = smaller(error, least)
        arrived = bits(least < _ARRIVED) & live
        going = live & ~arrived & bits(idle <= PATIENCE)
        if not going or (not going & 1 and count_bits(arrived) >= wanted):
            break
        for j in range(n):
            motion = weighed(column(work.jacobian, j, zero), tip, goal.equations, goal.weights)
            slope, value = inner(motion, e), get(q, j, zero)
            held = (slope <= 0.0) & (value <= low[j]) | (slope >= 0.0) & (value >= high[j])
            gain = where(held, zero, chain.units[j])
            put(work.gains, j, gain)
            put_column(work.matrix, j, (scale(gain, motion[0]), scale(gain, motion[1])))
        damped_solve(work.matrix, n, e, damping_at(error), work.triangle, work.step)
        for j in range(n):
            value = get(q, j, zero) + get(work.gains, j, zero) * get(work.step, j, zero)
            put(q, j, smaller(larger(value, low[j]), high[j]))
    for j in range(n):
        put(q, j, get(work.best, j, zero))
    put(q, n, least)
    return arrived
