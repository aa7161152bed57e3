"""The node moves a simulated arm, each in a process of its own."""

import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped
from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveIK
from scipy.interpolate import BPoly
from sensor_msgs.msg import JointState
from support.ros_rig import JOINTS, MOTOMAN, as_pose, eventually, fk, seconds, shifted, stamped
from trajectory_msgs.msg import JointTrajectory

LINE = MoveToPose.Goal.MOTION_LINE
HOME = [0.0, -0.2, 0.4, 0.0, 0.8, 0.0]


def duration(result):
    return seconds(result.trajectory.points[-1].time_from_start)


def assert_on(rig, target):
    rig.settle()
    assert np.allclose(fk(rig.joints), target, rtol=0, atol=1e-8)


def test_the_arm_ends_on_the_target(robot):
    goal, feedback = robot.joints + 0.15, []
    handle = robot.client.start(MoveToPose.Goal(target=stamped(fk(goal))), feedback.append)
    result = robot.client.finish(handle)
    assert (result.status, result.feasible_fraction) == (Status.OK, 1.0), result.message
    assert max(result.position_error, result.orientation_error) < 1e-8
    assert_on(robot, fk(goal))
    assert np.allclose(robot.joints, goal, rtol=0, atol=1e-8)  # on the branch that it was on
    progress = [entry.progress for entry in feedback]
    assert progress == sorted(progress)
    assert any(0 < value < 1 for value in progress)


def test_the_default_seed_and_moving_frames_follow_the_arm(robot):
    def nearest(offset):
        return robot.call(SolveIK.Request(target=stamped(offset, "tool0"))).solutions[0].positions

    assert np.allclose(nearest(np.eye(4)), robot.joints, rtol=0, atol=1e-9)
    offset = shifted(np.eye(4), z=-0.05)
    assert np.allclose(fk(nearest(offset)), fk(robot.joints) @ offset, rtol=0, atol=1e-9)


def test_a_line_is_straight_all_the_way(robot):
    start, since = fk(robot.joints), len(robot.history)
    target = shifted(start, z=-0.15)
    result = robot.move(target, motion=LINE)
    assert result.status == Status.OK, result.message
    assert_on(robot, target)
    tips = np.array([fk([q[j] for j in JOINTS])[:3, 3] for _, q in robot.history[since::3]])
    assert np.abs(tips[:, :2] - start[:2, 3]).max() < 1e-4


def test_a_closed_path_is_followed_round(robot):
    start, since = fk(robot.joints), len(robot.history)
    corners = [shifted(start, z=0.05), shifted(start, y=0.05, z=0.05), start]
    result = robot.perform(FollowPath.Goal(poses=list(map(as_pose, corners))))
    assert result.status == Status.OK, result.message
    assert_on(robot, start)
    tips = np.array([fk([q[j] for j in JOINTS])[:3, 3] for _, q in robot.history[since:]])
    assert np.linalg.norm(tips - corners[1][:3, 3], axis=1).min() < 5e-3


def test_a_path_that_cannot_be_followed_moves_nothing(robot):
    before = robot.joints
    result = robot.move(shifted(fk(before), z=5.0), motion=LINE)
    assert (result.status, result.trajectory.points) == (Status.PATH_FAILED, [])
    assert 0 < result.feasible_fraction < 1
    assert robot.move(shifted(fk(before), z=5.0)).status == Status.UNREACHABLE
    assert_on(robot, fk(before))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"target": PoseStamped(pose=Pose(position=Point(x=math.nan)))}, "NaN"),
        ({"speed_scale": 1.5}, "speed_scale"),
        ({"speed_scale": math.nan}, "speed_scale"),
        ({"motion": 5}, "motion"),
        ({"match": 5}, "match"),
        ({"tool_speed": 0.1}, "tool_speed"),
        ({"motion": LINE, "tool_speed": -1.0}, "tool_speed"),
        ({"motion": LINE, "lock": JointState(name=["joint_1"], position=[0.0])}, "lock"),
        ({"start": JointState(position=HOME)}, "plan_only"),
    ],
)
def test_a_bad_goal_names_its_cause(robot, fields, cause):
    result = robot.perform(MoveToPose.Goal(**{"target": stamped(fk(HOME))} | fields))
    assert (result.status, result.trajectory.points) == (Status.INVALID_REQUEST, [])
    assert cause in result.message


