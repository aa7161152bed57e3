"""The simulated arm has the habits of the real trajectory controller, the bad ones included."""

import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.action import ActionClient
from std_msgs.msg import Float64MultiArray
from support.ros_rig import eventually, open_rig
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_geometric.description.urdf import parse_urdf
from ik_geometric.ros.messages import LATCHED, duration_of, time_of
from ik_geometric.ros.simulation.controller import Tolerances, TrajectoryController
from ik_geometric.ros.simulation.curve import reason_to_reject

JOINTS = ("turn", "bend")
URDF = """<robot name="pair"><link name="a"/><link name="b"/><link name="c"/><link name="tool0"/>
<joint name="turn" type="continuous"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/></joint>
<joint name="bend" type="revolute"><parent link="b"/><child link="c"/>
  <limit lower="-1" upper="1" velocity="2" effort="1"/></joint>
<joint name="mount" type="fixed"><parent link="c"/><child link="tool0"/></joint></robot>"""
START = 100.0


def point(time, *positions, **fields):
    return JointTrajectoryPoint(positions=positions, time_from_start=duration_of(time), **fields)


def trajectory(*points, names=JOINTS, stamp=0.0):
    message = JointTrajectory(joint_names=list(names), points=list(points))
    message.header.stamp = time_of(stamp)
    return message


def run(message, seconds, **tolerances):
    """The controller, its positions at each cycle, and its first verdict."""
    controller = TrajectoryController(parse_urdf(URDF))
    controller.update(START)
    controller.tolerances = Tolerances.of(FollowJointTrajectory.Goal(**tolerances), JOINTS)
    controller.follow(message, START)
    verdicts, positions = [], []
    for cycle in range(1, round(seconds * 100) + 1):
        verdicts.append(controller.update(START + cycle / 100))
        positions.append(controller.position)
    return np.array(positions), next((v for v in verdicts if v is not None), None)


@pytest.mark.parametrize(
    "message",
    [
        trajectory(point(1, 0), names=["turn"]),
        trajectory(point(1, 0, 0), names=["turn", "other"]),
        trajectory(),
        trajectory(point(1, 0)),
        trajectory(point(1, 0, 0, accelerations=[0])),
        trajectory(point(1, 0, 0, effort=[0, 0])),
        trajectory(point(1, 0, 0), point(1, 0, 0)),
        trajectory(point(1, 0, 0, velocities=[0, 2e-7])),
        trajectory(point(1, 0, 0), stamp=START - 2),
    ],
)
def test_what_is_rejected(message):
    assert reason_to_reject(message, JOINTS, START)


@pytest.mark.parametrize(
    ("fields", "at_quarter"),
    [((), 1 / 4), (("velocities",), 5 / 32), (("velocities", "accelerations"), 53 / 512)],
)
def test_linear_cubic_and_quintic(fields, at_quarter):
    rest = {field: [0, 0] for field in fields}
    message = trajectory(point(0, 0, 0, **rest), point(1, 0.5, 1, **rest), names=JOINTS[::-1])
    positions, verdict = run(message, 1.1)
    assert positions[24] == pytest.approx([at_quarter, at_quarter / 2])
    assert (positions[-1].tolist(), verdict) == ([1, 0.5], 0)


def test_a_future_stamp_lengthens_the_lead_in_and_a_past_one_steps():
    assert run(trajectory(point(1, 1, 0), stamp=START + 1), 0.5)[0][-1, 0] == pytest.approx(0.25)
    late = trajectory(point(0, 0, 0), point(1, 1, 0), stamp=START - 0.5)
    assert run(late, 0.01)[0][0, 0] == pytest.approx(0.51)


@pytest.mark.parametrize(("blends", "entered_at"), [(False, 0.5), (True, 0.0)])
def test_the_slider_scales_time_and_a_past_stamp_ignores_it(blends, entered_at):
    controller = TrajectoryController(parse_urdf(URDF))
    controller.speed_slider, controller.blends = 0.25, blends
    ends = point(0, 0, 0), point(1, 1, 0)
    controller.follow(trajectory(*ends), START)
    assert controller.update(START + 2) is None
    assert controller.position[0] == pytest.approx(0.5)
    controller.speed_slider = 0.0
    controller.follow(trajectory(*ends, stamp=START + 2.5), START + 3)
    controller.update(START + 4)
    assert controller.position[0] == pytest.approx(entered_at)


@pytest.mark.parametrize("from_command", [False, True])
def test_a_new_trajectory_starts_from_the_lagging_arm_unless_told_otherwise(from_command):
    controller = TrajectoryController(parse_urdf(URDF))
    controller.servo_lag, controller.starts_from_command = 0.1, from_command
    controller.follow(trajectory(point(0, 0, 0), point(2, 2, 0)), START)
    for cycle in range(1, 101):
        controller.update(START + cycle / 100)
    controller.follow(trajectory(point(1, 1.5, 0, velocities=[0, 0])), START + 1)
    controller.update(START + 1.01)
    assert controller.desired[0] == pytest.approx(1.01 if from_command else 0.91, abs=1e-3)


def test_a_cancel_that_decelerates_runs_on_by_the_braking_distance():
    controller = TrajectoryController(parse_urdf(URDF))
    controller.deceleration = 2.0
    controller.follow(trajectory(point(0, 0, 0), point(2, 2, 0)), START)
    controller.update(START + 1)
    controller.cancel(START + 1)
    controller.update(START + 3)
    assert controller.position == pytest.approx([1.25, 0])


