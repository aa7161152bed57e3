"""Six revolute joints and their target as a loop, with a frame on each axis:

    Z(t1) L1 Z(t2) L2 Z(t3) L3 Z(t4) L4 Z(t5) L5 Z(t6) = G

Z turns about z. Either L1 or G holds the target, as the `Placement` says. L2 to L5 each shift
and twist about x by at most a right angle, so parallel axes have no twist at all.
A joint's value is its t, less an offset, and perhaps negated.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import Turn, about_x, about_z, back
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    flattened,
    frame,
    inverse,
    spread_frame,
    unmoved,
    unturned,
)
from ik_geometric.geometry.poses import inverted
from ik_geometric.geometry.vectors import Real, Vector, dot, sub
from ik_geometric.simd.jit import formula
from ik_geometric.solvers.axes import Axes
from ik_geometric.subproblems.in_frames import beyond

Loop = tuple[Frame, Frame, Frame, Frame, Frame, Frame]  # L1 to L5, and G
SixTurns = tuple[Turn, Turn, Turn, Turn, Turn, Turn]
Pose = tuple[Vector, Vector, Vector]  # a frame's x axis, z axis and origin

# A packed loop.
_INVERTS, _SHIFTED, _ORDER, _SENSES, _OFFSETS = 0, 1, 2, 8, 14
# The frames on either side of the target, the other of L1 and G, and L2 to L5.
_BEFORE, _AFTER, _FIXED, _LINKS = 20, 32, 44, 56


class Placement(NamedTuple):
    """One of four ways to read E1 ... E6 = G as a chain of six axes.

    Backwards it is E6' ... E1' = G'. Shifted it is (G E6 G') E1 ... E5 = G, whose first axis moves
    with the target. So a closed form for axes 4 to 6 also serves any other three in a row.
    """

    backwards: bool
    shifted: bool

    @property
    def order(self) -> list[int]:
        order = list(range(6))[:: -1 if self.backwards else 1]
        return order[-1:] + order[:-1] if self.shifted else order

    def arranged(self, axes: Axes) -> Axes:
        sense = -1 if self.backwards else 1
        return Axes(sense * axes.directions[self.order], axes.points[self.order])


PLACEMENTS = [Placement(b, s) for s in (False, True) for b in (False, True)]


def _square_to(z: Floats, hints: Floats) -> Floats:
    x = hints - z * (z * hints).sum(axis=1, keepdims=True)
    return np.asarray(x / np.linalg.norm(x, axis=1, keepdims=True))


def _frames(axes: Axes, senses: Floats) -> tuple[Floats, Floats]:
    """On each axis, the frame whose x is square to the axis before, and to the axis after."""
    z = axes.directions * senses[:, None]
    # The difference keeps the normal square to both axes when they are nearly parallel.
    normals = np.cross(z[:-1], z[1:] - z[:-1])
    parallel = np.linalg.norm(normals, axis=1, keepdims=True) < 1e-14
    normals = np.where(parallel, np.eye(3)[np.abs(z[:-1]).argmin(axis=1)], normals)
    arriving, leaving = np.tile(np.eye(4), (2, 6, 1, 1))
    for frames, links in ((arriving, [0, 0, 1, 2, 3, 4]), (leaving, [0, 1, 2, 3, 4, 4])):
        x = _square_to(z, normals[links])
        frames[:, :3] = np.stack([x, np.cross(z, x), z, axes.points], axis=2)
    return arriving, leaving


def packed_loop(axes: Axes, placement: Placement, home: Floats) -> Floats:
    """For ideal axes in the placement's order. `loop_for` and `joint_value` read it."""
    z = axes.directions
    senses = np.cumprod([1.0, *np.where((z[1:] * z[:-1]).sum(axis=1) < 0, -1.0, 1.0)])
    arriving, leaving = _frames(axes, senses)
    cosines, sines = np.einsum("kij,ki->jk", arriving[:, :3, :2], leaving[:, :3, 0])
    links = [inverted(leaving[i]) @ arriving[i + 1] for i in range(5)]
    before, after, fixed = inverted(leaving[0]), arriving[5], links[0]
    if placement.shifted:
        after, fixed = arriving[1], before @ arriving[5]
    inverts = placement.backwards != placement.shifted
    before, after = (before @ home, after) if inverts else (before, inverted(home) @ after)
    joints = [inverts, placement.shifted], placement.order, senses, np.arctan2(sines, cosines)
    return np.concatenate([*joints, *map(flattened, (before, after, fixed, *links[1:]))])


@formula
def loop_for(data: Floats, target: Frame) -> Loop:
    """`data` is a packed loop. The target's lengths are in arm sizes."""
    if data[_INVERTS]:
        target = inverse(target)
    last = compose(frame(data, _BEFORE), compose(target, frame(data, _AFTER)))
    first = spread_frame(frame(data, _FIXED), target[0][0])
    if data[_SHIFTED]:
        first, last = last, first
    second, third = frame(data, _LINKS), frame(data, _LINKS + 12)
    return first, second, third, frame(data, _LINKS + 24), frame(data, _LINKS + 36), last


@formula
def joint_value(data: Floats, i: int, t: Real) -> tuple[int, Real]:
    """Which of the arm's joints has place i in the loop, and its value at the angle t."""
    return int(data[_ORDER + i]), (t - data[_OFFSETS + i]) * data[_SENSES + i]


@formula
def loop_angle(data: Floats, i: int, q: Floats) -> float:
    """The inverse of `joint_value`."""
    t: float = q[np.uint64(data[_ORDER + i])] * data[_SENSES + i] + data[_OFFSETS + i]
    return t


@formula
def twist(link: Frame) -> Turn:
    return link[1][1], link[1][2]


@formula
def direction_after(loop: Loop, t1: Turn, a: Vector) -> Vector:
    """A direction in the frame of axis 1, in that of axis 2."""
    return unturned(loop[0], about_z(back(t1), a))


@formula
def centre_after(loop: Loop, t1: Turn) -> Vector:
    """The origin of G, in the frame of axis 2."""
    return unmoved(loop[0], about_z(back(t1), loop[5][3]))


@formula
def _carried(link: Frame, turn: Turn, pose: Pose) -> Pose:
    origin = about_x(back(twist(link)), sub(about_z(back(turn), pose[2]), link[3]))
    return beyond(turn, twist(link), pose[0]), beyond(turn, twist(link), pose[1]), origin


@formula
def squared_gap(loop: Loop, t: SixTurns) -> Real:
    """How far the loop is from closing: at least the squares of the angle and of the distance.

    G is carried down the chain, so that branches share the steps that they have in common.
    """
    x, z = direction_after(loop, t[0], loop[5][0]), direction_after(loop, t[0], loop[5][2])
    pose = _carried(loop[2], t[2], _carried(loop[1], t[1], (x, z, centre_after(loop, t[0]))))
    x, z, origin = _carried(loop[4], t[4], _carried(loop[3], t[3], pose))
    x, z = (x[0] - t[5][0], x[1] - t[5][1], x[2]), (z[0], z[1], z[2] - 1.0)
    return dot(x, x) + dot(z, z) + dot(origin, origin)
