"""One model's way from one kind of target to its solutions."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.nearest_pose import not_a_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.assess import postures, rank
from ik_geometric.kinematics.chain import Chain, poses_at
from ik_geometric.kinematics.goal import Goal, exact_goal, goal_for
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.solvers.analytic import AnalyticPath, memory_shape, solve_one
from ik_geometric.solvers.arguments import check_seeds
from ik_geometric.solvers.derived import aimed_frame, locked, locked_chain
from ik_geometric.solvers.near_miss import near_miss
from ik_geometric.solvers.outcome import Outcome
from ik_geometric.solvers.recognise import Recogniser, solver_for
from ik_geometric.solvers.redundant.sections import kernel_for_any_values
from ik_geometric.solvers.redundant.self_motion import SelfMotion
from ik_geometric.solvers.result import Context, IKResult, NearMiss, Status, goal_in
from ik_geometric.solvers.search.fallback import solve_numerically, warm_up_fallback
from ik_geometric.solvers.solver import AnalyticKernel, Query, Solver

_STATUSES = tuple(Status)  # by value; calling `Status` would add a tenth to a closed form's time

Lock = tuple[tuple[int, float], ...]  # joints in order, with their values


class Pipeline:
    """Arguments are arrays of the right type and shape: `Arm` is the door for anything else.

    `first` is asked for a solver of poses before the usual recognisers. Pairs of things are kept
    with the limits and without, and are indexed by `not limits`.
    """

    def __init__(
        self, model: Model, first: Recogniser | None = None, match: Match = Match.POSE
    ) -> None:
        self.model = model
        self.match = match
        self.chain = Chain.of(model)
        self.default_seed = np.clip(0.0, *model.limits.T)
        self.joints = len(model.limits)
        self._first = first
        self._memory_shape = memory_shape(self.joints)
        self.aiming = functools.lru_cache(16)(self._aiming)
        self.locked_path = functools.lru_cache(64)(self._locked_path)
        self._locked = functools.lru_cache(64)(self._make_locked)
        self._for_any_values = functools.cache(functools.partial(kernel_for_any_values, model))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.model, self._first, self.match)

    def _aiming(self, axis: Vector | None) -> "Pipeline":
        """For a position; or with a unit axis of the tip, which `aimed_frame` makes the z axis."""
        if axis is None:
            return Pipeline(self.model, match=Match.POSITION)
        model = replace(self.model, home=self.model.home @ aimed_frame(axis))
        return Pipeline(model, match=Match.POSITION_AND_Z_AXIS)

    def _locked_path(self, lock: Lock, limits: bool) -> AnalyticPath | None:
        """For the joints that are left, if one solver serves all values of the locked ones."""
        values = dict(lock)
        kernel = self._for_any_values(tuple(values)) if self.match == Match.POSE else None
        if kernel is None:
            return None
        others = locked_chain(self.chain_for(limits), values)
        return AnalyticPath(kernel, others, MOST, self.match.equations)

    def _make_locked(self, lock: Lock) -> "Pipeline":
        return Pipeline(locked(self.model, dict(lock)), self._first, self.match)

    def locked(self, lock: Mapping[int, float]) -> "Pipeline":
        """Of the joints that are left, as an arm of their own. A new one takes milliseconds."""
        return self._locked(tuple(sorted(lock.items())))

    def chain_for(self, limits: bool) -> Chain:
        return self.chain if limits else self.chain.unlimited

    @cached_property
    def solver(self) -> Solver:
        special = self._first(self.model) if self._first and self.match == Match.POSE else None
        return special or solver_for(self.model, self.match)

    @cached_property
    def usual_rank(self) -> int:
        """How many freedoms of the target the arm can meet, away from singularities."""
        return rank(self.chain, self.match.equations)

    @cached_property
    def self_motion(self) -> SelfMotion:
        return SelfMotion(self.model, self.match, solver_for)

    def path(self, limits: bool) -> AnalyticPath:
        return self._paths[not limits]

    def upgrade(self, path: AnalyticPath) -> bool:
        """After a doubt, go from the solver's first kernel to its whole one, if that is new."""
        if path.kernel is self.solver.kernel:
            return False
        self._paths = self._paths_by(self.solver.kernel)
        return True

    @cached_property
    def _paths(self) -> list[AnalyticPath]:
        return self._paths_by(self.solver.first_kernel)

    def _paths_by(self, kernel: AnalyticKernel) -> list[AnalyticPath]:
        chains = self.chain, self.chain.unlimited
        return [AnalyticPath(kernel, c, self.solver.most, self.match.equations) for c in chains]

    @cached_property
    def contexts(self) -> list[Context]:
        searches = (functools.partial(self.near_miss, limits) for limits in (True, False))
        return [Context(self.chain, self.usual_rank, self.match.equations, s) for s in searches]

    def near_miss(self, limits: bool, goal: Goal) -> NearMiss | None:
        exact = exact_goal(self.chain, goal.target, goal.equations)
        return near_miss(self.solver, Query(self.chain_for(limits), exact, self.default_seed))

    def solve(self, pose: Floats, seed: Floats, limits: bool = True) -> IKResult:
        """Every exact solution, for as much of the pose as is to be matched."""
        path = self._paths[not limits]
        context = self.contexts[not limits]
        memory = np.empty(self._memory_shape)
        outcome, count = solve_one(path, pose, seed, memory)
        if outcome >= 0:
            return IKResult(memory[:count], _STATUSES[outcome], memory, context)
        if outcome == Outcome.BAD_INPUT:
            check_seeds(seed)
            raise not_a_pose(pose)
        if self.upgrade(path):
            return self.solve(pose, seed, limits)
        return self.solve_numerically(Query(path.chain, goal_in(context, memory), seed), limits)

    def solve_numerically(self, query: Query, limits: bool) -> IKResult:
        q, status = solve_numerically(self.solver, query)
        return IKResult(q, status, query.goal, self.contexts[not limits])

    def warm_up(self) -> None:
        """Compile every kernel that Python calls. `compile_deferred` does those that they call."""
        seed = self.default_seed
        pose = poses_at(self.chain, postures(self.joints)[:1])[0]
        self.upgrade(self.path(True))
        self.solve(pose, seed).errors  # noqa: B018
        self.solver.warm_up()
        warm_up_fallback(
            self.solver, Query(self.chain, goal_for(self.chain, pose, self.match), seed)
        )
