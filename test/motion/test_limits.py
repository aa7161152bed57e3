from dataclasses import replace

import numpy as np
import pytest

from ik_geometric import Arm
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.motion import MotionLimits, PathError, move_joints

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
    "change", [{"velocity": 0}, {"acceleration": [1, 2]}, {"position": [[1, 0]] * 6}]
)
def test_unusable_limits_are_refused(change):
    with pytest.raises(InputError, match=f"the {next(iter(change))} limits"):
        replace(MotionLimits.from_arm(ARM), **change)
