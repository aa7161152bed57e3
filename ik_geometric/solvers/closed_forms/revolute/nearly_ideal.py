"""A closed form corrected by Newton's method, with elimination behind it.

A solution of the real arm solves the ideal arm for a pose at most `deviation` away. So while the
pose is further than that from the ideal arm's singularities, the two arms' solutions pair off.
Closer in their numbers differ, and elimination solves the real arm from scratch.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import EXACT, Goal
from ik_geometric.kinematics.refine import polish
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.solver import DOUBTFUL, AnalyticKernel, Candidates, Query, Solver


@dataclass(frozen=True, eq=False)
class _Kernels(Record):
    ideal: AnalyticKernel
    general: AnalyticKernel


def _solve(kernels: _Kernels, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    flags = kernels.ideal(chain, goal, seed, found)
    if flags == 0 or (flags != DOUBTFUL and polish(chain, goal, found, flags)):
        return flags
    return kernels.general(chain, goal, seed, found)


class NearlyIdeal(Solver):
    def __init__(self, ideal: ClosedForm) -> None:
        super().__init__(ideal.model)
        self.ideal, self._general = ideal, Elimination(ideal.model)
        self.free_joints = ideal.free_joints
        self.method = ideal.corrected_method if ideal.deviation > EXACT else ideal.method

    def _backed_by(self, general: Solver) -> AnalyticKernel:
        return AnalyticKernel(_solve, _Kernels(self.ideal.rough_kernel(doubt=True), general.kernel))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return self._backed_by(self._general)

    @cached_property
    def first_kernel(self) -> AnalyticKernel:
        return self._backed_by(Solver(self.model))

    def candidates(self, query: Query) -> Candidates:
        general = self._general.own_roots(query)
        return general._replace(q=np.vstack([self.ideal.candidates(query).q, general.q]))

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        return self._general.further_candidates(query, tight)
