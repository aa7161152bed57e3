"""The node against robots that misbehave. "Trap" numbers are those of docs/ros-execution.md."""

import math
import signal
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
from control_msgs.action import FollowJointTrajectory
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState
from support.ros_rig import JOINTS, MOTOMAN, eventually, fk, open_rig, seconds, stamped
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import MarkerArray

from ik_geometric.ros.messages import duration_of, time_of

HOME = np.array([0.0, -0.2, 0.4, 0.0, 0.8, 0.0])
NEAR = fk(HOME + 0.1)
ACTION = "joint_trajectory_controller/follow_joint_trajectory"
FIRST_LIMIT = '<limit lower="-2.97" upper="2.97" velocity="3.0"'
SLUGGISH = MOTOMAN.replace(FIRST_LIMIT, FIRST_LIMIT.replace("3.0", "0.01"))


@pytest.fixture(scope="module")
def shared(graph):
    with open_rig() as rig:
        rig.start_node(robot_description=MOTOMAN)
        rig.states = rig.node.create_publisher(JointState, "joint_states", 10)
        yield rig


@pytest.fixture
def node(shared):
    """A running node, for which each test brings a robot."""
    assert not shared.set(
        joint_state_timeout=5.0,
        controller_timeout=10.0,
        goal_time_tolerance=0.2,
        path_tolerance=0.0,
        robot_description=MOTOMAN,
    )
    return shared


@contextmanager
def reporting(rig, names=JOINTS, positions=lambda: HOME, stamp=lambda: 0.0):
    """Publish joint states that owe nothing to any controller."""
    done = threading.Event()

    def publish():
        while not done.wait(0.02):
            state = JointState(name=list(names), position=list(positions()))
            state.header.stamp = time_of(stamp())
            rig.states.publish(state)

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def arm_at_home(rig, urdf=MOTOMAN, **options):
    with rig.simulated_arm(urdf, **options) as arm:
        rig.wait_until_node_sees(HOME)
        yield arm


def assert_fails(result, status, words):
    assert (result.status, words in result.message) == (status, True), result.message


def test_no_motion_without_a_fresh_state_of_every_joint(node):
    node.set(controller_timeout=0.2)
    assert_fails(node.move(NEAR), Status.NO_JOINT_STATE, "'joint_1'")
    with reporting(node, JOINTS[:5], lambda: HOME[:5]):
        eventually(lambda: "for 'joint_6' came" in node.move(NEAR).message)
    with reporting(node):
        node.wait_until_node_sees(HOME)
    node.set(joint_state_timeout=0.05)
    eventually(lambda: plan(node).status == Status.NO_JOINT_STATE)
    assert_fails(node.move(NEAR), Status.NO_JOINT_STATE, "0.05 s")


def plan(node):
    return node.move(NEAR, plan_only=True)


def test_joint_states_that_repeat_one_stamp_are_not_fresh(node):
    node.set(joint_state_timeout=0.3)
    frozen_at = time.time()
    with reporting(node, stamp=lambda: frozen_at):
        eventually(lambda: "stamp" in plan(node).message)
        assert_fails(node.move(NEAR), Status.NO_JOINT_STATE, "stamp")


@pytest.mark.parametrize("stamp", [lambda: 0.0, time.monotonic], ids=["no stamp", "another clock"])
def test_a_driver_needs_neither_a_stamp_nor_our_clock(node, stamp):
    node.set(joint_state_timeout=0.5)
    eventually(lambda: plan(node).status == Status.NO_JOINT_STATE)
    since = len(node.history)
    with reporting(node, stamp=stamp):
        eventually(lambda: len(node.history) > since + 40)  # well past the timeout
        eventually(lambda: plan(node).status == Status.OK)


def test_a_frozen_publisher_does_not_outvote_a_live_one(node):
    since = len(node.history)
    with (
        reporting(node, positions=lambda: HOME + 0.5, stamp=lambda: 1000.0),
        reporting(node, stamp=time.time),
    ):
        eventually(lambda: len(node.history) > since + 10)
        node.wait_until_node_sees(HOME)
        for _ in range(20):
            assert list(plan(node).trajectory.points[0].positions) == list(HOME)


def test_trap_4_a_nan_is_no_position(node):
    node.set(joint_state_timeout=0.5)
    with reporting(node, positions=lambda: [*HOME[:5], math.nan]):
        eventually(lambda: "for 'joint_6' came" in node.move(NEAR).message)


def test_an_absent_controller(node):
    node.set(controller_timeout=0.3)
    with reporting(node):
        node.wait_until_node_sees(HOME)
        assert_fails(node.move(NEAR), Status.CONTROLLER_FAILED, f"{node.namespace}/{ACTION}")


