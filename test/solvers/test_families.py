"""Seeded property tests: random arms of every geometry, judged by independent kinematics."""

import re

import numpy as np
import pytest
from support.judge import (
    assert_seed_comes_first,
    assert_solves,
    assert_valid,
    gaps,
    many_start_search,
    pose_of,
    random_joints,
    round_joints,
)
from support.random_arms import LAYOUTS, backwards, layout, perturbed, random_limits, skew_arm

from ik_geometric import Arm, Status

SKEW = {
    "motoman_like": ({"parallel": (1, 2), "meeting": (3, 4, 5)}, "closed form: .*are parallel"),
    "rrsr": (
        {"parallel": (0, 1), "meeting": (2, 3, 4)},
        "closed form: .*spherical joint.*parallel",
    ),
    "ur_type": ({"parallel": (1, 2, 3), "meeting": (4, 5)}, "closed form: .*parallel.*meet"),
    "three_parallel": ({"parallel": (1, 2, 3)}, "closed form: .*are parallel"),
    "parallel_first": ({"parallel": (0, 1, 2)}, "closed form: .*are parallel"),
    "wrist": ({"meeting": (3, 4, 5)}, "closed form: .*spherical (wrist|shoulder)"),
    "wrist_parallel_first": ({"meeting": (3, 4, 5), "parallel": (0, 1)}, "closed form"),
    "ball_in_the_middle": ({"meeting": (1, 2, 3)}, "closed form: .*spherical joint"),
    "general": ({}, "elimination"),
    "two_pairs": ({"parallel": (1, 2), "meeting": (4, 5)}, "elimination"),
    **{f"{n}_joints": ({"joints": n}, "elimination") for n in range(1, 6)},
    "planar_three": ({"joints": 3, "parallel": (0, 1, 2)}, "elimination"),
    "five_with_wrist": ({"joints": 5, "meeting": (2, 3, 4)}, "elimination"),
}
SIX = [name for name, (a, _, _) in LAYOUTS.items() if len(a) == 6]


def near_round_joints(arm, count, rng):
    """1e-12 to 1e-3 away from postures that are often singular."""
    noise = rng.normal(size=(count, len(arm.limits))) * 10 ** rng.uniform(-12, -3, (count, 1))
    return np.clip(round_joints(arm, count, rng) + noise, *arm.limits.T)


def assert_sound(arm, rng):
    special = np.vstack([round_joints(arm, 12, rng), near_round_joints(arm, 20, rng)])
    assert_solves(arm, np.vstack([random_joints(arm, 60, rng), special]))
    assert_seed_comes_first(arm, special)


@pytest.mark.parametrize("name", SKEW)
def test_skew_arms_in_both_directions(name):
    (geometry, method), rng = SKEW[name], np.random.default_rng(1)
    for _ in range(3):
        forwards = skew_arm(rng, **geometry)
        for arm in (forwards, backwards(forwards)):
            assert re.search(method, arm.method)
            assert arm.complete and not arm.redundant
            assert_sound(arm, rng)


@pytest.mark.parametrize("error", [0, 1e-9, 1e-7, 1e-5, 1e-3, 1e-2])
@pytest.mark.parametrize("name", LAYOUTS)
def test_common_layouts_exact_rounded_and_calibrated(name, error):
    rng = np.random.default_rng(2)
    ideal = layout(name, random_limits(rng, len(LAYOUTS[name][0])))
    arm = perturbed(ideal, rng, error, min(error, 1e-3))
    assert_sound(arm, rng)
    assert_sound(backwards(arm), rng)


def assert_no_search_finds_more(arm, q, rng):
    pose = pose_of(arm, q)
    rows = arm.ik(pose, limits=False).q
    assert_valid(arm, rows, pose, limits=False)
    searched = many_start_search(arm, pose, 80, rng)
    assert all(gaps(arm, rows, other).min() < 1e-5 for other in searched)
    return len(searched)


@pytest.mark.parametrize("name", SKEW)
def test_a_many_start_search_finds_nothing_more(name):
    rng = np.random.default_rng(3)
    arm = skew_arm(rng, **SKEW[name][0])
    assert sum(assert_no_search_finds_more(arm, q, rng) for q in random_joints(arm, 2, rng))


