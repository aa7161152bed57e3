"""Tolerances for each axis, seeds that are near enough, and near misses."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import forward, gaps, pose_of, random_joints
from support.random_arms import H, layout, skew_arm

from ik_geometric import Arm, InputError, Status

INF = np.inf


def offsets(arm, rows, pose):
    seen = np.linalg.inv(pose) @ forward(arm.model, rows)
    return np.column_stack([seen[:, :3, 3], Rotation.from_matrix(seen[:, :3, :3]).as_rotvec()])


def displaced(pose, by):
    """The target from which `pose` has these offsets."""
    step = np.eye(4)
    step[:3, :3], step[:3, 3] = Rotation.from_rotvec(by[3:]).as_matrix(), by[:3]
    return pose @ np.linalg.inv(step)


@pytest.mark.parametrize("joints", [3, 5, 6, 7])
@pytest.mark.parametrize(
    "bounds",
    [
        [0, 0, 0, 0, 0, INF],
        [0, 0, 0, INF, 0, 0],
        [0, 0, 0, INF, INF, INF],
        [0, 0, INF, 0, 0, 0],
        [0, INF, 0, 0, INF, INF],
        [0, 0, 0.05, 0, 0.3, 0],
        [1e-3, 1e-3, 0, 0.2, 0.2, INF],
        [1e-3, 2e-3, 3e-3, 0.01, 0.02, 0.03],
    ],
)
def test_each_axis_keeps_its_own_bound(joints, bounds):
    rng, bounds = np.random.default_rng(joints), np.array(bounds)
    arm = skew_arm(rng, joints)
    for q in random_joints(arm, 6, rng):
        by = rng.uniform(-0.95, 0.95, 6) * np.minimum(bounds, [0.3] * 3 + [1.7] * 3)
        pose = displaced(pose_of(arm, q), by)
        result = arm.ik(pose, tolerance=bounds)
        assert result.status == Status.OK
        left = offsets(arm, result.q, pose)
        assert (np.abs(left) <= bounds + 1e-9).all()
        assert (np.clip(result.q, *arm.limits.T) == result.q).all()
        metres = np.linalg.norm((left * (bounds < INF))[:, :3], axis=1)
        assert result.errors[:, 0] == pytest.approx(metres, abs=1e-9)
        if not bounds[bounds < INF].any():
            assert gaps(arm, arm.ik(pose, q, tolerance=bounds).q[0], q) < 1e-6


def test_a_box_gives_the_nearest_pose_and_refuses_what_is_outside_it():
    arm = layout("centred")
    pose = pose_of(arm, np.array([0, 0, -H, 0, 0, 0]))
    pose[0, 3] += 0.01  # along the tool, beyond reach
    assert arm.ik(pose, tolerance=[0, 0, 0.05, 0, 0, 0]).errors[0, 0] == pytest.approx(
        0.01, abs=5e-4
    )
    assert not len(arm.ik(pose, tolerance=[1e-3, 1e-3, 0.005, 0.01, 0.01, 0.01]).q)


@pytest.mark.parametrize(
    "tolerance", [[1] * 5, [0, 0, 0, 0, 0, np.nan], [0, 0, 0, 0, -1, 0], [INF, 1], [INF] * 6]
)
def test_bad_tolerances(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        layout("ur").ik(np.eye(4), tolerance=tolerance)


def desk_arm():
    """Five joints, with rounded right angles and a grip point beside the last axis."""
    limits = [[-1.9, 1.9], [-2.2, 0.5], [0, 2.6], [-2.9, 2.9], [-2.8, 2.8]]
    twists = [-1.5708, 0, 0, -1.5708, 0]
    return Arm.from_dh([0.03, 0.13, 0.14, 0, 0.008], twists, [0.11, 0, 0, 0, 0.1], limits=limits)


@pytest.mark.parametrize("roll", [-2.0, 0.0, 1.0])
def test_a_seed_within_the_tolerance_keeps_its_wrist(roll):
    arm, seed = desk_arm(), np.array([0.2, -1.0, 1.5, -0.5, roll])
    result = arm.ik_position(pose_of(arm, seed)[:3, 3], [0, 0, -1], seed, tolerance=(1e-3, 1e-2))
    assert np.abs(result.q[0] - seed).max() < 0.01


@pytest.mark.parametrize("tolerance", [(1e-3, 1e-2), [1e-3] * 3 + [1e-2] * 3])
def test_so_does_one_with_a_straight_wrist_but_an_ordinary_seed_becomes_exact(tolerance):
    arm, seed = layout("industrial", 3.0), np.array([0.3, -0.4, 0.5, 0.2, 0.0, -0.2])
    pose = displaced(pose_of(arm, seed), np.array([0, 0, 0, 1e-4, 0, 0]))
    assert np.abs(arm.ik(pose, seed).q[0] - seed).max() > 1
    assert np.abs(arm.ik(pose, seed, tolerance=tolerance).q[0] - seed).max() < 0.02
    seed[4] = 0.7
    pose = displaced(pose_of(arm, seed), np.array([0, 0, 0, 1e-4, 0, 0]))
    assert np.array_equal(arm.ik(pose, seed, tolerance=tolerance).q, arm.ik(pose, seed).q)


def test_a_near_miss_gives_its_size_and_a_tolerance_that_does():
    arm = desk_arm()
    for point in [[x, y, 0.03] for x in (0.14, 0.22) for y in (-0.08, 0, 0.08)]:
        result = pickle.loads(pickle.dumps(arm.ik_position(point, [0, 0, -1])))
        miss = result.near_miss
        assert miss.metres < 1e-5 and miss.radians < 1e-5 and max(miss.tolerance) < 1e-4
        assert f"{miss.radians:.2g} rad" in result.message and "limit" not in result.message
        assert arm.ik_position(point, [0, 0, -1], tolerance=miss.tolerance).status == Status.OK


def test_a_near_miss_blames_a_limit_only_if_it_is_the_cause():
    arm = layout("industrial", 1.0)
    pose = pose_of(arm, np.array([1.0001, 0.2, 0.3, 0.4, 0.5, 0.6]))
    for lock in (None, {"joint_4": 0.4}):
        result = arm.ik(pose, lock=lock)
        assert result.status == Status.OUTSIDE_LIMITS and "on its limit" in result.message
        assert arm.ik(pose, lock=lock, tolerance=result.near_miss.tolerance).status == Status.OK
    assert arm.ik(pose_of(arm, np.array([1.5, 0.2, 0.3, 0.4, 0.5, 0.6]))).near_miss is None


@pytest.mark.parametrize("joints", [5, 6])
@pytest.mark.parametrize(
    "tolerance",
    [
        [0.02, 0.05],
        [0, 0, 0, INF, 0, 0],
        [0, 0, 0, INF, INF, INF],
        [0, 0, INF, 0, 0, 0],
        [0.01, 0.01, 0, 0.2, 0.2, INF],
        [0.01, 0.02, 0.03, 0.01, 0.02, 0.03],
    ],
)
def test_a_batch_gives_row_for_row_what_ik_gives(joints, tolerance):
    rng = np.random.default_rng(joints)
    arm = skew_arm(rng, joints)
    seeds = random_joints(arm, 9, rng)
    seeds[:2, 0] = arm.limits[0, 1]
    poses = np.array([displaced(pose_of(arm, q), rng.uniform(-5e-3, 5e-3, 6)) for q in seeds])
    seeds[5:], poses[-1, :3, 3] = 0, 50
    batch = arm.ik_batch(poses, seeds, threads=2, tolerance=tolerance)
    for q, count, status, pose, seed in zip(
        batch.q, batch.count, batch.status, poses, seeds, strict=True
    ):
        one = arm.ik(pose, seed, tolerance=tolerance)
        assert (count, status) == (len(one.q), one.status)
        assert np.allclose(q[:count], one.q, rtol=0, atol=1e-7) and np.isnan(q[count:]).all()
    assert 0 < np.count_nonzero(batch.count) < len(poses)


def test_a_batch_keeps_a_seed_that_is_near_enough_and_names_a_bad_pose():
    arm, seed = Arm.bundled("motoman_like"), [0.1, 0.2, 0.3, 0, 0, 0]
    poses = np.array([displaced(arm.fk(seed), [0, 0, 0, 1e-5, 1e-5, 0])] * 2)
    for tolerance in ([1e-3, 1e-3], [1e-3] * 6):
        assert np.abs(arm.ik_batch(poses, seed, tolerance=tolerance).q[:, 0] - seed).max() < 0.01
    assert arm.ik_batch([], tolerance=[0, 0, INF, 0, 0, 0]).q.shape[::2] == (0, 6)
    poses[1, 0, 3] = INF
    for tolerance in ([0, 0, INF, 0, 0, 0], [0, 0, 0, INF, 0, 0]):
        with pytest.raises(InputError, match="pose 1"):
            arm.ik_batch(poses, tolerance=tolerance)


def test_a_batch_of_positions_takes_a_distance_and_an_angle():
    arm = Arm.from_dh(a=[0.3, 0.2], alpha=[0, 0], d=[0, 0])
    points = [[0.4, 0.1, 0.002], [0.4, 0.1, 0.02]]
    batch = arm.ik_position_batch(points, tolerance=(0.005, 0))
    assert (batch.status == Status.OK).tolist() == [True, False]
    assert np.allclose(forward(arm.model, batch.q[0, :1])[:, :3, 3], [0.4, 0.1, 0], atol=1e-6)
