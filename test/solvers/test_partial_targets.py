"""Tolerances, positions and directions, and mimic joints."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from support.judge import assert_solves, forward, gaps, pose_of, random_joints
from support.random_arms import layout, skew_arm

from ik_geometric import Arm, Status


def errors_at(arm, rows, pose):
    reached = forward(arm.model, rows)
    turn = Rotation.from_matrix(reached[:, :3, :3]).inv() * Rotation.from_matrix(pose[:3, :3])
    return np.column_stack(
        [np.linalg.norm(reached[:, :3, 3] - pose[:3, 3], axis=1), turn.magnitude()]
    )


def typed(pose):
    """To three digits, with the rotation that those digits stand for."""
    pose = pose.round(3)
    left, _, right = np.linalg.svd(pose[:3, :3])
    pose[:3, :3] = left @ right
    return pose


@pytest.mark.parametrize("joints", [2, 3, 4, 5])
def test_a_typed_target_gives_the_nearest_pose_and_the_error_left(joints):
    rng, tolerance = np.random.default_rng(joints), np.array([2e-3, 5e-3])
    arm = skew_arm(rng, joints, limits=False)
    for q in random_joints(arm, 10, rng):
        pose = typed(pose_of(arm, q))
        exact = arm.ik(pose)
        assert exact.status == Status.UNREACHABLE and "tolerance" in exact.message
        result = arm.ik(pose, seed=q, tolerance=tolerance)
        errors = errors_at(arm, result.q, pose)
        assert (errors <= tolerance).all()
        assert result.errors == pytest.approx(errors, abs=1e-9)

        def shares(x, pose=pose):
            gap = (pose_of(arm, x) - pose)[:3]
            return (gap / [*[2**0.5 * tolerance[1]] * 3, tolerance[0]]).ravel()

        assert (shares(result.q[0]) ** 2).sum() <= 2 * least_squares(shares, q).cost + 1e-6
        assert not len(arm.ik(pose, tolerance=(1e-8, 1e-8)).q)


def test_position_is_traded_for_orientation_to_fit_both_tolerances():
    arm = Arm.from_dh([1.0], [0.0], [0.0])
    pose = pose_of(arm, np.array([0.0]))
    pose[:3, :3] = Rotation.from_rotvec([0, 0, 0.0029]).as_matrix()
    result = arm.ik(pose, tolerance=(0.001, 0.002))  # least squares would leave 0.00232 rad
    assert 0.0009 <= result.q[0, 0] <= 0.001


@pytest.mark.parametrize("joints", [1, 2, 3, 4, 5, 6, 7])
@pytest.mark.parametrize("with_direction", [False, True])
def test_positions_and_directions(joints, with_direction):
    rng = np.random.default_rng(joints)
    arm, isolated = skew_arm(rng, joints), joints <= (5 if with_direction else 3)
    for q in random_joints(arm, 15, rng):
        pose = pose_of(arm, q)
        direction = 3 * pose[:3, 2] if with_direction else None
        result = arm.ik_position(pose[:3, 3], direction)
        reached = forward(arm.model, result.q)
        assert result.status == Status.OK
        assert np.abs(reached - pose)[:, :3, 2 if with_direction else 3 :].max() < 1e-9
        assert (np.clip(result.q, *arm.limits.T) == result.q).all()
        assert result.errors.max() < 1e-9
        assert not isolated or gaps(arm, result.q, q).min() < 1e-6
        assert np.abs(arm.ik_position(pose[:3, 3], direction, seed=q).q[0] - q).max() < 1e-9


def test_three_joints_reach_a_point_in_four_ways():
    arm = Arm.from_dh([0, 0.4, 0.3], [np.pi / 2, 0, 0], [0.2, 0, 0])
    assert len(arm.ik_position([0.3, 0.2, 0.4]).q) == 4
    assert arm.ik_position([0.01, 0.02, 0.2]).status == Status.UNREACHABLE


def test_a_direction_along_the_last_axis_leaves_that_joint_at_its_seed():
    arm, q = layout("five", 3.0), np.array([0.3, -0.5, 0.8, 0.4, 0.0])
    pose = pose_of(arm, q)
    first = arm.ik_position(pose[:3, 3], pose[:3, 2], seed=[0.2, -0.4, 0.7, 0.3, 1.2]).q[0]
    assert first == pytest.approx([*q[:4], 1.2], abs=1e-5)


def mimic_arm(multiplier, leader):
    """Four joints in a row. The third follows the second, or a joint outside the chain."""
    follow = f'<mimic joint="{leader}" multiplier="{multiplier}" offset="0.2"/>'
    rows = [
        ("a", "base", "0 0 0.2", "0 0 1", ""),
        ("b", "a", "0.1 0 0", "0 1 0", ""),
        ("c", "b", "0.3 0 0", "0 1 0", follow),
        ("d", "c", "0.3 0 0.1", "1 0 0", ""),
        ("side", "a", "0 0.1 0", "0 1 0", ""),
    ]
    joints = "".join(
        f'<link name="{name}"/><joint name="{name}" type="revolute"><parent link="{parent}"/>'
        f'<child link="{name}"/><origin xyz="{xyz}"/><axis xyz="{axis}"/>{mimic}'
        '<limit lower="-5" upper="5" effort="1" velocity="1"/></joint>'
        for name, parent, xyz, axis, mimic in rows
    )
    return Arm.from_urdf_text(f'<robot name="m"><link name="base"/>{joints}</robot>', tip="d")


@pytest.mark.parametrize(
    ("multiplier", "leader", "complete"),
    [(-1, "b", True), (2, "b", True), (0.5, "b", False), (-1, "side", True), (0.5, "side", False)],
)
def test_mimic_joints(multiplier, leader, complete):
    arm = mimic_arm(multiplier, leader)
    assert "c" not in arm.joint_names and leader in arm.joint_names
    assert arm.complete == complete
    assert_solves(arm, random_joints(arm, 40, np.random.default_rng(0)))
