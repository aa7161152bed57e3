"""The search for a target that leaves the arm some freedom, so that its solutions are a continuum.

It returns a few members. A glance finds one for nearly every target that has any. The further steps
are for a sliver of the continuum between limits, and for saying why a target is refused.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, OUTSIDE_LIMITS, UNREACHABLE, Answer
from ik_geometric.solvers.search.bounds import Bounds, is_beyond
from ik_geometric.solvers.search.restarts import (
    BY_RESTARTS,
    FEW,
    GLANCE,
    THOROUGH,
    Effort,
    restart,
    restarts,
)
from ik_geometric.solvers.search.shortlist import empty_shortlist, offer, refine_best
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver, always


@dataclass(frozen=True, eq=False)
class _Steps(Record):
    bounds: Bounds
    unlimited: Chain
    # Geometric methods, where the arm has them: see `redundant/`.
    scan: AnalyticKernel
    sections: AnalyticKernel


@deferred
def _by_restarts(
    unlimited: Chain,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    effort: Effort,
    within_limits: bool,
    found: Floats,
) -> Answer:
    """DOUBTFUL after a near miss, as on the workspace boundary: the fallback has more to try."""
    rows = np.empty((FEW, len(seed)))
    tally = restart(chain, unlimited, goal, seed, effort, within_limits, rows)
    if tally.solutions == 0:
        return DOUBTFUL if tally.least_residual < NEAR_MISS else NOT_FOUND
    shortlist = empty_shortlist(len(seed))
    any_inside = False
    for k in range(tally.solutions):
        any_inside |= offer(shortlist, k, chain, seed, rows[k])
    answer = refine_best(shortlist, chain, goal, seed, found) if any_inside else NOT_FOUND
    return answer if answer.flags else OUTSIDE_LIMITS


def _solve(steps: _Steps, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    if is_beyond(steps.bounds, chain, goal):
        return UNREACHABLE
    answer = steps.scan(chain, goal, seed, found)
    if not answer.flags:
        answer = _by_restarts(steps.unlimited, chain, goal, seed, GLANCE, True, found)
    if not answer.flags:  # are the limits what stands in the way?
        answer = _by_restarts(steps.unlimited, chain, goal, seed, GLANCE, False, found)
    if answer != OUTSIDE_LIMITS:
        return answer

    # They are, but they may leave a sliver. The sections say NOT_FOUND if they cannot rule it out.
    answer = steps.sections(chain, goal, seed, found)
    if answer == NOT_FOUND:
        answer = _by_restarts(steps.unlimited, chain, goal, seed, THOROUGH, True, found)
    return OUTSIDE_LIMITS if answer == NOT_FOUND else answer


class ContinuumSearch(Solver):
    method = f"{BY_RESTARTS}, then along the self-motion to the seed"
    complete = False
    redundant = True
    most = WIDTH

    def __init__(self, model: Model, match: Match = Match.POSE) -> None:
        super().__init__(model)
        self._match = match

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds.of(self.model, self._match)

    def kernel_with(self, scan: AnalyticKernel, sections: AnalyticKernel) -> AnalyticKernel:
        """The search, with `scan` tried before any restart, and `sections` for slivers."""
        return AnalyticKernel(_solve, _Steps(self._bounds, self.chain.unlimited, scan, sections))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return self.kernel_with(always(NOT_FOUND), always(NOT_FOUND))

    def candidates(self, query: Query) -> Candidates:
        return Candidates(restarts(query, GLANCE, FEW, within_limits=True), exhaustive=False)
