"""Targets that a redundant arm misses or barely meets: none is wrongly refused."""

import numpy as np
import pytest
from scipy.optimize import minimize
from support.judge import assert_solves, assert_valid, forward, pose_of, random_joints, round_joints
from support.random_arms import LAYOUTS, layout, skew_arm

from ik_geometric import Arm, Status

H = np.pi / 2
TWISTS = [-H, H, H, -H, -H, H, 0]
HUMAN = [[-1.6, 0.5], [0, 2.9], [-2.4, 2.4], [-2.4, 0], [-2.5, 2.5], [-1.4, 1.4], [-0.7, 0.7]]


def humanoid(a, d):
    return lambda: Arm.from_dh(a, TWISTS, d, limits=HUMAN)


NARROW = {
    "srs": lambda: layout("srs", HUMAN),
    "nearly_srs": humanoid([4e-4, 0, 4e-4, 0, 0, 0, 0], LAYOUTS["srs"][2]),
    "spherical_shoulder": lambda: layout("offset_seven", HUMAN),
    "spherical_wrist": humanoid([0.13, 0, 0.02, -0.02, 0, 0, 0], [0.2, 0, 0.27, 0, 0.26, 0, 0.1]),
}
ANY = {**NARROW, "general": lambda: skew_arm(np.random.default_rng(0), 7)}


def stretched(arm, start):
    """The posture that takes the last axis furthest from the first, measured between two points."""
    model = arm.model
    on_last = np.linalg.solve(model.home, [*model.points[-1], 1])

    def offset(q):
        return (forward(model, q)[0] @ on_last)[:3] - model.points[1]

    return minimize(lambda q: -np.linalg.norm(offset(q)), start, method="BFGS", tol=1e-10).x


@pytest.mark.parametrize("name", ANY)
def test_a_stretched_arm_is_not_said_to_fall_short(name):
    arm, rng = ANY[name](), np.random.default_rng(0)
    for start in random_joints(arm, 3, rng):
        pose = pose_of(arm, stretched(arm, start))
        assert_valid(arm, arm.ik(pose, limits=False).q, pose, limits=False)


def reach(arm, q):
    """From the shoulder of `offset_seven` to where its axes 5 and 6 meet."""
    a, alpha, d = (each[:5] for each in LAYOUTS["offset_seven"])
    return pose_of(Arm.from_dh(a, alpha, d), np.array(q[:5]))[:3, 3] - [0, 0, d[0]]


def test_an_offset_wrist_is_proved_to_fall_short_by_a_micrometre():
    arm, q = layout("offset_seven"), np.array([0.3, 0.8, 0.0, 0.0, 0.0, 1.2, 0.4])
    q[3] = minimize(
        lambda t: -np.linalg.norm(reach(arm, [*q[:3], *t, *q[4:]])), [0.0], tol=1e-12
    ).x[0]
    pose, outward = pose_of(arm, q), reach(arm, q)
    assert_valid(arm, arm.ik(pose).q, pose)
    pose[:3, 3] += 1e-6 * outward / np.linalg.norm(outward)
    assert arm.ik(pose).status == Status.UNREACHABLE


def test_a_wrist_too_near_the_shoulder_is_proved_unreachable():
    arm = Arm.from_dh([0] * 7, TWISTS, [0.3, 0, 0.45, 0, 0.3, 0, 0.1])
    pose = pose_of(arm, np.array([0, 0, 0, np.pi, 0, 0.5, 0]))  # folded, 0.15 m above the shoulder
    assert_valid(arm, arm.ik(pose).q, pose)
    pose[2, 3] -= 1e-6
    assert arm.ik(pose).status == Status.UNREACHABLE


@pytest.mark.parametrize("name", NARROW)
def test_the_limits_are_blamed_only_if_the_whole_self_motion_is_outside(name):
    arm, refused = NARROW[name](), 0
    low, high = arm.limits.T
    for pose in forward(
        arm.model, np.random.default_rng(1).uniform(low - 0.6, high + 0.6, (30, 7))
    ):
        status = arm.ik(pose).status
        assert status in (Status.OK, Status.OUTSIDE_LIMITS)
        if status == Status.OUTSIDE_LIMITS:
            rows, refused = np.vstack(arm.self_motion(pose, limits=False)), refused + 1
            assert ((rows - low) % (2 * np.pi) > high - low).any(axis=1).all()
    assert refused >= 5


