"""A robot that is a chain: ball joints made of three hinges each, or four or more parallel hinges.

A pose fixes the last link, and with it the last joint's centre. The centres before it are then a
chain that reaches a point, which is solved in deformation space and turned back into angles.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.fans.rotations import frame_along, norms
from ik_geometric.chains.joint_angles import angles_for
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import flattened, frame_of, matrix_of
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import EXACT, goal_for
from ik_geometric.kinematics.tree import body_poses
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.derived import is_plain
from ik_geometric.solvers.outcome import DOUBTFUL
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.search.restarts import FEW
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query, Solver, always

_SHAPES = 32  # drawn from the whole space when the seed is not close to the target
_CLOSE = 0.1  # squared radians


def recognise_chain(model: Model) -> Solver | None:
    joints = len(model.limits)
    if joints < 4 or model.prismatic.any() or not is_plain(model):
        return None
    normal = model.directions[0]
    planar = bool(abs(np.cross(model.directions, normal)).max() < 1e-11)
    if planar:
        centres = model.points - np.outer((model.points - model.points[0]) @ normal, normal)
    elif joints >= 9 and joints % 3 == 0:
        size = Chain.of(model).size
        axes = Axes.of(model, size)
        if not all(axes.make_meet(j, j + 1, j + 2) for j in range(0, joints, 3)):
            return None
        centres = size * axes.points[::3]
    else:
        return None
    lengths = norms(np.diff(centres, axis=0))
    return ChainRobot(model, centres, planar) if lengths.min() > 1e-6 * lengths.max() else None


class ChainRobot(ContinuumSearch):
    """Works in a frame at the first centre, with its z axis along a planar arm's hinges."""

    def __init__(self, model: Model, centres: Floats, planar: bool) -> None:
        super().__init__(model)
        kind = f"spherical chain of {len(centres)} ball joints"
        self._to_local = np.eye(4)
        if planar:
            kind = f"planar chain of {len(centres)} hinges"
            self._to_local[:3, :3] = frame_along(model.directions[0])[[1, 2, 0]]
        self.method = f"{kind}, solved in deformation space nearest the seed"
        rotation = self._to_local[:3, :3]
        self._to_local[:3, 3] = -rotation @ centres[0]
        self._axes = model.directions @ rotation.T
        self._centres = (centres - centres[0]) @ rotation.T
        if planar:
            self._centres[:, 2] = 0.0
        self._from_tip = np.linalg.inv(self._to_local @ model.home)
        self._from_tip[:3, 3] += self._from_tip[:3, :3] @ self._centres[-1]
        self._fan = Fan(Links.from_lengths(norms(np.diff(self._centres, axis=0))), planar)
        # An axis that misses its centre by e moves the tip by up to 2 e from where a ball would.
        arms = model.points - np.repeat(centres, 1 if planar else 3, axis=0)
        misses = norms(np.cross(arms, model.directions))
        self._margin = 4 * float(misses.sum()) + 10 * EXACT * max(1.0, self.chain.size)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        """It has none: every pose takes its candidates from deformation space."""
        return always(DOUBTFUL)

    def candidates(self, query: Query) -> Candidates:
        fan = self._fan
        seed = query.seed
        last = self._to_local @ matrix_of(query.goal.target) @ self._from_tip
        tip = last[:3, 3].copy()
        tilted = False
        if fan.planar:
            tilted = max(abs(tip[2]), abs(last[:3, 2] - (0, 0, 1)).max()) > self._margin
            tip[2] = 0.0
        span = float(np.linalg.norm(tip))
        if tilted or not fan.low - self._margin <= span <= fan.high + self._margin:
            return Candidates(np.empty((0, len(seed))), exhaustive=True)

        # The seed's shape, with the move of its end shared out along it, and closed exactly.
        shape, bends = self._shape_and_bends(seed)
        guide = shape + np.outer(fan.reach[:, 1] / fan.high, tip - shape[-1])
        rows, costs = self._angles(query, fan.fit(guide, np.zeros(3), tip)[None], last, bends)
        if costs[0] > _CLOSE:
            shapes = fan.sample(np.full(_SHAPES, span), np.random.default_rng(0)) @ frame_along(tip)
            others, costs = self._angles(query, shapes, last, bends)
            rows = np.vstack([rows, others[np.argsort(costs)[: FEW - 1]]])
        return Candidates(rows, exhaustive=False)

    @cached_property
    def _from_zero(self) -> Floats:
        return np.asarray(np.linalg.inv(self._link_poses(np.zeros(len(self._axes)))), float)

    def _link_poses(self, q: Floats) -> Floats:
        """Of the base, and of the link after each ball or hinge."""
        hinges = len(self._axes) // len(self._centres)
        return np.asarray(self._to_local @ body_poses(self.chain, q[None])[0, ::hinges])

    def _shape_and_bends(self, q: Floats) -> tuple[Floats, Floats]:
        """The centres at q, and each link's rotation against the one before."""
        rotations = (self._link_poses(q) @ self._from_zero)[:, :3, :3]
        steps = rotations[1:-1] @ np.diff(self._centres, axis=0)[:, :, None]
        bends = np.zeros((len(self._centres), 4, 4))
        bends[:, :3, :3] = rotations[:-1].swapaxes(1, 2) @ rotations[1:]
        return np.cumsum([np.zeros(3), *steps[:, :, 0]], axis=0), flattened(bends)

    def _angles(
        self, query: Query, shapes: Floats, last: Floats, bends: Floats
    ) -> tuple[Floats, Floats]:
        chain, _, seed = query
        return angles_for(chain, self._axes, self._centres, shapes, frame_of(last), seed, bends)

    def warm_up(self) -> None:
        seed = np.zeros(len(self._axes))
        shape, bends = self._shape_and_bends(seed)
        self._fan.fit(shape, shape[0], shape[-1])
        shapes = self._fan.sample(norms(shape[-1:]), np.random.default_rng(0))
        query = Query(self.chain, goal_for(self.chain, np.eye(4)), seed)
        self._angles(query, shapes, np.eye(4), bends)