def test_traps_1_and_2_clamping_is_success_unless_tolerances_say_otherwise():
    beyond, near = trajectory(point(0.1, 0, 3)), [JointTolerance(name="bend", position=0.01)]
    positions, verdict = run(beyond, 1)
    assert (positions[9, 1], positions[-1, 1], verdict) == (pytest.approx(0.2), 1, 0)
    assert run(beyond, 1, goal_tolerance=near)[1] is None
    deadline = {"goal_time_tolerance": duration_of(0.2)}
    assert run(beyond, 1, goal_tolerance=near, **deadline)[1] == -5
    assert run(beyond, 1, path_tolerance=near)[1] == -4
    for spoiler in (JointTolerance(name="other"), JointTolerance(name="turn", position=-2.0)):
        assert run(beyond, 1, goal_tolerance=[*near, spoiler], **deadline)[1] == 0


def test_trap_3_a_continuous_joint_jumps_by_a_turn():
    assert run(trajectory(point(1, 6, 0)), 0.01)[0][0, 0] == pytest.approx(math.tau, abs=0.01)


def test_trap_4_nan_is_accepted_and_passes():
    message = trajectory(point(0.1, 0, math.nan))
    assert not reason_to_reject(message, JOINTS, START)
    assert run(message, 0.2, goal_tolerance=[JointTolerance(name="bend", position=0.01)])[1] == 0


def test_trap_5_accelerations_alone_command_zero():
    ends = (point(time, 1, 0, accelerations=[0, 0]) for time in (0, 1))
    assert not run(trajectory(*ends), 0.9)[0].any()


@pytest.mark.parametrize(("value", "alive"), [(1.008, True), (1.009, False)])
def test_trap_9_a_start_outside_the_limits(value, alive):
    block = f"""<ros2_control><joint name="bend"><state_interface name="position">
        <param name="initial_value"> {value} </param></state_interface></joint></ros2_control>"""
    controller = TrajectoryController(parse_urdf(URDF.replace("</robot>", f"{block}</robot>")))
    assert (controller.position[1], controller.within_limits) == (value, alive)


@pytest.fixture(scope="module")
def arm(graph):
    with open_rig() as rig:
        name = "joint_trajectory_controller"
        action = ActionClient(rig.node, FollowJointTrajectory, f"{name}/follow_joint_trajectory")
        rig.topic = rig.node.create_publisher(JointTrajectory, f"{name}/joint_trajectory", 10)
        rig.start_arm(urdf=URDF)
        eventually(lambda: action.server_is_ready() and rig.topic.get_subscription_count())

        def send(*points):
            goal = FollowJointTrajectory.Goal(trajectory=trajectory(*points))
            return done(action.send_goal_async(goal))

        rig.send = send
        yield rig


def done(future):
    eventually(future.done)
    return future.result()


def is_moving(arm):
    arm.settle()
    return arm.history[-1][1] != arm.history[-2][1]


def test_traps_6_and_7_only_cancel_stops_the_arm(arm):
    handle = arm.send(point(1000, 3, 0))
    assert not arm.send().accepted
    arm.topic.publish(trajectory())
    assert is_moving(arm)
    handle.cancel_goal_async()
    answer = done(handle.get_result_async())
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_CANCELED, 0)
    assert not is_moving(arm)


def test_trap_8_a_preempted_result_waits_for_its_successor(arm):
    first = arm.send(point(1000, 3, 0)).get_result_async()
    second = arm.send(point(1000, -3, 0)).get_result_async()
    arm.settle(20)
    assert not first.done()
    arm.topic.publish(trajectory(point(0.1, 0.5, 0)))  # replaces the motion, and keeps the goal
    assert done(second).status == GoalStatus.STATUS_SUCCEEDED
    assert (done(first).status, done(first).result.error_code) == (GoalStatus.STATUS_CANCELED, 0)


def test_trap_10_states_are_alphabetical_and_tf_follows_them(arm):
    moving, fixed = arm.listen(TFMessage, "/tf"), arm.listen(TFMessage, "/tf_static", LATCHED)

    def latest(messages, child):
        return [t for m in messages for t in m.transforms if t.child_frame_id == child][-1:]

    done(arm.send(point(0.1, 1, 0)).get_result_async())
    assert list(arm.history[-1][1]) == ["bend", "turn"]
    half = pytest.approx(math.sin(0.5))
    eventually(lambda: [t.transform.rotation.z for t in latest(moving, "b")] == [half])
    eventually(lambda: any(t.header.frame_id == "c" for m in fixed for t in m.transforms))


def test_a_forward_command_is_held_within_the_limits(arm):
    topic = arm.node.create_publisher(Float64MultiArray, "forward_position_controller/commands", 1)
    command = Float64MultiArray(data=[0.25, 3.0])
    eventually(lambda: topic.publish(command) or arm.history[-1][1] == {"turn": 0.25, "bend": 1})
    assert not is_moving(arm)


def test_deactivation_aborts_and_then_rejects(arm):
    result = arm.send(point(1000, 3, 0)).get_result_async()
    arm.set_arm(active=False)
    assert (done(result).status, done(result).result.error_code) == (GoalStatus.STATUS_ABORTED, -1)
    assert not arm.send(point(1, 0, 0)).accepted
