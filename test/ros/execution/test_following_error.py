"""Reading the following error from a controller's feedback. Trap 11: its layout varies."""

import math

import pytest
from control_msgs.action import FollowJointTrajectory
from rclpy.serialization import serialize_message
from unique_identifier_msgs.msg import UUID

from ik_geometric.ros.execution.following_error import error_in

GOAL = UUID(uuid=list(range(16)))


def feedback(*errors):
    message = FollowJointTrajectory.Impl.FeedbackMessage(goal_id=GOAL)
    message.feedback.error.positions = errors
    return serialize_message(message)


def test_the_largest_error_is_read_with_or_without_kilteds_indices():
    assert error_in(feedback(0.01, -0.03), GOAL) == 0.03
    if hasattr(FollowJointTrajectory.Feedback, "index"):
        assert error_in(feedback(0.01, -0.03)[:-8], GOAL) == 0.03


@pytest.mark.parametrize(
    ("serialised", "goal"),
    [
        (feedback(0.0), UUID()),
        (feedback(), GOAL),
        (feedback(0.0, math.nan), GOAL),
        (feedback(0.0)[:30], GOAL),
    ],
    ids=["another goal", "empty", "NaN", "cut short"],
)
def test_anything_else_is_unknown(serialised, goal):
    assert error_in(serialised, goal) == math.inf
