"""The box of joint space that a path must stay in."""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits, checked_start

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


class Bounds(NamedTuple):
    limits: MotionLimits
    low: Floats
    high: Floats
    units: Floats  # of each joint: a radian, or the arm's size

    def contain(self, rows: Floats) -> Bools:
        return np.asarray(((self.low <= rows) & (rows <= self.high)).all(axis=-1))

    def breach(self, goal: Floats) -> PathError:
        joint, words = self.limits.describe_breach(goal) or (None, "a joint outside its limits")
        return PathError(f"The goal has {words}.", Obstacle.JOINT_LIMIT, joint=joint)

    def around(self, ends: Floats, reach: float) -> tuple[Floats, Floats]:
        """The part within `reach` units of the ends, or a revolution where it has no side."""
        spans = self.units * np.where(np.isfinite(self.high - self.low), reach, min(reach, TAU))
        low, high = ends.min(axis=0) - spans, ends.max(axis=0) + spans
        return np.maximum(self.low, low), np.minimum(self.high, high)


_usual: weakref.WeakKeyDictionary[Arm, Bounds] = weakref.WeakKeyDictionary()


def start_and_bounds(
    arm: Arm, start_joints: ArrayLike, limits: MotionLimits | None
) -> tuple[Floats, Bounds]:
    """As `checked_start`. An arm's own limits are kept, as they take longer than many a search."""
    if arm not in _usual:
        _usual[arm] = _bounds(MotionLimits.from_arm(arm), Chain.of(arm.model).units)
    usual = _usual[arm]
    start = as_finite(start_joints, "start_joints", usual.low.shape)
    if limits is None and usual.contain(start):
        return start, usual
    return start, _bounds(checked_start(arm, start, limits, 1.0)[1], usual.units)


def _bounds(limits: MotionLimits, units: Floats) -> Bounds:
    low, high = limits.position.T.copy()
    return Bounds(limits, low, high, units)
