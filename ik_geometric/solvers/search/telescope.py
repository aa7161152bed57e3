"""An arm that is redundant only because several of its axes lie on one line, as in a telescope.

With those axes taken as one, a complete method can prove that a pose is out of reach.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.records import Record
from ik_geometric.solvers.search.restarts import Search
from ik_geometric.solvers.solver import AnalyticKernel, Solver


@dataclass(frozen=True, eq=False)
class _Plan(Record):
    sample: AnalyticKernel
    merged: AnalyticKernel
    merged_chain: Chain


def _solve(plan: _Plan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    flags = plan.sample(chain, goal, seed, found)
    if flags >= 0:
        return flags
    n = len(plan.merged_chain.low)
    return flags if plan.merged(plan.merged_chain, goal, np.zeros(n), np.zeros(n * MOST)) else 0


class Telescope(Search):
    """`merged` is a complete solver for the arm with those axes as one."""

    def __init__(self, model: Model, merged: Solver) -> None:
        super().__init__(model)
        self._merged = merged

    @cached_property
    def kernel(self) -> AnalyticKernel:
        merged = self._merged
        return AnalyticKernel(_solve, _Plan(super().kernel, merged.kernel, merged.chain))