@pytest.mark.parametrize("name", NARROW)
def test_round_postures_and_corners_of_the_limits_are_not_ruled_out(name):
    arm, rng = NARROW[name](), np.random.default_rng(2)
    corners = np.where(rng.random((300, 7)) < 0.5, *arm.limits.T)
    q = np.vstack([round_joints(arm, 300, rng), corners])
    q = np.where(rng.random(q.shape) < 0.2, random_joints(arm, len(q), rng), q)
    q[::2] += 10 ** rng.uniform(-9, -2, (300, 1)) * rng.normal(size=(300, 7))
    assert_solves(arm, np.clip(q, *arm.limits.T))


SWINGS = {  # the arm, its limits, and a posture between two others that look alike
    "a rail takes the wrist past axis 2": (
        ([0, 0, 0.4, 0, 0, 0, 0], [H, -H, 0, -H, -H, H, 0], [0.3, 0.1, 0.4, 0.01, 0.35, 0, 0.1]),
        [[0, 3], [-2.4, 3.4], [-4.5, 2.5], [0, 3], [-2.4, 3.4], [-1.5, 1.5], [-1.5, -0.5]],
        [2.9069, 1.7401, -2.8579, 1.422, -1.0702, -0.8299, -0.914],
    ),
    "the elbow straightens": (
        ([0.15, 0.01, 0, 0, 0, 0, 0], [H, -H, H, -H, -H, -H, 0], [0.3, 0, 0.4, 0.01, 0.35, 0, 0.1]),
        [[-1.5, 1.5], [-2.5, 0.5], [-2, 2], [-3.5, 3.5], [-3.5, 3.5], [-0.5, 0.5], [1.07, 2.07]],
        [1.0653, -2.0249, 1.5677, -0.0001, -1.7763, -0.4166, 1.07],
    ),
    "a wrist flips, and three parallel axes with it": (
        ([0, 0, 0.4, 0.35, 0.15, 0, 0], [H, H, 0, 0, -H, H, 0], [0.4, 0, 0, 0, 0.1, 0.1, 0.1]),
        [[-1.5, 1.5], [-1, 2], [-0.5, 0.5], [-1.5, -0.5], [-1.5, 1.5], [-0.5, 1.5], [-3.5, 3.5]],
        [-0.466, 1.0476, 0.5, -0.5, 0, -0.0001, H],
    ),
}


@pytest.mark.parametrize("name", SWINGS)
def test_a_swing_inside_one_interval_of_the_scan_is_not_ruled_out(name):
    table, limits, q = SWINGS[name]
    arm = Arm.from_dh(*table, joint_types="PR"["rail" not in name] + "R" * 6, limits=limits)
    assert_solves(arm, np.array([q]))


def test_eight_joints_blame_the_limits():
    a, alpha, d = LAYOUTS["srs"]
    arm = Arm.from_dh([0.15, *a], [H, *alpha], [0.4, *d], limits=[[-0.5, 0.5], *HUMAN])
    poses = forward(arm.model, np.random.default_rng(3).uniform(-3, 3, (20, 8)))
    assert {arm.ik(pose).status for pose in poses} == {Status.OK, Status.OUTSIDE_LIMITS}


@pytest.mark.parametrize("beyond_straight", [0.05, 0.15])
def test_an_aim_from_a_corner_of_the_limits_beside_a_straight_elbow_is_met(beyond_straight):
    """The wrist's small offset makes the other bend of the elbow miss by micrometres."""
    elbow = [-H - beyond_straight, 1.2]
    limits = [[-2.5, 2.5], [-1.5, 1.4], elbow, [-1.8, 1.8], [-1.2, 1.2], [-2, 2]]
    _, alpha, d = LAYOUTS["centred"]
    arm = Arm.from_dh([0, 0.4, 0, 0, 1e-4, 0], alpha, d, limits=limits)
    rng = np.random.default_rng(0)
    q = np.where(rng.random((400, 6)) < 0.5, *arm.limits.T)
    q[:, 2] = elbow[0]
    q[:, 3] = rng.uniform(-1.8, 1.8, len(q))
    for pose in forward(arm.model, q):
        rows = arm.ik_position(pose[:3, 3], pose[:3, 2]).q
        assert len(rows)
        assert ((arm.limits[:, 0] <= rows) & (rows <= arm.limits[:, 1])).all()
        assert abs(forward(arm.model, rows)[:, :3, 2:] - pose[:3, 2:]).max() < 1e-8


@pytest.mark.parametrize("name", ["srs", "nearly_srs"])
def test_an_elbow_that_the_pose_fixes_may_rest_on_its_limit(name):
    arm, rng = NARROW[name](), np.random.default_rng(4)
    q = random_joints(arm, 200, rng)
    q[:, 3] = rng.choice(arm.limits[3], len(q))
    assert_solves(arm, q)
