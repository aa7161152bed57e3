"""Tolerances, positions and directions, and mimic joints."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from support.judge import assert_solves, forward, gaps, pose_of, random_joints, round_joints
from support.random_arms import layout, skew_arm

from ik_geometric import Arm, InputError, Status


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


@pytest.mark.parametrize("joints", [3, 5, 6])
def test_any_axis_of_the_tip_can_be_aimed_and_a_batch_agrees(joints):
    rng, axis = np.random.default_rng(joints), np.array([3.0, 0.0, -4.0])
    arm = skew_arm(rng, joints)
    poses = forward(arm.model, random_joints(arm, 12, rng))
    points, directions = poses[:, :3, 3], poses[:, :3, :3] @ axis
    points[-1] += 50
    for aims in (directions, None):
        batch = arm.ik_position_batch(points, aims, axis=axis, threads=2)
        assert batch.status.tolist() == [Status.OK] * 11 + [Status.UNREACHABLE]
        for i, count in enumerate(batch.count[:-1]):
            rows = arm.ik_position(points[i], None if aims is None else aims[i], axis=axis).q
            assert batch.q[i, :count] == pytest.approx(rows, abs=1e-7)
            reached = forward(arm.model, rows)
            assert np.abs(reached[:, :3, 3] - points[i]).max() < 1e-9
            assert aims is None or np.abs(reached[:, :3, :3] @ axis - aims[i]).max() < 5e-9


def test_bad_points_and_axes_are_named():
    arm, points = layout("ur"), np.full((3, 3), 0.2)
    assert arm.ik_position_batch([]).q.shape[0] == 0
    assert arm.ik_position_batch(points, [0, 0, -1]).count.all()
    with pytest.raises(InputError, match="direction 1 is zero"):
        arm.ik_position_batch(points, [[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    with pytest.raises(InputError, match="point 2 contains NaN"):
        arm.ik_position_batch(points * [[1], [1], [np.inf]])
    with pytest.raises(InputError, match="one for each of the 3"):
        arm.ik_position_batch(points, points[:2])
    with pytest.raises(InputError, match="axis is zero"):
        arm.ik_position(points[0], [0, 0, 1], axis=[0, 0, 0])


@pytest.mark.parametrize("name", ["spherical_chain", "motoman_like", "rrsr"])
def test_samples_of_a_continuum_are_apart(name):
    arm, rng = Arm.bundled(name), np.random.default_rng(0)
    joints = np.vstack([random_joints(arm, 15, rng), round_joints(arm, 15, rng)])
    for pose in forward(arm.model, joints):
        for rows in (arm.ik(pose).q, arm.ik_position(pose[:3, 3]).q):
            assert not np.tril(gaps(arm, rows[:, None], rows[None]) < 0.01, -1).any()


@pytest.mark.parametrize("aimed", [False, True])
@pytest.mark.parametrize("tolerance", [None, (1e-6, 1e-6)])
def test_a_wide_joint_stops_at_its_limit_if_the_others_can_do_without_it(aimed, tolerance):
    arm = layout("offset_seven", 2 * np.pi)
    seed = np.array([2 * np.pi - 0.002, 0.9, 0.3, -1.9, 0.4, 1.3, 0.7])
    pose = pose_of(arm, seed + np.array([0.002, 0.01, 0.02, 0.01, 0.01, 0, 0]))
    first = arm.ik_position(pose[:3, 3], pose[:3, 2] if aimed else None, seed, tolerance=tolerance)
    assert np.linalg.norm(first.q[0] - seed) < 0.03
