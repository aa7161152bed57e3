"""Poses that people send and chance does not: the tool straight down, and round numbers."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import (
    assert_valid,
    forward,
    gaps,
    least_singular_value,
    many_start_search,
    pose_of,
    random_joints,
    round_joints,
)
from support.random_arms import H, backwards, layout

from ik_geometric import Arm, Status


def tool_down(arm, count, rng, tilt):
    """The last axis along the first, but for the tilt."""
    model, poses = arm.model, forward(arm.model, random_joints(arm, count, rng))
    first, last = model.directions[[0, -1]]
    down = Rotation.from_rotvec(tilt * rng.normal(size=3)) * Rotation.align_vectors(-first, last)[0]
    spins = Rotation.from_rotvec(np.outer(rng.uniform(-3, 3, count), first))
    poses[:, :3, :3] = (spins * down).as_matrix() @ model.home[:3, :3]
    return poses


@pytest.mark.parametrize("tilt", [0, 1e-7, 1e-3])
@pytest.mark.parametrize("name", ["offset_wrist", "oblique_wrist"])
def test_the_tool_straight_down_loses_no_solution(name, tilt):
    rng = np.random.default_rng(0)
    for arm in (layout(name), backwards(layout(name))):
        poses = tool_down(arm, 40, rng, tilt)
        results = [arm.ik(pose) for pose in poses]
        for pose, result in zip(poses[:2], results, strict=False):
            for q in many_start_search(arm, pose, 30, rng):
                assert gaps(arm, result.q, q).min() < 1e-6
        for pose, result in zip(poses, results, strict=True):
            if result.status == Status.OK:
                assert_valid(arm, result.q, pose)


def test_a_batch_has_only_nan_where_nothing_was_found():
    arm = layout("offset_wrist")
    batch = arm.ik_batch(tool_down(arm, 60, np.random.default_rng(0), 0))
    assert (batch.status == Status.NOT_FOUND).any()
    assert (np.isnan(batch.q).all(axis=2).sum(axis=1) == 16 - batch.count).all()


def test_solutions_that_all_but_merge_with_the_tool_down_are_found():
    """With the forearm upright, axes 1, 4 and 6 are a planar arm, which joint 4 stretches."""
    arm, rng = layout("offset_wrist"), np.random.default_rng(1)
    q = random_joints(arm, 200, rng)
    q[:, 2], q[:, 4] = -q[:, 1], 0.0
    q[:, 3] = H + rng.choice([-1, 1], 200) * 10 ** rng.uniform(-3, -0.5, 200)
    for row in q[least_singular_value(arm, q) > 1e-5]:
        assert gaps(arm, arm.ik(pose_of(arm, row)).q, row).min() < 1e-5


def test_round_postures_keep_their_regular_solutions():
    arm, rng = layout("offset_wrist"), np.random.default_rng(2)
    for pose in forward(arm.model, round_joints(arm, 5, rng)):
        rows = arm.ik(pose).q
        assert_valid(arm, rows, pose)
        for q in many_start_search(arm, pose, 30, rng):
            assert gaps(arm, rows, q).min() < 1e-6


def test_a_straight_wrist_does_not_unwind_a_wide_joint_for_a_small_move():
    arm = layout("industrial", 2 * np.pi)
    seed = np.array([0.3, -0.4, 0.5, 0.2, 0.0, 2 * np.pi - 0.002])
    first = arm.ik(pose_of(arm, seed + np.array([0, 0, 0, 0.03, 0, 0])), seed).q[0]
    assert np.linalg.norm(first - seed) < 0.03


def test_a_short_arm_with_a_prismatic_joint_has_each_root_once():
    a, alpha, d = [0.3, 0.5, 0.2, 0.4], [0.9, -2.1, 0.6, 1.3], [0.1, -0.2, 0.3, 0.2]
    arm, rng = Arm.from_dh(a, alpha, d, joint_types="RRPR"), np.random.default_rng(0)
    q = rng.uniform(-2, 2, (1000, 4))
    q[:, 1] = np.pi - rng.uniform(0, 1e-4, 1000)
    assert (arm.ik_batch(forward(arm.model, q)).count == 1).all()


def test_the_method_numbers_the_axes_of_the_whole_arm():
    a, d = [0.1, 0, 0.04, 0.03, 0, 0, 0], [0.3, 0.02, 0.4, 0, 0.35, 0, 0.1]
    arm = Arm.from_dh(a, [-H, H, -H, H, -H, H, 0], d)
    assert "scan of joint_1" in arm.method and "axes 5, 6 and 7 meet" in arm.method


@pytest.mark.parametrize("tilt", [0, 1e-4])
def test_with_the_tool_down_each_solution_has_its_mirror_image(tilt):
    """With the forearm's offset across the arm's plane, the shoulder's flip is a symmetry."""
    arm = layout("offset_wrist", np.inf)
    poses = tool_down(arm, 600, np.random.default_rng(3), tilt)
    poses[::3, :2, 3] *= 0.05  # beside the first axis, where the solutions are all but a continuum
    batch = arm.ik_batch(poses)
    assert (batch.count > 0).sum() > 200
    for q, count in zip(batch.q, batch.count, strict=True):
        rows = q[:count]
        images = rows * [1, -1, -1, 1, 1, 1] + np.pi * np.array([1, 1, 1, 1, 0, 0])
        for image in images[least_singular_value(arm, rows) > 1e-3] if count else ():
            assert gaps(arm, rows, image).min() < 1e-6
