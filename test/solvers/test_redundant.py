import re

import numpy as np
import pytest
from scipy.optimize import minimize
from support.judge import (
    assert_solves,
    assert_valid,
    forward,
    gaps,
    pose_of,
    random_joints,
    round_joints,
)
from support.random_arms import LAYOUTS, layout, skew_arm

from ik_geometric import Arm, Status


def on_a_rail():
    a, alpha, d = LAYOUTS["industrial"]
    limits = [[0, 12], *[[-3, 3]] * 6]
    return Arm.from_dh([0, *a], [1.5707963, *alpha], [0, *d], joint_types="PRRRRRR", limits=limits)


def skew(**geometry):
    return lambda: skew_arm(np.random.default_rng(0), **geometry)


ARMS = {
    "srs": (lambda: layout("srs", 2.0), "scan of joint_1.*closed form"),
    "offset_seven": (lambda: layout("offset_seven", 2.0), "scan of joint_7.*closed form"),
    "general_seven": (skew(joints=7), "search"),
    "eight": (skew(joints=8), "search"),
    "nine": (skew(joints=9), "search"),
    "four_parallel": (skew(parallel=(1, 2, 3, 4)), "search"),
    "four_concurrent": (skew(meeting=(2, 3, 4, 5)), "search"),
    "rail": (on_a_rail, "scan of joint_1.*closed form"),
}


@pytest.fixture(params=ARMS)
def arm(request):
    return ARMS[request.param][0]()


@pytest.mark.parametrize("name", ARMS)
def test_recognised_as_redundant(name):
    make, method = ARMS[name]
    assert re.search(method, make().method)
    assert make().redundant and not make().complete


def test_postures_inside_and_on_the_limits_are_solved(arm):
    rng = np.random.default_rng(1)
    q = random_joints(arm, 120, rng)
    ends = np.where(rng.random(q.shape) < 0.5, *arm.limits.T)
    on_limit = np.isfinite(ends) & (rng.random(q.shape) < np.linspace(0, 1, len(q))[:, None])
    assert_solves(arm, np.where(on_limit, ends, q))


def test_the_first_solution_is_locally_nearest_the_seed(arm):
    rng = np.random.default_rng(2)
    for q, seed in zip(random_joints(arm, 4, rng), random_joints(arm, 4, rng), strict=True):
        pose = pose_of(arm, q)
        first = arm.ik(pose, seed=seed).q[0]

        def penalised(x, pose=pose, seed=seed):
            return ((x - seed) ** 2).sum() + 1e7 * ((forward(arm.model, x)[0] - pose) ** 2).sum()

        box = np.clip(first[:, None] + [-0.03, 0.03], arm.limits[:, :1], arm.limits[:, 1:])
        better = minimize(penalised, first, bounds=box, method="SLSQP", options={"ftol": 1e-12})
        assert penalised(first) - better.fun < 2e-3


def test_a_small_move_of_the_target_is_a_small_move_of_the_arm(arm):
    rng = np.random.default_rng(3)
    for q in random_joints(arm, 30, rng):
        moved = np.clip(q + 1e-3 * rng.normal(size=len(q)), *arm.limits.T)
        first = arm.ik(pose_of(arm, moved), seed=q).q[0]
        assert np.linalg.norm(first - q) <= np.linalg.norm(moved - q) + 1e-6


@pytest.mark.parametrize("name", ["srs", "offset_seven"])
def test_the_few_solutions_are_far_apart(name):
    arm = layout(name, 2.5)
    for q in random_joints(arm, 20, np.random.default_rng(4)):
        rows = arm.ik(pose_of(arm, q), seed=q).q
        assert (gaps(arm, rows[1:], rows[0]) > 0.4).all()


@pytest.mark.parametrize("name", ["srs", "offset_seven"])
def test_limits_that_leave_a_single_point(name):
    q = np.array([0.3, 0.5, 0.2, -1.0, 0.4, 0.6, 0.1])
    motion = np.linalg.svd(layout(name).jacobian(q))[2][-1]
    limits = q[:, None] + [-0.5, 0.5]
    limits[0, int(motion[0] > 0)], limits[4, int(motion[4] < 0)] = q[0], q[4]
    arm = layout(name, limits)
    assert np.abs(arm.ik(pose_of(arm, q)).q - q).max() < 1e-7


@pytest.mark.parametrize("joint", [0, 2, 6])
@pytest.mark.parametrize("name", ["srs", "offset_seven"])
def test_a_lock_leaves_six_joints_that_are_solved_completely(name, joint):
    arm, q = layout(name), np.array([0.3, 0.5, 0.2, -1.0, 0.4, 0.6, 0.1])
    pose = pose_of(arm, q)
    rows = arm.ik(pose, lock={arm.joint_names[joint]: q[joint]}).q
    assert_valid(arm, rows, pose)
    assert (rows[:, joint] == q[joint]).all()
    assert len(rows) >= 4 and gaps(arm, rows, q).min() < 1e-9


def test_statuses_claim_no_more_than_is_known():
    arm = layout("offset_seven", 0.3)
    outside = pose_of(arm, np.array([2.0, 1.5, 0, -1.0, 0, 1.0, 0]))
    assert arm.ik(outside).status == Status.OUTSIDE_LIMITS
    outside[0, 3] = 5.0
    assert arm.ik(outside).status == Status.UNREACHABLE
    off_the_rail = np.eye(4)
    off_the_rail[0, 3] = 50.0
    assert on_a_rail().ik(off_the_rail).status == Status.NOT_FOUND


def test_full_stretch_of_an_arm_whose_shoulder_axes_just_miss():
    a, alpha, d = LAYOUTS["srs"]
    arm = Arm.from_dh(a, alpha, np.add(d, [0, 0.0016, 0, 0.011, 0, 0, 0]))
    q = round_joints(arm, 40, np.random.default_rng(5))
    q[:, 1], q[:, 3] = 0.8, 0.0
    assert_solves(arm, q)
