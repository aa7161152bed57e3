"""Solving an arm through a larger one that contains it, and that has a complete method.

The *outer* arm has the axes of this one, all free to move, and perhaps more after them: spare
joints that make up six, or joints that take up a rotation which the target leaves free. Each
solution of this arm is among the outer arm's: one that obeys the mimic joints, with the spares at
zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, exact_goal
from ik_geometric.kinematics.refine import refine_without_limits
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution
from ik_geometric.simd.records import Record
from ik_geometric.solvers.coupling import Coupling
from ik_geometric.solvers.derived import SKEW, extended
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.outcome import DOUBTFUL, UNREACHABLE, Answer, solved
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver

_CLOSE = 1e-4  # radians: an outer solution with its spares this near zero may be one of this arm
_SAME = 1e-9  # radians between two outer solutions that are one posture of this arm
_CLUSTERED = 1e-5  # and between two that may or may not be


@dataclass(frozen=True, eq=False)
class _Outer(Record):
    solve: AnalyticKernel
    chain: Chain
    offsets: Floats  # of the `Coupling`
    inverse: FloatRows  # likewise
    spares: int  # how many of its last joints must come out at zero


def _solve(outer: _Outer, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    m = len(outer.chain.low)
    lanes = np.zeros(m * MOST)
    angles = np.zeros(m)
    answer = outer.solve(outer.chain, exact_goal(outer.chain, goal.target, POSE), angles, lanes)
    if not answer.flags:
        return UNREACHABLE if answer == UNREACHABLE else DOUBTFUL
    q = np.empty(len(seed))
    flags = 0
    for i in range(MOST):
        get_solution(lanes, i, angles)
        usable = answer.flags >> i & 1 == 1
        for j in range(m - outer.spares, m):
            usable &= abs(wrapped(angles[j])) < _CLOSE
        if not usable:
            continue
        for j in range(len(q)):
            q[j] = 0.0
            for axis in range(len(outer.offsets)):
                q[j] += outer.inverse[j, axis] * (angles[axis] - outer.offsets[axis])
        if error_at(chain, goal, q)[0] < 5 * _CLOSE and refine_without_limits(chain, goal, q):
            put_solution(found, i, q)
            # A free orientation is taken up in two ways, by the same posture of the arm.
            if not repeats(chain.periodic, found, i, flags, _SAME):
                flags |= 1 << i
    return DOUBTFUL if any_repeats(chain.periodic, found, flags, _CLUSTERED) else solved(flags)


class Embedded(Solver):
    """`outer` solves an arm that starts with the axes of the model's `Coupling`."""

    def __init__(self, model: Model, outer: Solver, method: str, spares: int = 0) -> None:
        super().__init__(model)
        self.method = method
        self.complete = outer.complete
        self._outer = outer
        self._coupling = Coupling.of(model)
        self._spares = spares

    @cached_property
    def kernel(self) -> AnalyticKernel:
        _, _, offsets, inverse = self._coupling
        outer = _Outer(self._outer.kernel, self._outer.chain, offsets, inverse, self._spares)
        return AnalyticKernel(_solve, outer)

    def candidates(self, query: Query) -> Candidates:
        larger = self._outer_query(query)
        outer = self._outer.solutions_or_candidates(larger)
        # Its exact solutions say nothing of the postures that only come close.
        if query.goal.is_tolerant and (len(larger.seed) < 6 or not len(outer.q)):
            outer = self._outer.candidates(larger)
        return self._as_own(outer)

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        return self._as_own(self._outer.further_candidates(self._outer_query(query), tight))

    def _outer_query(self, query: Query) -> Query:
        _, gains, offsets, _ = self._coupling
        seed = np.zeros(len(self._outer.model.limits))
        seed[: len(offsets)] = gains @ query.seed + offsets
        return Query(self._outer.chain, query.goal._replace(equations=POSE), seed)

    def _as_own(self, outer: Candidates) -> Candidates:
        _, _, offsets, inverse = self._coupling
        return outer._replace(q=(outer.q[:, : len(offsets)] - offsets) @ inverse.T)

    def warm_up(self) -> None:
        self._outer.warm_up()


class Short(Embedded):
    """Up to five revolute joints: solutions of a six-joint arm whose spare joints are at zero."""

    def __init__(self, model: Model) -> None:
        spares = 6 - len(model.limits)
        directions, offsets = SKEW[:, :spares]
        points = axis_frames(model)[-1, :3, 3] + 0.3 * Chain.of(model).size * offsets
        method = f"{6 - spares}R chain, completed to six joints and solved by elimination"
        super().__init__(model, Elimination(extended(model, directions, points)), method, spares)


@dataclass(frozen=True, eq=False)
class _InTurn(Record):
    first: AnalyticKernel
    second: AnalyticKernel


def _in_turn(kernels: _InTurn, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    answer = kernels.first(chain, goal, seed, found)
    return kernels.second(chain, goal, seed, found) if answer == DOUBTFUL else answer


class PointFirst(Embedded):
    """Up to three joints that the point alone fixes, so that a direction only needs checking."""

    def __init__(self, model: Model, outer: Solver, for_point: Solver) -> None:
        super().__init__(model, outer, outer.method)
        self._for_point = for_point

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(_in_turn, _InTurn(self._for_point.kernel, super().kernel))
