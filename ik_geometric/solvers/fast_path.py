"""Ordinary poses, start to finish in one kernel: propose, apply the limits, order by the seed."""

import numpy as np
from numpy.typing import NDArray

from ik_geometric.numeric.arrays import Floats, Ints
from ik_geometric.numeric.jit import formula, kernel
from ik_geometric.numeric.lanes import (
    WIDTH,
    bits,
    count_bits,
    get,
    larger,
    load,
    mask_of,
    put,
    splat,
    store,
    where,
)
from ik_geometric.numeric.pointers import call
from ik_geometric.solvers.chain import SIZE
from ik_geometric.solvers.goal import GOAL_SIZE, read_goal
from ik_geometric.solvers.limits import LARGEST_SEED, ROUNDING, within_limits
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import DOUBTFUL, MOST

# Returned in place of a count, like DOUBTFUL. A count of zero means unreachable.
ALL_OUTSIDE, BAD_INPUT = -2, -3

_OK, _UNREACHABLE, _OUTSIDE_LIMITS = map(int, list(Status)[:3])


@formula
def _apply_limits(chain: Floats, seed: Floats, found: Floats, block: int, flags: int) -> int:
    """Blank the lanes outside the limits, note the others' distances and return their flags."""
    n = len(seed)
    distance = excess = splat(0.0)
    for j in range(n):
        value, clipped = within_limits(chain, j, get(found, block * n + j, excess), seed[j])
        put(found, block * n + j, value)
        distance, excess = distance + (value - seed[j]) * (value - seed[j]), larger(excess, clipped)
    if flags & bits((excess > 2 * ROUNDING) & (excess < 1e-5)):
        return DOUBTFUL  # this close, a posture on the limit may meet the pose as well
    inside = mask_of(flags) & (excess <= 2 * ROUNDING)
    for j in range(n):
        put(found, block * n + j, where(inside, get(found, block * n + j, excess), np.nan))
    store(found, MOST * n + block * WIDTH, where(inside, distance, np.inf))
    return bits(inside)


@formula
def _write_in_order(found: Floats, n: int, most: int, out: Floats, start: int) -> None:
    """Each lane goes to the row that counts the lanes nearer than it, so blanks come last."""
    first, second = load(found, MOST * n), load(found, MOST * n + WIDTH)
    for i in range(most):
        own = get(found, MOST * n + i, 0.0)
        nearer, level = bits(first < own), bits(first <= own)
        if most > WIDTH:
            nearer, level = (
                nearer | bits(second < own) << WIDTH,
                level | bits(second <= own) << WIDTH,
            )
        row = start + n * count_bits(nearer | level & (1 << i) - 1)
        source = (i >> 3) * n * WIDTH + (i & 7)
        for j in range(n):
            put(out, row + j, get(found, source + j * WIDTH, 0.0))


@formula
def _solve(
    data: Floats,
    chain: Floats,
    goal: Floats,
    seed: Floats,
    found: Floats,
    most: int,
    out: Floats,
    start: int,
) -> int:
    flags, count = call(data, chain, goal, seed, found), 0
    if flags == DOUBTFUL:
        return DOUBTFUL
    for block in range(most // WIDTH):
        inside = _apply_limits(chain, seed, found, block, flags >> block * WIDTH & 255)
        if inside == DOUBTFUL:
            return DOUBTFUL
        count += count_bits(inside)
    _write_in_order(found, len(seed), most, out, start)
    return ALL_OUTSIDE if flags and not count else count


@kernel
def solve_one(data: Floats, chain: Floats, pose: Floats, seed: Floats, out: Floats) -> int:
    """`out` gets the solutions, and the goal in its last entries. Returns their count."""
    n, goal = len(seed), out[len(out) - GOAL_SIZE :]
    for j in range(n):
        if not abs(seed[j]) <= LARGEST_SEED:
            return BAD_INPUT
    if not read_goal(pose, chain[SIZE], goal):
        return BAD_INPUT
    most = (len(out) - GOAL_SIZE) // n
    return _solve(data, chain, goal, seed, np.zeros(MOST * (n + 1)), most, out, 0)


@kernel
def solve_many(
    data: Floats,
    chain: Floats,
    poses: Floats,
    seeds: Floats,
    out: Floats,
    counts: Ints,
    statuses: NDArray[np.int8],
) -> None:
    """`seeds` has one row, or one for each pose. A negative status is DOUBTFUL or BAD_INPUT."""
    n = seeds.shape[1]
    most = len(out) // (n * len(poses))
    goal, seed, found = np.empty(GOAL_SIZE), seeds[0].copy(), np.zeros(MOST * (n + 1))
    for i in range(len(poses)):
        if len(seeds) > 1:
            for j in range(n):
                seed[j] = seeds[i, j]
        count = BAD_INPUT
        if read_goal(poses[i], chain[SIZE], goal):
            count = _solve(data, chain, goal, seed, found, most, out, i * most * n)
        counts[i] = max(count, 0)
        failure = _OUTSIDE_LIMITS if count == ALL_OUTSIDE else count if count else _UNREACHABLE
        statuses[i] = _OK if count > 0 else failure
