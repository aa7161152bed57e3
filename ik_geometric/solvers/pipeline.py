"""One model's way from a target to its solutions."""

import functools
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.kinematics.assess import misses
from ik_geometric.kinematics.chain import SIZE, pack, poses_at, without_limits
from ik_geometric.kinematics.goal import (
    GOAL_SIZE,
    MAX_CHORD,
    MAX_DISTANCE,
    Match,
    goal_for,
    loosened,
    pose_error,
)
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.solvers.analytic import ALL_OUTSIDE, BAD_INPUT, solve_one, work_size
from ik_geometric.solvers.axes import locked, postures, rank
from ik_geometric.solvers.fallback import solve_carefully, warm_careful_path
from ik_geometric.solvers.recognise import Recogniser, solver_for
from ik_geometric.solvers.result import Context, IKResult, Status
from ik_geometric.solvers.solver import DOUBTFUL, Query, Solver

_OK = Status.OK


def seed_error() -> InputError:
    return InputError(f"a seed must be finite, and at most {LARGEST_SEED:g} in magnitude")


class Pipeline:
    """Arguments are arrays of the right type and shape: `Arm` is the door for anything else.

    `first` is asked for a solver before the usual recognisers.
    """

    def __init__(self, model: Model, first: Recogniser | None = None) -> None:
        self.model, self._first = model, first
        self.chain = pack(model)
        self.unlimited = without_limits(self.chain)
        self.default_seed = np.clip(0.0, *model.limits.T)
        self.joints = len(model.limits)
        self._solvers: dict[Match, tuple[Solver, int]] = {}
        self._with_lock = functools.lru_cache(64)(self._make_locked)

    def _solver_and_rank(self, match: Match) -> tuple[Solver, int]:
        if match not in self._solvers:
            special = self._first(self.model) if self._first and match == Match.POSE else None
            self._solvers[match] = special or solver_for(self.model, match), rank(self.chain, match)
        return self._solvers[match]

    @cached_property
    def solver(self) -> Solver:
        return self._solver_and_rank(Match.POSE)[0]

    @cached_property
    def _fast(self) -> tuple[Floats, int, tuple[int, int], Context]:
        solver, usual_rank = self._solver_and_rank(Match.POSE)
        shape = solver.most + work_size(self.joints) // self.joints + 1, self.joints
        context = Context(self.chain, usual_rank, solver.most * self.joints)
        return solver.first_data, solver.most, shape, context

    def solve(self, pose: Floats, seed: Floats, limits: bool = True) -> IKResult:
        """Every exact solution for a whole pose."""
        data, most, shape, context = self._fast
        chain, rows = self.chain if limits else self.unlimited, np.empty(shape)
        count = solve_one(data, chain, pose, seed, most, rows)
        if count > 0:
            return IKResult(rows[:count], _OK, rows, context)
        if count == BAD_INPUT:
            raise pose_error(pose) if np.abs(seed).max() <= LARGEST_SEED else seed_error()
        if count == DOUBTFUL and data is not self.solver.data:
            self._fast = self.solver.data, most, shape, context
            return self.solve(pose, seed, limits)
        if count == DOUBTFUL:
            goal = rows[most:].ravel()[:GOAL_SIZE]
            return self.solve_carefully(Query(chain, goal, seed), Match.POSE)
        status = Status.OUTSIDE_LIMITS if count == ALL_OUTSIDE else Status.UNREACHABLE
        return IKResult(rows[:0], status, rows, context)

    def solve_carefully(self, query: Query, match: Match) -> IKResult:
        solver, usual_rank = self._solver_and_rank(match)
        q, status = solve_carefully(solver, query)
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
        goal = goal_for(pose, self.chain[SIZE], match)
        goal = loosened(goal, *tolerance) if tolerance else goal
        query = Query(self.chain if limits else self.unlimited, goal, seed)
        if lock:
            return self._solve_locked(pose, match, query, limits, tolerance, lock)
        # With all six freedoms an exact solution is the nearest pose; a shorter arm may also have
        # other branches within the tolerance.
        if match == Match.POSE and (not tolerance or self._solver_and_rank(match)[1] == 6):
            exact = self.solve(pose, seed, limits)
            if exact.status == Status.OK or not tolerance:
                return exact
        return self.solve_carefully(query, match)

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
            allowed = query.goal[[MAX_DISTANCE, MAX_CHORD]]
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
            warm_careful_path(
                solver, Query(self.chain, goal_for(pose, self.chain[SIZE], match), seed)
            )
