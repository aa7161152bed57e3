"""Every solution of any six revolute joints.

Parallel or meeting axes make some readings of the loop singular, so set-up tries all twelve and
keeps those that work. The proposer's answer certifies itself: each real eigenvalue must become a
different regular solution, and every other one must be clearly complex. A pose that is special for
every reading is solved on slightly bent copies of the arm, which have no special geometry.
"""

import dataclasses
import itertools
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.chain import SIZE, axis_frames, pack, poses_at
from ik_geometric.kinematics.goal import goal_for, out_of_reach
from ik_geometric.kinematics.newton import polish
from ik_geometric.kinematics.refine import CONVERGED, error_at, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.pointers import address_of
from ik_geometric.solvers.axes import postures
from ik_geometric.solvers.elimination.roots import Plan, roots
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    MOST,
    Candidates,
    Query,
    Solver,
    repeats,
    rows_of,
    slot,
)

_MOST_GROWTH = 1e5
# Rounding splits a double real root into a complex pair, by about 1e-8 of the growth in radians.
# A fourfold root splits further, but the real parts of that pair still nearly meet the pose.
_SPLIT, _SPLIT_PER_GROWTH = 1e-6, 2e-7
_NEARLY_REAL, _NEARLY_MET, _ALL_BUT_MET = 0.05, 0.01, 1e-7
_ORIGINS = 0.7351, -2.1793  # of the hidden angle: a root that falls on one makes A singular
_READINGS = list(itertools.product(range(6), (1, -1)))
_BENDS = 1e-7, -1e-7, 1e-5, -1e-5


@deferred
def _all_but_meets(chain: Floats, goal: Floats, found: Floats, i: int) -> bool:
    """Whether the nearly real root i is close to a posture that does; the root moves there."""
    q, low, high = np.empty(6), np.full(6, -np.inf), np.full(6, np.inf)
    for j in range(6):
        q[j] = found[slot(6, i, j)]
    if error_at(chain, goal, q)[0] > _NEARLY_MET:
        return False
    refine(chain, goal, q, low, high, CONVERGED, workspace(6))
    for j in range(6):
        found[slot(6, i, j)] = q[j]
    return not error_at(chain, goal, q)[0] > _ALL_BUT_MET


@deferred
def _certified(chain: Floats, goal: Floats, plan: Plan, found: Floats) -> tuple[int, float]:
    """The flags of a proposer, for one plan, and the growth."""
    count, nearly, nearest, growth = roots(chain, goal, plan, _NEARLY_REAL, found)
    if growth > _MOST_GROWTH or nearest < _SPLIT + _SPLIT_PER_GROWTH * growth:
        return DOUBTFUL, growth
    flags = (1 << count) - 1
    for first in range(0, count, WIDTH):
        if not polish(chain, goal, found[6 * first :], flags >> first & 255):
            return DOUBTFUL, growth
    for i in range(count):
        if repeats(found, 6, i, (1 << i) - 1, 1e-5):
            return DOUBTFUL, growth
    for i in range(count, nearly):
        if _all_but_meets(chain, goal, found, i) and not repeats(found, 6, i, flags, 1e-7):
            return DOUBTFUL, growth
    return flags, growth


@kernel
def _propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    if out_of_reach(chain, goal):
        return 0
    for i in range(1, len(data), 3):
        flags = _certified(chain, goal, (int(data[i]), int(data[i + 1]), data[i + 2]), found)[0]
        if flags != DOUBTFUL:
            return flags
    return DOUBTFUL


class Elimination(Solver):
    method = "general six-revolute elimination (a 16 x 16 eigenproblem), then Newton's method"

    @cached_property
    def _ranked(self) -> list[tuple[int, Plan]]:
        """Each reading with the number of trial poses that it fails on, best first."""
        goals = [goal_for(pose, self.chain[SIZE]) for pose in poses_at(self.chain, postures(6)[:4])]
        found, scores = np.zeros(6 * MOST), []
        for reading in _READINGS:
            plan = (*reading, _ORIGINS[0])
            trials = [_certified(self.chain, goal, plan, found) for goal in goals]
            failures = sum(flags <= 0 for flags, _ in trials)
            scores.append((failures, sorted(growth for _, growth in trials)[2], plan))
        return [(failures, plan) for failures, _, plan in sorted(scores)]

    @cached_property
    def _plans(self) -> list[Plan]:
        usable = [plan for failures, plan in self._ranked[:3] if failures < 3]
        return usable + [(start, direction, _ORIGINS[1]) for start, direction, _ in usable[:1]]

    @cached_property
    def data(self) -> Floats:
        return np.array([address_of(_propose), *itertools.chain(*self._plans)])

    @cached_property
    def _bent(self) -> list[Floats]:
        points, chains = axis_frames(self.model)[:, :3, 3], []
        for bend in _BENDS:
            tilts, shifts = bend * np.random.default_rng(int(1 / abs(bend))).normal(size=(2, 6, 3))
            directions = self.model.directions + tilts
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            moved = points + shifts * self.chain[SIZE]
            chains.append(
                pack(dataclasses.replace(self.model, directions=directions, points=moved))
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
