"""A batch on a closed form, vectorised over poses: eight of them are in the lanes.

This does what `analytic.py` does, where the lanes hold the branches of one pose. That is a chain of
square roots which each wait for the last. With poses in the lanes, the steps that branches share
are done once and the branches overlap, which is several times quicker.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import frame_at, vector_at
from ik_geometric.geometry.nearest_pose import A_ROTATION, is_pose, nearest_pose, strain
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import anchor_for, near_anchor
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import (
    WIDTH,
    aligned_lanes,
    bits,
    flattened,
    get,
    larger,
    prefetch,
    put,
    splat,
    where,
)
from ik_geometric.solvers.analytic import Chunk, judge_excess
from ik_geometric.solvers.outcome import BAD_INPUT, DOUBTFUL, OUTSIDE_LIMITS, SOLVED, UNREACHABLE
from ik_geometric.solvers.solver import VectorisedKernel

_JOINTS = 6
_BRANCHES = 8


class Work(NamedTuple):
    """Flat arrays whose entries are lanes, with one pose in each lane."""

    targets: Floats  # a frame, and then the last row of its matrix
    seeds: Floats  # of each joint
    anchors: Floats  # likewise: see `anchor_for`
    angles: Floats  # of each joint of each branch
    distances: Floats  # of each branch from the seed, squared
    ranks: Floats  # for each branch, how many come before it
    counts: Floats  # of the branches within the limits

    @classmethod
    def allocate(cls) -> "Work":
        sizes = 16, _JOINTS, _JOINTS, _JOINTS * _BRANCHES, _BRANCHES, _BRANCHES, 1
        return cls(*map(aligned_lanes, sizes))


@formula
def _read_poses(poses: Floats, first: int, width: int, targets: Floats) -> int:
    """Put `width` poses in the lanes. Returns the flags of those that are no poses."""
    entries = flattened(poses)
    for i in range(width):
        for half in range(2):
            prefetch(entries, 16 * (first + 2 * WIDTH + i) + half * WIDTH)
        for k in range(16):
            row, column = (k % 3, k // 3) if k < 12 else (3, k - 12)
            put(targets, k * WIDTH + i, get(entries, 16 * (first + i) + 4 * row + column, 0.0))
    like = splat(0.0)
    f = frame_at(targets, 0, like)
    last_row = (*vector_at(targets, 12, like), get(targets, 15, like))
    exact = bits(is_pose(f, last_row) & (strain(f[0], f[1], f[2])[2] < A_ROTATION * A_ROTATION))
    bad = 0
    for i in range(width if exact != 255 else 0):
        if not exact >> i & 1:  # rounded, as in float32: take the nearest rotation
            usable, nearest = nearest_pose(poses[first + i])
            bad |= (not usable) << i
            for k in range(12):
                put(targets, k * WIDTH + i, nearest[k // 3][k % 3])
    return bad


@formula
def _apply_limits(chain: Chain, work: Work) -> tuple[int, int]:
    """Blank the branches outside the limits, and count the others.

    Returns the flags of the poses that have a real branch, and of those with a borderline one.
    """
    zero = count = splat(0.0)
    reachable = doubtful = 0
    for j in range(_JOINTS):
        put(work.anchors, j, anchor_for(chain, j, get(work.seeds, j, zero)))
    for branch in range(_BRANCHES):
        first = _JOINTS * branch
        distance = excess = zero
        for j in range(_JOINTS):
            angle = get(work.angles, first + j, zero)
            value, clipped = near_anchor(chain, j, angle, get(work.anchors, j, zero))
            put(work.angles, first + j, value)
            distance += (value - get(work.seeds, j, zero)) ** 2
            excess = larger(excess, clipped)
        real = get(work.distances, branch, zero) < 1.0  # as `VectorisedKernel` marks them
        inside, borderline = judge_excess(excess, real)
        for at in range(first, first + _JOINTS):
            put(work.angles, at, where(inside, get(work.angles, at, zero), np.nan))
        put(work.distances, branch, where(inside, distance, np.inf))
        count = where(inside, count + 1.0, count)
        reachable |= bits(real)
        doubtful |= bits(borderline)
    put(work.counts, 0, count)
    return reachable, doubtful


@formula
def _rank(distances: Floats, ranks: Floats) -> None:
    """Count the branches that are nearer than each, or as near and earlier."""
    zero = splat(0.0)
    for branch in range(_BRANCHES):
        own = get(distances, branch, zero)
        rank = zero
        for other in range(_BRANCHES):
            theirs = get(distances, other, zero)
            rank = where(theirs <= own if other < branch else theirs < own, rank + 1.0, rank)
        put(ranks, branch, rank)


@kernel
def solve_vectorised(solve: VectorisedKernel, chain: Chain, chunk: Chunk, work: Work) -> None:
    # Solve the chunk's poses by the closed form `solve`, eight at a time, into the chunk's own
    # arrays, with each pose's solutions nearest the seed first. `work` is scratch space.
    poses, seeds, seed, out, counts, outcomes = chunk
    for j in range(_JOINTS):
        put(work.seeds, j, splat(seed[j]))
    for first in range(0, len(poses), WIDTH):
        width = WIDTH if first + WIDTH <= len(poses) else len(poses) - first
        bad = _read_poses(poses, first, width, work.targets)
        for i in range(width if len(seeds) else 0):
            for j in range(_JOINTS):
                put(work.seeds, j * WIDTH + i, seeds[first + i, j])

        sure = solve(work.targets, work.angles, work.distances)
        reachable, borderline = _apply_limits(chain, work)
        _rank(work.distances, work.ranks)
        for i in range(width):
            pose = first + i
            for branch in range(_BRANCHES):
                prefetch(out, _JOINTS * (_BRANCHES * (pose + WIDTH) + branch))
                row = _BRANCHES * pose + int(get(work.ranks, branch * WIDTH + i, 0.0))
                for j in range(_JOINTS):
                    angle = get(work.angles, (_JOINTS * branch + j) * WIDTH + i, 0.0)
                    put(out, _JOINTS * row + j, angle)
            counts[pose] = count = int(get(work.counts, i, 0.0))
            refusal = OUTSIDE_LIMITS.outcome if reachable >> i & 1 else UNREACHABLE.outcome
            outcome = SOLVED if count else refusal
            outcome = DOUBTFUL.outcome if (~sure | borderline) >> i & 1 else outcome
            outcomes[pose] = BAD_INPUT.outcome if bad >> i & 1 else outcome
