"""The search for the isolated solutions of an arm that has no complete method.

Restarts go on until they only repeat what is known. That proves nothing, so it is never `complete`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import APART, nearest_row
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, UNREACHABLE, Answer, solved
from ik_geometric.solvers.search.bounds import Bounds, is_beyond
from ik_geometric.solvers.search.restarts import (
    BY_RESTARTS,
    EVERY_SOLUTION,
    EXHAUSTIVE,
    restart,
    restarts,
)
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver

_NEARLY_SINGULAR = 1e-3  # a singular value at which a solution may have a close neighbour
_MOST_CANDIDATES = 4 * MOST  # at a singular pose, most of them are members of one continuum


@dataclass(frozen=True, eq=False)
class _Constants(Record):
    bounds: Bounds
    unlimited: Chain
    paired: bool  # with a periodic joint for each equation, regular solutions are even in number


def _solve(search: _Constants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    if is_beyond(search.bounds, chain, goal):
        return UNREACHABLE
    n = len(seed)
    rows = np.empty((MOST + 1, n))
    count = 0
    for effort in (EVERY_SOLUTION, EXHAUSTIVE):
        count = restart(chain, search.unlimited, goal, seed, effort, False, rows).solutions
        one_may_be_missing = count % 2 == 1
        for i in range(count):
            has_neighbour = nearest_row(chain.periodic, rows[i], rows[:i])[1] < APART
            if i == MOST or has_neighbour or rank_at(chain, goal, rows[i], SINGULAR) < n:
                return DOUBTFUL
            one_may_be_missing |= rank_at(chain, goal, rows[i], _NEARLY_SINGULAR) < n
            put_solution(found, i, rows[i])
        if not (search.paired and one_may_be_missing):
            break
    return solved((1 << count) - 1) if count else NOT_FOUND


class IsolatedSearch(Solver):
    method = BY_RESTARTS
    complete = False

    def __init__(self, model: Model, match: Match) -> None:
        super().__init__(model)
        self._match = match

    @cached_property
    def kernel(self) -> AnalyticKernel:
        model = self.model
        paired = len(model.limits) == self._match.equations and bool(model.periodic.all())
        bounds = Bounds.of(model, self._match)
        return AnalyticKernel(_solve, _Constants(bounds, self.chain.unlimited, paired))

    def candidates(self, query: Query) -> Candidates:
        effort = EXHAUSTIVE if query.goal.is_tolerant else EVERY_SOLUTION
        rows = restarts(query, effort, _MOST_CANDIDATES)
        return Candidates(rows, exhaustive=False, separated=True)
