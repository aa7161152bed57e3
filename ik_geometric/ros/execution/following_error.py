"""How far the arm lags its command, from the feedback of the controller's action."""

import math
import time

from control_msgs.action import FollowJointTrajectory
from rclpy.serialization import deserialize_message
from unique_identifier_msgs.msg import UUID

from ik_geometric.ros.runtime.spinning import Component

_Feedback = FollowJointTrajectory.Impl.FeedbackMessage
# Before Kilted the feedback lacks two integers, after `error`. An arm leaves all else there empty.
_PADDING = bytes(8)
_OLDEST_FEEDBACK = 0.6  # seconds


class FollowingError:
    def __init__(self, node: Component, action: str) -> None:
        self._feedback = b"", -math.inf  # as it was sent, and when it arrived
        node.create_subscription(_Feedback, f"{action}/_action/feedback", self._note, 1, raw=True)

    def of_goal(self, goal_id: UUID) -> float:
        """The largest of any joint. Infinite if the controller has not said lately."""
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