def test_an_arm_that_moves_before_the_controller_appears_gets_nothing(node):
    where, plans = [HOME], node.listen(MarkerArray, "ik_geometric/planned_path")
    with reporting(node, positions=lambda: where[-1]):
        node.wait_until_node_sees(HOME)
        target = fk(HOME + 0.2)
        handle = node.client.start(MoveToPose.Goal(target=stamped(target)))
        end = pytest.approx(target[0, 3])
        eventually(lambda: any(m.points[-1].x == end for p in plans for m in p.markers[1:2]))
        where.append(HOME - 0.1)
        with node.simulated_arm(remap=["joint_states:=unheard"]):
            assert_fails(node.client.finish(handle), Status.BUSY, "nothing was sent")


def test_trap_1_the_controllers_word_is_not_arrival(node):
    with reporting(node), node.simulated_arm(remap=["joint_states:=unheard"]):
        node.wait_until_node_sees(HOME)
        result = node.move(NEAR)
    assert_fails(result, Status.NOT_ARRIVED, "0.1 from its goal")
    assert result.position_error == pytest.approx(math.dist(fk(HOME)[:3, 3], NEAR[:3, 3]))


def test_traps_1_and_2_tolerances_expose_a_clamped_joint(node):
    with arm_at_home(node, SLUGGISH):
        assert_fails(node.move(NEAR), Status.CONTROLLER_FAILED, "code -5")
        node.settle()
        node.set(path_tolerance=0.05)
        assert_fails(node.move(fk(HOME + 0.5)), Status.CONTROLLER_FAILED, "code -4")


def test_traps_6_and_9_a_rejection_gets_a_reason(node):
    outside = MOTOMAN.replace('"initial_value">-0.2<', '"initial_value">-1.929<')
    with node.simulated_arm(outside):
        node.wait_until_node_sees(node.joints)
        assert_fails(node.move(NEAR), Status.CONTROLLER_FAILED, "rejected the trajectory")


def test_traps_2_3_5_and_10_on_a_continuous_joint_wound_up(node):
    last = '<joint name="joint_6" type="revolute">'
    start = '"initial_value">0.0</param>'
    urdf = MOTOMAN.replace(last, last.replace("revolute", "continuous"))
    urdf = '"initial_value">15.6</param>'.join(urdf.rsplit(start, 1))
    urdf = urdf.replace("joint_1", "z_first")  # which /joint_states then lists last
    assert not node.set(robot_description=urdf)
    with node.simulated_arm(urdf):
        begin = np.array([*HOME[:5], 15.6])
        node.wait_until_node_sees(begin)
        since = len(node.history)
        result = node.move(fk(begin + 0.3))
        node.settle()
    assert result.status == Status.OK, result.message
    assert list(node.history[-1][1])[-1] == "z_first"
    assert node.history[-1][1]["z_first"] == pytest.approx(0.3, abs=1e-8)
    angles = [positions["joint_6"] for _, positions in node.history[since:]]
    assert (min(angles), max(angles)) == pytest.approx((15.6, 15.9), abs=1e-8)
    points = result.trajectory.points
    assert (list(points[0].positions), seconds(points[0].time_from_start)) == (list(begin), 0)
    assert all(len(point.velocities) == 6 for point in points)
    assert (np.abs([point.velocities for point in points]) <= [3, 3, 3.3, 6, 6, 9]).all()


def test_trap_8_a_replaced_goal_never_hangs(node):
    rival = ActionClient(node.node, FollowJointTrajectory, ACTION)

    def take_over(time):
        point = JointTrajectoryPoint(positions=HOME - 0.3, time_from_start=duration_of(time))
        trajectory = JointTrajectory(joint_names=JOINTS, points=[point])
        rival.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory))

    with arm_at_home(node):
        eventually(rival.server_is_ready)
        handle = node.start_long_move()
        take_over(0.3)
        assert_fails(node.client.finish(handle), Status.CONTROLLER_FAILED, "replaced")

        node.wait_until_node_sees(HOME - 0.3)
        handle = node.start_long_move()
        take_over(1000.0)
        assert_fails(node.client.finish(handle), Status.CONTROLLER_FAILED, "replaced")
        before = node.joints
        node.settle()
        eventually(lambda: node.joints[0] != before[0])  # the other client's motion goes on


def test_a_frozen_controller_that_wakes_does_not_move_the_arm(node):
    with arm_at_home(node) as arm:
        assert node.move(fk(HOME)).status == Status.OK
        node.set(controller_timeout=0.5)
        arm.send_signal(signal.SIGSTOP)
        result = node.move(fk(HOME + 1.0), speed_scale=0.1)
        arm.send_signal(signal.SIGCONT)
        assert_fails(result, Status.CONTROLLER_FAILED, "did not answer")
        node.settle(150)
        assert np.abs(node.joints - HOME).max() < 0.01
        assert node.history[-1][1] == node.history[-10][1]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_controller_that_dies(node, how):
    with arm_at_home(node) as arm:
        assert node.move(fk(HOME)).status == Status.OK
        node.set(controller_timeout=1.5)
        handle = node.start_long_move()
        arm.send_signal(how)
        result = node.client.finish(handle, 30)
    words = "has gone" if how == signal.SIGTERM else "fell silent"
    assert_fails(result, Status.CONTROLLER_FAILED, words)
    assert "Traceback" not in node.log
