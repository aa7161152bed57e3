"""Every solution of any six revolute joints, as the roots of the eigenproblem in `pencil.py`.

The loop can be read from any joint, in either direction. Parallel or meeting axes make some of
these twelve permutations singular, so set-up tries them all and keeps those that work. A pose that
is special for every one is solved on perturbed copies of the arm, which have no special geometry.
"""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import poses_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.solvers.elimination.candidates import FINE_TILTS, Sources, candidates
from ik_geometric.solvers.elimination.certified import Constants, solve, solve_any_links, trial
from ik_geometric.solvers.elimination.permutations import ORIGINS, Permutations
from ik_geometric.solvers.elimination.perturbed import Perturbed, perturbed_copy
from ik_geometric.solvers.elimination.roots import Permutation
from ik_geometric.solvers.solver import AnalyticKernel, CandidateKernel, Solver

_TRIAL_POSES = 4
_MOST_FAILURES = 2  # among those, of a permutation that is used
_MOST_USED = 3  # permutations
_ALWAYS_SINGULAR = 1e14  # a growth
_LAST_AXIS = 5
_ALL_BUT_THE_FIRST_AXIS = 1


class _Score(NamedTuple):
    """How one permutation did on the trial poses. The least is the best."""

    failures: int
    growth: float  # the median
    permutation: Permutation


class Elimination(Solver):
    method = "general six-revolute elimination (a 16 x 16 eigenproblem), then Newton's method"

    @cached_property
    def _ranked(self) -> list[_Score]:
        poses = poses_at(self.chain, postures(6)[:_TRIAL_POSES])
        goals = [goal_for(self.chain, pose) for pose in poses]
        found = np.zeros(6 * MOST)
        scores = []
        for start, direction in itertools.product(range(6), (1, -1)):
            permutation = Permutation(start, direction, ORIGINS[0])
            trials = [trial(self.chain, goal, permutation, found) for goal in goals]
            failures = sum(not certified for certified, _ in trials)
            growths = sorted(growth for _, growth in trials)
            scores.append(_Score(failures, growths[_TRIAL_POSES // 2], permutation))
        return sorted(scores)

    @cached_property
    def _usable(self) -> list[Permutation]:
        """The best few, and then the best again from the other origin."""
        best = self._ranked[:_MOST_USED]
        usable = [score.permutation for score in best if score.failures <= _MOST_FAILURES]
        return usable + [permutation._replace(origin=ORIGINS[1]) for permutation in usable[:1]]

    def _perturbed_from(self, first_axis: int) -> Perturbed:
        best = self._ranked[0].permutation
        return Perturbed.of(self.model, self.chain.unlimited, best, first_axis)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        # The rare arm that is singular in every permutation has all its geometry perturbed.
        perturbed = self._perturbed_from(_LAST_AXIS if self._usable else _ALL_BUT_THE_FIRST_AXIS)
        return AnalyticKernel(solve, Constants(Permutations.of(self._usable), perturbed))

    @cached_property
    def portable_kernel(self) -> AnalyticKernel:
        """One that takes all the geometry from the chain that it is given, and has more doubts."""
        return AnalyticKernel(solve_any_links, Permutations.of(self._usable))

    @cached_property
    def candidate_kernel(self) -> CandidateKernel:
        best_two = [score.permutation for score in self._ranked[:2]]
        others = [each.permutation for each in self._ranked[1:] if each.growth < _ALWAYS_SINGULAR]
        a, b, c, d = (
            perturbed_copy(self.model, self.chain.size, tilt, _ALL_BUT_THE_FIRST_AXIS)
            for tilt in FINE_TILTS
        )
        sources = Sources(
            best=Permutations.of(self._usable),
            runners_up=Permutations.of(self._usable[1:] or best_two),
            others=Permutations.of(others),
            perturbed=self._perturbed_from(_ALL_BUT_THE_FIRST_AXIS),
            fine=(a, b, c, d),
            second_best=best_two[1],
        )
        return CandidateKernel(candidates, sources)
