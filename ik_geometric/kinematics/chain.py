"""A model as kernels read it, and the pose and Jacobian of its tip.

    pose = L_0 Z(t_0) L_1 ... Z(t_m-1) L_m

Each L is a constant link, and Z(t) rotates about the z axis or translates along it. This is a
`Tree` with no branches, and one more link to the tip. Poses and velocities are in the base frame.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import Frame, compose, flattened, spread, spread_frame
from ik_geometric.geometry.least_squares import column, combined, put_column
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.geometry.vectors import Real, add, cross
from ik_geometric.kinematics.tree import Tree, across_axis, link
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import put


@dataclass(frozen=True, eq=False)
class Chain(Tree):
    """The arrays that it adds have an entry for each independent joint."""

    low: Floats  # the limits, which may be infinite
    high: Floats
    periodic: Bools  # a revolution of the joint leaves the pose as it was
    units: Floats  # the joint's natural step: a radian, or the arm's size
    size: float  # metres: about the sum of the links, and the unit that makes lengths like angles
    reach: float  # metres: the greatest distance from the first axis's frame to the last one's

    @classmethod
    def of(cls, model: Model) -> "Chain":
        frames = [np.eye(4), *axis_frames(model), model.home]
        links = np.array([np.linalg.solve(a, b) for a, b in itertools.pairwise(frames)], float)
        lengths = np.linalg.norm(links[1:, :3, 3], axis=1)
        # A stroke counts up to a few metres: beyond that it says little about the arm's size.
        translating = model.drivers[model.prismatic]
        size = lengths.sum() + np.minimum(np.ptp(model.limits, axis=1)[translating] / 2, 1.0).sum()
        size = float(size) if size > 1e-6 else 1.0
        units = np.ones(len(model.limits))
        units[translating] = size
        low, high = np.array(model.limits.T, float, order="C")
        return cls(
            parents=np.arange(len(model.drivers)),
            links=flattened(links),
            prismatic=model.prismatic,
            drivers=model.drivers.astype(np.int64),
            gains=model.gains.astype(float),
            offsets=model.offsets.astype(float),
            low=low,
            high=high,
            periodic=model.periodic,
            units=units,
            size=size,
            reach=np.inf if model.prismatic.any() else float(lengths[:-1].sum()),
        )

    @cached_property
    def unlimited(self) -> "Chain":
        endless = np.full(len(self.low), np.inf)
        return replace(self, low=-endless, high=endless)


def _first_origin(model: Model) -> Floats:
    """A point beside the first axis, where the second one comes nearest to it."""
    if len(model.points) < 2:
        return model.home[:3, 3]
    w1, w2 = model.directions[:2]
    r1, r2 = model.points[:2]
    across = w2 - w1 * (w1 @ w2)
    if across @ across < 0.01 or model.prismatic[:2].any():  # no point is clearly nearest
        return np.array(r2)
    return np.array(r2 + w2 * (across @ (r1 - r2)) / (across @ across))


def axis_frames(model: Model) -> Floats:
    """(m, 4, 4): a frame on each axis with z along it, as near the one before as it can be."""
    frames = []
    origin = _first_origin(model)
    for z, point, prismatic in zip(model.directions, model.points, model.prismatic, strict=True):
        if not prismatic:
            origin = point + z * (z @ (origin - point))
        frames.append(with_z_along(z, origin))
    return np.array(frames)


@formula
def tip_pose(chain: Chain, q: Floats, like: Real) -> Frame:
    """The tip's frame for the joints q, whose entries are floats or lanes as `like` is."""
    f = spread_frame(link(chain, 0), like)
    for i in range(len(chain.drivers)):
        f = compose(across_axis(chain, i, f, q, like), link(chain, i + 1))
    return f


@formula
def tip_and_jacobian(chain: Chain, q: Floats, jacobian: Floats, like: Real) -> Frame:
    """`tip_pose`. Column j of `jacobian` becomes the tip's linear and angular velocity."""
    zero = spread((0.0, 0.0, 0.0), like)
    for j in range(len(chain.low)):
        put_column(jacobian, j, (zero, zero))
    f = spread_frame(link(chain, 0), like)
    for i in range(len(chain.drivers)):
        # The axis's twist about the base's origin. A mimic joint adds to its leader's column.
        _, _, axis, origin = f
        twist = (axis, zero) if chain.prismatic[i] else (cross(origin, axis), axis)
        j = chain.drivers[i]
        put_column(jacobian, j, combined(column(jacobian, j, like), chain.gains[i], twist))
        f = compose(across_axis(chain, i, f, q, like), link(chain, i + 1))
    for j in range(len(chain.low)):  # from the velocity of the origin to that of the tip
        linear, angular = column(jacobian, j, like)
        put_column(jacobian, j, (add(linear, cross(angular, f[3])), angular))
    return f


@deferred
def tip_at(chain: Chain, q: Floats, jacobian: Floats) -> Frame:
    """`tip_and_jacobian` for one joint vector."""
    return tip_and_jacobian(chain, q, jacobian, 0.0)


@deferred
def pose_at(chain: Chain, q: Floats) -> Frame:
    """`tip_pose` for one joint vector."""
    return tip_pose(chain, q, 0.0)


@kernel
def _fill(chain: Chain, joints: Floats, poses: Floats, jacobians: Floats) -> None:
    """`poses` is flat. `jacobians` has a row for each joint vector, or one that all overwrite."""
    for k in range(len(joints)):
        f = tip_at(chain, joints[k], jacobians[k % len(jacobians)])
        for i in range(4):
            for row in range(4):
                put(poses, 16 * k + 4 * row + i, f[i][row] if row < 3 else 1.0 * (i == 3))


def _poses(chain: Chain, joints: Floats, jacobians: Floats) -> Floats:
    poses = np.empty((len(joints), 4, 4))
    _fill(chain, np.require(joints, float, ["C", "A", "W"]), poses.reshape(-1), jacobians)
    return poses


def poses_at(chain: Chain, joints: Floats) -> Floats:
    """(N, 4, 4) for joints (N, n)."""
    return _poses(chain, joints, np.empty((1, 6 * joints.shape[1])))


def jacobians_at(chain: Chain, joints: Floats) -> Floats:
    """(N, 6, n) for joints (N, n): linear rows above angular rows, in the base frame."""
    count, n = joints.shape
    columns = np.empty((count, 6 * n))
    _poses(chain, joints, columns)
    return columns.reshape(count, n, 6).transpose(0, 2, 1)
