"""Every solution of any six revolute joints.

Parallel or meeting axes make some readings of the loop singular, so set-up tries all twelve and
keeps those that work. A pose that is special for every reading is solved on slightly bent copies of
the arm, which have no special geometry.
"""

import itertools
from functools import cached_property

import numpy as np

from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain, poses_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.solvers.elimination.bent import Bent, bent_copy
from ik_geometric.solvers.elimination.candidates import SHARP, first_roots, roots_by
from ik_geometric.solvers.elimination.certified import solve, trial
from ik_geometric.solvers.elimination.plans import MOST_GROWTH, ORIGINS, Plans
from ik_geometric.solvers.elimination.roots import SOUND, Plan
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver

_ALWAYS_SINGULAR = 1e14  # a growth
_READINGS = list(itertools.product(range(6), (1, -1)))
_FINE_BENDS = 1e-5, -1e-5, 1e-7, -1e-7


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

    def _packed(self, first_bent_axis: int) -> Plans:
        bent = Bent.of(self.model, self.chain.unlimited, self._ranked[0][2], first_bent_axis)
        return Plans.of(self._plans, bent)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(solve, self._packed(5 if self._plans else 1))

    @cached_property
    def _bent_all_along(self) -> Plans:
        """A singular pose needs more than the last axis bent."""
        return self._packed(1)

    @cached_property
    def _finely_bent(self) -> list[Chain]:
        return [bent_copy(self.model, self.chain.size, bend, 1) for bend in _FINE_BENDS]

    def own_roots(self, query: Query) -> Candidates:
        return first_roots(self._bent_all_along, query.goal, bends=False)[0]

    def candidates(self, query: Query) -> Candidates:
        first, sound = first_roots(self._bent_all_along, query.goal, bends=True)
        if sound:
            return first
        more = self.further_candidates(query, tight=True)
        return more._replace(q=np.concatenate([more.q, first.q]))

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        """Finer bends keep crowded solutions apart, and another reading may suit this pose.

        They are tried until one gives roots that are good enough for such a crowd.
        """
        first, second = (plan for *_, plan in self._ranked[:2])
        bent = list(zip(self._finely_bent, (second, first, first, first), strict=True))
        own = [(self.chain, plan) for plan in self._plans[1:] or (first, second)]
        found, exhaustive = [], False
        for chain, plan in own + bent[::-1] if tight else bent + own:
            if exhaustive and plan.origin != ORIGINS[0]:  # which only helps against growth
                continue
            rows, miss, growth = roots_by(chain, query.goal, plan)
            found.append(rows)
            exhaustive |= chain is self.chain and growth < MOST_GROWTH
            if miss < (10 * SHARP if chain is self.chain else SOUND):
                break
        else:
            for _, usual_growth, plan in [] if exhaustive else self._ranked[1:]:
                if usual_growth < _ALWAYS_SINGULAR:
                    found.append(roots_by(self.chain, query.goal, plan, MOST_GROWTH**2)[0])
        return Candidates(np.concatenate(found), exhaustive)
