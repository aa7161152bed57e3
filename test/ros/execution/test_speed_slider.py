"""A robot with a speed slider and lagging servos, by the action and by the topic."""

import numpy as np
import pytest
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status
from sensor_msgs.msg import JointState
from support.ros_rig import MOTOMAN, PATIENCE, eventually, fk, open_rig, seconds, stamped

SCALE = 0.6
ACCELERATION = 2.0 * SCALE**2  # of joint 1
STEP = 0.01


@pytest.fixture(scope="module", params=["action", "topic"])
def shared(graph, request):
    with open_rig() as rig:
        rig.start_arm()
        rig.start_node(robot_description=MOTOMAN, controller_interface=request.param)
        rig.wait_until_node_sees(rig.joints)
        rig.states = rig.listen(JointState, "joint_states", 200)
        rig.interface = request.param
        yield rig


@pytest.fixture
def robot(shared):
    shared.set(controller_timeout=10.0, goal_time_tolerance=1.0)
    shared.set_arm(speed_slider=1.0, allow_trajectory_replacement=False, servo_lag=0.0)
    shared.wait_until_at_rest()
    return shared


def assert_continuous(robot, since, slider):
    """Joint 1 never stepped ahead of its speed, nor back."""
    times = np.array([stamp for stamp, _ in robot.history[since:]])
    angles = np.array([positions["joint_1"] for _, positions in robot.history[since:]])[
        : len(times)
    ]
    steps = np.diff(angles) * np.sign(angles[-1] - angles[0])
    speeds = slider * np.sqrt(2 * ACCELERATION * np.abs(angles[1:] - angles[0]))
    assert (steps - speeds * np.diff(times)).max() < STEP
    assert steps.min() > -STEP


def assert_stays(robot):
    """Nothing is left in the controller for the slider to set going."""
    robot.settle()
    before = robot.joints
    robot.set_arm(speed_slider=1.0)
    robot.settle(30)
    assert np.abs(robot.joints - before).max() < STEP


@pytest.mark.parametrize(
    ("slider", "rolling", "words"),
    [
        (0.9, False, "braked"),
        (0.6, True, "braked"),
        (0.15, False, "no ramp"),
        (0.0, True, "no ramp"),
    ],
)
def test_cancelling_never_makes_the_command_jump(robot, slider, rolling, words):
    robot.set_arm(speed_slider=0.9, allow_trajectory_replacement=rolling)
    robot.settle()
    since, handle = len(robot.history), robot.start_long_move(speed_scale=SCALE)
    robot.set_arm(speed_slider=slider)
    robot.settle(20)
    handle.cancel_goal_async()
    result = robot.client.finish(handle, PATIENCE)
    assert_continuous(robot, since, 0.9)
    assert (result.status, words in result.message) == (Status.CANCELED, True), result.message
    assert_stays(robot)


@pytest.mark.parametrize(("lag", "rolling"), [(0.003, False), (0.06, False), (0.06, True)])
def test_a_lagging_arm_gets_a_ramp_only_if_it_joins_the_command(robot, lag, rolling):
    robot.set_arm(servo_lag=lag, allow_trajectory_replacement=rolling)
    robot.settle()
    since, handle = len(robot.states), robot.start_long_move(speed_scale=SCALE)
    robot.settle(20)
    handle.cancel_goal_async()
    message = robot.client.finish(handle, PATIENCE).message
    times, angles, speeds = np.transpose(
        [(seconds(s.header.stamp), s.position[0], s.velocity[0]) for s in robot.states[since:]]
    )
    way = np.sign(angles[-1] - angles[0])
    commands, errors = way * (angles + lag * speeds), way * lag * speeds
    steps = np.diff(commands)
    assert (steps - np.abs(speeds).max() * 1.2 * np.diff(times)).max() < STEP
    if lag < 0.01 or rolling:
        assert ("braked" in message, steps.min() > -STEP) == (True, True), message
        return
    # A cancel sets the command back onto the arm. Nothing steps further than that.
    assert -steps.min() <= errors.max() + 1e-9
    if robot.interface == "action":
        assert ("lagged" in message, "no ramp" in message) == (True, True), message
        assert np.ptp(angles[steps.argmin() + 1 :]) < 1e-9


def pause_a_stop(robot):
    """Cancel a move, and pause the robot once it brakes. Returns the result, and when it began."""
    robot.set_arm(speed_slider=1.0)
    since = len(robot.history)
    handle = robot.start_long_move(speed_scale=SCALE)
    handle.cancel_goal_async()
    ended = handle.get_result_async()
    eventually(lambda: robot.feedback[-1].phase == MoveToPose.Feedback.BRAKING or ended.done())
    robot.set_arm(speed_slider=0.0)
    return robot.client.finish(handle, PATIENCE), since


def test_a_stop_that_is_paused_is_not_left_to_resume(robot):
    for _ in range(3):  # a stalled node may send no ramp, and a stalled test may miss it
        result, since = pause_a_stop(robot)
        if "did not finish" in result.message:
            break
    assert "The braking ramp did not finish" in result.message
    assert (result.status, "no ramp" in result.message) == (Status.CANCELED, True), result.message
    assert_stays(robot)
    assert_continuous(robot, since, 1.0)


def test_a_pause_is_no_failure(robot):
    robot.set(controller_timeout=1.0, goal_time_tolerance=0.1)
    goal = robot.joints
    goal[0] -= np.copysign(0.4, goal[0])
    feedback = []
    handle = robot.client.start(MoveToPose.Goal(target=stamped(fk(goal))), feedback.append)
    eventually(lambda: abs(robot.joints[0] - goal[0]) < 0.37)
    robot.set_arm(speed_slider=0.0)
    robot.wait_while_node_watches(feedback, 1.5)
    robot.set_arm(speed_slider=0.7)
    result = robot.client.finish(handle, PATIENCE)
    assert result.status == Status.OK, result.message
    assert np.abs(robot.joints - goal).max() <= 0.002


def test_only_the_topic_gives_up_on_a_pause(robot):
    robot.set(pause_timeout=0.5)
    handle = robot.start_long_move(speed_scale=SCALE)
    robot.set_arm(speed_slider=0.0)
    if robot.interface == "action":
        robot.wait_while_node_watches(robot.feedback, 1.0)
        handle.cancel_goal_async()
    result = robot.client.finish(handle, PATIENCE)
    robot.set(pause_timeout=60.0)
    expected = Status.CANCELED if robot.interface == "action" else Status.CONTROLLER_FAILED
    assert result.status == expected, result.message
    assert_stays(robot)
