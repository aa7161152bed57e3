"""The arm that the node serves, and reading a request's joint values against it."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from ik_geometric_interfaces.srv import SolveIK
from sensor_msgs.msg import JointState

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.description.chain import rough_reach
from ik_geometric.description.model import Model, with_soft_limits
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.description.tool import with_tool
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.poses import from_xyz_rpy
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.motion import Match, MotionLimits, Trajectory, warm_up
from ik_geometric.motion.matching import solve_for_motion, solve_matching
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.scene.loading import LoadedScene
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.result import IKResult

# The services and actions number these alike.
POSE = SolveIK.Request.MATCH_POSE
POSITION = SolveIK.Request.MATCH_POSITION
POSITION_AND_Z_AXIS = SolveIK.Request.MATCH_POSITION_AND_Z_AXIS
MATCHES = {
    POSE: Match.POSE,
    POSITION: Match.POSITION,
    POSITION_AND_Z_AXIS: Match.POSITION_AND_Z_AXIS,
}

Tolerance = tuple[float, ...] | None  # two numbers, or six


@dataclass(frozen=True, eq=False)
class ServedArm:
    """A reload replaces it whole, so a request or a motion keeps the one that it began with."""

    arm: Arm
    mover: Arm  # the same, within the limits of its motions
    aimer: Arm  # the mover, its tip turned so that `axis` is its z axis
    robot: Robot
    base: str
    joint_names: tuple[str, ...]
    rest: tuple[float, ...]  # zero, clipped to the limits
    limits: MotionLimits
    reach: float  # about, for the size of what is drawn
    axis: Vector  # of the tool, which a target's z axis aims
    axis_tolerances: Tolerance
    tool_mount: Joint | None  # the fixed joint that the parameter `tool` adds
    loaded_scene: LoadedScene

    @classmethod
    def load(cls, model: Model, settings: Settings) -> "ServedArm":
        """With every kernel compiled, so that no request waits for the compiler."""
        if any(settings.tool):
            model = with_tool(model, from_xyz_rpy(settings.tool[:3], settings.tool[3:]))
        assert model.robot is not None
        arm = Arm(with_soft_limits(model) if settings.solve_within_soft_limits else model)
        limits = MotionLimits.from_arm(
            arm,
            settings.joint_limits_file or None,
            default_acceleration=settings.default_acceleration or None,
            jerk=settings.jerk or None,
        )
        mover = arm.narrowed(limits.position)
        axis = tip_axis(settings.tool_axis)
        aimer = mover if axis == Z_AXIS else mover.with_tool(aimed_frame(axis))
        for each in {arm, mover, aimer}:
            each.warm_up()
        link_poses(model.robot, model.base, {})
        if settings.allow_motion:
            warm_up(arm)
            # Sampling imports a library, for which the watch over a first motion must not wait.
            ends = np.zeros((2, len(model.joint_names)))
            Trajectory(model.joint_names, np.arange(2.0), ends).sample(0.0)
        return cls(
            arm=arm,
            mover=mover,
            aimer=aimer,
            robot=model.robot,
            base=model.base,
            joint_names=model.joint_names,
            rest=tuple(np.clip(0.0, *model.limits.T).tolist()),
            limits=limits,
            reach=rough_reach(model),
            axis=axis,
            tool_mount=list(model.robot.joints.values())[-1] if any(settings.tool) else None,
            loaded_scene=LoadedScene.load(arm, settings),
            axis_tolerances=settings.axis_tolerances if any(settings.axis_tolerances) else None,
        )

    def solve(
        self,
        arm: Arm,
        pose: Floats,
        match: int,
        seed: Floats,
        tolerance: Tolerance = None,
        to_move: bool = False,
        **options: Any,
    ) -> IKResult:
        """For as much of the pose as `match` says, with `self.arm` or `self.mover`.

        `to_move` is for a motion from `seed`, which a pose's rounding must not make a swing.
        """
        solve = solve_for_motion if to_move else solve_matching
        tolerance = self.tolerance_for(match, tolerance)
        return solve(arm, pose, MATCHES[match], seed, self.axis, tolerance=tolerance, **options)

    def tolerance_for(self, match: int, own: Tolerance) -> Tolerance:
        """A request's own, or else for a whole pose the parameter's."""
        return own or (self.axis_tolerances if match == POSE else None)

    def arm_for(self, match: int) -> Arm:
        """The mover whose tip is to take a target's own orientation."""
        return self.aimer if match == POSITION_AND_Z_AXIS else self.mover

    def values_of(self, state: JointState, field: str) -> dict[str, float]:
        """Positions by name. Any joint of the robot may appear, so /joint_states can be passed."""
        names = state.name
        positions = state.position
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
