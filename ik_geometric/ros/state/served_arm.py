"""The arm that the node serves, and reading a request's joint values against it."""

import math
from array import array
from dataclasses import dataclass, replace

import numpy as np
from sensor_msgs.msg import JointState

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.description.chain import rough_reach
from ik_geometric.description.model import Model, with_soft_limits
from ik_geometric.description.robot import Robot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.motion import MotionLimits, warm_up
from ik_geometric.ros.parameters import Settings


@dataclass(frozen=True, eq=False)
class ServedArm:
    """A reload replaces it whole, so a request or a motion keeps the one that it began with."""

    arm: Arm
    mover: Arm  # the same, within the limits of its motions
    robot: Robot
    base: str
    joint_names: tuple[str, ...]
    rest: tuple[float, ...]  # zero, clipped to the limits
    limits: MotionLimits
    reach: float  # about, for the size of what is drawn

    @classmethod
    def load(cls, model: Model, settings: Settings) -> "ServedArm":
        """With every kernel compiled, so that no request waits for the compiler."""
        assert model.robot is not None
        arm = Arm(with_soft_limits(model) if settings.solve_within_soft_limits else model)
        limits = MotionLimits.from_arm(
            arm,
            settings.joint_limits_file or None,
            default_acceleration=settings.default_acceleration or None,
        )
        is_narrowed = not np.array_equal(limits.position, arm.limits)
        mover = Arm(replace(model, limits=limits.position)) if is_narrowed else arm
        arm.warm_up()
        mover.warm_up()
        link_poses(model.robot, model.base, {})
        if settings.allow_motion:
            warm_up(arm)
        rest = tuple(np.clip(0.0, *model.limits.T).tolist())
        names, reach = model.joint_names, rough_reach(model)
        return cls(arm, mover, model.robot, model.base, names, rest, limits, reach)

    def values_of(self, state: JointState, field: str) -> dict[str, float]:
        """Positions by name. Any joint of the robot may appear, so /joint_states can be passed."""
        names, positions = state.name, state.position
        if not names and not positions:
            return {}
        if len(names or self.joint_names) != len(positions):
            raise InputError(
                f"{field} has {len(positions)} positions for the joints "
                f"{listed(names or self.joint_names)}"
            )
        values = dict(zip(names or self.joint_names, positions, strict=True))
        if len(values) != len(positions):
            raise InputError(f"{field} names a joint twice")
        for name, value in values.items():
            if name not in self.robot.joints:
                raise InputError(
                    f"{field} has the unknown joint {quoted(name)}; use {listed(self.joint_names)}"
                )
            if not math.isfinite(value):
                raise InputError(f"{field} has NaN or infinity for {quoted(name)}")
        return values

    def in_order(self, values: dict[str, float]) -> Floats:
        """From base to tip. A joint left out is at rest."""
        ordered = array("d", map(values.get, self.joint_names, self.rest))
        return np.ndarray(len(ordered), float, ordered)  # quicker than np.array
