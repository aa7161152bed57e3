"""Where a curve of solutions crosses a value of one joint: hold it there, and solve the others."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.solvers.derived import locked
from ik_geometric.solvers.solver import Query, Solver


class Section(NamedTuple):
    joint: int
    value: float
    solver: Solver  # of the other joints

    def candidates(self, query: Query) -> Floats:
        """Limits aside."""
        others = np.arange(len(query.seed)) != self.joint
        rest = Query(self.solver.chain, query.goal, query.seed[others])
        found = self.solver.solutions_or_candidates(rest).q
        rows = np.full((len(found), len(others)), self.value)
        rows[:, others] = found
        return rows


def sections_at_limits(model: Model, solver_for: Callable[[Model], Solver]) -> list[Section]:
    """A joint that the curve does not move has none, nor has one that makes a whole revolution."""
    sections = (
        Section(j, limit, solver_for(locked(model, {j: limit})))
        for j, (low, high) in enumerate(model.limits.tolist())
        if high - low < (TAU if model.periodic[j] else np.inf)
        for limit in (low, high)
    )
    return [section for section in sections if not section.solver.redundant]
