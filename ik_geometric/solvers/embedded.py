"""Solving an arm through a larger one that contains it."""

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import wrapped
from ik_geometric.kinematics.chain import SIZE, axis_frames, pack
from ik_geometric.kinematics.goal import MATCH, Match
from ik_geometric.kinematics.refine import CONVERGED, bounds, refine, workspace
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.pointers import address_of, call
from ik_geometric.solvers.axes import extended, free_chain
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    MOST,
    Candidates,
    Query,
    Solver,
    inner_of,
    nested,
    repeats,
    slot,
)

# Directions and offsets that are special for no arm.
_SPARE = np.random.default_rng(7).normal(size=(2, 5, 3))
_SPARE /= np.linalg.norm(_SPARE, axis=2, keepdims=True)


class Embedded(Solver):
    """`outer` solves an arm that starts with the model's axes, each with a joint of its own."""

    def __init__(self, model: Model, outer: Solver, method: str) -> None:
        super().__init__(model)
        self._outer, self.method, self.complete = outer, method, outer.complete
        self._leading = leading_axes(model)

    def candidates(self, query: Query) -> Candidates:
        model, goal = self.model, query.goal.copy()
        goal[MATCH] = Match.POSE
        seed = np.zeros(len(self._outer.model.limits))
        seed[: len(model.drivers)] = model.gains * query.seed[model.drivers] + model.offsets
        outer = self._outer.proposals(Query(self._outer.chain, goal, seed))
        axes = self._leading
        return outer._replace(q=(outer.q[:, axes] - model.offsets[axes]) * model.gains[axes])

    def warm_up(self) -> None:
        self._outer.data  # noqa: B018


def leading_axes(model: Model) -> list[int]:
    """For each joint that has one, an axis whose angle gives the joint's up to whole turns."""
    direct = (np.abs(model.gains) == 1) & model.periodic[model.drivers] | (
        np.bincount(model.drivers)[model.drivers] == 1
    ) & (model.gains == 1)
    axes = [np.flatnonzero(direct & (model.drivers == j)) for j in range(len(model.limits))]
    return [int(each[0]) for each in axes if len(each)]


def uncoupled(model: Model) -> Model:
    return free_chain(model, model.directions, model.points, model.prismatic.tolist())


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


@kernel
def _propose_short(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    n = len(seed)
    outer_data, outer_chain = inner_of(data)
    outer, q, work = np.zeros(6 * MOST), np.empty(n), workspace(n)
    low, high = bounds(outer_chain, n, False)
    proposed = call(outer_data, outer_chain, goal, np.zeros(6), outer)
    if proposed == DOUBTFUL:
        return DOUBTFUL
    flags = 0
    for i in range(MOST):
        spare = 0.0
        for j in range(n, 6):
            spare = max(spare, abs(wrapped(outer[slot(6, i, j)])))
        if proposed >> i & 1 and spare < 1e-4:
            for j in range(n):
                q[j] = outer[slot(6, i, j)]
            if refine(chain, goal, q, low, high, CONVERGED, work):
                for j in range(n):
                    found[slot(n, i, j)] = q[j]
                if repeats(found, n, i, flags, 1e-5):
                    return DOUBTFUL
                flags |= 1 << i
    return flags


class Short(Embedded):
    """Up to five revolute joints: solutions of a six-joint arm whose spare joints are at zero."""

    def __init__(self, model: Model) -> None:
        spare = 6 - len(model.limits)
        end = axis_frames(model)[-1, :3, 3]
        points = end + 0.3 * pack(model)[SIZE] * _SPARE[1, :spare]
        outer = Elimination(extended(model, _SPARE[0, :spare], points))
        method = f"{6 - spare}R chain, completed to six joints and solved by elimination"
        super().__init__(model, outer, method)

    @cached_property
    def data(self) -> Floats:
        return nested(address_of(_propose_short), np.empty(0), self._outer.data, self._outer.chain)
