"""How far, how fast and how hard each joint may move."""

from __future__ import annotations

from dataclasses import dataclass, replace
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
    """`position` is (n, 2). `velocity` and `acceleration` are (n,), positive and finite."""

    joint_names: tuple[str, ...]
    position: Floats
    velocity: Floats
    acceleration: Floats

    def __post_init__(self) -> None:
        count = len(self.joint_names)
        position = as_floats(self.position, "the position limits").copy()
        if position.shape != (count, 2) or not (position[:, 0] <= position[:, 1]).all():
            raise InputError(f"the position limits must be {count} pairs of lower, then upper")
        arrays = {"position": position}
        for name in ("velocity", "acceleration"):
            values = as_finite(getattr(self, name), f"the {name} limits")
            if values.shape not in ((), (count,)) or (values <= 0).any():
                raise InputError(f"the {name} limits must be one or {count} positive numbers")
            arrays[name] = values * np.ones(count)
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
    ) -> MotionLimits:
        """The description's limits, soft ones included, tightened by MoveIt's `joint_limits.yaml`.

        The file never loosens one, because ros2_control clamps commands to the description's.
        """
        names = tuple(arm.joint_names)
        position = arm.model.soft_limits
        velocity = _stated_velocities(arm)
        acceleration = arm.model.acceleration_limits
        if joint_limits_file is not None:
            position, *stated = read_joint_limits(joint_limits_file, names, position)
            velocity, acceleration = np.minimum((velocity, acceleration), stated)

        usual = _by_kind(arm, DEFAULT_ACCELERATION)
        if default_acceleration is not None:
            usual[:] = positive_number(default_acceleration, "default_acceleration")
        acceleration = np.where(np.isfinite(acceleration), acceleration, usual)
        return cls(
            names,
            position,
            np.where(np.isfinite(velocity), velocity, _by_kind(arm, DEFAULT_VELOCITY)),
            np.minimum(acceleration, arm.model.deceleration_limits),
        )

    def scaled(self, speed_scale: float) -> MotionLimits:
        """The limits under which the same motion takes 1 / speed_scale times as long."""
        scale = positive_number(speed_scale, "speed_scale")
        if not SLOWEST_SCALE <= scale <= 1:
            raise InputError(f"speed_scale must lie between {SLOWEST_SCALE:g} and 1, not {scale:g}")
        return replace(
            self, velocity=self.velocity * scale, acceleration=self.acceleration * scale**2
        )

    def describe_breach(self, q: Floats, margin: Floats | float = 0.0) -> tuple[str, str] | None:
        """The first joint outside its position limits, and a phrase that says so."""
        lower, upper = self.position.T
        for j in np.flatnonzero((q < lower - margin) | (q > upper + margin)):
            name = self.joint_names[j]
            return (
                name,
                f"{name} at {q[j]:.6g}, outside its limits {lower[j]:.6g} to {upper[j]:.6g}",
            )
        return None


def positive_number(value: ArrayLike, name: str) -> float:
    number = float(as_finite(value, name, ()))
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def _prismatic_joints(arm: Arm) -> Bools:
    """(n,): the joints that drive prismatic axes only."""
    model = arm.model
    return ~np.isin(np.arange(len(model.limits)), model.drivers[~model.prismatic])


def checked_start(
    arm: Arm, start_joints: ArrayLike, limits: MotionLimits | None, speed_scale: float
) -> tuple[Floats, MotionLimits]:
    """The start of a motion and its limits.

    Those are no looser than the arm's own, scaled, and widened to hold a start just outside.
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
    rates = (limits.acceleration, model.acceleration_limits, model.deceleration_limits)
    limits = replace(
        limits,
        position=np.where(position == soft, model.limits, position),
        velocity=np.minimum(limits.velocity, _stated_velocities(arm)),
        acceleration=np.min(rates, axis=0),
    )

    start = as_finite(start_joints, "start_joints", lower.shape)
    if breach := limits.describe_breach(start, _by_kind(arm, START_MARGIN)):
        raise InputError(f"start_joints has {breach[1]}")
    widened = np.column_stack([np.minimum(lower, start), np.maximum(upper, start)])
    return start, replace(limits, position=widened).scaled(speed_scale)


def _stated_velocities(arm: Arm) -> Floats:
    return np.where(arm.velocity_limits > 0, arm.velocity_limits, np.inf)


def _by_kind(arm: Arm, values: tuple[float, float]) -> Floats:
    revolute, prismatic = values
    return np.where(_prismatic_joints(arm), prismatic, revolute)
