"""Keeping a cup upright: what is up at the start stays within an angle of up, with any spin.

A unit vector `held` is fixed in the tip. In the base frame it is v(q) = R(q) held, and the *tilt*
is its angle from `up`. Kernels measure that by the chord |v - up| = 2 sin(tilt / 2).

The tilt is certified between samples, as contact is. Let t be the angles of the revolute axes
along a curve. No second derivative of v by two angles is longer than 1, so

    |v''| <= M = (sum |t'|)^2 + sum |t''|

Between samples that are h apart, v then lies within M h^2 / 8 of the straight line that joins
them. No point of that line is further from `up` than both its ends are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import rotated
from ik_geometric.geometry.least_squares import column, damped_solve, put_column
from ik_geometric.geometry.vectors import Vector, cross, dot, perp, scale, sub
from ik_geometric.kinematics.chain import Chain, poses_at, tip_at, tip_pose
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.planning.bezier import Controls, put_postures
from ik_geometric.motion.planning.bounds import Space, usual_bounds
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, load
from ik_geometric.simd.records import Record

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

LEAST_MAX_TILT = 1e-4  # radians; the edges of a search shrink with its square root
_LEAST_SPARE = 1e-7  # radians that an end must leave of max_tilt, for any motion to be certified
_BOW_SHARE = 0.03  # of the spare angle: how far v may bow out between two samples
_LEAST_BOW = 1e-9  # which bounds the number of samples
_NEWTON_STEPS = 8
_NEWTON_DAMPING = 0.03
_LEVEL_ENOUGH = 0.05  # of the angle between a node's tilt and the limit
_LANE_NUMBERS = np.arange(WIDTH, dtype=float)


@dataclass(frozen=True, eq=False)
class Cone(Record):
    """The tilts that one stage of planning allows."""

    applies: bool
    held: Vector  # in the tip's frame
    up: Vector  # in the base frame
    chord: float  # the longest that a sample may have
    bow: float  # how much longer it may be between samples
    node_tilt: float  # radians; `level` brings a posture within this
    room: float  # radians from there to the limit


ANY_TILT = Cone(False, (0.0, 0.0, 1.0), (0.0, 0.0, 1.0), 2.0, 2.0, math.pi, math.inf)


def checked_max_tilt(max_tilt: float) -> float:
    """A caller's `max_tilt`, in radians."""
    angle = float(as_finite(max_tilt, "max_tilt", ()))
    if not LEAST_MAX_TILT <= angle <= math.pi:
        raise InputError(f"max_tilt must be from {LEAST_MAX_TILT:g} to pi radians, not {angle:g}")
    return angle


def checked_up(up: ArrayLike) -> Floats:
    """A caller's direction, of any length, as a unit vector."""
    direction = as_finite(up, "up", (3,))
    if not direction.any():
        raise InputError("up is zero: give a direction in the base frame, such as (0, 0, 1)")
    direction /= np.abs(direction).max()  # so that its square neither overflows nor vanishes
    direction /= np.linalg.norm(direction)
    return direction


@dataclass(frozen=True, eq=False)
class Upright:
    """The demand that the tip's vector `held` stays within `max_tilt` radians of `up`."""

    chain: Chain
    held: Floats
    up: Floats
    max_tilt: float

    @classmethod
    def at(cls, arm: Arm, q: Floats, max_tilt: float, up: ArrayLike = (0, 0, 1)) -> Upright:
        """For what is up at the joints q. `up` is a direction in the base frame, of any length."""
        angle = checked_max_tilt(max_tilt)
        direction = checked_up(up)
        chain = usual_bounds(arm).space.chain
        return cls(chain, direction @ poses_at(chain, q[None])[0, :3, :3], direction, angle)

    def tilts(self, rows: Floats) -> Floats:
        """(k,): the radians of tilt at each row of joint values."""
        held = poses_at(self.chain, rows)[:, :3, :3] @ self.held
        chords = np.linalg.norm(held - self.up, axis=1)
        return np.asarray(2 * np.arcsin(np.minimum(chords / 2, 1.0)))

    def among(self, rows: Floats) -> Floats:
        """The rows at which a motion may end."""
        return rows[self.tilts(rows) <= self.max_tilt - _LEAST_SPARE]

    def refusal(self, goals: Floats) -> PathError:
        """For goals that are all tilted too far."""
        tilt = self.tilts(goals).min()
        return PathError(
            f"At the goal, what is up at the start is tilted by {tilt:.4g} rad "
            f"({math.degrees(tilt):.3g} degrees), and max_tilt is {self.max_tilt:.4g} rad.",
            Obstacle.TILT,
        )

    def cone(self, end_tilt: float, share: float) -> Cone:
        """What allows the ends' tilt, and this share of the angle that is spare beyond it."""
        spare = max(self.max_tilt - end_tilt, _LEAST_SPARE)
        limit = self.max_tilt - (1 - share) * spare
        longest = 2 * math.sin(limit / 2)
        bow = max(longest - 2 * math.sin((limit - _BOW_SHARE * spare) / 2), _LEAST_BOW)
        chord = longest - bow
        room = min(limit, SETTINGS.tilt_room)
        return Cone(True, tuple(self.held), tuple(self.up), chord, bow, limit - room, room)

    def holds_along(self, controls: Floats) -> bool:
        """True proves that Bézier segments (degree + 1, k, n) keep within `max_tilt` throughout."""
        end_tilt = self.tilts(np.array([controls[0, 0], controls[-1, -1]])).max()
        cone = self.cone(end_tilt, 1.0)
        return stays_upright(self.chain, cone, np.ascontiguousarray(controls))

    def holds_in(self, trajectory: Trajectory) -> bool:
        """The same for the curve that a controller draws through a trajectory's points."""
        return self.holds_along(trajectory.positions[:-1] + trajectory.control_offsets())


