"""Six revolute joints and their target as a loop, with a frame on each axis:

    Z(t1) L1 Z(t2) L2 Z(t3) L3 Z(t4) L4 Z(t5) L5 Z(t6) = G

Z turns about z. Either L1 or G holds the target, as the `Placement` says. L2 to L5 each shift
and twist about x by at most a right angle, so parallel axes have no twist at all.
A joint's value is its t, less an offset, and perhaps negated.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.angles import CosSin, about_x, about_z, back
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    frame_of,
    inverse,
    rescaled,
    spread_frame,
    unmoved,
    unrotated,
)
from ik_geometric.geometry.poses import inverted
from ik_geometric.geometry.vectors import Real, Vector, dot, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import get
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import Axes
from ik_geometric.subproblems.in_frames import beyond

Loop = tuple[Frame, Frame, Frame, Frame, Frame, Frame]  # L1 to L5, and G
SixAngles = tuple[CosSin, CosSin, CosSin, CosSin, CosSin, CosSin]
Pose = tuple[Vector, Vector, Vector]  # a frame's x axis, z axis and origin


class Placement(NamedTuple):
    """One of four ways to read E1 ... E6 = G as a chain of six axes.

    Ei is the motion of joint i, G that of the tip from home, and ' the inverse.
    Backwards it is E6' ... E1' = G'. Shifted it is (G E6 G') E1 ... E5 = G, whose first axis moves
    with the target. So a closed form for axes 4 to 6 also serves any other three in a row.
    """

    backwards: bool
    shifted: bool

    @property
    def order(self) -> list[int]:
        """Which of the arm's joints has each place in the loop."""
        order = list(range(6))[:: -1 if self.backwards else 1]
        return order[-1:] + order[:-1] if self.shifted else order

    def arranged(self, axes: Axes) -> Axes:
        """The arm's axes in the loop's order, and reversed if it is read backwards."""
        sense = -1 if self.backwards else 1
        return Axes(sense * axes.directions[self.order], axes.points[self.order])


PLACEMENTS = [Placement(b, s) for s in (False, True) for b in (False, True)]


def _square_to(z: Floats, hints: Floats) -> Floats:
    """For each row, the unit vector nearest the hint that is at right angles to z."""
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


@dataclass(frozen=True, eq=False)
class OpenLoop(Record):
    """All of the loop but its target, with lengths in arm sizes."""

    size: float
    inverts: bool  # the target enters as its inverse
    shifted: bool  # the target is in L1, not in G
    before: Frame  # the frames on either side of the target
    after: Frame
    fixed: Frame  # the other of L1 and G
    links: tuple[Frame, Frame, Frame, Frame]  # L2 to L5
    order: Ints  # which of the arm's joints has each place in the loop
    senses: Floats  # -1 where the loop's z axis is opposite to the joint's
    offsets: Floats  # radians: t with the joint at zero

    @classmethod
    def of(cls, axes: Axes, placement: Placement, home: Floats, size: float) -> "OpenLoop":
        """For ideal axes in the placement's order, and the tip's pose `home` at zero joints."""
        z = axes.directions
        home = home.copy()
        home[:3, 3] /= size
        # Each z is turned to within a right angle of the one before it.
        senses = np.cumprod([1.0, *np.where((z[1:] * z[:-1]).sum(axis=1) < 0, -1.0, 1.0)])
        arriving, leaving = _frames(axes, senses)
        cosines, sines = np.einsum("kij,ki->jk", arriving[:, :3, :2], leaving[:, :3, 0])
        l1, l2, l3, l4, l5 = (frame_of(inverted(leaving[i]) @ arriving[i + 1]) for i in range(5))
        before = inverted(leaving[0])
        after = arriving[5]
        fixed = l1
        if placement.shifted:
            after = arriving[1]
            fixed = frame_of(before @ arriving[5])
        inverts = placement.backwards != placement.shifted
        before, after = (before @ home, after) if inverts else (before, inverted(home) @ after)
        frames = frame_of(before), frame_of(after), fixed, (l2, l3, l4, l5)
        joints = np.array(placement.order), senses, np.arctan2(sines, cosines)
        return cls(size, inverts, placement.shifted, *frames, *joints)


@formula
def closed_by(loop: OpenLoop, target: Frame) -> Loop:
    """The whole loop for this target, which is in metres in the base frame."""
    target = rescaled(target, 1.0 / loop.size)
    if loop.inverts:
        target = inverse(target)
    last = compose(loop.before, compose(target, loop.after))
    first = spread_frame(loop.fixed, target[0][0])
    if loop.shifted:
        first, last = last, first
    return first, loop.links[0], loop.links[1], loop.links[2], loop.links[3], last


@formula
def joint_value(loop: OpenLoop, i: int, t: Real) -> tuple[int, Real]:
    """Which of the arm's joints has place i in the loop, and its value at the angle t."""
    return loop.order[i], (t - loop.offsets[i]) * loop.senses[i]


@formula
def loop_angle(loop: OpenLoop, i: int, q: Floats) -> float:
    """The inverse of `joint_value`."""
    t: float = get(q, loop.order[i], 0.0) * loop.senses[i] + loop.offsets[i]
    return t


@formula
def twist(link: Frame) -> CosSin:
    """The angle about x of one of L2 to L5."""
    return link[1][1], link[1][2]


@formula
def direction_after(loop: Loop, t1: CosSin, a: Vector) -> Vector:
    """A direction in the frame of axis 1, in that of axis 2."""
    return unrotated(loop[0], about_z(back(t1), a))


@formula
def centre_after(loop: Loop, t1: CosSin) -> Vector:
    """The origin of G, in the frame of axis 2."""
    return unmoved(loop[0], about_z(back(t1), loop[5][3]))


@formula
def _carried(link: Frame, angle: CosSin, pose: Pose) -> Pose:
    """A pose in the frame of one axis, seen from the next: beyond Z(angle) and the link."""
    origin = about_x(back(twist(link)), sub(about_z(back(angle), pose[2]), link[3]))
    return beyond(angle, twist(link), pose[0]), beyond(angle, twist(link), pose[1]), origin


@formula
def squared_gap(loop: Loop, t: SixAngles) -> Real:
    """How far the loop is from closing: at least the squares of the angle and of the distance.

    G is carried down the chain, so that branches share the steps that they have in common.
    """
    x = direction_after(loop, t[0], loop[5][0])
    z = direction_after(loop, t[0], loop[5][2])
    pose = _carried(loop[2], t[2], _carried(loop[1], t[1], (x, z, centre_after(loop, t[0]))))
    x, z, origin = _carried(loop[4], t[4], _carried(loop[3], t[3], pose))
    # The remaining motion should be Z(t6); the residual is its difference from that.
    x = (x[0] - t[5][0], x[1] - t[5][1], x[2])
    z = (z[0], z[1], z[2] - 1.0)
    return dot(x, x) + dot(z, z) + dot(origin, origin)
