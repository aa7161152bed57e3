"""Every solution of any six revolute joints.

Parallel or meeting axes make some readings of the loop singular, so set-up tries all twelve and
keeps those that work. A pose that is special for every reading is solved on slightly bent copies of
the arm, which have no special geometry.
"""

import itertools
from functools import cached_property

import numpy as np

from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import poses_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.solvers.elimination.bent import Bent, bent_copy
from ik_geometric.solvers.elimination.candidates import FINE_BENDS, Sources, candidates
from ik_geometric.solvers.elimination.certified import Readings, solve, solve_any_links, trial
from ik_geometric.solvers.elimination.plans import ORIGINS, Plans
from ik_geometric.solvers.elimination.roots import Plan
from ik_geometric.solvers.solver import AnalyticKernel, CandidateKernel, Solver

_ALWAYS_SINGULAR = 1e14  # a growth
_READINGS = list(itertools.product(range(6), (1, -1)))


class Elimination(Solver):
    method = "general six-revolute elimination (a 16 x 16 eigenproblem), then Newton's method"

    @cached_property
    def _ranked(self) -> list[tuple[int, float, Plan]]:
        """Each reading with how many trial poses it fails on, and its growth; best first."""
        goals = [goal_for(self.chain, pose) for pose in poses_at(self.chain, postures(6)[:4])]
        found, scores = np.zeros(6 * MOST), []
        for reading in _READINGS:
            plan = Plan(*reading, ORIGINS[0])
            trials = [trial(self.chain, goal, plan, found) for goal in goals]
            failures = sum(flags <= 0 for flags, _ in trials)
            scores.append((failures, sorted(growth for _, growth in trials)[2], plan))
        return sorted(scores)

    @cached_property
    def _plans(self) -> list[Plan]:
        usable = [plan for failures, _, plan in self._ranked[:3] if failures < 3]
        return usable + [plan._replace(origin=ORIGINS[1]) for plan in usable[:1]]

    def _bent_from(self, first_axis: int) -> Bent:
        return Bent.of(self.model, self.chain.unlimited, self._ranked[0][2], first_axis)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        bent = self._bent_from(5 if self._plans else 1)
        return AnalyticKernel(solve, Readings(Plans.of(self._plans), bent))

    @cached_property
    def portable_kernel(self) -> AnalyticKernel:
        """One that takes all the geometry from the chain that it is given, and has more doubts."""
        return AnalyticKernel(solve_any_links, Plans.of(self._plans))

    @cached_property
    def candidate_kernel(self) -> CandidateKernel:
        best = [plan for *_, plan in self._ranked[:2]]
        others = [plan for _, growth, plan in self._ranked[1:] if growth < _ALWAYS_SINGULAR]
        plans, seconds = Plans.of(self._plans), Plans.of(self._plans[1:] or best)
        a, b, c, d = (bent_copy(self.model, self.chain.size, bend, 1) for bend in FINE_BENDS)
        sources = Sources(
            plans, seconds, Plans.of(others), self._bent_from(1), (a, b, c, d), best[1]
        )
        return CandidateKernel(candidates, sources)
