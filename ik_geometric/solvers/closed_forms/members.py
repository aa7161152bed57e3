"""A closed form at a singular pose: its isolated branches, and a member of each continuum.

A closed form takes a free joint's value from the seed, so a branch that moves with the seed lies in
a continuum. Its member is the first posture within the limits as the seed is stepped to either
side. If the steps find none they may have passed over one, so the closest misses stand in for it.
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
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, put, splat, sqrt, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.solver import FIRST, AnalyticKernel

_STEPS = 48  # in one revolution of a free joint
_STEP = TAU / _STEPS
_STAND_INS = 3  # for each continuum that has no member among the steps
_MOVED = 1e-6  # radians, by which a branch must follow the seed to be in a continuum
_MET = 1e-9  # a member's residual and its excess over the limits, together
_NOT_REAL = 1e-2  # the residual of a branch that would only refine to another one
MOST_ROWS = _STAND_INS * WIDTH


@deferred
def _try_branches(
    branches: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, shift: float, lanes: Floats
) -> None:
    """Write the branches for a seed whose every joint is moved by `shift`.

    `lanes` gets the n joints, then the residuals, then how far the limits are exceeded.
    """
    n = len(seed)
    shifted = np.empty(len(seed))
    excess = splat(0.0)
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
    """Add the flagged branches to the first `count` rows, and return the new count."""
    for i in range(WIDTH):
        if flags >> i & 1:
            get_solution(lanes, i, rows[count])
            count += 1
    return count


@deferred
def branches_and_members(
    branches: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows
) -> tuple[int, bool]:
    """Fill `rows`. Returns how many there are, and whether one is a member of a continuum."""
    n = len(seed)
    like = splat(0.0)
    tried = np.empty((_STEPS, MOST * (n + 1)))
    shortfalls = np.empty(_STEPS * WIDTH)
    _try_branches(branches, chain, goal, seed, 0.0, tried[0])
    _try_branches(branches, chain, goal, seed, 1.0, tried[1])
    seeking = 0  # flags of the continua that still lack a member
    for j in range(n):
        seeking |= bits(abs(get(tried[0], j, like) - get(tried[1], j, like)) > _MOVED)
    allowance = _NOT_REAL + goal.max_distance / chain.size + goal.max_chord
    real = bits(get(tried[0], n, like) < allowance)
    isolated = _take(tried[0], real & ~seeking, rows, 0)
    count = isolated

    for k in range(_STEPS):
        if not seeking:
            break
        if k:  # to either side in turn
            shift = _STEP * ((k + 1) // 2) * (k % 2 * 2 - 1)
            _try_branches(branches, chain, goal, seed, shift, tried[k])
        miss = get(tried[k], n, like)
        shortfall = miss + get(tried[k], n + 1, like)
        count = _take(tried[k], bits(shortfall < _MET) & seeking, rows, count)
        seeking &= ~bits(shortfall < _MET)
        put(shortfalls, k, where(miss < allowance + _STEP, shortfall, np.inf))
    any_member = count > isolated

    for i in range(WIDTH):  # the stand-ins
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
    """For a `CandidateKernel`. Each solution has a branch of its own, so a cluster adds none."""
    if asked > FIRST:
        return 0, True, True
    return branches_and_members(form.branches, chain, goal, seed, rows)[0], True, True
