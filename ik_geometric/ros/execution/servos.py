"""What a controller tells of its servos, and so whether it can take a new trajectory smoothly."""

import math
import time

from control_msgs.action import FollowJointTrajectory
from rcl_interfaces.srv import GetParameters
from rclpy.serialization import deserialize_message
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ik_geometric.ros.runtime.spinning import Component

_Feedback = FollowJointTrajectory.Impl.FeedbackMessage
# With one of these true, a new trajectory starts at the command, not at the measured position.
_FROM_COMMAND = (
    "allow_trajectory_replacement",
    "interpolate_from_desired_state",
    "open_loop_control",
)
# Before Kilted the feedback lacks two integers, after `error`. An arm leaves all else there empty.
_PADDING = bytes(8)
_OLDEST_FEEDBACK = 0.6  # seconds


class Servos:
    def __init__(self, node: Component, controller: str, action: str) -> None:
        self._parameters = node.create_client(GetParameters, f"{controller}/get_parameters")
        self._answers: list[Future] = []
        self._feedback = b"", -math.inf  # as it was sent, and when it arrived
        node.create_subscription(_Feedback, f"{action}/_action/feedback", self._note, 1, raw=True)

    def enquire(self) -> None:
        """One name at a time, since a name that the controller lacks empties the whole answer."""
        for answer in self._answers:
            self._parameters.remove_pending_request(answer)
        names = _FROM_COMMAND if self._parameters.service_is_ready() else ()
        requests = (GetParameters.Request(names=[name]) for name in names)
        self._answers = list(map(self._parameters.call_async, requests))

    def starts_from_command(self) -> bool:
        answers = (answer.result() for answer in self._answers if answer.done())
        return any(value.bool_value for answer in answers for value in answer.values)

    def following_error(self, goal_id: UUID) -> float:
        serialised, arrival = self._feedback
        is_recent = time.monotonic() - arrival <= _OLDEST_FEEDBACK
        return error_in(serialised, goal_id) if is_recent else math.inf

    def _note(self, serialised: bytes) -> None:
        self._feedback = serialised, time.monotonic()


def error_in(serialised: bytes, goal_id: UUID) -> float:
    """The largest following error in a goal's feedback, or infinity if it gives none."""
    try:
        message = deserialize_message(serialised + _PADDING, _Feedback)
    except RuntimeError:
        return math.inf
    errors = message.feedback.error.positions
    if bytes(message.goal_id.uuid) != bytes(goal_id.uuid) or not all(map(math.isfinite, errors)):
        return math.inf
    return float(max(map(abs, errors), default=math.inf))
