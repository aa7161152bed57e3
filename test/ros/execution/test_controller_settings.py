"""Controllers whose parameters change how the arm is best stopped."""

import numpy as np
import pytest
from ik_geometric_interfaces.msg import Status
from support.ros_rig import PATIENCE, fk
from support.ros_scenes import ball, empty, update

SCALE = 0.6
DEFAULTS = {
    "humble": False,
    "interpolate_from_desired_state": False,
    "open_loop_control": False,
    "max_deceleration_on_cancel": 0.0,
    "servo_lag": 0.0,
    "speed_slider": 1.0,
}


def cancelled(robot, **settings):
    robot.set_arm(**DEFAULTS | settings)
    empty(robot)
    handle = robot.start_long_move(speed_scale=SCALE)
    robot.wait_until_cruising()
    handle.cancel_goal_async()
    result = robot.client.finish(handle, PATIENCE)
    assert result.status == Status.CANCELED, result.message
    return result.message


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"interpolate_from_desired_state": True}, "braked"),
        ({"humble": True, "open_loop_control": True}, "braked"),
        ({"humble": True, "interpolate_from_desired_state": True}, "has open_loop_control"),
    ],
    ids=["jazzy", "humble", "humble with the wrong name"],
)
def test_a_lagging_arm_gets_a_ramp_only_by_a_parameter_that_works(robot, settings, words):
    assert words in cancelled(robot, servo_lag=0.06, **settings)


def test_a_cancel_that_decelerates_is_used_where_its_way_is_free(robot):
    message = cancelled(robot, servo_lag=0.06, max_deceleration_on_cancel=1.0)
    assert "its own deceleration" in message


def test_a_cancel_that_decelerates_does_not_carry_the_arm_into_an_obstacle(robot):
    """At 0.4 rad/s, this controller's own stop takes 1.6 rad."""
    robot.set_arm(**DEFAULTS | {"servo_lag": 0.06, "max_deceleration_on_cancel": 0.05})
    empty(robot)
    start = robot.joints
    handle = robot.start_long_move(speed_scale=0.3)
    robot.wait_until_cruising()
    there = robot.joints
    way = np.sign(there[0] - start[0])
    there[0] += 0.9 * way
    update(robot, ball("visitor", fk(there)[:3, 3], 0.02))
    result = robot.client.finish(handle, PATIENCE)
    assert result.status == Status.BLOCKED, result.message
    robot.wait_until_at_rest()
    assert (there[0] - robot.joints[0]) * way > 0.1
