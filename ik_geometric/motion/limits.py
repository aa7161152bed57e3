"""How far, how fast, how hard and how abruptly each joint may move."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite, as_floats
from ik_geometric.errors import InputError
from ik_geometric.motion.limits_file import read_joint_limits

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

# Where nothing states a limit: for a revolute joint (radians) and a prismatic one (metres).
DEFAULT_VELOCITY = (1.0, 0.25)
DEFAULT_ACCELERATION = (2.0, 0.5)
# A measured position may lie this far outside its limits and still start a motion.
START_MARGIN = (0.01, 0.001)
SLOWEST_SCALE = 1e-4


@dataclass(frozen=True, eq=False)
class MotionLimits:
    """The limits that every motion keeps, in radians or metres, and seconds.

    Attributes:
        joint_names: The arm's n joints, in its order.
        position: (n, 2), the lower and the upper limit.
        velocity: (n,), positive and finite. One number stands for all joints, here and below.
        acceleration: (n,), positive and finite.
        jerk: (n,), positive, and infinite where it is not limited.
    """

    joint_names: tuple[str, ...]
    position: Floats
    velocity: Floats
    acceleration: Floats
    jerk: Floats = field(default_factory=lambda: np.array(math.inf))

    def __post_init__(self) -> None:
        count = len(self.joint_names)
        position = as_floats(self.position, "the position limits").copy()
        if position.shape != (count, 2) or not (position[:, 0] <= position[:, 1]).all():
            raise InputError(f"the position limits must be {count} pairs of lower, then upper")
        velocity = as_finite(self.velocity, "the velocity limits")
        acceleration = as_finite(self.acceleration, "the acceleration limits")
        arrays = {
            "position": position,
            "velocity": _for_each_joint(velocity, "velocity", count),
            "acceleration": _for_each_joint(acceleration, "acceleration", count),
            "jerk": _for_each_joint(self.jerk, "jerk", count),
        }
        object.__setattr__(self, "joint_names", tuple(self.joint_names))
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @classmethod
    def from_arm(
        cls,
        arm: Arm,
        joint_limits_file: str | PathLike[str] | None = None,
        *,
        default_acceleration: float | None = None,
        jerk: ArrayLike | None = None,
    ) -> MotionLimits:
        """The limits in the arm's description, soft ones included, tightened by the arguments.

        Nothing loosens a limit, because ros2_control clamps commands to the description's.

        Args:
            arm: The arm whose description is read.
            joint_limits_file: The path of a `joint_limits.yaml` as MoveIt reads it.
            default_acceleration: For the joints whose acceleration limit is stated nowhere.
            jerk: One limit for all joints, or one for each. A lower one that is stated stays.
        """
        model = arm.model
        names = tuple(arm.joint_names)
        position = model.soft_limits
        velocity = _stated_velocities(arm)
        acceleration = model.acceleration_limits
        jerks = model.jerk_limits
        if joint_limits_file is not None:
            stated = read_joint_limits(joint_limits_file, names, position)
            position = stated.position
            velocity = np.minimum(velocity, stated.velocity)
            acceleration = np.minimum(acceleration, stated.acceleration)
            jerks = np.minimum(jerks, stated.jerk)
        if jerk is not None:
            jerks = np.minimum(jerks, _for_each_joint(jerk, "jerk", len(names)))

        usual = _by_kind(arm, DEFAULT_ACCELERATION)
        if default_acceleration is not None:
            usual[:] = positive_number(default_acceleration, "default_acceleration")
        acceleration = np.where(np.isfinite(acceleration), acceleration, usual)
        acceleration = np.minimum(acceleration, model.deceleration_limits)
        velocity = np.where(np.isfinite(velocity), velocity, _by_kind(arm, DEFAULT_VELOCITY))
        return cls(names, position, velocity, acceleration, jerks)

    def scaled(self, speed_scale: float) -> MotionLimits:
        """The limits under which the same motion takes 1 / `speed_scale` times as long."""
        scale = positive_number(speed_scale, "speed_scale")
        if not SLOWEST_SCALE <= scale <= 1:
            raise InputError(f"speed_scale must lie between {SLOWEST_SCALE:g} and 1, not {scale:g}")
        if scale == 1:
            return self
        return replace(
            self,
            velocity=self.velocity * scale,
            acceleration=self.acceleration * scale**2,
            jerk=self.jerk * scale**3,
        )

    def describe_breach(self, q: Floats, margin: Floats | float = 0.0) -> tuple[str, str] | None:
        """The first joint of `q` over `margin` outside its limits, and a phrase that says so."""
        lower, upper = self.position.T
        for j in np.flatnonzero((q < lower - margin) | (q > upper + margin)):
            name = self.joint_names[j]
            phrase = f"{name} at {q[j]:.6g}, outside its limits {lower[j]:.6g} to {upper[j]:.6g}"
            return name, phrase
        return None


def positive_number(value: ArrayLike, name: str) -> float:
    """A caller's `value` as a float. The error calls it `name`."""
    number = float(as_finite(value, name, ()))
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def checked_start(
    arm: Arm, start_joints: ArrayLike, limits: MotionLimits | None, speed_scale: float
) -> tuple[Floats, MotionLimits]:
    """The start of a motion and its limits, from a caller's arguments.

    The limits are no looser than the arm's own, scaled, and widened to hold a start just outside.
    A start may also lie between a soft limit and the hard one, or the arm could never leave there.
    """
    if limits is None:
        limits = MotionLimits.from_arm(arm)
    elif not isinstance(limits, MotionLimits):
        raise InputError("limits must be a MotionLimits, such as MotionLimits.from_arm(arm)")
    elif limits.joint_names != tuple(arm.joint_names):
        raise InputError(f"the limits are for {limits.joint_names}, not for {arm.joint_names}")
    model = arm.model
    soft = model.soft_limits
    lower = np.maximum(limits.position[:, 0], soft[:, 0])
    upper = np.minimum(limits.position[:, 1], soft[:, 1])
    position = np.column_stack([lower, upper])
    accelerations = (limits.acceleration, model.acceleration_limits, model.deceleration_limits)
    limits = replace(
        limits,
        position=np.where(position == soft, model.limits, position),
        velocity=np.minimum(limits.velocity, _stated_velocities(arm)),
        acceleration=np.min(accelerations, axis=0),
        jerk=np.minimum(limits.jerk, model.jerk_limits),
    )

    start = as_finite(start_joints, "start_joints", lower.shape)
    if breach := limits.describe_breach(start, _by_kind(arm, START_MARGIN)):
        raise InputError(f"start_joints has {breach[1]}")
    widened = np.column_stack([np.minimum(lower, start), np.maximum(upper, start)])
    return start, replace(limits, position=widened).scaled(speed_scale)


def _for_each_joint(values: ArrayLike, kind: str, count: int) -> Floats:
    given = as_floats(values, f"the {kind} limits")
    if given.shape not in ((), (count,)) or not (given > 0).all():
        raise InputError(f"the {kind} limits must be one or {count} positive numbers")
    return given * np.ones(count)


def _stated_velocities(arm: Arm) -> Floats:
    return np.where(arm.velocity_limits > 0, arm.velocity_limits, np.inf)


def _prismatic_joints(arm: Arm) -> Bools:
    """(n,): the joints that drive prismatic axes only."""
    prismatic = np.ones(len(arm.model.limits), bool)
    prismatic[arm.model.drivers[~arm.model.prismatic]] = False
    return prismatic


def _by_kind(arm: Arm, values: tuple[float, float]) -> Floats:
    revolute, prismatic = values
    return np.where(_prismatic_joints(arm), prismatic, revolute)
