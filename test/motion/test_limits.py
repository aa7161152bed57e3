from dataclasses import replace

import numpy as np
import pytest
from support.descriptions import changed, tree

from ik_geometric import Arm
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.motion import MotionLimits, PathError, follow_path, move_joints, move_line

ARM = Arm.bundled("motoman_like")
FILE = """\
default_velocity_scaling_factor: 0.1
joint_limits:
  joint_1: {has_velocity_limits: true, max_velocity: 1, max_acceleration: 1e1}
  joint_2: {has_velocity_limits: true, max_velocity: 99, min_position: -9, max_position: 1}
  joint_3: {has_acceleration_limits: false, max_acceleration: 0}
  joint_4: {max_acceleration: 8, has_deceleration_limits: true, max_deceleration: -6}
  finger: {max_velocity: 0.1}
"""


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "joint_limits.yaml"
    path.write_text(text, encoding)
    return MotionLimits.from_arm(ARM, path, **options)


def test_defaults_stand_in_where_the_description_is_silent():
    limits = MotionLimits.from_arm(Arm.from_dh([0.4, 0], [0, 0], [0, 0], joint_types="RP"))
    assert limits.velocity.tolist() == [1, 0.25]
    assert limits.acceleration.tolist() == [2, 0.5]
    assert np.array_equal(MotionLimits.from_arm(ARM).velocity, ARM.velocity_limits)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_tightens_limits_and_never_loosens_them(tmp_path, encoding):
    limits = read(tmp_path, FILE, encoding, default_acceleration=3)
    assert limits.velocity.tolist() == [1, *ARM.velocity_limits[1:]]
    assert limits.acceleration.tolist() == [10, 3, 3, 6, 3, 3]
    assert limits.position[1].tolist() == [ARM.limits[1, 0], 1]


def test_the_table_may_stand_in_a_parameter_file(tmp_path):
    text = "/**:\n  ros__parameters:\n    joint_limits:\n      joint_1: {max_velocity: 0.5}\n"
    assert read(tmp_path, text).velocity[0] == 0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1, 2]", "no 'joint_limits' table"),
        ("joint_limits: {elbow: {max_velocity: 1}}", "elbow, but the arm's joints are joint_1"),
        ("joint_limits: {joint_1: 3}", "must be a table"),
        ("joint_limits: {joint_1: {max_velocity: fast}}", "max_velocity must be a number"),
        ("joint_limits: {joint_1: {max_velocity: .nan}}", "max_velocity must be a number"),
        ("joint_limits: {joint_1: {max_velocity: true}}", "max_velocity must be a number"),
        ("joint_limits: {joint_1: {max_acceleration: 0}}", "must be positive"),
        ("joint_limits: {joint_1: {has_velocity_limits: true}}", "gives no max_velocity"),
        ("joint_limits: {joint_1: {has_velocity_limits: maybe}}", "true or false"),
        ("joint_limits: {joint_1: {min_position: 4}}", "no position left"),
        ("joint_limits: {joint_1: {max_velocty: 1}}", "did you mean max_velocity"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(DescriptionError, match=cause):
        read(tmp_path, text)


def test_limits_made_by_hand_cannot_exceed_the_descriptions():
    loose = replace(
        MotionLimits.from_arm(ARM), position=[[-9, 9]] * 6, velocity=50, acceleration=50
    )
    trajectory = move_joints(ARM, np.zeros(6), [2.9, 0, 0, 0, 0, 0], limits=loose)
    assert trajectory.velocities.max() <= ARM.velocity_limits[0]
    with pytest.raises(PathError, match="joint_1"):
        move_joints(ARM, np.zeros(6), [3, 0, 0, 0, 0, 0], limits=loose)


@pytest.mark.parametrize(
    "change",
    [
        {"velocity": 0},
        {"jerk": 0},
        {"jerk": np.nan},
        {"acceleration": [1, 2]},
        {"position": [[1, 0]] * 6},
    ],
)
def test_unusable_limits_are_refused(change):
    with pytest.raises(InputError, match=f"the {next(iter(change))} limits"):
        replace(MotionLimits.from_arm(ARM), **change)


def turntable(limit="", more="", version="1.0", kind="revolute", others=()):
    tag = f'<limit lower="-3" upper="3" velocity="1" {limit}/>'
    text = tree(("a", "b", kind, tag, more), *others)
    return Arm.from_urdf_text(changed(text, "<robot ", f'<robot version="{version}" '), tip="b")


def soft(lower, upper):
    ends = {"soft_lower_limit": lower, "soft_upper_limit": upper}
    written = " ".join(f'{key}="{end}"' for key, end in ends.items() if end is not None)
    return f'<safety_controller {written} k_position="20" k_velocity="0"/>'


@pytest.mark.parametrize(
    ("ends", "options", "expected"),
    [
        ((-2.8, 2.5), {}, [-2.8, 2.5]),
        ((-9, 2.5), {}, [-3, 2.5]),
        ((None, None), {}, [-3, 3]),
        ((2, -2), {}, [-3, 3]),
        ((4, 5), {}, [-3, 3]),
        ((None, 2.5), {}, [0, 2.5]),
        ((None, 2.5), {"version": "1.2"}, [-3, 2.5]),
        ((-7, 7), {"kind": "continuous"}, [-7, 7]),
        ((-1e16, 1e16), {"kind": "continuous"}, [-np.inf, np.inf]),
    ],
)
def test_soft_limits_are_those_that_ros2_control_enforces(ends, options, expected):
    arm = turntable(more=soft(*ends), **options)
    assert MotionLimits.from_arm(arm).position.tolist() == [expected]
    assert arm.with_soft_limits().limits.tolist() == [expected]
    assert arm.limits.tolist() == turntable(**options).limits.tolist()


def test_no_motion_passes_a_soft_limit_but_one_may_come_back_from_there():
    arm = turntable(more=soft(-2.8, 2.8))
    loose = MotionLimits(arm.joint_names, [[-9, 9]], 1, 1)
    for limits in (None, loose):
        with pytest.raises(PathError, match=r"outside its limits -2.8 to 2.8"):
            move_joints(arm, [0], [2.9], limits=limits)
    assert move_joints(arm, [2.9], [2.7]).positions[-1] == 2.7
    with pytest.raises(PathError):
        move_joints(arm, [2.9], [2.95])
    with pytest.raises(InputError, match="start_joints"):
        move_joints(arm, [3.1], [0])


def test_solving_and_entering_a_path_within_soft_limits():
    wrist = '<limit lower="-6.28" upper="6.28" velocity="9.0" effort="30"/>'
    arm = Arm.from_urdf_text(changed(ARM.model.robot.text, wrist, wrist + soft(-6, 6)))
    start, beyond = (np.array([0, -0.2, 0.4, 0, 0.8, last]) for last in (5.9, 6.1))
    pose = arm.fk(beyond)
    np.testing.assert_allclose(arm.ik(pose, start).q[0], beyond, atol=1e-9)
    assert abs(arm.with_soft_limits().ik(pose, start).q[:, 5]).max() <= 6
    with pytest.raises(PathError, match="joint_6"):
        move_line(arm, start, pose)
    entered = follow_path(arm, start, [pose], approach=True).positions
    assert abs(entered[:, 5]).max() <= 6
    np.testing.assert_allclose(arm.fk(entered[-1]), pose, atol=1e-9)
    assert ARM.with_soft_limits() is ARM


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ('acceleration="0.25" deceleration="0.25"', 0.25),
        ('acceleration="8"', 8),
        ('acceleration="8" deceleration="5"', 5),
        ('deceleration="0.5"', 0.5),
        ('deceleration="50"', 2),
        ('acceleration="0"', 2),
    ],
)
def test_a_motion_keeps_to_the_urdfs_accelerations(limit, expected):
    peak = abs(move_joints(turntable(limit, version="1.2"), [0], [1]).accelerations).max()
    assert 0.98 * expected < peak <= expected


