"""A gripper controller of ros2_control, on one joint that moves at a steady speed."""

import math
from typing import Any

import numpy as np
from control_msgs.action import GripperCommand, ParallelGripperCommand
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from ik_geometric.description.chain import path_from_root
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint
from ik_geometric.description.sources import robot_of
from ik_geometric.ros.runtime.spinning import Component

_STROKE_SECONDS = 0.4  # from one limit to the other
_NAME = ParameterDescriptor(description="Of the gripper's controller.", read_only=True)
_OLD_TYPE = ParameterDescriptor(
    description="Serve GripperCommand, as Humble does, and not ParallelGripperCommand.",
    read_only=True,
)
_TRAVEL = ParameterDescriptor(
    description="The least and the greatest position: narrow them to put a part in the way."
)


def finger_joint_of(model: Model) -> str | None:
    """The first independent joint that all of the chain carries, if there is one."""
    robot = robot_of(model)
    chain = set(model.joint_names)
    for joint in robot.joints.values():
        carriers = {before.name for before in path_from_root(robot, joint.parent)[1]}
        if joint.moves and not joint.mimic and chain <= carriers:
            return joint.name
    return None


class SimulatedGripper:
    """It takes one goal at a time. A stall aborts the goal, as with the real ones by default."""

    def __init__(self, node: Component, joint: Joint, position: float | None) -> None:
        """With no `position` to start at, it reports none until it is first commanded.

        Until then, whatever a scene file says of the fingers stays true.
        """
        self.joint = joint
        self.is_reported = position is not None
        self.position = float(np.clip(position or 0.0, *joint.limits))
        self.velocity = 0.0
        self._node = node
        self._handle: ServerGoalHandle | None = None
        self._result = Future()
        lower, upper = map(float, joint.limits)
        self._speed = (upper - lower if math.isfinite(upper - lower) else 1.0) / _STROKE_SECONDS
        name = node.declare_parameter("gripper_controller", "gripper_controller", _NAME).value
        self._is_old = node.declare_parameter("gripper_has_old_type", False, _OLD_TYPE).value
        node.declare_parameter("gripper_travel", [lower, upper], _TRAVEL)
        self._server = ActionServer(
            node,
            GripperCommand if self._is_old else ParallelGripperCommand,
            f"{name}/gripper_cmd",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def update(self, elapsed: float) -> None:
        """Advance by so many seconds."""
        self.velocity = 0.0
        if self._handle is None:
            return
        command = self._handle.request.command.position
        goal = command if self._is_old else command[0]
        end = float(np.clip(goal, *self._node.get_parameter("gripper_travel").value))
        if self._handle.is_cancel_requested or self.position == end:
            self._end(self._handle, reached_goal=self.position == goal)
            return
        reach = self._speed * elapsed
        position = float(np.clip(end, self.position - reach, self.position + reach))
        self.velocity = (position - self.position) / elapsed
        self.position = position

    def _on_goal(self, goal: Any) -> GoalResponse:
        positions = np.ravel(goal.command.position)
        is_valid = len(positions) == 1 and np.isfinite(positions[0])
        return GoalResponse.ACCEPT if is_valid and self._handle is None else GoalResponse.REJECT

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        self.is_reported = True
        self._handle = handle
        self._result = Future()
        return await self._result

    def _end(self, handle: ServerGoalHandle, reached_goal: bool) -> None:
        if self._is_old:
            result = GripperCommand.Result(position=self.position)
        else:
            result = ParallelGripperCommand.Result()
            result.state.position = [self.position]
        if handle.is_cancel_requested:
            handle.canceled()
        elif reached_goal:
            result.reached_goal = True
            handle.succeed()
        else:
            result.stalled = True
            handle.abort()
        self._handle = None
        self._result.set_result(result)
