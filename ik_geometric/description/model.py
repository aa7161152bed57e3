"""The immutable model of a serial chain, which every description is read into."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from ik_geometric.description.robot import Joint, Robot


@dataclass(frozen=True, eq=False)
class Model:
    """pose = E_1(t_1) ... E_m(t_m) home, with t = gains * q[drivers] + offsets.

    The chain has m moving axes, driven by n independent joints q; m > n only with mimic joints.
    Axes and `home` are given in the base frame with every t at zero. Metres and radians.
    """

    name: str
    base: str
    tip: str
    joint_names: tuple[str, ...]
    limits: Floats  # (n, 2), infinite for a continuous joint
    velocity_limits: Floats  # (n,), infinite where the description gives none
    directions: Floats  # (m, 3), unit length
    points: Floats  # (m, 3), one point on each axis
    prismatic: Bools  # (m,)
    drivers: Ints  # (m,), indices into q
    gains: Floats  # (m,)
    offsets: Floats  # (m,)
    home: Floats  # (4, 4)
    robot: Robot | None = None  # the whole link tree, when the source was a URDF
    warnings: tuple[str, ...] = ()  # those issued when it was read, for a log

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                frozen = value.copy()
                frozen.flags.writeable = False
                object.__setattr__(self, field.name, frozen)

    @property
    def periodic(self) -> Bools:
        """(n,): whether a whole turn of the joint leaves the pose as it was."""
        repeats = ~self.prismatic & (self.gains == np.round(self.gains))
        return np.array([repeats[self.drivers == j].all() for j in range(len(self.limits))], bool)

    @property
    def soft_limits(self) -> Floats:
        """(n, 2): `limits`, narrowed to those that the robot's controller enforces."""
        limits = self.limits.copy()
        for j, joint in self._driven_joints():
            lower, upper = joint.soft_limits
            if joint.mimic is None:  # Nothing commands a mimic joint, so nothing clamps it.
                limits[j] = [min(max(end, lower), upper) for end in limits[j]]
        return limits

    @property
    def acceleration_limits(self) -> Floats:
        """(n,), infinite where the description gives none."""
        return self._rate_limits("acceleration")

    @property
    def deceleration_limits(self) -> Floats:
        """(n,), infinite where the description gives none."""
        return self._rate_limits("deceleration")

    @property
    def jerk_limits(self) -> Floats:
        """(n,), infinite where the description gives none."""
        return self._rate_limits("jerk")

    def _rate_limits(self, rate: str) -> Floats:
        limits = np.full(len(self.limits), np.inf)
        for j, joint in self._driven_joints():
            if gain := abs(joint.drive.multiplier):
                limits[j] = min(limits[j], getattr(joint, rate) / gain)
        return limits

    def _driven_joints(self) -> list[tuple[int, Joint]]:
        """The robot's joints that q moves, mimic joints included, each with its index into q."""
        index = {name: j for j, name in enumerate(self.joint_names)}
        joints = self.robot.joints.values() if self.robot else ()
        return [(index[each.drive.leader], each) for each in joints if each.drive.leader in index]


def with_soft_limits(model: Model) -> Model:
    """The same chain, with its soft limits as its limits."""
    return replace(model, limits=model.soft_limits)
