"""Six revolute joints and their target as a loop, with a frame on each axis:

    Z(t1) L1 Z(t2) L2 Z(t3) L3 Z(t4) L4 Z(t5) L5 Z(t6) = G

Z turns about z. Either L1 or G holds the target, as the `Placement` says. For the ideal arm, L2 to
L5 each shift and then twist about x by at most a right angle, so parallel axes have no twist at
all. A joint's value is its t, less an offset, and perhaps negated.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.description.frames import inverted, screw
from ik_geometric.numeric.arrays import Floats
from ik_geometric.numeric.frames import Frame, flattened, unmoved, unturned
from ik_geometric.numeric.jit import formula
from ik_geometric.numeric.turns import Turn, about_z, back
from ik_geometric.numeric.vectors import Real, Vector, along, dot, scale, sub
from ik_geometric.solvers.geometry import Axes

Loop = tuple[Frame, Frame, Frame, Frame, Frame, Frame]  # L1 to L5, and G
SixTurns = tuple[Turn, Turn, Turn, Turn, Turn, Turn]

# A packed loop: the frames on either side of the target, the other of L1 and G, and L2 to L5.
BEFORE, AFTER, FIXED, LINKS, LOOP_SIZE = 0, 12, 24, 36, 84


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

    @property
    def inverts(self) -> bool:
        """Whether the loop holds the inverse of the target."""
        return self.backwards != self.shifted

    def arranged(self, axes: Axes) -> Axes:
        sense = -1 if self.backwards else 1
        return Axes(sense * axes.directions[self.order], axes.points[self.order])


PLACEMENTS = [Placement(b, s) for s in (False, True) for b in (False, True)]


def _square_to(z: Floats, hints: Floats) -> Floats:
    x = hints - z * (z * hints).sum(axis=1, keepdims=True)
    return np.asarray(x / np.linalg.norm(x, axis=1, keepdims=True))


class Framing:
    """The frames of the loop, chosen for the ideal axes in a placement's order."""

    def __init__(self, ideal: Axes, placement: Placement) -> None:
        self._placement, self._origins, z = placement, ideal.points, ideal.directions
        self.senses = np.cumprod([1.0, *np.where((z[1:] * z[:-1]).sum(axis=1) < 0, -1.0, 1.0)])
        z = z * self.senses[:, None]
        # The difference keeps the normal square to both axes when they are nearly parallel.
        normals = np.cross(z[:-1], z[1:] - z[:-1])
        parallel = np.linalg.norm(normals, axis=1, keepdims=True) < 1e-14
        normals = np.where(parallel, np.eye(3)[np.abs(z[:-1]).argmin(axis=1)], normals)
        self._arriving = _square_to(z, normals[[0, 0, 1, 2, 3, 4]])
        leaving = _square_to(z, normals[[0, 1, 2, 3, 4, 4]])
        sines = (np.cross(self._arriving, leaving) * z).sum(axis=1)
        self.offsets = np.arctan2(sines, (self._arriving * leaving).sum(axis=1))

    def _frames(self, axes: Axes) -> Floats:
        z, frames = axes.directions * self.senses[:, None], np.tile(np.eye(4), (6, 1, 1))
        x = _square_to(z, self._arriving)
        origins = axes.points + z * (z * (self._origins - axes.points)).sum(axis=1, keepdims=True)
        frames[:, :3] = np.stack([x, np.cross(z, x), z, origins], axis=2)
        return frames

    def packed(self, axes: Axes, home: Floats) -> Floats:
        """The loop of these axes, which are the ideal ones or close to them."""
        arriving = self._frames(axes)
        spins = [screw(np.eye(3)[2], offset, 0.0) for offset in self.offsets]
        undo = [inverted(frame) for frame in arriving @ spins]
        links = [undo[i] @ arriving[i + 1] for i in range(5)]
        before, after, fixed = undo[0], arriving[5], links[0]
        if self._placement.shifted:
            after, fixed = arriving[1], undo[0] @ arriving[5]
        if self._placement.inverts:
            before = before @ home
        else:
            after = inverted(home) @ after
        return np.concatenate([flattened(f) for f in (before, after, fixed, *links[1:])])

    def lever(self, home: Floats) -> float:
        """The furthest that the tip can be from the origin of G."""
        ring = self._origins[np.argsort(self._placement.order)]
        return float(np.linalg.norm(np.diff([*ring, home[:3, 3]], axis=0), axis=1).sum())


@formula
def twist(link: Frame) -> Turn:
    return link[1][1], link[1][2]


@formula
def _past(
    link: Frame, turn: Turn, pose: tuple[Vector, Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """The x axis, z axis and origin of a pose, seen from beyond a joint and its link."""
    x, z, origin = (
        about_z(back(turn), pose[0]),
        about_z(back(turn), pose[1]),
        about_z(back(turn), pose[2]),
    )
    return unturned(link, x), unturned(link, z), unmoved(link, origin)


@formula
def squared_gap(loop: Loop, t: SixTurns) -> Real:
    """How far the loop is from closing: at least the squares of the angle and of the distance.

    G is carried down the chain, so that branches share the steps that they have in common.
    """
    pose = _past(loop[0], t[0], (loop[5][0], loop[5][2], loop[5][3]))
    x, z, origin = _past(loop[3], t[3], _past(loop[2], t[2], _past(loop[1], t[1], pose)))
    last_x, last_y, last_z, last_origin = loop[4]
    x = sub(about_z(back(t[4]), x), along(scale(t[5][0], last_x), t[5][1], last_y))
    z, origin = sub(about_z(back(t[4]), z), last_z), sub(about_z(back(t[4]), origin), last_origin)
    return dot(x, x) + dot(z, z) + dot(origin, origin)
