"""What the solvers share that sample the self-motion of seven or eight joints.

A piece of self-motion that the samples miss is short: it ends on joint limits, or it is a small
loop beside the workspace boundary. With seven joints, holding each at its limits and solving the
other six completely finds those ends. Restarts find the loops.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import well_posed
from ik_geometric.solvers.redundant.candidates import no_candidates, offer_rows, refine_best
from ik_geometric.solvers.redundant.sections import (
    Section,
    SectionKernel,
    offering,
    sections_at_limits,
)
from ik_geometric.solvers.restarts import FIRST_DRAW, Search, draw_starts
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND, AnalyticKernel, Query, Solver

_FREE_RESTARTS, _BOUNDED_RESTARTS = 16, 48


@dataclass(frozen=True, eq=False)
class _Steps(Record):
    sample: AnalyticKernel
    ends: SectionKernel
    unlimited: Chain


@deferred
def _before_giving_up(steps: _Steps, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    n, best = len(seed), no_candidates(len(seed))
    sure = steps.ends(chain, goal, seed, best)
    flags = refine_best(chain, goal, seed, best, found)
    if flags != NOTHING_FOUND or not sure:
        return flags if flags > 0 else DOUBTFUL

    state, outside = FIRST_DRAW, NOTHING_FOUND
    # First to see whether there is any solution, and then to find one within the limits.
    for walls, count in ((steps.unlimited, _FREE_RESTARTS), (chain, _BOUNDED_RESTARTS)):
        rows, left = np.empty((count, n)), np.empty(count)
        state = draw_starts(chain, seed, state, rows)
        refine_rows(walls, goal, rows, left, count)
        if offer_rows(chain, seed, rows, left, best):
            return refine_best(chain, goal, seed, best, found)
        for k in range(count):
            if left[k] < NEAR_MISS:
                if not error_at(chain, goal, rows[k])[1]:
                    return DOUBTFUL
                put_solution(found, 0, rows[k])  # which the limits reject, and so set the status
                outside = 1
        if outside == NOTHING_FOUND:
            break
    return outside


def _solve(steps: _Steps, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    flags = steps.sample(chain, goal, seed, found)
    return _before_giving_up(steps, chain, goal, seed, found) if flags == NOTHING_FOUND else flags


class Sampled(Search):
    """A redundant arm whose analytic kernel samples the self-motion."""

    def __init__(self, model: Model, method: str, solver_for: Callable[[Model], Solver]) -> None:
        super().__init__(model, redundant=True)
        self.method, self._solver_for = method, solver_for
        self._seven = len(model.limits) == 7

    @cached_property
    def sampling_kernel(self) -> AnalyticKernel:
        raise NotImplementedError

    @cached_property
    def _at_limits(self) -> list[Section]:
        return sections_at_limits(self.model, self._solver_for) if self._seven else []

    @cached_property
    def first_kernel(self) -> AnalyticKernel:
        return AnalyticKernel(
            _solve, _Steps(self.sampling_kernel, offering([], sure=False), self.chain.unlimited)
        )

    @cached_property
    def kernel(self) -> AnalyticKernel:
        # A joint that the self-motion hardly moves is as near its limit in every sample.
        sections = [each for each in self._at_limits if well_posed(each.solver.chain, 6)]
        return AnalyticKernel(
            _solve,
            _Steps(self.sampling_kernel, offering(sections, self._seven), self.chain.unlimited),
        )

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        for section in self._at_limits:
            rows = section.candidates(query)
            yield rows[[fit_to_limits(query.chain, q.copy(), query.seed) < 0.1 for q in rows]]
        yield from super().last_resorts(query)

    def warm_up(self) -> None:
        for section in self._at_limits:
            section.solver.warm_up()
