"""Every solution of any six revolute joints.

Parallel or meeting axes make some readings of the loop singular, so set-up tries all twelve and
keeps those that work. The kernel's answer certifies itself: each real eigenvalue must become a
different regular solution, and every other one must be clearly complex. A pose that is special for
every reading is solved on slightly bent copies of the arm, which have no special geometry.
"""

import dataclasses
import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain, axis_frames, poses_at
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, goal_for, out_of_reach
from ik_geometric.kinematics.refine import (
    polish,
    refine_without_limits,
)
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution, rows_of
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.roots import Plan, roots
from ik_geometric.solvers.solver import DOUBTFUL, AnalyticKernel, Candidates, Query, Solver

_MOST_GROWTH = 1e5
# Rounding splits a double real root into a complex pair, by about 1e-8 of the growth in radians.
# A fourfold root splits further, but the real parts of that pair still nearly meet the pose.
_SPLIT, _SPLIT_PER_GROWTH = 1e-6, 2e-7
_NEARLY_REAL, _NEARLY_MET, _ALL_BUT_MET = 0.05, 0.01, 1e-7
_ORIGINS = 0.7351, -2.1793  # of the hidden angle: a root that falls on one makes A singular
_READINGS = list(itertools.product(range(6), (1, -1)))
_BENDS = 1e-7, -1e-7, 1e-5, -1e-5


@deferred
def _all_but_meets(chain: Chain, goal: Goal, found: Floats, i: int) -> bool:
    """Whether the nearly real root i is close to a posture that does; the root moves there."""
    q = np.empty(6)
    get_solution(found, i, q)
    if error_at(chain, goal, q)[0] > _NEARLY_MET:
        return False
    refine_without_limits(chain, goal, q)
    put_solution(found, i, q)
    return not error_at(chain, goal, q)[0] > _ALL_BUT_MET


@deferred
def _certified(chain: Chain, goal: Goal, plan: Plan, found: Floats) -> tuple[int, float]:
    """The flags of an analytic kernel, for one plan, and the growth."""
    count, nearly, nearest, growth = roots(chain, goal, plan, _NEARLY_REAL, found)
    if growth > _MOST_GROWTH or nearest < _SPLIT + _SPLIT_PER_GROWTH * growth:
        return DOUBTFUL, growth
    flags = (1 << count) - 1
    for first in range(0, count, WIDTH):
        if not polish(chain, goal, found[6 * first :], flags >> first & 255):
            return DOUBTFUL, growth
    if any_repeats(chain.periodic, found, flags, 1e-5):
        return DOUBTFUL, growth
    for i in range(count, nearly):
        hidden = _all_but_meets(chain, goal, found, i)
        if hidden and not repeats(chain.periodic, found, i, flags, 1e-7):
            return DOUBTFUL, growth
    return flags, growth


@dataclass(frozen=True, eq=False)
class _Plans(Record):
    starts: Ints
    directions: Ints
    origins: Floats


def _solve(plans: _Plans, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if out_of_reach(chain, goal):
        return 0
    for i in range(len(plans.starts)):
        plan = Plan(plans.starts[i], plans.directions[i], plans.origins[i])
        flags = _certified(chain, goal, plan, found)[0]
        if flags != DOUBTFUL:
            return flags
    return DOUBTFUL


class Elimination(Solver):
    method = "general six-revolute elimination (a 16 x 16 eigenproblem), then Newton's method"

    @cached_property
    def _ranked(self) -> list[tuple[int, Plan]]:
        """Each reading with the number of trial poses that it fails on, best first."""
        goals = [goal_for(self.chain, pose) for pose in poses_at(self.chain, postures(6)[:4])]
        found, scores = np.zeros(6 * MOST), []
        for reading in _READINGS:
            plan = Plan(*reading, _ORIGINS[0])
            trials = [_certified(self.chain, goal, plan, found) for goal in goals]
            failures = sum(flags <= 0 for flags, _ in trials)
            scores.append((failures, sorted(growth for _, growth in trials)[2], plan))
        return [(failures, plan) for failures, _, plan in sorted(scores)]

    @cached_property
    def _plans(self) -> list[Plan]:
        usable = [plan for failures, plan in self._ranked[:3] if failures < 3]
        return usable + [plan._replace(origin=_ORIGINS[1]) for plan in usable[:1]]

    @cached_property
    def kernel(self) -> AnalyticKernel:
        starts, directions, origins = np.reshape(self._plans, (-1, 3)).T.copy()
        plans = _Plans(starts.astype(np.int64), directions.astype(np.int64), origins)
        return AnalyticKernel(_solve, plans)

    @cached_property
    def _bent(self) -> list[Chain]:
        points, chains = axis_frames(self.model)[:, :3, 3], []
        for bend in _BENDS:
            tilts, shifts = bend * np.random.default_rng(int(1 / abs(bend))).normal(size=(2, 6, 3))
            directions = self.model.directions + tilts
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            moved = points + shifts * self.chain.size
            chains.append(
                Chain.of(dataclasses.replace(self.model, directions=directions, points=moved))
            )
        return chains

    def candidates(self, query: Query) -> Candidates:
        best = [plan for _, plan in self._ranked[:2]]
        attempts = [(self.chain, plan) for plan in self._plans or best]
        attempts += zip(self._bent, [best[0], best[0], best[1], best[0]], strict=True)
        found, rows, exhaustive = np.zeros(6 * MOST), [], False
        for chain, plan in attempts:
            _, count, _, growth = roots(chain, query.goal, plan, 3 * _NEARLY_REAL, found)
            rows.append(rows_of(found, 6)[:count].copy())
            exhaustive |= chain is self.chain and growth < _MOST_GROWTH
        for _, plan in [] if exhaustive else self._ranked[1:]:  # another reading may suit this pose
            _, count, _, growth = roots(self.chain, query.goal, plan, _NEARLY_REAL, found)
            rows.append(rows_of(found, 6)[: count if growth < _MOST_GROWTH**2 else 0].copy())
        return Candidates(np.vstack(rows), exhaustive)