def test_planning_needs_no_robot_and_speed_scales_multiply(solver):
    options = {"plan_only": True, "start": JointState(position=HOME)}
    target = fk(np.add(HOME, 0.4))
    full = solver.move(target, **options)
    assert np.allclose(fk(full.trajectory.points[-1].positions), target, rtol=0, atol=1e-9)
    solver.set(speed_scale=0.5)
    slow = solver.move(target, speed_scale=0.5, **options)
    solver.set(speed_scale=1.0)
    assert duration(slow) == pytest.approx(4 * duration(full), rel=0.01)
    creep = solver.move(shifted(fk(HOME), z=0.1), motion=LINE, tool_speed=0.02, **options)
    assert duration(creep) >= 5
    assert "empty" in solver.perform(FollowPath.Goal(**options)).message


@pytest.mark.parametrize("motion", [0, 1, 2])
def test_its_own_pose_to_six_decimals_does_not_swing_a_singular_wrist(solver, motion):
    start = [0.3, 0.2, -0.4, 0.7, 0.0, -0.2]
    target = stamped(fk(start))
    for part in (target.pose.position, target.pose.orientation):
        for name in part.get_fields_and_field_types():
            setattr(part, name, round(getattr(part, name), 6))
    options = {"motion": motion, "plan_only": True, "start": solver.state_of(start)}
    result = solver.perform(MoveToPose.Goal(target=target, **options))
    assert result.status == Status.OK, result.message
    assert np.abs([np.subtract(p.positions, start) for p in result.trajectory.points]).max() < 1e-3


def sampled(result):
    points = result.trajectory.points
    fields = ("positions", "velocities", "accelerations")
    times = np.array([seconds(point.time_from_start) for point in points])
    spline = BPoly.from_derivatives(times, [[getattr(p, f) for f in fields] for p in points])
    return spline, np.linspace(0, times[-1], 300)


def test_the_parameter_jerk_limits_a_motion(solver):
    assert not solver.set(jerk=3.0)
    result = solver.move(fk(np.add(HOME, 0.4)), plan_only=True, start=solver.state_of(HOME))
    assert not solver.set(jerk=0.0)
    spline, times = sampled(result)
    assert 2.5 < np.abs(spline(times, 3)).max() <= 3.0 * (1 + 1e-6)


def test_max_tilt_is_kept_by_a_motion_around_and_refuses_others_that_pass_it(solver):
    start = [0.0, -0.2, 0.4, 0.9, 0.8, 0.0]
    target = shifted(fk(start), x=-0.1, y=0.6, z=-0.4)
    options = {"plan_only": True, "start": solver.state_of(start)}
    assert not solver.set(max_tilt=0.01)
    joint, line, around = (solver.move(target, motion=kind, **options) for kind in range(3))
    tilted = solver.move(fk(np.add(start, [0, 0.3, 0, 0, 0, 0])), **options)
    assert not solver.set(max_tilt=0.0)
    assert (joint.status, "MOTION_AROUND" in joint.message) == (Status.PATH_FAILED, True)
    assert (tilted.status, "At the goal" in tilted.message) == (Status.PATH_FAILED, True)
    for result in (line, around):
        assert result.status == Status.OK, result.message
        spline, times = sampled(result)
        heights = [fk(q)[2, :3] @ fk(start)[2, :3] for q in spline(times)]
        assert min(heights) >= math.cos(0.01)


