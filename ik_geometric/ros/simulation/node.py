"""The topics and action of a ros2_control robot, around the simulated control loop."""

import math
from dataclasses import dataclass, field

import numpy as np
from control_msgs.action import FollowJointTrajectory
from geometry_msgs.msg import TransformStamped
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import GoalEvent, ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header, String
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.description.model import Model
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import LATCHED, seconds_of, transform_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.simulation.controller import (
    PERIOD,
    Result,
    Tolerances,
    TrajectoryController,
    stated_positions,
)
from ik_geometric.ros.simulation.curve import reason_to_reject
from ik_geometric.ros.simulation.gripper import SimulatedGripper
from ik_geometric.ros.simulation.settings import ControllerParameters

_SLOW_CYCLES = 5  # feedback and /tf go out at 20 Hz
_ERROR_STRINGS = {
    Result.SUCCESSFUL: "The goal was reached.",
    Result.INVALID_GOAL: "The controller was deactivated.",
    Result.PATH_TOLERANCE_VIOLATED: "A joint left its path tolerance.",
    Result.GOAL_TOLERANCE_VIOLATED: "A joint was outside its goal tolerance at the deadline.",
}


@dataclass
class _Goal:
    handle: ServerGoalHandle
    result: Future = field(default_factory=Future)


def _given_start(values: list[float], model: Model) -> Floats | None:
    if np.isnan(values).all():
        return None
    return as_finite(values, "the parameter start", (len(model.joint_names),))


