"""A target with everything that the panel has set, as calls of the library."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.geometry.vectors import Vector
from ik_geometric.motion import (
    Match,
    MotionLimits,
    Servo,
    Trajectory,
    move_joints,
    move_line,
    plan_motion,
)
from ik_geometric.solvers.arguments import Z_AXIS
from ik_geometric.solvers.result import IKResult

_SPEED_SCALE = 0.5  # of the joints' limits, at which a move is easy to follow
_ARC_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Question:
    """It owns its arrays and its scene, so another thread can work on it."""

    arm: Arm
    joints: Floats  # the seed, and the start of a motion
    pose: Floats
    match: Match
    axis: Vector
    lock: dict[str, float] | None
    tolerance: tuple[float, ...] | None
    scene: Scene | None
    motion_limits: MotionLimits
    max_tilt: float | None  # of a detour

    def solve(self, limits: bool = True) -> IKResult:
        pose = self.pose
        options: dict[str, Any] = {"limits": limits, "lock": self.lock, "scene": self.scene}
        if self.match is Match.POSE:
            return self.arm.ik(pose, self.joints, tolerance=self.tolerance, **options)
        direction = None if self.match is Match.POSITION else pose[:3, :3] @ self.axis
        return self.arm.ik_position(
            pose[:3, 3], direction, self.joints, tolerance=self._pair, axis=self.axis, **options
        )

    @property
    def has_self_motion(self) -> bool:
        """Whether the freedom that `arcs` follows is the one that `match` and `lock` leave."""
        moving = len(self.joints) - len(self.lock or ())
        if self.match is Match.POSE:
            return moving > 6 or (self.arm.redundant and not self.lock)
        return self.match is Match.POSITION_AND_Z_AXIS and moving == 6

    def arcs(self) -> list[Floats]:
        """Whatever they touch."""
        return self.arm.self_motion(
            self.pose, _ARC_STEP, self.joints, lock=self.lock, axis=self.axis
        )

    def joint_move(self, goal: Floats) -> Trajectory:
        return move_joints(
            self.arm,
            self.joints,
            goal,
            limits=self.motion_limits,
            speed_scale=_SPEED_SCALE,
            scene=self.scene,
        )

    def line(self) -> Trajectory:
        return move_line(
            self.arm,
            self.joints,
            self.pose,
            limits=self.motion_limits,
            speed_scale=_SPEED_SCALE,
            match=self.match,
            tolerance=self._pair,
            scene=self.scene,
            axis=self.axis,
        )

    def detour(
        self, goal: Floats | None, timeout: float, cancelled: Callable[[], object]
    ) -> Trajectory:
        """To the joints `goal`, or else to any solution."""
        if goal is None:  # The planner knows of no lock, so it is given the solutions.
            goal = self.solve().q if self.lock else self.pose
        return plan_motion(
            self.arm,
            self.joints,
            goal,
            Scene.checked(self.scene),
            limits=self.motion_limits,
            speed_scale=_SPEED_SCALE,
            match=self.match,
            axis=self.axis,
            tolerance=self.tolerance if self.match is Match.POSE else self._pair,
            timeout=timeout,
            cancelled=cancelled,
            max_tilt=self.max_tilt,
        )

    def servo(self, period: float, detours: bool) -> Servo:
        """At rest at `joints`. It aims a z axis, so any other `axis` is made one by a tool."""
        arm = self.arm if self.axis == Z_AXIS else self.arm.with_tool(self._aiming_tool)
        return Servo(arm, self.joints, period, self.scene, self.motion_limits, self.match, detours)

    @property
    def servo_target(self) -> Floats:
        """`pose`, for the tip that `servo` moves."""
        return self.pose if self.axis == Z_AXIS else self.pose @ self._aiming_tool

    @property
    def _aiming_tool(self) -> Floats:
        return with_z_along(np.array(self.axis))

    @property
    def _pair(self) -> tuple[float, float] | None:
        """Bounds for each axis hold only for a whole pose, and not along a line."""
        given = self.tolerance
        return (given[0], given[1]) if given and len(given) == 2 else None
