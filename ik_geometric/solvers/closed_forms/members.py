"""A closed form at a singular pose: its isolated branches, and a member of each continuum.

The member is the first within the limits as the free joint leaves its seed. If the steps find none,
they may have passed over one, so the closest misses stand in.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.pose_error import squared_gaps
from ik_geometric.kinematics.chain import Chain, tip_pose
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import within_limits
from ik_geometric.kinematics.solution_lanes import MOST, get_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, put, splat, sqrt, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.solver import FIRST, AnalyticKernel

_STEPS, _STAND_INS = 48, 3
_STEP = TAU / _STEPS  # of a free joint
MOST_ROWS = _STAND_INS * WIDTH


@deferred
def try_branches(
    branches: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, shift: float, lanes: Floats
) -> None:
    """Write the branches for a shifted seed, then their misses, then their excess over limits."""
    n, shifted, excess = len(seed), np.empty(len(seed)), splat(0.0)
    for j in range(n):
        shifted[j] = seed[j] + shift * chain.units[j]
    branches(chain, goal, shifted, lanes)
    distance, chord = squared_gaps(tip_pose(chain, lanes, excess), goal.target, goal.equations)
    for j in range(n):
        excess = larger(within_limits(chain, j, get(lanes, j, excess), seed[j])[1], excess)
    put(lanes, n, sqrt(larger(distance * (1.0 / chain.size**2), chord)))
    put(lanes, n + 1, excess)


@formula
def _take(lanes: Floats, flags: int, rows: Floats, count: int) -> int:
    for i in range(WIDTH):
        if flags >> i & 1:
            get_solution(lanes, i, rows[count])
            count += 1
    return count


@kernel
def branches_and_members(
    branches: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, rows: Floats
) -> tuple[int, bool]:
    """Fill `rows`. Returns how many there are, and whether one is a member of a continuum."""
    n, like = len(seed), splat(0.0)
    tried, shortfalls = np.empty((_STEPS, MOST * (n + 1))), np.empty(_STEPS * WIDTH)
    try_branches(branches, chain, goal, seed, 0.0, tried[0])
    try_branches(branches, chain, goal, seed, 1.0, tried[1])
    seeking = 0
    for j in range(n):
        seeking |= bits(abs(get(tried[0], j, like) - get(tried[1], j, like)) > 1e-6)
    # A branch that misses by more than this is not real, and would only refine to another.
    allowance = 1e-2 + goal.max_distance / chain.size + goal.max_chord
    isolated = count = _take(tried[0], bits(get(tried[0], n, like) < allowance) & ~seeking, rows, 0)

    for k in range(_STEPS):
        if not seeking:
            break
        if k:  # to either side in turn
            shift = _STEP * ((k + 1) // 2) * (k % 2 * 2 - 1)
            try_branches(branches, chain, goal, seed, shift, tried[k])
        miss = get(tried[k], n, like)
        shortfall = miss + get(tried[k], n + 1, like)
        count = _take(tried[k], bits(shortfall < 1e-9) & seeking, rows, count)
        seeking &= ~bits(shortfall < 1e-9)
        put(shortfalls, k, where(miss < allowance + _STEP, shortfall, np.inf))
    any_member = count > isolated

    for i in range(WIDTH):
        for _ in range(_STAND_INS if seeking >> i & 1 else 0):
            best = 0
            for k in range(_STEPS):
                best = k if shortfalls[k * WIDTH + i] < shortfalls[best * WIDTH + i] else best
            if shortfalls[best * WIDTH + i] < np.inf:
                count = _take(tried[best], 1 << i, rows, count)
                shortfalls[best * WIDTH + i] = np.inf
    return count, any_member


@dataclass(frozen=True, eq=False)
class Branching(Record):
    branches: AnalyticKernel


def as_candidates(
    form: Branching, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
) -> tuple[int, bool, bool]:
    """For a `CandidateKernel`. Each solution has a branch of its own, so a crowd adds none."""
    if asked > FIRST:
        return 0, True, True
    return branches_and_members(form.branches, chain, goal, seed, rows)[0], True, True
