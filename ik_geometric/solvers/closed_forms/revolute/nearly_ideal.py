"""A closed form corrected by Newton's method, with elimination behind it.

A solution of the real arm solves the ideal arm for a pose at most `deviation` away. So while the
pose is further than that from the ideal arm's singularities, the two arms' solutions pair off.
Closer in their numbers differ, and elimination solves the real arm from scratch.
"""

from dataclasses import dataclass
from functools import cached_property

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import EXACT, Goal
from ik_geometric.kinematics.refine import polish
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.outcome import UNREACHABLE, Answer
from ik_geometric.solvers.solver import (
    FIRST,
    OWN,
    AnalyticKernel,
    CandidateKernel,
    Solver,
)


@dataclass(frozen=True, eq=False)
class _Kernels(Record):
    ideal: AnalyticKernel
    general: AnalyticKernel


def _solve(kernels: _Kernels, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """Polish the ideal arm's solutions, or in any doubt leave the pose to the general kernel."""
    answer = kernels.ideal(chain, goal, seed, found)
    if answer == UNREACHABLE or (answer.flags and polish(chain, goal, found, answer.flags)):
        return answer
    return kernels.general(chain, goal, seed, found)


@dataclass(frozen=True, eq=False)
class _CandidateKernels(Record):
    ideal: CandidateKernel
    general: CandidateKernel


def _candidates(
    kernels: _CandidateKernels, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
) -> tuple[int, bool, bool]:
    """The ideal arm serves as elimination's perturbed copy."""
    count = kernels.ideal(chain, goal, seed, asked, rows)[0]
    more, exhaustive, separated = kernels.general(
        chain, goal, seed, OWN if asked == FIRST else asked, rows[count:]
    )
    return count + more, exhaustive, separated


class NearlyIdeal(Solver):
    """For an arm that is close to the geometry of `ideal`, or whose formula needs polishing."""

    def __init__(self, ideal: ClosedForm) -> None:
        super().__init__(ideal.model)
        self.ideal = ideal
        self._general = Elimination(ideal.model)
        self.free_joints = ideal.free_joints
        self.method = ideal.corrected_method if ideal.deviation > EXACT else ideal.method

    def _backed_by(self, general: Solver) -> AnalyticKernel:
        return AnalyticKernel(_solve, _Kernels(self.ideal.rough_kernel(doubt=True), general.kernel))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return self._backed_by(self._general)

    @cached_property
    def first_kernel(self) -> AnalyticKernel:
        """Without elimination, which takes long to compile and which most poses do not need."""
        return self._backed_by(Solver(self.model))

    @cached_property
    def candidate_kernel(self) -> CandidateKernel:
        ideal = self.ideal.candidate_kernel
        assert ideal is not None  # every revolute form has one
        return CandidateKernel(
            _candidates, _CandidateKernels(ideal, self._general.candidate_kernel)
        )