@formula
def _bend_bound(chain: Chain, controls: Controls, segment: int) -> float:
    """M, from the differences of the control points, which bound a segment's derivatives."""
    degree = len(controls) - 1
    speed = 0.0
    acceleration = 0.0
    for axis in range(len(chain.drivers)):
        if chain.prismatic[axis]:
            continue
        points = controls[:, segment, chain.drivers[axis]]
        first = 0.0
        second = 0.0
        for i in range(degree):
            first = max(first, abs(points[i + 1] - points[i]))
        for i in range(degree - 1):
            second = max(second, abs(points[i + 2] - 2 * points[i + 1] + points[i]))
        speed += abs(chain.gains[axis]) * degree * first
        acceleration += abs(chain.gains[axis]) * degree * (degree - 1) * second
    return speed * speed + acceleration


@deferred
def stays_upright(chain: Chain, cone: Cone, controls: Controls) -> bool:
    """True proves that the whole of these segments keeps within the cone."""
    postures = np.empty(controls.shape[2] * WIDTH)
    for segment in range(controls.shape[1]):
        intervals = math.sqrt(_bend_bound(chain, controls, segment) / (8 * cone.bow))
        rounds = math.ceil((intervals + 1) / WIDTH)
        # Even samples from 0 to 1. Each round spans the segment, to find a fault early.
        for offset in range(rounds):
            u = (load(_LANE_NUMBERS, 0) * rounds + offset) / (WIDTH * rounds - 1)
            put_postures(postures, controls, segment, u)
            gap = sub(rotated(tip_pose(chain, postures, u), cone.held), cone.up)
            if bits(dot(gap, gap) > cone.chord**2):
                return False
    return True


@deferred
def level(space: Space, cone: Cone, q: Floats) -> None:
    """Move q, by little and within its limits, until its tilt is about `cone.node_tilt` or less.

    Each Newton step asks the tip to turn about v x up by the excess tilt, and leaves the spin about
    v free. That serves any arm. Where it fails, the check of the edge refuses q.
    """
    n = len(q)
    jacobian = np.empty(6 * n)
    triangle = np.empty(n * n)
    step = np.empty(n)
    zero = (0.0, 0.0, 0.0)
    for j in range(n):
        step[j] = 0.0
    for _ in range(_NEWTON_STEPS):
        held = rotated(tip_at(space.chain, q, jacobian), cone.held)
        normal = cross(held, cone.up)
        sine = math.sqrt(dot(normal, normal))
        excess = math.atan2(sine, dot(held, cone.up)) - cone.node_tilt
        if excess < _LEVEL_ENOUGH * cone.room or sine == 0.0:
            return
        for j in range(n):
            is_stopped = (q[j] <= space.low[j] and step[j] <= 0.0) or (
                q[j] >= space.high[j] and step[j] >= 0.0
            )
            tilting = perp(held, column(jacobian, j, 0.0)[1])
            put_column(jacobian, j, (zero, scale(0.0 if is_stopped else 1.0, tilting)))
        turn = scale(min(excess, 1.0) / sine, normal)
        damped_solve(jacobian, n, (zero, turn), _NEWTON_DAMPING, triangle, step)
        for j in range(n):
            q[j] = min(max(q[j] + step[j], space.low[j]), space.high[j])
