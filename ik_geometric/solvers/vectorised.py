"""The fast path for a batch on a closed form, with eight poses in the lanes.

One pose is a chain of square roots that each wait for the last. With poses in the lanes, the steps
that branches share are done once, and the branches overlap.

The solver's `abreast` kernel reads the twelve numbers of each target. It writes six angles for each
branch, then for each branch zero if it is a verified solution and infinity if not, and returns the
flags of the poses that it has no doubt about.
"""

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import frames_abreast, vectors_abreast
from ik_geometric.kinematics.chain import SIZE
from ik_geometric.kinematics.goal import A_ROTATION, is_pose, read_goal, strain
from ik_geometric.kinematics.limits import anchor_for, near_anchor
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, prefetch, put, splat, where
from ik_geometric.simd.pointers import borrowed, borrowed_flat, call
from ik_geometric.solvers.analytic import ALL_OUTSIDE, BAD_INPUT, count_and_status, judge_excess
from ik_geometric.solvers.solver import DOUBTFUL

# Sets of lanes in the work array.
_ANGLES, _DISTANCES, _RANKS, _COUNTS = 0, 48, 56, 64
_SEEDS, _ANCHORS, _TARGETS, _LAST_ROWS, _GOAL = 65, 71, 77, 89, 93
ABREAST_WORK = (_GOAL + 3) * WIDTH


@formula
def _read_poses(poses: Floats, first: int, width: int, size: float, work: Floats) -> int:
    """Put these poses in the lanes. Returns the flags of those that are no poses."""
    entries = borrowed_flat(poses)
    for i in range(width):
        for half in range(2):
            prefetch(entries, 16 * (first + 2 * WIDTH + i) + half * WIDTH)
        for k in range(16):
            row, column = (k % 3, k // 3) if k < 12 else (3, k - 12)
            entry = get(entries, 16 * (first + i) + 4 * row + column, 0.0)
            put(work, (_TARGETS + k) * WIDTH + i, entry)
    f, like = frames_abreast(work, _TARGETS), splat(0.0)
    ending = (*vectors_abreast(work, _LAST_ROWS), get(work, _LAST_ROWS + 3, like))
    exact = bits(is_pose(f, ending) & (strain(f[0], f[1], f[2])[2] < A_ROTATION * A_ROTATION))
    bad = 0
    for i in range(width if exact != 255 else 0):
        if not exact >> i & 1:
            bad |= (not read_goal(poses[first + i], size, work[_GOAL * WIDTH :])) << i
            for k in range(12):
                put(work, (_TARGETS + k) * WIDTH + i, get(work, _GOAL * WIDTH + k, 0.0))
    return bad


@formula
def _apply_limits(chain: Floats, work: Floats) -> int:
    """Blank the branches outside the limits and count the others. Returns the doubtful poses."""
    zero = count = any_real = splat(0.0)
    doubtful = 0
    for j in range(6):
        put(work, _ANCHORS + j, anchor_for(chain, j, get(work, _SEEDS + j, zero)))
    for branch in range(8):
        distance = excess = zero
        for j in range(6):
            near, at = get(work, _SEEDS + j, zero), _ANGLES + 6 * branch + j
            value, clipped = near_anchor(
                chain, j, get(work, at, zero), get(work, _ANCHORS + j, zero)
            )
            put(work, at, value)
            distance, excess = distance + (value - near) * (value - near), larger(excess, clipped)
        real = get(work, _DISTANCES + branch, zero) < 1.0
        inside, borderline = judge_excess(excess, real)
        for at in range(_ANGLES + 6 * branch, _ANGLES + 6 * branch + 6):
            put(work, at, where(inside, get(work, at, zero), np.nan))
        put(work, _DISTANCES + branch, where(inside, distance, np.inf))
        count, any_real = where(inside, count + 1.0, count), where(real, 1.0, any_real)
        doubtful |= bits(borderline)
    put(work, _COUNTS, where(count > 0.0, count, ALL_OUTSIDE * any_real))
    return doubtful


@formula
def _rank(work: Floats) -> None:
    """For each branch, how many come before it."""
    zero = splat(0.0)
    for branch in range(8):
        own, rank = get(work, _DISTANCES + branch, zero), zero
        for other in range(8):
            theirs = get(work, _DISTANCES + other, zero)
            rank = where(theirs <= own if other < branch else theirs < own, rank + 1.0, rank)
        put(work, _RANKS + branch, rank)


@kernel
def solve_abreast(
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
    """As `solve_many`, for six joints and eight branches."""
    data, chain, poses, seed = borrowed(data), borrowed(chain), borrowed(poses), borrowed(seed)
    work, out = borrowed(work), borrowed(out)
    targets = work[_TARGETS * WIDTH :]
    for j in range(6):
        put(work, _SEEDS + j, splat(seed[j]))
    for first in range(0, len(poses), WIDTH):
        width = WIDTH if first + WIDTH <= len(poses) else len(poses) - first
        bad = _read_poses(poses, first, width, chain[SIZE], work)
        for i in range(width if len(seeds) else 0):
            for j in range(6):
                put(work, (_SEEDS + j) * WIDTH + i, seeds[first + i, j])

        doubtful = ~call(data, chain, targets, seed, work) | _apply_limits(chain, work)
        _rank(work)
        for i in range(width):
            for branch in range(8):
                prefetch(out, 48 * (first + WIDTH + i) + 6 * branch)
                row = 8 * (first + i) + int(get(work, (_RANKS + branch) * WIDTH + i, 0.0))
                for j in range(6):
                    put(out, 6 * row + j, get(work, (_ANGLES + 6 * branch + j) * WIDTH + i, 0.0))
            count = DOUBTFUL if doubtful >> i & 1 else int(get(work, _COUNTS * WIDTH + i, 0.0))
            counts[first + i], statuses[first + i] = count_and_status(
                BAD_INPUT if bad >> i & 1 else count
            )