def test_the_lowest_jerk_limit_counts_wherever_it_is_stated(tmp_path):
    assert np.isinf(MotionLimits.from_arm(ARM).jerk).all()
    text = """joint_limits:
      joint_1: {has_jerk_limits: true, max_jerk: 100}
      joint_2: {has_jerk_limits: false, max_jerk: 100}
      joint_3: {max_jerk: 900}
      joint_4: {max_jerk: 0}"""
    limits = read(tmp_path, text, jerk=500)
    assert limits.jerk.tolist() == [100, 500, 500, 500, 500, 500]
    assert limits.scaled(0.5).jerk[0] == 12.5
    assert MotionLimits.from_arm(turntable('jerk="7"'), jerk=9).jerk.tolist() == [7]


def test_nothing_loosens_the_urdfs_acceleration(tmp_path):
    arm, path = turntable('acceleration="0.25"'), tmp_path / "joint_limits.yaml"
    path.write_text("joint_limits: {to_b: {max_acceleration: 9}}")
    limits = MotionLimits.from_arm(arm, path, default_acceleration=9)
    assert limits.acceleration.tolist() == [0.25]
    loose = replace(limits, acceleration=9)
    assert abs(move_joints(arm, [0], [1], limits=loose).accelerations).max() <= 0.25


def test_a_mimic_joint_lends_its_acceleration_but_not_its_soft_limits():
    follower = '<limit lower="-9" upper="9" acceleration="1"/><mimic joint="to_b" multiplier="-2"/>'
    arm = turntable('acceleration="3"', others=[("a", "c", "revolute", follower, soft(-1, 1))])
    limits = MotionLimits.from_arm(arm)
    assert (limits.position.tolist(), limits.acceleration.tolist()) == ([[-3, 3]], [0.5])


@pytest.mark.parametrize("jerk", ["", ", max_jerk: 0", ", max_jerk: much"])
def test_a_file_with_a_faulty_jerk_limit_still_opens(tmp_path, jerk):
    text = f"joint_limits:\n  joint_1: {{max_velocity: 0.5, has_jerk_limits: true{jerk}}}"
    with pytest.warns(UserWarning, match="jerk is not limited"):
        limits = read(tmp_path, text)
    assert (limits.velocity[0], limits.jerk[0]) == (0.5, np.inf)
