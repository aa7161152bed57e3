"""Handing a trajectory to a controller, by its action or by its topic."""

import math
from contextlib import suppress
from typing import NoReturn, Protocol

from action_msgs.msg import GoalStatus, GoalStatusArray
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from ik_geometric_interfaces.msg import Status
from rclpy.qos import qos_profile_action_status_default
from trajectory_msgs.msg import JointTrajectory

from ik_geometric.errors import InputError
from ik_geometric.ros.execution.action_calls import ActionCalls
from ik_geometric.ros.execution.controller_settings import ControllerSettings
from ik_geometric.ros.execution.following_error import FollowingError
from ik_geometric.ros.messages import duration_of, seconds_of
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component


class Controller(Protocol):
    """It follows one trajectory at a time: the last that was sent."""

    name: str
    answers: bool  # whether it says that it has taken a trajectory, or given one up
    settings: ControllerSettings  # its own, as of the last trajectory that it took

    def is_present(self) -> bool: ...

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        """Raises Refusal unless the controller takes it, and then the one before goes on."""

    def is_finished(self, arrived: bool) -> bool:
        """Raises Refusal if the controller has given up."""

    def following_error(self) -> float:
        """How far the command is ahead of the arm. Infinite if it does not say."""

    def halt(self, hold: JointTrajectory | None, settings: Settings) -> None:
        """Stop with no ramp, by `hold` if need be, which leads to the measured position.

        Without a `hold`, a controller that decelerates on a cancel does so.
        """

    def is_halted(self) -> bool:
        """Whether it has dropped the trajectory since `halt`, as far as it tells."""


class TopicController:
    """The topic gives no answer and has no cancel, and it ignores an empty trajectory."""

    answers = False

    def __init__(self, node: Component, controller: str) -> None:
        self._topic = node.create_publisher(JointTrajectory, f"{controller}/joint_trajectory", 10)
        self.name = self._topic.topic_name
        self.settings = ControllerSettings(node, controller)  # never asked: no lag is known here
        self._is_held = False

    def is_present(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        self._topic.publish(trajectory)

    def is_finished(self, arrived: bool) -> bool:
        return arrived

    def following_error(self) -> float:
        return math.inf

    def halt(self, hold: JointTrajectory | None, settings: Settings) -> None:
        self._is_held = hold is not None and self.is_present()
        if hold is not None:
            self._topic.publish(hold)

    def is_halted(self) -> bool:
        return self._is_held


class ActionController:
    answers = True

    def __init__(self, node: Component, controller: str) -> None:
        self.name = node.resolve_topic_name(f"{controller}/follow_joint_trajectory")
        self.settings = ControllerSettings(node, controller)
        self._calls = ActionCalls(node, FollowJointTrajectory, self.name)
        self._following_error = FollowingError(node, self.name)
        self._is_held = False
        self._statuses: list[GoalStatus] = []
        topic = f"{self.name}/_action/status"
        qos = qos_profile_action_status_default
        node.create_subscription(GoalStatusArray, topic, self._on_statuses, qos)

    def is_present(self) -> bool:
        return self._calls.is_present()

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        try:
            is_taken = self._calls.send(_goal_of(trajectory, settings), settings.controller_timeout)
        except TimeoutError as silence:
            self._fail(str(silence))
        if not is_taken:
            self._fail(
                "rejected the trajectory, and gives the reason only in its own log. Check that it "
                f"is active and that its joints are {', '.join(trajectory.joint_names)}"
            )
        self.settings.enquire(trajectory.joint_names)

    def is_finished(self, arrived: bool) -> bool:
        if not self._calls.result.done():
            if self._is_replaced():
                self._fail("dropped the trajectory: another client replaced it")
            return False
        answer = self._calls.result.result()
        status = answer.status
        result = answer.result
        # The status comes first: a goal that was replaced ends with the code of success.
        if status == GoalStatus.STATUS_CANCELED:
            self._fail("dropped the trajectory: another client cancelled or replaced it")
        if status != GoalStatus.STATUS_SUCCEEDED or result.error_code:
            self._fail(f"aborted with code {result.error_code}: {result.error_string.rstrip('. ')}")
        return True

    def following_error(self) -> float:
        return self._following_error.of_goal(self._calls.goal_id)

    def halt(self, hold: JointTrajectory | None, settings: Settings) -> None:
        """By a cancel, unless that would let the arm run on. Another client's motion goes on."""
        self._is_held = False
        is_ours = not self._calls.result.done() and not self._is_replaced()
        if hold is not None and is_ours and self.settings.deceleration_on_cancel() is not None:
            goal = FollowJointTrajectory.Goal(trajectory=hold)  # a tolerance would decelerate too
            with suppress(TimeoutError):
                self._is_held = self._calls.send(goal, settings.controller_timeout)
        if not self._is_held:
            self._calls.cancel()

    def is_halted(self) -> bool:
        return self._is_held or self._calls.result.done()

    def _on_statuses(self, message: GoalStatusArray) -> None:
        self._statuses = message.status_list

    def _is_replaced(self) -> bool:
        """Its result may be withheld, and to the joint states it could pass for a pause."""
        statuses = self._statuses
        return any(
            seconds_of(other.goal_info.stamp) > seconds_of(ours.goal_info.stamp)
            for ours in statuses
            if bytes(ours.goal_info.goal_id.uuid) == bytes(self._calls.goal_id.uuid)
            and ours.status in (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
            for other in statuses
        )

    def _fail(self, problem: str) -> NoReturn:
        raise Refusal(Status.CONTROLLER_FAILED, f"The controller at {self.name} {problem}.")


def require_no_real_controller(node: Component) -> None:
    """Goals meant for the simulated arm would also reach a real controller of the same name."""
    controller = node.get_parameter("controller").value
    action = node.resolve_topic_name(f"{controller}/follow_joint_trajectory")
    servers = node.get_publishers_info_by_topic(f"{action}/_action/status")
    ours = ("simulated_arm", "_NODE_NAME_UNKNOWN_")  # a name is learnt a moment after the topic
    if any(server.node_name not in ours for server in servers):
        raise InputError(
            f"another controller serves {action}, and goals for the simulated arm could move its "
            "robot. Give --namespace, or set another ROS_DOMAIN_ID"
        )


def _goal_of(trajectory: JointTrajectory, settings: Settings) -> FollowJointTrajectory.Goal:
    """Without both goal tolerances, success would only mean that the time ran out."""

    def tolerances(position: float) -> list[JointTolerance]:
        return [JointTolerance(name=name, position=position) for name in trajectory.joint_names]

    return FollowJointTrajectory.Goal(
        trajectory=trajectory,
        path_tolerance=tolerances(settings.path_tolerance) if settings.path_tolerance else [],
        goal_tolerance=tolerances(settings.goal_tolerance),
        goal_time_tolerance=duration_of(settings.goal_time_tolerance),
    )
