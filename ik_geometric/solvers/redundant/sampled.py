"""What the solvers share that sample the self-motion of seven or eight joints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import well_posed
from ik_geometric.solvers.redundant.sections import (
    Section,
    SectionKernel,
    offering,
    sections_at_limits,
)
from ik_geometric.solvers.redundant.span import Span, falls_short
from ik_geometric.solvers.redundant.thorough import (
    NONE_INSIDE,
    Thorough,
    before_giving_up,
    one_outside,
)
from ik_geometric.solvers.search.restarts import Search
from ik_geometric.solvers.solver import NOTHING_FOUND, AnalyticKernel, Query, Solver


@dataclass(frozen=True, eq=False)
class _Steps(Record):
    span: Span
    sample: AnalyticKernel  # which may return NONE_INSIDE
    thorough: Thorough


def _solve(steps: _Steps, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if falls_short(steps.span, goal):
        return 0
    flags = steps.sample(chain, goal, seed, found)
    if flags == NOTHING_FOUND:
        flags = before_giving_up(steps.thorough, chain, goal, seed, found)
    return one_outside(steps.thorough, chain, goal, seed, found) if flags == NONE_INSIDE else flags


class Sampled(Search):
    """A redundant arm whose analytic kernel samples the self-motion."""

    def __init__(self, model: Model, method: str, solver_for: Callable[[Model], Solver]) -> None:
        super().__init__(model)
        self.method, self._solver_for = method, solver_for
        self._seven = len(model.limits) == 7

    @cached_property
    def sampling_kernel(self) -> AnalyticKernel:
        raise NotImplementedError

    @cached_property
    def _at_limits(self) -> list[Section]:
        return sections_at_limits(self.model, self._solver_for) if self._seven else []

    @cached_property
    def _span(self) -> Span:
        return Span.of(self.model)

    def _backed_by(self, ends: SectionKernel) -> AnalyticKernel:
        thorough = Thorough(ends, self.chain.unlimited, self.chain.walled)
        steps = _Steps(self._span, self.sampling_kernel, thorough)
        return AnalyticKernel(_solve, steps)

    @cached_property
    def first_kernel(self) -> AnalyticKernel:
        return self._backed_by(offering([], sure=not self._seven))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        # A joint that the self-motion hardly moves is as near its limit in every sample.
        sections = [each for each in self._at_limits if well_posed(each.solver.chain, 6)]
        return self._backed_by(offering(sections, sure=True))

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        for section in self._at_limits:
            rows = section.candidates(query)
            yield rows[[fit_to_limits(query.chain, q.copy(), query.seed) < 0.1 for q in rows]]
        yield from super().last_resorts(query)

    def warm_up(self) -> None:
        super().warm_up()
        for section in self._at_limits:
            section.solver.warm_up()
