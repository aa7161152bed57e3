"""A batch on a closed form, vectorised over poses: eight of them are in the lanes.

One pose is a chain of square roots that each wait for the last. With poses in the lanes, the steps
that branches share are done once, and the branches overlap.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import frame_at, vector_at
from ik_geometric.geometry.nearest_pose import A_ROTATION, is_pose, nearest_pose, strain
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import anchor_for, near_anchor
from ik_geometric.simd.borrowing import borrowed, borrowed_flat
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import (
    WIDTH,
    aligned_lanes,
    bits,
    get,
    larger,
    prefetch,
    put,
    splat,
    where,
)
from ik_geometric.solvers.analytic import (
    ALL_OUTSIDE,
    BAD_INPUT,
    Chunk,
    count_and_status,
    judge_excess,
)
from ik_geometric.solvers.solver import DOUBTFUL, VectorisedKernel


class Work(NamedTuple):
    """Flat arrays whose entries are lanes."""

    targets: Floats  # a frame, and then the last row of its matrix
    seeds: Floats
    anchors: Floats  # see `anchor_for`
    angles: Floats  # six for each branch
    distances: Floats  # of each branch from the seed, squared
    ranks: Floats  # for each branch, how many come before it
    counts: Floats

    @classmethod
    def allocate(cls) -> "Work":
        return cls(*map(aligned_lanes, (16, 6, 6, 48, 8, 8, 1)))


@formula
def _read_poses(poses: Floats, first: int, width: int, targets: Floats) -> int:
    """Put these poses in the lanes. Returns the flags of those that are no poses."""
    entries = borrowed_flat(poses)
    for i in range(width):
        for half in range(2):
            prefetch(entries, 16 * (first + 2 * WIDTH + i) + half * WIDTH)
        for k in range(16):
            row, column = (k % 3, k // 3) if k < 12 else (3, k - 12)
            put(targets, k * WIDTH + i, get(entries, 16 * (first + i) + 4 * row + column, 0.0))
    like = splat(0.0)
    f, ending = frame_at(targets, 0, like), (*vector_at(targets, 12, like), get(targets, 15, like))
    exact = bits(is_pose(f, ending) & (strain(f[0], f[1], f[2])[2] < A_ROTATION * A_ROTATION))
    bad = 0
    for i in range(width if exact != 255 else 0):
        if not exact >> i & 1:
            usable, nearest = nearest_pose(poses[first + i])
            bad |= (not usable) << i
            for k in range(12):
                put(targets, k * WIDTH + i, nearest[k // 3][k % 3])
    return bad


@formula
def _apply_limits(chain: Chain, work: Work) -> int:
    """Blank the branches outside the limits and count the others. Returns the doubtful poses."""
    zero = count = any_real = splat(0.0)
    doubtful = 0
    for j in range(6):
        put(work.anchors, j, anchor_for(chain, j, get(work.seeds, j, zero)))
    for branch in range(8):
        distance = excess = zero
        for j in range(6):
            angle, anchor = get(work.angles, 6 * branch + j, zero), get(work.anchors, j, zero)
            value, clipped = near_anchor(chain, j, angle, anchor)
            put(work.angles, 6 * branch + j, value)
            distance += (value - get(work.seeds, j, zero)) ** 2
            excess = larger(excess, clipped)
        real = get(work.distances, branch, zero) < 1.0
        inside, borderline = judge_excess(excess, real)
        for at in range(6 * branch, 6 * branch + 6):
            put(work.angles, at, where(inside, get(work.angles, at, zero), np.nan))
        put(work.distances, branch, where(inside, distance, np.inf))
        count, any_real = where(inside, count + 1.0, count), where(real, 1.0, any_real)
        doubtful |= bits(borderline)
    put(work.counts, 0, where(count > 0.0, count, ALL_OUTSIDE * any_real))
    return doubtful


@formula
def _rank(distances: Floats, ranks: Floats) -> None:
    zero = splat(0.0)
    for branch in range(8):
        own, rank = get(distances, branch, zero), zero
        for other in range(8):
            theirs = get(distances, other, zero)
            rank = where(theirs <= own if other < branch else theirs < own, rank + 1.0, rank)
        put(ranks, branch, rank)


@kernel
def solve_vectorised(solve: VectorisedKernel, chain: Chain, chunk: Chunk, work: Work) -> None:
    (poses, seeds, seed, out, counts, statuses), work = borrowed(chunk), borrowed(work)
    for j in range(6):
        put(work.seeds, j, splat(seed[j]))
    for first in range(0, len(poses), WIDTH):
        width = WIDTH if first + WIDTH <= len(poses) else len(poses) - first
        bad = _read_poses(poses, first, width, work.targets)
        for i in range(width if len(seeds) else 0):
            for j in range(6):
                put(work.seeds, j * WIDTH + i, seeds[first + i, j])

        doubtful = ~solve(work.targets, work.angles, work.distances) | _apply_limits(chain, work)
        _rank(work.distances, work.ranks)
        for i in range(width):
            for branch in range(8):
                prefetch(out, 48 * (first + WIDTH + i) + 6 * branch)
                row = 8 * (first + i) + int(get(work.ranks, branch * WIDTH + i, 0.0))
                for j in range(6):
                    put(out, 6 * row + j, get(work.angles, (6 * branch + j) * WIDTH + i, 0.0))
            count = DOUBTFUL if doubtful >> i & 1 else int(get(work.counts, i, 0.0))
            counts[first + i], statuses[first + i] = count_and_status(
                BAD_INPUT if bad >> i & 1 else count
            )
