"""The box of joint space that a path must stay in, and distances within it."""

from __future__ import annotations

import math
import weakref
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, FloatRows, Floats, as_finite
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits, checked_start
from ik_geometric.motion.planning.settings import SETTINGS, Settings
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


@dataclass(frozen=True, eq=False)
class Space(Record):
    """What the planner's kernels know of an arm. Each array has an entry for each joint."""

    chain: Chain
    low: Floats
    high: Floats
    weights: Floats  # units for each radian or metre of the joint
    velocity: Floats
    acceleration: Floats  # the share of its limit that curves are shaped for
    settings: Settings


@formula
def distance(space: Space, a: Floats, b: Floats) -> float:
    """Between two joint vectors, in units: radians, or sizes of the arm for a prismatic joint."""
    square = 0.0
    for j in range(len(a)):
        square += ((a[j] - b[j]) * space.weights[j]) ** 2
    return math.sqrt(square)


@formula
def put_between(out: Floats, a: Floats, b: Floats, share: float) -> None:
    """Write the point that lies this share of the way from a to b."""
    for j in range(len(out)):
        out[j] = a[j] + share * (b[j] - a[j])


@formula
def put_copy(out: Floats, q: Floats) -> None:
    """`out[:] = q`, which numba is slow to compile."""
    for j in range(len(out)):
        out[j] = q[j]


@formula
def clip(space: Space, q: Floats) -> None:
    """Move q into the box."""
    for j in range(len(q)):
        q[j] = min(max(q[j], space.low[j]), space.high[j])


@kernel
def box_around(space: Space, rows: FloatRows, reach: float) -> Floats:
    """The low and high corners, (2, n), of the part of the space within `reach` units of the rows.

    For a joint without limits, the reach is a revolution at most.
    """
    box = np.empty((2, len(space.low)))
    for j in range(len(space.low)):
        is_limited = space.high[j] - space.low[j] < np.inf
        span = (reach if is_limited else min(reach, TAU)) / space.weights[j]
        least = np.inf
        most = -np.inf
        for i in range(len(rows)):
            least = min(least, rows[i, j])
            most = max(most, rows[i, j])
        box[0, j] = max(space.low[j], least - span)
        box[1, j] = min(space.high[j], most + span)
    return box


@kernel
def _count_inside(space: Space, rows: FloatRows, inside: Bools) -> int:
    count = 0
    for i in range(len(rows)):
        inside[i] = True
        for j in range(len(space.low)):
            inside[i] &= space.low[j] <= rows[i, j] <= space.high[j]
        count += inside[i]
    return count


class Bounds(NamedTuple):
    """A motion's limits, for Python and for kernels."""

    limits: MotionLimits
    space: Space

    @classmethod
    def of(cls, limits: MotionLimits, chain: Chain) -> Bounds:
        space = Space(
            chain=chain,
            low=limits.position[:, 0].copy(),
            high=limits.position[:, 1].copy(),
            weights=1 / chain.units,
            velocity=limits.velocity.copy(),
            acceleration=SETTINGS.acceleration_share * limits.acceleration,
            settings=SETTINGS,
        )
        return cls(limits, space)

    @property
    def continuous(self) -> Bools:
        """(n,): the joints that the description lets turn without end."""
        chain = self.space.chain
        return chain.periodic & np.isinf(chain.high - chain.low)

    def inside(self, rows: FloatRows) -> Floats:
        """Those of the rows (k, n) that are within the position limits."""
        flags = np.empty(len(rows), bool)
        count = _count_inside(self.space, np.ascontiguousarray(rows), flags)
        return rows if count == len(rows) else rows[flags]

    def breach(self, goal: Floats) -> PathError:
        """The refusal of a goal that is outside the position limits."""
        joint, words = self.limits.describe_breach(goal) or (None, "a joint outside its limits")
        return PathError(f"The goal has {words}.", Obstacle.JOINT_LIMIT, joint=joint)


_usual: weakref.WeakKeyDictionary[Arm, Bounds] = weakref.WeakKeyDictionary()


def usual_bounds(arm: Arm) -> Bounds:
    """Those of the arm's own limits. They are kept, as they take longer than many a search."""
    if (bounds := _usual.get(arm)) is None:
        bounds = _usual[arm] = Bounds.of(MotionLimits.from_arm(arm), Chain.of(arm.model))
    return bounds


def start_and_bounds(
    arm: Arm, start_joints: ArrayLike, limits: MotionLimits | None
) -> tuple[Floats, Bounds]:
    """A caller's start and limits, checked as for any motion by `checked_start`."""
    usual = usual_bounds(arm)
    start = as_finite(start_joints, "start_joints", usual.space.low.shape)
    if limits is None and len(usual.inside(start[None])):
        return start, usual
    start, limits = checked_start(arm, start, limits, 1.0)
    return start, Bounds.of(limits, usual.space.chain)
