"""Solving an arm through a larger one that contains it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import POSE, Match
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, exact_goal
from ik_geometric.kinematics.refine import refine_without_limits
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution
from ik_geometric.simd.records import Record
from ik_geometric.solvers.coupling import Coupling
from ik_geometric.solvers.derived import extended
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.solver import DOUBTFUL, AnalyticKernel, Candidates, Query, Solver

# Directions and offsets that are special for no arm.
_SPARE = np.random.default_rng(7).normal(size=(2, 5, 3))
_SPARE /= np.linalg.norm(_SPARE, axis=2, keepdims=True)
_CLOSE = 1e-4  # a solution of the larger arm that may be one of the arm itself


@dataclass(frozen=True, eq=False)
class _Outer(Record):
    solve: AnalyticKernel
    chain: Chain
    offsets: Floats  # of its `Coupling`
    inverse: Floats  # likewise, and flat
    spares: int  # how many of its last joints must come out at zero


def _solve(outer: _Outer, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    m, axes = len(outer.chain.low), len(outer.offsets)
    lanes, angles, q = np.zeros(m * MOST), np.zeros(m), np.empty(len(seed))
    proposed = outer.solve(outer.chain, exact_goal(outer.chain, goal.target, POSE), angles, lanes)
    if proposed < 0:
        return DOUBTFUL
    flags = 0
    for i in range(MOST):
        get_solution(lanes, i, angles)
        spare = 0.0
        for j in range(m - outer.spares, m):
            spare = max(spare, abs(wrapped(angles[j])))
        if not (proposed >> i & 1 and spare < _CLOSE):
            continue
        for j in range(len(q)):
            q[j] = 0.0
            for axis in range(axes):
                q[j] += outer.inverse[j * axes + axis] * (angles[axis] - outer.offsets[axis])
        if error_at(chain, goal, q)[0] < 5 * _CLOSE and refine_without_limits(chain, goal, q):
            put_solution(found, i, q)
            # A free orientation is taken up in two ways, by the same posture of the arm.
            flags |= (not repeats(chain.periodic, found, i, flags, 1e-9)) << i
    return DOUBTFUL if any_repeats(chain.periodic, found, flags, 1e-5) else flags


class Embedded(Solver):
    """`outer` solves an arm that starts with the axes of the model's `Coupling`."""

    def __init__(self, model: Model, outer: Solver, method: str, spares: int = 0) -> None:
        super().__init__(model)
        self._outer, self.method, self.complete = outer, method, outer.complete
        self._coupling, self._spares = Coupling.of(model), spares

    @cached_property
    def kernel(self) -> AnalyticKernel:
        outer, (_, _, offsets, inverse) = self._outer, self._coupling
        constants = _Outer(outer.kernel, outer.chain, offsets, inverse.ravel(), self._spares)
        return AnalyticKernel(_solve, constants)

    def candidates(self, query: Query) -> Candidates:
        larger = self._outer_query(query)
        outer = self._outer.solutions_or_candidates(larger)
        # Its exact solutions say nothing of the postures that only come close.
        if query.goal.is_tolerant and (len(larger.seed) < 6 or not len(outer.q)):
            outer = self._outer.candidates(larger)
        return outer._replace(q=self._own(outer.q))

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        outer = self._outer.further_candidates(self._outer_query(query), tight)
        return outer._replace(q=self._own(outer.q))

    def _outer_query(self, query: Query) -> Query:
        (_, gains, offsets, _), goal = self._coupling, query.goal._replace(equations=POSE)
        seed = np.zeros(len(self._outer.model.limits))
        seed[: len(offsets)] = gains @ query.seed + offsets
        return Query(self._outer.chain, goal, seed)

    def _own(self, rows: Floats) -> Floats:
        _, _, offsets, inverse = self._coupling
        return (rows[:, : len(offsets)] - offsets) @ inverse.T

    def warm_up(self) -> None:
        self._outer.warm_up()


@dataclass(frozen=True, eq=False)
class _InTurn(Record):
    first: AnalyticKernel
    second: AnalyticKernel


def _in_turn(kernels: _InTurn, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    flags = kernels.first(chain, goal, seed, found)
    return kernels.second(chain, goal, seed, found) if flags == DOUBTFUL else flags


class PointFirst(Embedded):
    """Up to three joints that the point alone fixes, so that a direction only needs checking."""

    def __init__(self, model: Model, outer: Solver, for_point: Solver) -> None:
        super().__init__(model, outer, outer.method)
        self._for_point = for_point

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(_in_turn, _InTurn(self._for_point.kernel, super().kernel))


def with_free_orientation(model: Model, match: Match) -> Model:
    """The model plus joints at its tip, which take up the rotation that `match` leaves free."""
    x, _, z, tip = model.home[:3].T
    directions = np.array([z])
    if match == Match.POSITION:
        first = _SPARE[0, 0]
        second = np.cross(first, x if abs(first @ x) < 0.9 else z)
        second /= np.linalg.norm(second)
        directions = np.array([first, second, np.cross(first, second)])
    return extended(model, directions, np.tile(tip, (len(directions), 1)))


class Short(Embedded):
    """Up to five revolute joints: solutions of a six-joint arm whose spare joints are at zero."""

    def __init__(self, model: Model) -> None:
        spare = 6 - len(model.limits)
        end = axis_frames(model)[-1, :3, 3]
        points = end + 0.3 * Chain.of(model).size * _SPARE[1, :spare]
        outer = Elimination(extended(model, _SPARE[0, :spare], points))
        method = f"{6 - spare}R chain, completed to six joints and solved by elimination"
        super().__init__(model, outer, method, spare)
