"""The node's parameters, each declared once with its type, range and description."""

import math
import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter

from ik_geometric.errors import InputError
from ik_geometric.motion.limits import SLOWEST_SCALE
from ik_geometric.motion.planning.moves import TIMEOUT

_ROS_NAME = r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*"


def _parameter(
    default: object, text: str, bounds: tuple[float, float] | None = None, fixed: bool = False
) -> Any:
    ranges = [FloatingPointRange(from_value=bounds[0], to_value=bounds[1])] if bounds else []
    descriptor = {"description": text, "floating_point_range": ranges, "read_only": fixed}
    return field(default=default, metadata=descriptor)


@dataclass(frozen=True)
class Settings:
    robot_description: str = _parameter(
        "", "URDF text, never run through xacro. Empty: follow the topic robot_description."
    )
    base_link: str = _parameter("", "First link of the chain. Empty: the root.")
    tip_link: str = _parameter("", "Last link of the chain. Empty: tool0, flange or the only leaf.")
    allow_motion: bool = _parameter(
        True, "False: solve and plan only, and brake a motion under way."
    )
    controller: str = _parameter(
        "joint_trajectory_controller", "Name of the trajectory controller.", fixed=True
    )
    controller_interface: str = _parameter(
        "action", "'action' for its follow_joint_trajectory, 'topic' for its topic.", fixed=True
    )
    speed_scale: float = _parameter(
        1.0, "Fraction of full speed. A goal's own scale multiplies it.", (SLOWEST_SCALE, 1.0)
    )
    joint_limits_file: str = _parameter("", "A MoveIt-style joint_limits.yaml. Empty: none.")
    default_acceleration: float = _parameter(
        0.0, "For joints that the file leaves out. Zero: 2 rad/s^2, or 0.5 m/s^2.", (0.0, 1000.0)
    )
    goal_tolerance: float = _parameter(
        0.002, "How near its goal each joint must end, in radians or metres.", (1e-6, 0.5)
    )
    path_tolerance: float = _parameter(
        0.0, "How far a joint may lag while moving. Zero: the controller's setting.", (0.0, 3.0)
    )
    goal_time_tolerance: float = _parameter(
        1.0, "Seconds that the arm may take to settle after the trajectory.", (0.01, 600.0)
    )
    joint_state_timeout: float = _parameter(
        0.5, "Seconds for which a joint position counts as fresh.", (0.01, 60.0)
    )
    controller_timeout: float = _parameter(
        3.0, "Seconds to wait for a controller or robot that is silent.", (0.1, 600.0)
    )
    interactive_marker: bool = _parameter(True, "Offer a draggable target to RViz.", fixed=True)
    pause_timeout: float = _parameter(
        60.0, "Seconds that the arm may pause, with the controller's topic.", (0.1, 86400.0)
    )
    solve_within_soft_limits: bool = _parameter(
        False, "Keep the services' solutions within <safety_controller> limits, as motions are."
    )
    global_compute_ik: bool = _parameter(
        True, "Serve compute_ik beside ~/compute_ik, while no other node does."
    )
    tool: tuple[float, ...] = _parameter(
        (0.0,) * 6, "The tool centre point in the tip link: x, y, z, roll, pitch, yaw."
    )
    tool_axis: tuple[float, ...] = _parameter(
        (0.0, 0.0, 1.0), "The tool's axis that match 2 aims along the target's z axis."
    )
    axis_tolerances: tuple[float, ...] = _parameter(
        (0.0,) * 6, "For a pose with no tolerance of its own: x, y, z, rx, ry, rz. Infinity frees."
    )
    check_collisions: bool = _parameter(True, "Refuse a motion that would touch something.")
    scene_file: str = _parameter("", "A scene in YAML, with the obstacles. Empty: none.")
    robot_description_semantic: str = _parameter(
        "", "SRDF text, for the pairs of links that may touch. Empty: the scene file's, or none."
    )
    collision_margin: float = _parameter(
        0.0, "Metres to keep from obstacles, unless the scene file asks for more.", (0.0, 10.0)
    )
    planning_timeout: float = _parameter(
        TIMEOUT, "Seconds to search for a way around the obstacles.", (0.001, 3600.0)
    )
    self_motion_step: float = _parameter(
        0.05, "The furthest apart that the points of a self-motion lie.", (1e-4, 10.0)
    )
    follow_move_group: bool = _parameter(
        True, "Take obstacles from move_group's monitored_planning_scene.", fixed=True
    )
    cloud_radius: float = _parameter(
        0.01, "Metres: each point on ~/cloud is a ball of this radius.", (0.0, 10.0)
    )
    jerk: float = _parameter(
        0.0, "Of every joint, in rad/s^3 or m/s^3. Zero: only those of the files.", (0.0, 1e9)
    )
    max_tilt: float = _parameter(
        0.0, "Radians by which what is up at a move's start may tilt. Zero: any.", (0.0, math.pi)
    )
    up: tuple[float, ...] = _parameter((0.0, 0.0, 1.0), "For max_tilt, in the base frame.")
    wrap: bool = _parameter(False, "A continuous joint may end any revolution from its `lock`.")
    gripper_controller: str = _parameter(
        "gripper_controller", "Name of the gripper's controller, for jobs.", fixed=True
    )
    gripper_effort: float = _parameter(
        0.0, "The most that the gripper may use, unless a step says. Zero: its own.", (0.0, 1e6)
    )
    gripper_timeout: float = _parameter(
        10.0, "Seconds that the gripper may take to close or open.", (0.1, 600.0)
    )
    servo_at_start: bool = _parameter(
        False, "Enable the servo as soon as the robot is there.", fixed=True
    )
    servo_output: str = _parameter(
        "trajectory", "'trajectory' drives `controller`, 'forward' `servo_controller`.", fixed=True
    )
    servo_controller: str = _parameter(
        "forward_position_controller", "Name of the forward position controller.", fixed=True
    )
    servo_rate: float = _parameter(100.0, "Ticks a second, from the next enabling.", (1.0, 1000.0))
    servo_latency: float = _parameter(
        0.03, "Seconds by which commands run ahead of the trajectory controller.", (0.001, 1.0)
    )
    servo_timeout: float = _parameter(
        0.2, "Seconds after the last command at which the servo brakes.", (0.001, 60.0)
    )
    servo_frame: str = _parameter("", "For twists that name no frame. Empty: the base link.")
    servo_linear_scale: float = _parameter(1.0, "Metres a second, per unit.", (0.0, 100.0))
    servo_angular_scale: float = _parameter(1.0, "Radians a second, per unit.", (0.0, 100.0))
    servo_joint_scale: float = _parameter(1.0, "A joint's velocity, per unit.", (0.0, 100.0))
    servo_detours: bool = _parameter(
        False, "Plan a way to a pose that rests beyond an obstacle, from the next enabling."
    )
    servo_max_lag: float = _parameter(
        0.3, "Seconds by which the arm may be behind the servo's commands.", (0.01, 60.0)
    )
    servo_tolerance: float = _parameter(
        0.05, "How far a joint may be from all the commands of that time.", (1e-4, 3.0)
    )

    def __post_init__(self) -> None:
        if self.controller_interface not in ("action", "topic"):
            raise InputError("controller_interface must be 'action' or 'topic'")
        for name in ("controller", "gripper_controller", "servo_controller"):
            if not re.fullmatch(_ROS_NAME, given := getattr(self, name), re.ASCII):
                raise InputError(f"{name} must be a ROS name, not {given!r}")
        if self.servo_output not in ("trajectory", "forward"):
            raise InputError("servo_output must be 'trajectory' or 'forward'")
        for name, value in vars(self).items():
            if not isinstance(value, type(getattr(Settings, name))):
                raise InputError(f"{name} needs a value")
            if isinstance(value, float) and math.isnan(value):
                raise InputError(f"{name} is NaN")
            if isinstance(value, tuple) and len(value) != len(getattr(Settings, name)):
                raise InputError(f"{name} needs {len(getattr(Settings, name))} numbers")
        if not all(map(math.isfinite, self.tool + self.tool_axis)) or not any(self.tool_axis):
            raise InputError("tool and tool_axis must be finite, and tool_axis not zero")
        if not all(map(math.isfinite, self.up)) or not any(self.up):
            raise InputError("up must be finite, and not zero")
        if not all(value >= 0 for value in self.axis_tolerances):
            raise InputError("axis_tolerances must not be negative or NaN")
        if all(map(math.isinf, self.axis_tolerances)):
            raise InputError("axis_tolerances must not free every axis")


class Parameters:
    """`now` is replaced whole on each change, so any thread can take a consistent copy."""

    def __init__(self, node: Node, on_change: Callable[[Settings, Settings], None]) -> None:
        """`on_change(old, new)` refuses a change by raising InputError."""
        self._on_change = on_change
        self.now = Settings(
            **{f.name: _declare(node, f.name, f.default, f.metadata) for f in fields(Settings)}
        )
        node.add_on_set_parameters_callback(self._set)

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: _frozen(p.value) for p in parameters if p.name in vars(self.now)}
        try:
            settings = replace(self.now, **changes)
            self._on_change(self.now, settings)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.now = settings
        return SetParametersResult(successful=True)


def _declare(node: Node, name: str, default: object, descriptor: Mapping[str, Any]) -> Any:
    default = list(default) if isinstance(default, tuple) else default
    try:
        declared = node.declare_parameter(name, default, ParameterDescriptor(**descriptor))
    except ParameterException as error:
        raise InputError(f"parameter {name} (by default {default!r}): {error}") from None
    return _frozen(declared.value)


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | array) else value
