"""Ordinary poses, start to finish in one kernel: propose, apply the limits, order by the seed."""

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.kinematics.chain import SIZE
from ik_geometric.kinematics.goal import GOAL_SIZE, read_goal
from ik_geometric.kinematics.limits import LARGEST_SEED, ROUNDING, within_limits
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    Mask,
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
from ik_geometric.simd.pointers import borrowed, borrowed_flat, call
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import DOUBTFUL, MOST, slot

# Returned in place of a count, like DOUBTFUL. A count of zero means unreachable.
ALL_OUTSIDE, BAD_INPUT = -2, -3

_OK, _UNREACHABLE, _OUTSIDE_LIMITS = map(int, list(Status)[:3])


@formula
def judge_excess(excess: Lanes, real: Mask) -> tuple[Mask, Mask]:
    """Inside the limits; and so nearly inside that a posture on a limit may meet the pose too."""
    return real & (excess <= 2 * ROUNDING), real & (excess > 2 * ROUNDING) & (excess < 1e-5)


@formula
def _apply_limits(
    chain: Floats, seed: Floats, found: Floats, n: int, block: int, flags: int
) -> int:
    """Blank the lanes outside the limits, note the others' distances and return their flags."""
    distance = excess = splat(0.0)
    for j in range(n):
        near = get(seed, j, 0.0)
        value, clipped = within_limits(chain, j, get(found, block * n + j, excess), near)
        put(found, block * n + j, value)
        distance, excess = distance + (value - near) * (value - near), larger(excess, clipped)
    inside, borderline = judge_excess(excess, mask_of(flags))
    if bits(borderline):
        return DOUBTFUL
    for j in range(n):
        put(found, block * n + j, where(inside, get(found, block * n + j, excess), np.nan))
    store(found, MOST * n + block * WIDTH, where(inside, distance, np.inf))
    return bits(inside)


@formula
def _write_in_order(found: Floats, n: int, most: int, out: Floats) -> None:
    """Each lane goes to the row that counts the lanes nearer than it, so blanks come last."""
    first, second = load(found, MOST * n), load(found, MOST * n + WIDTH)
    for i in range(most):
        own = get(found, MOST * n + i, 0.0)
        nearer, level = bits(first < own), bits(first <= own)
        if most > WIDTH:
            nearer |= bits(second < own) << WIDTH
            level |= bits(second <= own) << WIDTH
        row = n * count_bits(nearer | level & (1 << i) - 1)
        for j in range(n):
            put(out, row + j, get(found, slot(n, i, j), 0.0))


@formula
def _choose(
    chain: Floats, seed: Floats, found: Floats, flags: int, n: int, most: int, out: Floats
) -> int:
    count = 0
    for block in range(most >> 3):
        inside = _apply_limits(chain, seed, found, n, block, flags >> block * WIDTH & 255)
        if inside == DOUBTFUL:
            return DOUBTFUL
        count += count_bits(inside)
    _write_in_order(found, n, most, out)
    return ALL_OUTSIDE if flags and not count else count


@deferred
def _choose_of_any(
    chain: Floats, seed: Floats, found: Floats, flags: int, most: int, out: Floats
) -> int:
    return _choose(chain, seed, found, flags, len(seed), most, out)


@deferred
def _choose_of_eight(
    chain: Floats, seed: Floats, found: Floats, flags: int, most: int, out: Floats
) -> int:
    """For six joints in one block: constants let the compiler unroll the usual case."""
    for i in range(6 * WIDTH, 6 * most, WIDTH):
        store(out, i, splat(np.nan))
    return _choose(chain, seed, found, flags, 6, WIDTH, out)


@formula
def _solve(data: Floats, chain: Floats, seed: Floats, most: int, work: Floats, out: Floats) -> int:
    """`work` starts with the goal."""
    found = work[GOAL_SIZE:]
    flags = call(data, chain, work[:GOAL_SIZE], seed, found)
    if flags == DOUBTFUL:
        return DOUBTFUL
    if len(seed) == 6 and not flags >> WIDTH:
        return _choose_of_eight(chain, seed, found, flags, most, out)
    return _choose_of_any(chain, seed, found, flags, most, out)


@formula
def count_and_status(count: int) -> tuple[int, int]:
    """For a batch. A negative status is DOUBTFUL or BAD_INPUT."""
    failure = _OUTSIDE_LIMITS if count == ALL_OUTSIDE else count if count else _UNREACHABLE
    return (count, _OK) if count > 0 else (0, failure)


def work_size(n: int) -> int:
    return GOAL_SIZE + MOST * (n + 1)


@kernel
def solve_one(
    data: Floats, chain: Floats, pose: Floats, seed: Floats, most: int, rows: Floats
) -> int:
    """`rows` has `most` rows for the solutions, and then `work_size` entries. Returns the count."""
    data, chain, seed, room = borrowed(data), borrowed(chain), borrowed(seed), borrowed_flat(rows)
    for j in range(len(seed)):
        if not abs(get(seed, j, 0.0)) <= LARGEST_SEED:
            return BAD_INPUT
    work = room[most * len(seed) :]
    if not read_goal(pose, chain[SIZE], work):
        return BAD_INPUT
    return _solve(data, chain, seed, most, work, room)


@kernel
def solve_many(
    data: Floats,
    chain: Floats,
    poses: Floats,
    seeds: Floats,
    seed: Floats,
    work: Floats,
    out: Floats,
    counts: Ints,
    statuses: NDArray[np.int8],
) -> None:
    """With no rows in `seeds`, `seed` serves all."""
    data, chain, poses, seed = borrowed(data), borrowed(chain), borrowed(poses), borrowed(seed)
    work, out, stride = borrowed(work), borrowed(out), len(out) // len(poses)
    most = stride // len(seed)
    for i in range(len(poses)):
        if len(seeds):
            for j in range(len(seed)):
                seed[j] = seeds[i, j]
        count = BAD_INPUT
        if read_goal(poses[i], chain[SIZE], work):
            count = _solve(data, chain, seed, most, work, out[i * stride :])
        counts[i], statuses[i] = count_and_status(count)
