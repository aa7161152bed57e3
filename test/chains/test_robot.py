"""Robots that are chains, judged by the product of exponentials."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.chain_robots import ball_robot, planar_robot
from support.descriptions import pose_of

from ik_geometric import Arm, Status
from ik_geometric.chains.robot import recognise_chain
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.solvers.solver import Query

ROBOTS = {
    "bundled": lambda: Arm.bundled("spherical_chain"),
    "three balls": lambda: ball_robot(3),
    "euler": lambda: ball_robot(4, "zyz", limit=2.5),
    "tight": lambda: ball_robot(5, limit=0.4),
    "four hinges": lambda: planar_robot(4),
    "snake": lambda: planar_robot(12, limit=0.8),
    "skew": lambda: ball_robot(4, "skew", limit=3),
    "calibrated": lambda: ball_robot(4, miss=1e-4),
}
every_robot = pytest.mark.parametrize("name", ROBOTS)


def postures(arm, count):
    return np.random.default_rng(0).uniform(*arm.limits.T, (count, len(arm.limits)))


@every_robot
def test_reachable_targets_get_solutions_within_the_limits(name):
    arm = ROBOTS[name]()
    assert "deformation space" in arm.method
    for q in (*postures(arm, 15), np.zeros(len(arm.limits)), arm.limits[:, 1]):
        target = pose_of(arm.model, q)
        result = arm.ik(target)
        assert result.status == Status.OK
        assert (arm.limits[:, 0] <= result.q).all() and (result.q <= arm.limits[:, 1]).all()
        for solution in result.q:
            assert_allclose(pose_of(arm.model, solution), target, atol=1e-9, rtol=0)


@pytest.mark.parametrize("name", list(ROBOTS)[:6])
def test_proposals_are_exact_before_any_refinement(name):
    arm = ROBOTS[name]()
    solver, (seed, *others) = recognise_chain(arm.model), postures(arm, 5)
    for q in others:
        target = pose_of(arm.model, q)
        rows = solver.candidates(Query(solver.chain, goal_for(solver.chain, target), seed)).q
        assert len(rows)
        for row in rows:
            assert_allclose(pose_of(arm.model, row), target, atol=1e-9, rtol=0)


@every_robot
def test_a_small_move_of_the_target_is_a_small_move_of_the_chain(name):
    arm, rng = ROBOTS[name](), np.random.default_rng(1)
    for seed in postures(arm, 30):
        assert_array_equal(arm.ik(arm.fk(seed), seed).q[0], seed)
        nudged = np.clip(seed + 1e-3 * rng.normal(size=len(seed)), *arm.limits.T)
        found = arm.ik(arm.fk(nudged), seed).q[0]
        assert np.linalg.norm(found - seed) <= 1.001 * np.linalg.norm(nudged - seed)


def test_following_a_circle():
    arm = Arm.bundled("spherical_chain")
    q = np.tile([0.1, 0.5, 0.0], 5)
    start = arm.fk(q)
    for angle in np.linspace(0, 2 * np.pi, 300):
        target = start.copy()
        target[:2, 3] += 0.1 * np.cos(angle) - 0.1, 0.1 * np.sin(angle)
        before, q = q, arm.ik(target, q).q[0]
        assert abs(q - before).max() < 0.02


def test_the_reach_interval_proves_a_target_unreachable():
    points = np.outer([0, 1, 1.2, 1.4], [1, 0, 0])
    home = np.eye(4)
    home[0, 3] = 1.4
    arm = Arm.from_screws([[0, 0, 1]] * 4, points, home)
    for position, status in [
        ((0.6, 0, 0), Status.OK),
        ((0.599, 0, 0), Status.UNREACHABLE),
        ((1.401, 0, 0), Status.UNREACHABLE),
        ((1, 0, 0.001), Status.UNREACHABLE),
    ]:
        target = np.eye(4)
        target[:3, 3] = position
        assert arm.ik(target).status == status
    assert arm.ik(target, tolerance=(0.002, 0.01)).status == Status.OK


def test_a_target_beyond_the_limits_says_so():
    arm = ball_robot(3, limit=0.1)
    target = arm.fk(np.full(9, 0.8))
    assert arm.ik(target).status == Status.OUTSIDE_LIMITS
    assert arm.ik(target, limits=False).status == Status.OK


def test_locks_and_pickles():
    arm = pickle.loads(pickle.dumps(planar_robot(6)))
    (q,) = postures(arm, 1)
    found = arm.ik(arm.fk(q), lock={arm.joint_names[2]: q[2]}).q[0]
    assert found[2] == q[2]
    assert_allclose(pose_of(arm.model, found), arm.fk(q), atol=1e-9)


def test_other_arms_are_left_to_other_solvers():
    for arm in (Arm.bundled("rrsr"), planar_robot(3), ball_robot(2), ball_robot(3, miss=0.05)):
        assert recognise_chain(arm.model) is None
