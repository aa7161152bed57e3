"""A locked joint's value is data: any value gives what the shorter arm of that value gives."""

import pickle

import numpy as np
import pytest
from support.judge import assert_valid, gaps, pose_of, random_joints, round_joints
from support.random_arms import LAYOUTS, H, layout, skew_arm

from ik_geometric import Arm, Status
from ik_geometric.solvers.derived import locked


def on_a_rail():
    a, alpha, d = LAYOUTS["industrial"]
    limits = [[0, 3], *[[-3, 3]] * 6]
    return Arm.from_dh([0, *a], [H, *alpha], [0, *d], joint_types="PRRRRRR", limits=limits)


CASES = {  # the arm, and the joints to lock
    "last": (lambda: layout("offset_seven", 2.5), [6]),
    "middle": (lambda: layout("offset_seven", 2.5), [2]),
    "first of a ball": (lambda: layout("srs", 2.5), [0]),
    "two of eight": (lambda: skew_arm(np.random.default_rng(0), 8), [4, 3]),
    "rail": (on_a_rail, [0]),
    "one of six": (lambda: layout("industrial", 2.5), [3]),
}


@pytest.mark.parametrize("limits", [True, False])
@pytest.mark.parametrize("name", CASES)
def test_each_value_gives_the_solutions_of_the_shorter_arm(name, limits):
    make, joints = CASES[name]
    arm = make()
    rng = np.random.default_rng(0)
    statuses = set()
    for k, q in enumerate(random_joints(arm, 15, rng)):
        pose = pose_of(arm, q)
        pose[:3, 3] *= 1 if k % 3 else 2.5
        seed = random_joints(arm, 1, rng)[0]
        result = arm.ik(pose, seed, limits, lock={arm.joint_names[j]: q[j] for j in joints})
        shorter = Arm(locked(arm.model, {j: q[j] for j in joints}))
        expected = shorter.ik(pose, np.delete(seed, joints), limits)
        statuses.add(result.status)
        assert result.status == expected.status
        assert np.delete(result.q, joints, axis=1) == pytest.approx(expected.q, abs=1e-7)
        if k % 3:
            assert_valid(arm, result.q, pose, limits)
            assert (result.q[:, joints] == q[joints]).all()
            assert gaps(arm, result.q, q).min() < 1e-7
    assert {Status.OK, Status.UNREACHABLE} <= statuses


def test_round_values_and_singular_postures_are_solved():
    arm = layout("offset_seven", 2.5)
    for q in round_joints(arm, 10, np.random.default_rng(1)):
        pose = pose_of(arm, q)
        rows = arm.ik(pose, q, lock={"joint_7": q[6]}).q
        assert_valid(arm, rows, pose)
        assert np.abs(rows[0] - q).max() < 1e-6


def test_a_near_miss_keeps_the_lock():
    arm = layout("offset_seven", [[0.4, 0.5], *[[-1, 1]] * 6])
    q = np.array([0.5004, 0.4, 0.2, -0.5, 0.3, 0.4, 0.1])
    pose = pose_of(arm, q)
    result = pickle.loads(pickle.dumps(arm.ik(pose, lock={"joint_7": 0.1})))
    assert result.status == Status.OUTSIDE_LIMITS and result.near_miss.on_limit
    accepted = arm.ik(pose, lock={"joint_7": 0.1}, tolerance=result.near_miss.tolerance)
    assert accepted.status == Status.OK