@pytest.mark.parametrize("motion", [0, 2])
def test_wrap_lets_a_locked_continuous_joint_take_the_short_way(solver, motion):
    last = '<joint name="joint_6" type="revolute">'
    urdf = MOTOMAN.replace(last, last.replace("revolute", "continuous"))
    goal = {"plan_only": True, "start": solver.state_of(HOME), "motion": motion, "match": 1}
    goal["lock"] = JointState(name=JOINTS[3:], position=[0.0, 0.8, 6.0])
    assert not solver.set(robot_description=urdf)
    as_written = solver.move(fk(HOME), **goal)
    assert not solver.set(wrap=True)
    wrapped = solver.move(fk(HOME), **goal)
    assert not solver.set(wrap=False, robot_description=MOTOMAN)
    ends = [result.trajectory.points[-1].positions[5] for result in (as_written, wrapped)]
    assert ends == pytest.approx([6.0, 6.0 - math.tau])


def test_a_limits_file_slows_and_narrows(solver, tmp_path):
    options = {"plan_only": True, "start": JointState(position=HOME)}
    file = tmp_path / "joint_limits.yaml"
    file.write_text(
        "joint_limits:\n  joint_1: {has_velocity_limits: true, max_velocity: 0.1,\n"
        "    has_position_limits: true, min_position: -0.6, max_position: 0.6}\n"
    )
    assert solver.set(joint_limits_file=str(tmp_path / "absent.yaml"))
    assert not solver.set(joint_limits_file=str(file))
    slow, outside = (solver.move(fk([turn, *HOME[1:]]), **options) for turn in (0.5, 1.0))
    solver.set(joint_limits_file="")
    assert duration(slow) >= 5
    assert (outside.status, "joint_1" in outside.message) == (Status.OUTSIDE_LIMITS, True)


def test_one_motion_at_a_time_while_services_answer_and_cancel_brakes(robot):
    since, handle = len(robot.history), robot.start_long_move()
    assert robot.move(fk(HOME)).status == Status.BUSY
    assert robot.call(SolveIK.Request(target=stamped(fk(HOME)))).status == Status.OK
    assert "moving" in robot.set(tip_link="link_6")[0]
    handle.cancel_goal_async()
    result = robot.client.finish(handle)
    assert (result.status, "braked" in result.message) == (Status.CANCELED, True), result.message
    assert result.position_error > 0.05
    assert MoveToPose.Feedback.BRAKING in [entry.phase for entry in robot.feedback]
    robot.assert_braked(since)


def test_turning_motion_off_brakes_and_refuses(robot):
    since, handle = len(robot.history), robot.start_long_move()
    robot.set(allow_motion=False)
    stopped, refused = robot.client.finish(handle), robot.move(fk(HOME))
    planned = robot.move(fk(HOME), plan_only=True)
    robot.set(allow_motion=True)
    assert stopped.status == refused.status == Status.MOTION_DISABLED
    assert planned.status == Status.OK
    robot.assert_braked(since)


def test_by_topic_it_arrives_and_trap_7_shutdown_brakes_with_no_empty_trajectory(rig):
    rig.start_arm()
    rig.start_node(robot_description=MOTOMAN, controller_interface="topic")
    rig.wait_until_node_sees(rig.joints)
    target = fk(rig.joints + 0.1)
    assert rig.move(target).status == Status.OK
    assert_on(rig, target)

    sent = rig.listen(JointTrajectory, "joint_trajectory_controller/joint_trajectory")
    since, handle = len(rig.history), rig.start_long_move()
    pending = handle.get_result_async()
    rig.process.send_signal(signal.SIGINT)
    eventually(pending.done)
    result = pending.result().result
    assert (result.status, "shutting down" in result.message) == (Status.CANCELED, True)
    assert rig.process.wait(30) == 0
    rig.assert_braked(since)
    assert list(sent[-1].points[-1].velocities) == [0] * 6
    assert "Traceback" not in rig.log
