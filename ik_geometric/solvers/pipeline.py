"""One model's way from one kind of target to its solutions."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.geometry.nearest_pose import not_a_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.assess import postures, rank
from ik_geometric.kinematics.chain import Chain, poses_at
from ik_geometric.kinematics.goal import Goal, exact_goal, goal_for
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.solvers.analytic import (
    ALL_OUTSIDE,
    BAD_INPUT,
    AnalyticPath,
    room_for_one,
    solve_one,
)
from ik_geometric.solvers.derived import aimed_frame, locked
from ik_geometric.solvers.near_miss import near_miss
from ik_geometric.solvers.numerical.fallback import solve_numerically, warm_fallback
from ik_geometric.solvers.numerical.settling import settling
from ik_geometric.solvers.recognise import Recogniser, solver_for
from ik_geometric.solvers.redundant.self_motion import SelfMotion
from ik_geometric.solvers.result import Context, IKResult, NearMiss, Status, goal_in
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND, AnalyticKernel, Query, Solver

_OK = Status.OK
_FAILURES = {
    0: Status.UNREACHABLE,
    ALL_OUTSIDE: Status.OUTSIDE_LIMITS,
    NOTHING_FOUND: Status.NOT_FOUND,
}
_Analytic = tuple[AnalyticPath, tuple[int, int], Context]  # with the shape of the room for a call


def seed_error() -> InputError:
    return InputError(f"a seed must be finite, and at most {LARGEST_SEED:g} in magnitude")


class Pipeline:
    """Arguments are arrays of the right type and shape: `Arm` is the door for anything else.

    `first` is asked for a solver of poses before the usual recognisers.
    """

    def __init__(
        self, model: Model, first: Recogniser | None = None, match: Match = Match.POSE
    ) -> None:
        self.model, self._first, self.match = model, first, match
        self.chain = Chain.of(model)
        self.default_seed = np.clip(0.0, *model.limits.T)
        self.joints = len(model.limits)
        self.aiming = functools.lru_cache(16)(self._aiming)
        self._locked = functools.lru_cache(64)(self._make_locked)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.model, self._first, self.match)

    def _aiming(self, axis: Vector | None) -> "Pipeline":
        """For a position; or with a unit axis of the tip, which `aimed_frame` makes the z axis."""
        if axis is None:
            return Pipeline(self.model, match=Match.POSITION)
        model = replace(self.model, home=self.model.home @ aimed_frame(axis))
        return Pipeline(model, match=Match.POSITION_AND_Z_AXIS)

    def _make_locked(self, lock: tuple[tuple[int, float], ...]) -> "Pipeline":
        return Pipeline(locked(self.model, dict(lock)), self._first, self.match)

    def locked(self, lock: Mapping[int, float]) -> "Pipeline":
        """Of the joints that are left."""
        return self._locked(tuple(sorted(lock.items())))

    def chain_for(self, limits: bool) -> Chain:
        return self.chain if limits else self.chain.unlimited

    @cached_property
    def solver(self) -> Solver:
        special = self._first(self.model) if self._first and self.match == Match.POSE else None
        return special or solver_for(self.model, self.match)

    @cached_property
    def usual_rank(self) -> int:
        return rank(self.chain, self.match.equations)

    @cached_property
    def self_motion(self) -> SelfMotion:
        return SelfMotion(self.model, self.match)

    def path(self, limits: bool) -> AnalyticPath:
        return self._analytic[not limits][0]

    def upgrade(self, path: AnalyticPath) -> bool:
        """Take the solver's whole kernel, after a doubt. False if the path had it already."""
        if path.kernel is self._whole_kernel:
            return False
        self._analytic = self._analytic_by(self._whole_kernel)
        return True

    @cached_property
    def _whole_kernel(self) -> AnalyticKernel:
        return settling(self.solver)

    @cached_property
    def _contexts(self) -> list[Context]:
        """With the limits, and without."""
        searches = (functools.partial(self._near_miss, limits) for limits in (True, False))
        return [Context(self.chain, self.usual_rank, self.match.equations, s) for s in searches]

    def _near_miss(self, limits: bool, goal: Goal) -> NearMiss | None:
        exact = exact_goal(self.chain, goal.target, goal.equations)
        return near_miss(self.solver, Query(self.chain_for(limits), exact, self.default_seed))

    @cached_property
    def _analytic(self) -> list[_Analytic]:
        return self._analytic_by(self.solver.first_kernel)

    def _analytic_by(self, kernel: AnalyticKernel) -> list[_Analytic]:
        """With the limits, and without."""
        most, equations = self.solver.most, self.match.equations
        paths = [
            AnalyticPath(kernel, c, most, equations) for c in (self.chain, self.chain.unlimited)
        ]
        return [(p, room_for_one(p), c) for p, c in zip(paths, self._contexts, strict=True)]

    def solve(self, pose: Floats, seed: Floats, limits: bool = True) -> IKResult:
        """Every exact solution, for as much of the pose as is to be matched."""
        path, shape, context = self._analytic[not limits]
        room = np.empty(shape)
        count = solve_one(path, pose, seed, room)
        if count > 0:
            return IKResult(room[:count], _OK, room, context)
        if count == BAD_INPUT:
            raise not_a_pose(pose) if np.abs(seed).max() <= LARGEST_SEED else seed_error()
        if count == DOUBTFUL and self.upgrade(path):
            return self.solve(pose, seed, limits)
        if count == DOUBTFUL:
            return self.solve_numerically(Query(path.chain, goal_in(context, room), seed), limits)
        return IKResult(room[:0], _FAILURES[count], room, context)

    def solve_numerically(self, query: Query, limits: bool) -> IKResult:
        q, status = solve_numerically(self.solver, query)
        return IKResult(q, status, query.goal, self._contexts[not limits])

    def warm_up(self) -> None:
        """Compile every kernel that a target can need."""
        seed = self.default_seed
        pose = poses_at(self.chain, postures(self.joints)[:1])[0]
        result = self.solve(pose, seed)
        result.singular, result.errors  # noqa: B018
        self.upgrade(self.path(True))
        self.solver.warm_up()
        warm_fallback(self.solver, Query(self.chain, goal_for(self.chain, pose, self.match), seed))
