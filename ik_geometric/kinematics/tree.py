"""Forward kinematics of a tree of rigid bodies. Body 0 is the base, and

    body i + 1 = body parents[i]  L_i  Z(t_i)        t_i = gains[i] q[drivers[i]] + offsets[i]

where L is a constant link, and Z rotates about the z axis or translates along it. The formulas take
floats or lanes, as `like` is.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.geometry.angles import cos_sin
from ik_geometric.geometry.frames import (
    IDENTITY,
    Frame,
    compose,
    frame_at,
    matrix_of,
    put_frame,
    shifted_along_z,
    spread_frame,
    spun,
)
from ik_geometric.geometry.vectors import Real
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import get
from ik_geometric.simd.records import Record


@dataclass(frozen=True, eq=False)
class Tree(Record):
    """One entry for each moving axis, parents first."""

    parents: Ints  # the body that the axis is on
    links: Floats  # the frames L, flattened
    prismatic: Bools
    drivers: Ints  # the joint that moves the axis; a mimic joint shares its leader's
    gains: Floats
    offsets: Floats


@formula
def link(tree: Tree, i: int) -> Frame:
    return frame_at(tree.links, i, 0.0)


@formula
def along_axis(f: Frame, prismatic: bool, t: Real) -> Frame:
    """f Z(t)."""
    return shifted_along_z(f, t) if prismatic else spun(f, cos_sin(t))


@formula
def across_axis(tree: Tree, i: int, f: Frame, q: Floats, like: Real) -> Frame:
    """f Z(t_i): the frame f on axis i, moved as the joints q move that axis."""
    t = tree.gains[i] * get(q, tree.drivers[i], like) + tree.offsets[i]
    return along_axis(f, tree.prismatic[i], t)


@formula
def place_bodies(tree: Tree, q: Floats, frames: Floats, like: Real) -> None:
    """Write every body's frame at the joints q to `frames`, in the base frame, the base's first.

    Only the type of `like` matters: it says whether the entries are floats or lanes.
    """
    put_frame(frames, 0, spread_frame(IDENTITY, like))
    for i in range(len(tree.parents)):
        axis = compose(frame_at(frames, tree.parents[i], like), link(tree, i))
        put_frame(frames, i + 1, across_axis(tree, i, axis, q, like))


@kernel
def _place_each(tree: Tree, joints: Floats, frames: Floats) -> None:
    for k in range(len(joints)):
        place_bodies(tree, joints[k], frames[k], 0.0)


def body_poses(tree: Tree, joints: Floats) -> Floats:
    """(N, bodies, 4, 4) for joints (N, n)."""
    count = len(joints)
    bodies = len(tree.parents) + 1
    frames = np.empty((count, 12 * bodies))
    _place_each(tree, np.require(joints, float, ["C", "A", "W"]), frames)
    return matrix_of(frames.reshape(count, bodies, 4, 3))
