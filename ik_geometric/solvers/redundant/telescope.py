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
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import UNREACHABLE, Answer
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.solver import AnalyticKernel, Solver


@dataclass(frozen=True, eq=False)
class _Kernels(Record):
    search: AnalyticKernel
    merged: AnalyticKernel
    merged_chain: Chain


def _solve(kernels: _Kernels, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    any_seed = np.zeros(len(kernels.merged_chain.low))
    if kernels.merged(kernels.merged_chain, goal, any_seed, found) == UNREACHABLE:
        return UNREACHABLE
    return kernels.search(chain, goal, seed, found)


class Telescope(ContinuumSearch):
    """`merged` is a complete solver for the arm with those axes as one."""

    def __init__(self, model: Model, merged: Solver) -> None:
        super().__init__(model)
        self._merged = merged

    @cached_property
    def kernel(self) -> AnalyticKernel:
        kernels = _Kernels(super().kernel, self._merged.kernel, self._merged.chain)
        return AnalyticKernel(_solve, kernels)
