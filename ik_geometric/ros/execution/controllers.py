"""Handing a trajectory to a controller, by its action or by its topic."""

import math
import uuid
from typing import Protocol

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from ik_geometric_interfaces.msg import Status
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory
from unique_identifier_msgs.msg import UUID

from ik_geometric.errors import InputError
from ik_geometric.ros.execution.servos import Servos
from ik_geometric.ros.messages import duration_of, seconds_of
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component, wait_until

_SendGoal = FollowJointTrajectory.Impl.SendGoalService
_GetResult = FollowJointTrajectory.Impl.GetResultService


class Controller(Protocol):
    """It follows one trajectory at a time: the last that was sent."""

    name: str
    answers: bool  # whether it says that it has taken a trajectory, or given one up

    def is_present(self) -> bool: ...

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        """Raises Refusal unless the controller takes it, and then the one before goes on."""

    def is_finished(self, arrived: bool) -> bool:
        """Raises Refusal if the controller has given up."""

    def following_error(self) -> float:
        """How far the command is ahead of the arm. Infinite if it does not say."""

    def starts_from_command(self) -> bool:
        """Whether it is known to join a new trajectory to the command, and not to the arm."""

    def halt(self, hold: JointTrajectory | None) -> None:
        """Stop with no ramp. `hold` leads to the measured position, if that is known."""

    def is_halted(self) -> bool:
        """Whether it has dropped the trajectory since `halt`, as far as it tells."""


class TopicController:
    """The topic gives no answer and has no cancel, and it ignores an empty trajectory."""

    answers = False

    def __init__(self, node: Component, controller: str) -> None:
        self._topic = node.create_publisher(JointTrajectory, f"{controller}/joint_trajectory", 10)
        self.name = self._topic.topic_name
        self._is_held = False

    def is_present(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        self._topic.publish(trajectory)

    def is_finished(self, arrived: bool) -> bool:
        return arrived

    def following_error(self) -> float:
        return math.inf

    def starts_from_command(self) -> bool:
        return False

    def halt(self, hold: JointTrajectory | None) -> None:
        self._is_held = hold is not None and self.is_present()
        if hold is not None:
            self._topic.publish(hold)

    def is_halted(self) -> bool:
        return self._is_held


class ActionController:
    """It calls the action's three services. rclpy's ActionClient would fail on the feedback,
    whose layout differs between distributions."""

    answers = True

    def __init__(self, node: Component, controller: str) -> None:
        self.name = node.resolve_topic_name(f"{controller}/follow_joint_trajectory")
        self._goals = node.create_client(_SendGoal, f"{self.name}/_action/send_goal")
        self._results = node.create_client(_GetResult, f"{self.name}/_action/get_result")
        self._cancels = node.create_client(CancelGoal, f"{self.name}/_action/cancel_goal")
        self._servos = Servos(node, controller, self.name)
        self._goal_id = UUID()
        self._result = Future()
        self._statuses: list[GoalStatus] = []
        topic, qos = f"{self.name}/_action/status", qos_profile_action_status_default
        node.create_subscription(GoalStatusArray, topic, self._on_statuses, qos)

    def is_present(self) -> bool:
        return all(c.service_is_ready() for c in (self._goals, self._results, self._cancels))

    def send(self, trajectory: JointTrajectory, settings: Settings) -> None:
        goal_id = UUID(uuid=list(uuid.uuid4().bytes))
        request = _SendGoal.Request(goal_id=goal_id, goal=_goal_of(trajectory, settings))
        answer = self._goals.call_async(request)
        if not wait_until(answer.done, settings.controller_timeout):
            # Should it wake up and take the goal after all, nobody would be watching the arm.
            answer.add_done_callback(lambda _: self._cancel(goal_id))
            self._fail(f"did not answer within {settings.controller_timeout:g} s")
        if not answer.result().accepted:
            self._fail(
                "rejected the trajectory, and gives the reason only in its own log. Check that it "
                f"is active and that its joints are {', '.join(trajectory.joint_names)}"
            )
        # The result of a goal that was replaced may never come, so nothing waits for it.
        self._results.remove_pending_request(self._result)
        self._goal_id = goal_id
        self._result = self._results.call_async(_GetResult.Request(goal_id=goal_id))
        self._servos.enquire()

    def is_finished(self, arrived: bool) -> bool:
        if not self._result.done():
            if self._is_replaced():
                self._fail("dropped the trajectory: another client replaced it")
            return False
        status, result = self._result.result().status, self._result.result().result
        # The status comes first: a goal that was replaced ends with the code of success.
        if status == GoalStatus.STATUS_CANCELED:
            self._fail("dropped the trajectory: another client cancelled or replaced it")
        if status != GoalStatus.STATUS_SUCCEEDED or result.error_code:
            self._fail(f"aborted with code {result.error_code}: {result.error_string.rstrip('. ')}")
        return True

    def following_error(self) -> float:
        return self._servos.following_error(self._goal_id)

    def starts_from_command(self) -> bool:
        return self._servos.starts_from_command()

    def halt(self, hold: JointTrajectory | None) -> None:
        """Only our own goal: if another client has taken over, its motion goes on."""
        self._cancel(self._goal_id)

    def is_halted(self) -> bool:
        return bool(self._result.done())

    def _on_statuses(self, message: GoalStatusArray) -> None:
        self._statuses = message.status_list

    def _is_replaced(self) -> bool:
        """Its result may be withheld, and to the joint states it could pass for a pause."""
        statuses = self._statuses
        return any(
            seconds_of(other.goal_info.stamp) > seconds_of(ours.goal_info.stamp)
            for ours in statuses
            if bytes(ours.goal_info.goal_id.uuid) == bytes(self._goal_id.uuid)
            and ours.status in (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
            for other in statuses
        )

    def _cancel(self, goal_id: UUID) -> None:
        self._cancels.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=goal_id)))

    def _fail(self, problem: str) -> None:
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
