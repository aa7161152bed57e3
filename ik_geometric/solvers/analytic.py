"""Ordinary poses, start to finish in one kernel: solve, apply the limits, order by the seed.

The solutions of one pose are in lanes, as `kinematics/solution_lanes.py` lays them out.
"""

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
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    Mask,
    bits,
    count_bits,
    flattened,
    get,
    larger,
    mask_of,
    put,
    splat,
    where,
)
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import BAD_INPUT, DOUBTFUL, OUTSIDE_LIMITS, Answer, solved
from ik_geometric.solvers.solver import AnalyticKernel

_BORDERLINE = 1e-5  # radians outside a limit, within which a posture on it may meet the pose too
_FRAME_SIZE = 12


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
    out: Floats  # (k, most, n), flattened
    counts: Ints
    outcomes: NDArray[np.int8]


class Buffers(NamedTuple):
    """The flat parts of the one array that a call allocates. A second would add a tenth to it."""

    target: Floats  # a frame, which the result keeps in case the caller reuses its pose
    lanes: Floats  # the solutions as the solver's kernel writes them
    distances: Floats  # of each from the seed, squared
    rows: Floats  # the solutions in order


@formula
def buffers_in(memory: Floats, n: int) -> Buffers:
    """The rows come first, so that the result's solutions are a plain slice of the array."""
    lanes = MOST * n
    distances = 2 * lanes
    target = distances + MOST
    return Buffers(memory[target:], memory[lanes:], memory[distances:], memory)


def memory_shape(n: int) -> tuple[int, int]:
    """Of an array that is large enough for `buffers_in`."""
    return 2 * MOST + (MOST + _FRAME_SIZE) // n + 1, n


@formula
def judge_excess(excess: Lanes, real: Mask) -> tuple[Mask, Mask]:
    """Which real solutions are within the limits, and which are too near them to say."""
    inside = excess <= 2 * ROUNDING
    return real & inside, real & ~inside & (excess < _BORDERLINE)


@formula
def _choose(chain: Chain, seed: Floats, flags: int, n: int, most: int, work: Buffers) -> Answer:
    """Write the flagged solutions that fit the limits to the rows, nearest first, and then NaN."""
    zero = splat(0.0)
    kept = 0
    for block in range(most >> 3):
        distance = excess = zero
        for j in range(n):
            near = get(seed, j, 0.0)
            value, clipped = within_limits(chain, j, get(work.lanes, block * n + j, zero), near)
            put(work.lanes, block * n + j, value)
            distance = distance + (value - near) * (value - near)
            excess = larger(excess, clipped)
        inside, borderline = judge_excess(excess, mask_of(flags >> block * WIDTH & 255))
        if bits(borderline):
            return DOUBTFUL
        for at in range(block * n, block * n + n):
            put(work.lanes, at, where(inside, get(work.lanes, at, zero), np.nan))
        put(work.distances, block, where(inside, distance, np.inf))
        kept |= bits(inside) << block * WIDTH

    # A solution's row is the number of those that are nearer, or as near and in an earlier lane.
    for i in range(most):
        own = get(work.distances, i, 0.0)
        nearer = as_near = 0
        for block in range(most >> 3):
            nearer |= bits(get(work.distances, block, zero) < own) << block * WIDTH
            as_near |= bits(get(work.distances, block, zero) <= own) << block * WIDTH
        row = count_bits(nearer | as_near & (1 << i) - 1)
        for j in range(n):
            put(work.rows, n * row + j, get(work.lanes, slot(n, i, j), 0.0))
    return solved(kept) if kept else OUTSIDE_LIMITS


@deferred
def _solve(path: AnalyticPath, target: Frame, seed: Floats, work: Buffers) -> Answer:
    chain = path.chain
    answer = path.kernel(chain, exact_goal(chain, target, path.equations), seed, work.lanes)
    if not answer.flags:
        return answer
    if len(seed) == 6 and path.most == WIDTH:  # constants let the compiler unroll a closed form's
        return _choose(chain, seed, answer.flags, 6, WIDTH, work)
    return _choose(chain, seed, answer.flags, len(seed), path.most, work)


@kernel
def solve_one(path: AnalyticPath, pose: Floats, seed: Floats, memory: Floats) -> tuple[int, int]:
    """Returns the `Outcome`, and how many of the first rows of `memory` are solutions."""
    usable, target = nearest_pose(pose)
    for j in range(len(seed)):
        usable &= abs(get(seed, j, 0.0)) <= LARGEST_SEED
    work = buffers_in(flattened(memory), len(seed))
    put_frame(work.target, 0, target)
    answer = _solve(path, target, seed, work) if usable else BAD_INPUT
    return answer.outcome, count_bits(answer.flags)


@kernel
def solve_many(path: AnalyticPath, chunk: Chunk, memory: Floats) -> None:
    # Solve the chunk's poses one by one, into its own arrays. `memory` is scratch space.
    poses, seeds, seed, out, counts, outcomes = chunk
    shared = buffers_in(flattened(memory), len(seed))
    size = path.most * len(seed)
    for i in range(len(poses)):
        if len(seeds):
            for j in range(len(seed)):
                seed[j] = seeds[i, j]
        work = Buffers(shared.target, shared.lanes, shared.distances, out[i * size :])
        usable, target = nearest_pose(poses[i])
        answer = _solve(path, target, seed, work) if usable else BAD_INPUT
        outcomes[i] = answer.outcome
        counts[i] = count_bits(answer.flags)
        if not answer.flags:
            for k in range(size):
                work.rows[k] = np.nan
