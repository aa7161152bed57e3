"""Where a curve of solutions crosses a value of one joint: hold it there, and solve the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.bound import BoundKernel
from ik_geometric.simd.lanes import WIDTH, get, put, splat
from ik_geometric.simd.records import Record
from ik_geometric.solvers.derived import locked
from ik_geometric.solvers.redundant.candidates import offer
from ik_geometric.solvers.solver import DOUBTFUL, AnalyticKernel, Query, Solver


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


class SectionKernel(BoundKernel):
    def __call__(self, chain: Chain, goal: Goal, seed: Floats, best: Floats) -> bool:
        """`offer` the solutions of some sections. False if there may be others."""
        return bool(self.run(chain, goal, seed, best))


@dataclass(frozen=True, eq=False)
class _Link(Record):
    joint: int
    value: float
    solve: AnalyticKernel
    chain: Chain
    rest: SectionKernel


@dataclass(frozen=True, eq=False)
class _End(Record):
    sure: bool


def _offer_section(section: _Link, chain: Chain, goal: Goal, seed: Floats, best: Floats) -> bool:
    n, held, like = len(seed), section.joint, splat(0.0)
    found, samples = np.zeros(MOST * (n - 1)), np.empty((n + 1) * WIDTH)
    flags = section.solve(section.chain, goal, np.zeros(n - 1), found)
    for block in range(2 if flags > 0 else 0):
        for j in range(n - 1):
            put(samples, j + (j >= held), get(found, block * (n - 1) + j, like))
        put(samples, held, splat(section.value))
        offer(chain, seed, samples, flags >> block * WIDTH, best)
    return section.rest(chain, goal, seed, best) and flags != DOUBTFUL


def _offer_none(end: _End, chain: Chain, goal: Goal, seed: Floats, best: Floats) -> bool:
    return end.sure


def offering(sections: list[Section], sure: bool) -> SectionKernel:
    """One kernel for them all, as a linked list. `sure` says that no section is missing."""
    rest = SectionKernel(_offer_none, _End(sure))
    for joint, value, solver in sections:
        rest = SectionKernel(_offer_section, _Link(joint, value, solver.kernel, solver.chain, rest))
    return rest
