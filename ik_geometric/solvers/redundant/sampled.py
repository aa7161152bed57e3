"""What the solvers share that sample the self-motion of seven or eight joints."""

from collections.abc import Callable, Iterator
from functools import cached_property

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.solvers.redundant.sections import Section, sections_at_limits
from ik_geometric.solvers.restarts import Search
from ik_geometric.solvers.solver import Query, Solver


class Sampled(Search):
    """A redundant arm whose analytic kernel samples the self-motion.

    A piece of self-motion that the samples miss is short, so it ends on a joint limit. With seven
    joints, locking each at its limits and solving the other six completely finds those ends.
    """

    def __init__(self, model: Model, method: str, solver_for: Callable[[Model], Solver]) -> None:
        super().__init__(model, redundant=True)
        self.method, self._solver_for = method, solver_for

    @cached_property
    def _at_limits(self) -> list[Section]:
        seven = len(self.model.limits) == 7
        return sections_at_limits(self.model, self._solver_for) if seven else []

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        for section in self._at_limits:
            rows = section.candidates(query)
            yield rows[[fit_to_limits(query.chain, q.copy(), query.seed) < 0.1 for q in rows]]
        yield from super().last_resorts(query)

    def warm_up(self) -> None:
        for section in self._at_limits:
            section.solver.kernel  # noqa: B018
