"""The usual course of the numerical fallback, joined to a solver's analytic kernel.

Python between the kernels would be a third of the time, and would keep a batch to one thread. What
needs restarts is still left to `solve_numerically`.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import EXACT, Goal
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.analytic import ALL_OUTSIDE
from ik_geometric.solvers.numerical.pool import (
    ALWAYS,
    BY_CONTINUUM,
    NEVER,
    Rules,
    Tally,
    begin,
    gather_in_order,
    keep_twins,
)
from ik_geometric.solvers.search.restarts import least_miss
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    FIRST,
    IN_CROWD,
    IN_TIGHT_CROWD,
    MOST_CANDIDATES,
    AnalyticKernel,
    CandidateKernel,
    Solver,
)

_HALF = 2 * MOST_CANDIDATES + MOST  # rows of a room for the solutions of two rounds, and the seed's


@dataclass(frozen=True, eq=False)
class _Parts(Record):
    analytic: AnalyticKernel
    candidates: CandidateKernel
    rules: Rules


@deferred
def _settle(parts: _Parts, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    rules, n = parts.rules, len(seed)
    starts, room = np.empty((MOST_CANDIDATES, n)), np.empty((2 * _HALF, n))
    reachable, exact = begin(chain, goal, seed, room[0])
    if not reachable:
        return 0
    count, exhaustive, sharp = parts.candidates(chain, goal, seed, FIRST, starts)
    tally = Tally(1 if exact else 0, 0, False, False, False)
    from_seed = BY_CONTINUUM if exhaustive else ALWAYS
    tally = gather_in_order(rules, chain, goal, seed, starts[:count], from_seed, False, room, tally)
    if tally.crowded and not sharp:
        asked = IN_TIGHT_CROWD if tally.tight else IN_CROWD
        count, also, _ = parts.candidates(chain, goal, seed, asked, starts)
        if not tally.tight:
            count = keep_twins(chain, starts[:count], room[_HALF : _HALF + tally.crowded])
        tally = gather_in_order(rules, chain, goal, seed, starts[:count], NEVER, False, room, tally)
        if tally.tight and not (exhaustive or also):
            return DOUBTFUL
    if tally.inside == 0 and exhaustive and not tally.met_continuum:
        if tally.met_outside:
            return ALL_OUTSIDE
        return DOUBTFUL if least_miss(rules.unlimited, goal, seed) < EXACT else 0
    if not 0 < tally.inside <= rules.most:
        return DOUBTFUL
    for k in range(tally.inside):
        put_solution(found, k, room[k])
    return (1 << tally.inside) - 1


def _solve(parts: _Parts, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    flags = parts.analytic(chain, goal, seed, found)
    return _settle(parts, chain, goal, seed, found) if flags == DOUBTFUL else flags


def settling(solver: Solver) -> AnalyticKernel:
    """For the pipeline alone: its solutions may stand for continua, and it knows ALL_OUTSIDE."""
    if solver.candidate_kernel is None:
        return solver.kernel
    return AnalyticKernel(_solve, _Parts(solver.kernel, solver.candidate_kernel, solver.rules))