class SimulatedArm(Component):
    def __init__(self) -> None:
        super().__init__("simulated_arm")
        text, base, tip, name, forward, finger, start = (
            self.declare_parameter(name, default, ParameterDescriptor(read_only=True)).value
            for name, default in (
                ("robot_description", ""),
                ("base_link", ""),
                ("tip_link", ""),
                ("controller", "joint_trajectory_controller"),
                ("forward_controller", "forward_position_controller"),
                ("gripper_joint", ""),
                ("start", [math.nan]),  # the chain's joint values; NaN leaves them to the URDF
            )
        )
        if not text:
            raise InputError("the simulated arm needs a URDF in the parameter robot_description")
        model = parse_urdf(text, base or None, tip or None)
        assert model.robot is not None
        self._robot = model.robot
        self._controller = TrajectoryController(model, _given_start(start, model))
        self._settings = ControllerParameters(self, model.joint_names)
        self._gripper = self._gripper_on(finger) if finger else None
        self._alive = self._controller.within_limits
        if not self._alive:
            self.get_logger().error("An initial_value is outside its limits: the controller is off")
        self._goals: dict[bytes, _Goal] = {}
        self._goal: _Goal | None = None
        self._preempted: list[_Goal] = []
        self._cycle = 0

        self._joint_states = self.create_publisher(JointState, "joint_states", 10)
        self._tf = self.create_publisher(TFMessage, "/tf", 100)
        self.create_publisher(String, "robot_description", LATCHED).publish(String(data=text))
        fixed = self._transforms(self._header(), moving=False)
        self.create_publisher(TFMessage, "/tf_static", LATCHED).publish(fixed)
        self.create_subscription(JointTrajectory, f"{name}/joint_trajectory", self._on_topic, 10)
        self._server = ActionServer(
            self,
            FollowJointTrajectory,
            f"{name}/follow_joint_trajectory",
            self._result_of,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )
        self.create_subscription(Float64MultiArray, f"{forward}/commands", self._on_command, 10)
        self._settings.serve(name, forward)
        self.create_timer(PERIOD, self._update)

    @property
    def _active(self) -> bool:
        return self._alive and self.get_parameter("active").value

    def _gripper_on(self, name: str) -> SimulatedGripper:
        joint = self._robot.joints.get(name)
        if joint is None or not joint.moves or joint.mimic or name in self._controller.joints:
            raise InputError(
                f"gripper_joint must be an independent joint outside the chain, not {quoted(name)}"
            )
        return SimulatedGripper(self, joint, stated_positions(self._robot).get(name))

    def _accepts(self, trajectory: JointTrajectory) -> bool:
        reason = reason_to_reject(trajectory, self._controller.joints, self.now())
        if reason or not self._active:
            self.get_logger().error(f"Refused a trajectory: {reason or 'the controller is off'}")
        return self._active and not reason

    def _on_topic(self, trajectory: JointTrajectory) -> None:
        if self._accepts(trajectory):
            self._controller.follow(trajectory, self.now())

    def _on_command(self, command: Float64MultiArray) -> None:
        if len(command.data) != len(self._controller.joints):
            self.get_logger().error("Refused a command: it does not have one value for each joint")
        elif self._active:
            self._controller.forward(np.array(command.data))

    def _on_goal(self, goal: FollowJointTrajectory.Goal) -> GoalResponse:
        return GoalResponse.ACCEPT if self._accepts(goal.trajectory) else GoalResponse.REJECT

    def _on_accepted(self, handle: ServerGoalHandle) -> None:
        if self._goal is not None:
            self._preempted.append(self._goal)
        self._goal = self._goals[bytes(handle.goal_id.uuid)] = _Goal(handle)
        self._controller.tolerances = Tolerances.of(handle.request, self._controller.joints)
        self._controller.follow(handle.request.trajectory, self.now())
        handle.execute()

    async def _result_of(self, handle: ServerGoalHandle) -> Result:
        return await self._goals.pop(bytes(handle.goal_id.uuid)).result

    def _update(self) -> None:
        header = self._header()
        controller = self._controller
        now = seconds_of(header.stamp)
        self._settings.apply_to(controller)
        cancelled = self._goal is not None and self._goal.handle.is_cancel_requested
        if not self._active:
            controller.hold()
        elif cancelled:
            controller.cancel(now)
        code = controller.update(now) if self._alive else None
        if self._gripper is not None:
            self._gripper.update(PERIOD)
        names, positions, velocities = map(list, zip(*self._states(), strict=True))
        state = JointState(header=header, name=names, position=positions, velocity=velocities)
        state.effort = [float("nan")] * len(names)
        self._joint_states.publish(state)

        if cancelled or code is not None or not self._active:
            self._end_goal(Result.INVALID_GOAL if not self._active else code or Result.SUCCESSFUL)
        self._cycle += 1
        if self._cycle % _SLOW_CYCLES == 0:
            self._publish_feedback(header)
            if self._tf.get_subscription_count():
                self._tf.publish(self._transforms(header, moving=True))

    def _end_goal(self, code: int) -> None:
        """The goals that this one preempted get their results only now, as in ros2_control."""
        goal = self._goal
        self._goal = None
        self._controller.tolerances = Tolerances()
        if goal is None:
            return
        result = Result(error_code=code, error_string=_ERROR_STRINGS[code])
        if goal.handle.is_cancel_requested:
            goal.handle.canceled()
            result = Result()
        elif code == Result.SUCCESSFUL:
            goal.handle.succeed()
        else:
            goal.handle.abort()
        goal.result.set_result(result)
        while self._preempted:
            goal = self._preempted.pop()
            if not goal.handle.is_cancel_requested:
                # rclpy has no public way for a server to cancel a goal of its own accord.
                goal.handle._update_state(GoalEvent.CANCEL_GOAL)
            goal.handle.canceled()
            goal.result.set_result(Result(error_string="A newer goal replaced this one."))

    def _publish_feedback(self, header: Header) -> None:
        if self._goal is not None:
            controller = self._controller
            feedback = FollowJointTrajectory.Feedback(
                header=header,
                joint_names=list(controller.joints),
                desired=JointTrajectoryPoint(positions=controller.desired.tolist()),
                actual=JointTrajectoryPoint(positions=controller.position.tolist()),
                error=JointTrajectoryPoint(positions=controller.error.tolist()),
            )
            self._goal.handle.publish_feedback(feedback)

    def _states(self) -> list[tuple[str, float, float]]:
        """Each simulated joint's name, position and velocity, in alphabetical order."""
        arm = self._controller
        states = list(zip(arm.joints, arm.position, arm.velocity, strict=True))
        if (gripper := self._gripper) and gripper.is_reported:
            states.append((gripper.joint.name, gripper.position, gripper.velocity))
        return sorted(states)

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg())

    def _transforms(self, header: Header, moving: bool) -> TFMessage:
        """Of the fixed joints, or of those that the simulated joints drive."""
        values = {name: position for name, position, _ in self._states()}
        message = TFMessage()
        for joint in self._robot.joints.values():
            drive = joint.drive
            if drive.leader in values if moving else joint.type == "fixed":
                value = drive.multiplier * values.get(drive.leader, 0.0) + drive.offset
                message.transforms.append(
                    TransformStamped(
                        header=Header(stamp=header.stamp, frame_id=joint.parent),
                        child_frame_id=joint.child,
                        transform=transform_of(joint.transform(value)),
                    )
                )
        return message
