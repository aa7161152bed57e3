"""The box of joint space that a path must stay in."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits, checked_start
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.records import Record

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


@dataclass(frozen=True, eq=False)
class Space(Record):
    chain: Chain
    low: Floats
    high: Floats
    weights: Floats  # the inverse of each joint's unit


@kernel
def box_around(space: Space, ends: Floats, reach: float) -> Floats:
    """(2, n): the part within `reach` units of the ends, or a revolution where it has no side."""
    box = np.empty((2, len(space.low)))
    for j in range(len(space.low)):
        low, high = space.low[j], space.high[j]
        span = space.chain.units[j] * (reach if high - low < np.inf else min(reach, TAU))
        least, most = np.inf, -np.inf
        for i in range(len(ends)):
            least, most = min(least, ends[i, j]), max(most, ends[i, j])
        box[0, j], box[1, j] = max(low, least - span), min(high, most + span)
    return box


@kernel
def _contain(space: Space, rows: Floats) -> Bools:
    inside = np.ones(len(rows), np.bool_)
    for i in range(len(rows)):
        for j in range(len(space.low)):
            inside[i] &= space.low[j] <= rows[i, j] <= space.high[j]
    return inside


class Bounds(NamedTuple):
    limits: MotionLimits
    space: Space

    def contain(self, rows: Floats) -> Bools:
        return _contain(self.space, np.ascontiguousarray(rows))

    def breach(self, goal: Floats) -> PathError:
        joint, words = self.limits.describe_breach(goal) or (None, "a joint outside its limits")
        return PathError(f"The goal has {words}.", Obstacle.JOINT_LIMIT, joint=joint)


_usual: weakref.WeakKeyDictionary[Arm, Bounds] = weakref.WeakKeyDictionary()


def usual_bounds(arm: Arm) -> Bounds:
    """Those of the arm's own limits. They are kept, as they take longer than many a search."""
    if (bounds := _usual.get(arm)) is None:
        bounds = _usual[arm] = _bounds(MotionLimits.from_arm(arm), Chain.of(arm.model))
    return bounds


def start_and_bounds(
    arm: Arm, start_joints: ArrayLike, limits: MotionLimits | None
) -> tuple[Floats, Bounds]:
    """As `checked_start`."""
    usual = usual_bounds(arm)
    start = as_finite(start_joints, "start_joints", usual.space.low.shape)
    if limits is None and usual.contain(start[None])[0]:
        return start, usual
    return start, _bounds(checked_start(arm, start, limits, 1.0)[1], usual.space.chain)


def _bounds(limits: MotionLimits, chain: Chain) -> Bounds:
    low, high = limits.position.T.copy()
    return Bounds(limits, Space(chain, low, high, 1 / chain.units))
