"""Every solution of any six revolute joints.

Parallel or meeting axes make some readings of the loop singular, so set-up tries all twelve and
keeps those that work. The kernel's answer certifies itself: each real eigenvalue must become a
different regular solution, and every other one must be clearly complex. A pose that is special for
every reading is solved on slightly bent copies of the arm, which have no special geometry.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import inverse, rotated
from ik_geometric.geometry.vectors import cross, dot
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain, poses_at
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, goal_for, out_of_reach
from ik_geometric.kinematics.refine import (
    polish,
    refine_without_limits,
)
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.bent import (
    NEARLY_REAL,
    SOUND,
    Bent,
    bent_copy,
    by_bent_copies,
)
from ik_geometric.solvers.elimination.roots import Plan, roots
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    NOTHING_FOUND,
    AnalyticKernel,
    Candidates,
    Query,
    Solver,
)

_MOST_GROWTH, _ALWAYS_SINGULAR = 1e5, 1e14
# Rounding splits a double real root into a complex pair, by about 1e-8 of the growth in radians.
# A fourfold root splits further, but the real parts of that pair still nearly meet the pose.
_SPLIT, _SPLIT_PER_GROWTH = 1e-6, 2e-7
_NEARLY_REAL, _NEARLY_MET, _ALL_BUT_MET = 0.05, 0.01, 1e-7
_ORIGINS = 0.7351, -2.1793  # of the hidden angle: a root that falls on one makes A singular
_READINGS = list(itertools.product(range(6), (1, -1)))
_BENDS, _FINE_BENDS = (1.5e-3, -1.5e-3), (1e-7, -1e-7, 1e-5, -1e-5)
_PARALLEL, _NEARLY_PARALLEL = 1e-6, 0.03  # radians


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
def _certified(
    chain: Chain, goal: Goal, plan: Plan, most_growth: float, found: Floats
) -> tuple[int, float]:
    """The flags of an analytic kernel, for one plan, and the growth."""
    count, nearly, nearest, growth = roots(chain, goal, plan, _NEARLY_REAL, most_growth, found)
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
    bent: Bent


@formula
def _between_ends(chain: Chain, goal: Goal) -> float:
    """The sine of the angle between the first axis and the last."""
    sine = cross(link(chain, 0)[2], rotated(goal.target, inverse(link(chain, 6))[2]))
    return math.sqrt(dot(sine, sine))


def _solve(plans: _Plans, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if out_of_reach(chain, goal):
        return 0
    tilt, provable = _between_ends(chain, goal), False
    for i in range(len(plans.starts)):
        plan = Plan(plans.starts[i], plans.directions[i], plans.origins[i])
        # Parallel ends trouble every reading, and as its joints c and d they make A singular.
        if tilt < _PARALLEL and (provable or plan.start == (1 if plan.direction > 0 else 4)):
            continue
        if provable and plan.origin != _ORIGINS[0]:  # which only helps against growth
            continue
        flags, growth = _certified(chain, goal, plan, _MOST_GROWTH, found)
        if flags != DOUBTFUL:
            return flags
        provable = provable or growth < _MOST_GROWTH
    if tilt > _NEARLY_PARALLEL and len(plans.starts):
        return DOUBTFUL
    flags = by_bent_copies(plans.bent, goal, seed, found)
    return DOUBTFUL if flags == NOTHING_FOUND and provable else flags


@kernel
def _trial(chain: Chain, goal: Goal, plan: Plan, found: Floats) -> tuple[int, float]:
    return _certified(chain, goal, plan, np.inf, found)


@kernel
def _root_rows(
    chain: Chain, goal: Goal, plan: Plan, nearly_real: float, most_growth: float
) -> tuple[Floats, float]:
    """`roots` as rows, and the growth."""
    found = np.zeros(6 * MOST)
    _, count, _, growth = roots(chain, goal, plan, nearly_real, most_growth, found)
    rows = np.empty((count, 6))
    for i in range(count):
        get_solution(found, i, rows[i])
    return rows, growth


@kernel
def _bent_roots(one: Chain, other: Chain, goal: Goal, plan: Plan) -> tuple[Floats, bool]:
    """Their roots as rows, and whether rounding has spoilt one."""
    found, rows, count = np.zeros(6 * MOST), np.empty((2 * MOST, 6)), 0
    spoilt = False
    for copy in (one, other):
        real, nearly, _, _ = roots(copy, goal, plan, NEARLY_REAL, np.inf, found)
        for i in range(nearly):
            get_solution(found, i, rows[count + i])
            spoilt = spoilt or (i < real and error_at(copy, goal, rows[count + i])[0] > SOUND / 10)
        count += nearly
    return rows[:count], spoilt


class Elimination(Solver):
    method = "general six-revolute elimination (a 16 x 16 eigenproblem), then Newton's method"

    @cached_property
    def _ranked(self) -> list[tuple[int, float, Plan]]:
        """Each reading with how many trial poses it fails on, and its growth; best first."""
        goals = [goal_for(self.chain, pose) for pose in poses_at(self.chain, postures(6)[:4])]
        found, scores = np.zeros(6 * MOST), []
        for reading in _READINGS:
            plan = Plan(*reading, _ORIGINS[0])
            trials = [_trial(self.chain, goal, plan, found) for goal in goals]
            failures = sum(flags <= 0 for flags, _ in trials)
            scores.append((failures, sorted(growth for _, growth in trials)[2], plan))
        return sorted(scores)

    @cached_property
    def _plans(self) -> list[Plan]:
        usable = [plan for failures, _, plan in self._ranked[:3] if failures < 3]
        return usable + [plan._replace(origin=_ORIGINS[1]) for plan in usable[:1]]

    @cached_property
    def kernel(self) -> AnalyticKernel:
        starts, directions, origins = np.reshape(self._plans, (-1, 3)).T.copy()
        readings = starts.astype(np.int64), directions.astype(np.int64), origins
        return AnalyticKernel(_solve, _Plans(*readings, self._bent))

    @cached_property
    def _bent(self) -> Bent:
        return Bent.of(
            self.model, self.chain.unlimited, self._ranked[0][2], 5 if self._plans else 1
        )

    @cached_property
    def _bent_all_along(self) -> dict[float, Chain]:
        """A singular pose needs more than the last axis bent."""
        size = self.chain.size
        return {bend: bent_copy(self.model, size, bend, 1) for bend in (*_BENDS, *_FINE_BENDS)}

    def own_roots(self, query: Query) -> Candidates:
        """By each plan, up to the first that is well conditioned at this pose."""
        rows = [np.empty((0, 6))]
        for plan in self._plans:
            own, growth = _root_rows(self.chain, query.goal, plan, NEARLY_REAL, _MOST_GROWTH**2)
            rows.append(own)
            if growth < _MOST_GROWTH:
                return Candidates(np.concatenate(rows), exhaustive=True)
        return Candidates(np.concatenate(rows), exhaustive=False)

    def candidates(self, query: Query) -> Candidates:
        goal, bent, best = query.goal, self._bent_all_along, self._ranked[0][2]
        rows, spoilt = _bent_roots(bent[_BENDS[0]], bent[_BENDS[1]], goal, best)
        more = self.further_candidates(query) if spoilt else self.own_roots(query)
        return more._replace(q=np.concatenate([more.q, rows]))

    def further_candidates(self, query: Query) -> Candidates:
        """Finer bends keep crowded solutions apart, and another reading may suit this pose."""
        best, goal, nearly = [plan for *_, plan in self._ranked[:2]], query.goal, 3 * _NEARLY_REAL
        found = [_root_rows(self.chain, goal, plan, nearly, np.inf) for plan in self._plans or best]
        exhaustive = any(growth < _MOST_GROWTH for _, growth in found)
        for bend, plan in zip(_FINE_BENDS, (best[0], best[0], best[1], best[0]), strict=True):
            found.append(_root_rows(self._bent_all_along[bend], goal, plan, nearly, np.inf))
        for _, usual_growth, plan in [] if exhaustive else self._ranked[1:]:
            if usual_growth < _ALWAYS_SINGULAR:
                found.append(_root_rows(self.chain, goal, plan, _NEARLY_REAL, _MOST_GROWTH**2))
        return Candidates(np.concatenate([rows for rows, _ in found]), exhaustive)
