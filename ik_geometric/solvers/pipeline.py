"""One model's way from a target to its solutions."""

import functools
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.geometry.nearest_pose import not_a_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.assess import misses, postures, rank
from ik_geometric.kinematics.chain import Chain, poses_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.solvers.analytic import (
    ALL_OUTSIDE,
    BAD_INPUT,
    AnalyticPath,
    room_for_one,
    solve_one,
)
from ik_geometric.solvers.derived import locked
from ik_geometric.solvers.fallback import solve_numerically, warm_fallback
from ik_geometric.solvers.recognise import Recogniser, solver_for
from ik_geometric.solvers.result import Context, IKResult, Status, goal_in
from ik_geometric.solvers.solver import DOUBTFUL, AnalyticKernel, Query, Solver

_OK = Status.OK
# With the limits and without, the shape of the room for a call, and what its result needs.
_Analytic = tuple[AnalyticPath, AnalyticPath, tuple[int, int], Context]


def seed_error() -> InputError:
    return InputError(f"a seed must be finite, and at most {LARGEST_SEED:g} in magnitude")


class Pipeline:
    """Arguments are arrays of the right type and shape: `Arm` is the door for anything else.

    `first` is asked for a solver before the usual recognisers.
    """

    def __init__(self, model: Model, first: Recogniser | None = None) -> None:
        self.model, self._first = model, first
        self.chain = Chain.of(model)
        self.unlimited = self.chain.without_limits()
        self.default_seed = np.clip(0.0, *model.limits.T)
        self.joints = len(model.limits)
        self._solvers: dict[Match, tuple[Solver, int]] = {}
        self._with_lock = functools.lru_cache(64)(self._make_locked)

    def _solver_and_rank(self, match: Match) -> tuple[Solver, int]:
        if match not in self._solvers:
            special = self._first(self.model) if self._first and match == Match.POSE else None
            solver = special or solver_for(self.model, match)
            self._solvers[match] = solver, rank(self.chain, match.equations)
        return self._solvers[match]

    @cached_property
    def solver(self) -> Solver:
        return self._solver_and_rank(Match.POSE)[0]

    @cached_property
    def _analytic(self) -> _Analytic:
        return self._analytic_by(self.solver.first_kernel)

    def _analytic_by(self, kernel: AnalyticKernel) -> _Analytic:
        solver, usual_rank = self._solver_and_rank(Match.POSE)
        limited, free = (AnalyticPath(kernel, c, solver.most) for c in (self.chain, self.unlimited))
        return limited, free, room_for_one(limited), Context(self.chain, usual_rank)

    def solve(self, pose: Floats, seed: Floats, limits: bool = True) -> IKResult:
        """Every exact solution for a whole pose."""
        limited, free, shape, context = self._analytic
        path, room = limited if limits else free, np.empty(shape)
        count = solve_one(path, pose, seed, room)
        if count > 0:
            return IKResult(room[:count], _OK, room, context)
        if count == BAD_INPUT:
            raise not_a_pose(pose) if np.abs(seed).max() <= LARGEST_SEED else seed_error()
        if count == DOUBTFUL and path.kernel is not self.solver.kernel:
            self._analytic = self._analytic_by(self.solver.kernel)
            return self.solve(pose, seed, limits)
        if count == DOUBTFUL:
            query = Query(path.chain, goal_in(path.chain, room), seed)
            return self.solve_numerically(query, Match.POSE)
        status = Status.OUTSIDE_LIMITS if count == ALL_OUTSIDE else Status.UNREACHABLE
        return IKResult(room[:0], status, room, context)

    def solve_numerically(self, query: Query, match: Match) -> IKResult:
        solver, usual_rank = self._solver_and_rank(match)
        q, status = solve_numerically(solver, query)
        return IKResult(q, status, query.goal, Context(self.chain, usual_rank))

    def solve_for(
        self,
        pose: Floats,
        match: Match,
        seed: Floats,
        limits: bool,
        tolerance: tuple[float, float] | None,
        lock: Mapping[int, float],
    ) -> IKResult:
        """`solve` with every option."""
        goal = goal_for(self.chain, pose, match)
        goal = goal.loosened(*tolerance) if tolerance else goal
        query = Query(self.chain if limits else self.unlimited, goal, seed)
        if lock:
            return self._solve_locked(pose, match, query, limits, tolerance, lock)
        # With all six freedoms an exact solution is the nearest pose; a shorter arm may also have
        # other branches within the tolerance.
        if match == Match.POSE and (not tolerance or self._solver_and_rank(match)[1] == 6):
            exact = self.solve(pose, seed, limits)
            if exact.status == Status.OK or not tolerance:
                return exact
        return self.solve_numerically(query, match)

    def _make_locked(self, lock: tuple[tuple[int, float], ...]) -> "Pipeline":
        return Pipeline(locked(self.model, dict(lock)), self._first)

    def _solve_locked(
        self,
        pose: Floats,
        match: Match,
        query: Query,
        limits: bool,
        tolerance: tuple[float, float] | None,
        lock: Mapping[int, float],
    ) -> IKResult:
        free = [j for j in range(self.joints) if j not in lock]
        held = np.array([[lock.get(j, 0.0) for j in range(self.joints)]])
        if free:
            rest = self._with_lock(tuple(sorted(lock.items())))
            result = rest.solve_for(pose, match, query.seed[free], limits, tolerance, {})
            q, status = held.repeat(len(result.q), axis=0), result.status
            q[:, free] = result.q
        else:
            allowed = query.goal.max_distance, query.goal.max_chord
            q = held[(misses(self.chain, query.goal, held) <= allowed).all(axis=1)]
            status = Status.OK if len(q) else Status.UNREACHABLE
        return IKResult(q, status, query.goal, Context(self.chain, self._solver_and_rank(match)[1]))

    def warm_up(self) -> None:
        """Compile every kernel that a pose, a position or a direction can need."""
        seed = self.default_seed
        pose = poses_at(self.chain, postures(self.joints)[:1])[0]
        result = self.solve(pose, seed)
        result.singular, result.errors  # noqa: B018
        for match in Match:
            solver = self._solver_and_rank(match)[0]
            solver.warm_up()
            warm_fallback(solver, Query(self.chain, goal_for(self.chain, pose, match), seed))