@pytest.mark.parametrize("error", [1e-4, 1e-2])
@pytest.mark.parametrize("name", SIX)
def test_no_solution_of_a_calibrated_arm_is_lost_beside_a_singularity(name, error):
    rng = np.random.default_rng(4)
    arm, joints = perturbed(layout(name), rng, error, min(error, 1e-3)), rng.uniform(-2, 2, (3, 6))
    joints[:2, 4] = error * rng.normal(size=2)
    assert sum(assert_no_search_finds_more(arm, q, rng) for q in joints)


def test_a_pose_with_sixteen_solutions():
    # From Manseur and Doty, "A Robot Manipulator With 16 Real Inverse Kinematic Solution Sets".
    arm = Arm.from_dh(
        [0.3, 1, 0, 1.5, 0, 0], np.radians([90, 0, 90, 0, 90, 0]), [0, 0, 0.2, 0, 0, 0]
    )
    typed = np.array(
        [
            [-0.760117, -0.641689, 0.102262, -1.140175],
            [0.133333, 0.0, 0.991071, 0.0],
            [-0.635959, 0.766965, 0.085558, 0.0],
            [0, 0, 0, 1],
        ]
    )
    rows = arm.ik(typed).q
    assert len(rows) == 16
    assert_valid(arm, rows, pose_of(arm, rows[0]))
    assert np.abs(pose_of(arm, rows[0]) - typed).max() < 1e-5


@pytest.mark.parametrize("name", SIX)
def test_tool_straight_down(name):
    arm, rng, solved = layout(name), np.random.default_rng(5), 0
    for position in ([0.35, 0.0, 0.2], [0.3, 0.25, 0.1], [0.0, 0.4, 0.3]):
        pose = np.diag([1.0, -1.0, -1.0, 1.0])
        pose[:3, 3] = position
        rows = arm.ik(pose).q
        assert_valid(arm, rows, pose)
        searched = many_start_search(arm, pose, 60, rng)
        assert all(gaps(arm, rows, other).min() < 1e-5 for other in searched)
        solved += len(searched)
    assert solved


@pytest.mark.parametrize("name", SIX)
def test_unreachable_is_proven_inside_the_bounding_sphere_too(name):
    arm, rng = layout(name), np.random.default_rng(6)
    poses = arm.fk(random_joints(arm, 200, rng))
    poses[:, :3, 3] *= 1.3
    statuses = arm.ik_batch(poses).status
    assert set(statuses) == {Status.OK, Status.UNREACHABLE}
    missed = poses[statuses == Status.UNREACHABLE]
    for pose in missed[np.argsort(np.linalg.norm(missed[:, :3, 3], axis=1))[:2]]:
        assert not len(many_start_search(arm, pose, 40, rng))


@pytest.mark.parametrize("scale", [1e-2, 1e3])
@pytest.mark.parametrize("name", ["industrial", "offset_wrist", "srs"])
def test_tolerances_scale_with_the_arm(name, scale):
    a, alpha, d = LAYOUTS[name]
    arm = Arm.from_dh(np.multiply(a, scale), alpha, np.multiply(d, scale))
    assert arm.method == layout(name).method
    assert_solves(arm, random_joints(arm, 40, np.random.default_rng(7)))


@pytest.mark.parametrize("name", ["motoman_like", "rrsr", "ur_type", "parallel_first"])
@pytest.mark.parametrize("limits", [True, False])
def test_eight_poses_in_the_lanes_give_the_solutions_of_one_at_a_time(name, limits):
    rng = np.random.default_rng(8)
    forwards = skew_arm(rng, **SKEW[name][0])
    for arm in (forwards, backwards(forwards)):
        poses, seeds = arm.fk(rng.uniform(-3, 3, (101, 6))), random_joints(arm, 101, rng)
        poses[::3, :3, 3] *= 1.5
        batch = arm.ik_batch(poses, seeds, limits)
        for i, pose in enumerate(poses):
            single, rows = arm.ik(pose, seeds[i], limits), batch.q[i, : batch.count[i]]
            assert batch.status[i] == single.status
            np.testing.assert_allclose(rows, single.q, rtol=0, atol=1e-9)
            if len(rows):
                assert_valid(arm, rows, pose, limits)
