"""The n-bar search: Gauss-Newton from starts that are spread over the whole indicatrix.

Starts that fail prove nothing, so it is never `complete`.
"""

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.assess import SINGULAR, postures, rank
from ik_geometric.kinematics.chain import Chain, jacobians_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.nbar.search.kernels import Indicatrix, search, solve
from ik_geometric.nbar.search.polygon import can_lie_flat
from ik_geometric.solvers.derived import is_plain
from ik_geometric.solvers.recognise import solver_for
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.search.isolated import IsolatedSearch
from ik_geometric.solvers.search.restarts import EXHAUSTIVE, FEW, restarts
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver


class NBarSearch(Solver):
    """For a model that `has_charts`."""

    method = "n-bar search: Gauss-Newton on the spherical indicatrix, backed by Levenberg-Marquardt"
    complete = False

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.redundant = rank(self.chain) < len(model.limits)
        self._indicatrix = Indicatrix.of(model)
        self._most_rows = FEW if self.redundant else 2 * MOST

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return super().kernel if self.redundant else AnalyticKernel(solve, self._indicatrix)

    def candidates(self, query: Query) -> Candidates:
        """Charts are weak at a singularity, so there Levenberg-Marquardt adds its solutions."""
        rows, doubt = self.on_indicatrix(query)
        if not self.redundant and (
            doubt or can_lie_flat(self._indicatrix.polygon, query.goal.target)
        ):
            rows = np.vstack([rows, restarts(query, EXHAUSTIVE, self._most_rows)])
        return Candidates(rows, exhaustive=False)

    def on_indicatrix(self, query: Query) -> tuple[Floats, bool]:
        """The solutions that the indicatrix alone gives, and whether there is doubt."""
        rows = np.empty((self._most_rows, len(query.seed)))
        count, doubt = search(self._indicatrix, *query, rows)
        return rows[:count], doubt

    def warm_up(self) -> None:
        seed = np.zeros(len(self.chain.low))
        self.on_indicatrix(Query(self.chain, goal_for(self.chain, self.model.home), seed))


def has_charts(model: Model) -> bool:
    """Whether three of its revolute axes span space, as they do not in a planar loop."""
    if not is_plain(model) or (~model.prismatic).sum() < 3:
        return False
    axes = jacobians_at(Chain.of(model), postures(len(model.limits))[:6])[:, 3:]
    return bool(np.linalg.svd(axes, compute_uv=False)[:, 2].max() > 1e3 * SINGULAR)


def recognise_loop(model: Model) -> Solver:
    """The usual solver, with the n-bar search in place of Levenberg-Marquardt where it applies."""
    solver = solver_for(model)
    if isinstance(solver, ContinuumSearch | IsolatedSearch) and has_charts(model):
        return NBarSearch(model)
    return solver


def recognise_prismatic(model: Model) -> Solver | None:
    """An arm with prismatic joints and none to spare. A spare one needs a search within limits."""
    if not model.prismatic.any() or len(model.limits) > 6:
        return None
    solver = recognise_loop(model)
    return None if solver.redundant else solver
