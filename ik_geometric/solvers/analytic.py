"""Ordinary poses, start to finish in one kernel: solve, apply the limits, order by the seed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import Frame, put_frame
from ik_geometric.geometry.nearest_pose import nearest_pose
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import exact_goal
from ik_geometric.kinematics.limits import LARGEST_SEED, ROUNDING, within_limits
from ik_geometric.kinematics.solution_lanes import MOST, slot
from ik_geometric.simd.borrowing import borrowed, borrowed_flat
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
from ik_geometric.simd.records import Record
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND, AnalyticKernel

# Returned in place of a count, like DOUBTFUL and NOTHING_FOUND. A count of zero means unreachable.
ALL_OUTSIDE, BAD_INPUT = -2, -3

_OK, _UNREACHABLE, _OUTSIDE_LIMITS, _NOT_FOUND = map(int, list(Status)[:4])


@dataclass(frozen=True, eq=False)
class AnalyticPath(Record):
    kernel: AnalyticKernel
    chain: Chain  # with the limits that apply
    most: int  # rows for each pose
    equations: int  # how much of a pose counts: see `Match`


class Chunk(NamedTuple):
    """A part of a batch, and where its results go."""

    poses: Floats  # (k, 4, 4)
    seeds: Floats  # (k, n), or no rows
    seed: Floats  # for all the poses if `seeds` has no rows, and otherwise overwritten
    out: Floats  # flat
    counts: Ints
    statuses: NDArray[np.int8]


@formula
def judge_excess(excess: Lanes, real: Mask) -> tuple[Mask, Mask]:
    """Inside the limits; and so nearly inside that a posture on a limit may meet the pose too."""
    return real & (excess <= 2 * ROUNDING), real & (excess > 2 * ROUNDING) & (excess < 1e-5)


@formula
def _apply_limits(chain: Chain, seed: Floats, found: Floats, n: int, block: int, flags: int) -> int:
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
    chain: Chain, seed: Floats, found: Floats, flags: int, n: int, most: int, out: Floats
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
    chain: Chain, seed: Floats, found: Floats, flags: int, most: int, out: Floats
) -> int:
    return _choose(chain, seed, found, flags, len(seed), most, out)


@deferred
def _choose_of_eight(
    chain: Chain, seed: Floats, found: Floats, flags: int, most: int, out: Floats
) -> int:
    """For six joints in one block: constants let the compiler unroll the usual case."""
    for i in range(6 * WIDTH, 6 * most, WIDTH):
        store(out, i, splat(np.nan))
    return _choose(chain, seed, found, flags, 6, WIDTH, out)


@formula
def _solve(path: AnalyticPath, target: Frame, seed: Floats, found: Floats, out: Floats) -> int:
    flags = path.kernel(path.chain, exact_goal(path.chain, target, path.equations), seed, found)
    if flags < 0:
        return flags
    if len(seed) == 6 and not flags >> WIDTH:
        return _choose_of_eight(path.chain, seed, found, flags, path.most, out)
    return _choose_of_any(path.chain, seed, found, flags, path.most, out)


@formula
def count_and_status(count: int) -> tuple[int, int]:
    """For a batch. A negative status is DOUBTFUL or BAD_INPUT."""
    failure = _OUTSIDE_LIMITS if count == ALL_OUTSIDE else count if count else _UNREACHABLE
    return (count, _OK) if count > 0 else (0, _NOT_FOUND if count == NOTHING_FOUND else failure)


def work_size(n: int) -> int:
    """Room for the solutions in lanes, and after them their distances from the seed."""
    return MOST * (n + 1)


def room_for_one(path: AnalyticPath) -> tuple[int, int]:
    """The shape of one array for the solutions, the work, and last the target.

    A second allocation would be a tenth of the call.
    """
    n = len(path.chain.low)
    return path.most + (work_size(n) + 12) // n + 1, n


@kernel
def solve_one(path: AnalyticPath, pose: Floats, seed: Floats, room: Floats) -> int:
    """Returns how many of the first rows of `room` are solutions."""
    seed, flat = borrowed(seed), borrowed_flat(room)
    for j in range(len(seed)):
        if not abs(get(seed, j, 0.0)) <= LARGEST_SEED:
            return BAD_INPUT
    is_pose, target = nearest_pose(borrowed(pose))
    if not is_pose:
        return BAD_INPUT
    put_frame(flat[-12:], 0, target)
    return _solve(path, target, seed, flat[path.most * len(seed) :], flat)


@kernel
def solve_many(path: AnalyticPath, chunk: Chunk, found: Floats) -> None:
    (poses, seeds, seed, out, counts, statuses), found = borrowed(chunk), borrowed(found)
    for i in range(len(poses)):
        for j in range(len(seed) if len(seeds) else 0):
            seed[j] = seeds[i, j]
        count = BAD_INPUT
        is_pose, target = nearest_pose(poses[i])
        if is_pose:
            count = _solve(path, target, seed, found, out[i * path.most * len(seed) :])
        for k in range(path.most * len(seed) if count < 0 else 0):
            out[i * path.most * len(seed) + k] = np.nan
        counts[i], statuses[i] = count_and_status(count)
