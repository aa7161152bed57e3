"""What the C++ checks in moveit_plugin/bridge/test cannot reach on the bundled arms."""

from dataclasses import replace

import numpy as np
import pytest
from support.judge import assert_valid

from ik_geometric import Arm
from ik_geometric.bridge.search import Search, Target

STRAIGHT_WRIST = np.array([0.3, -0.5, 0.7, 0.9, 0.0, 1.2])
ANY_CHANGE = np.full(6, np.inf)


def search_within(limit):
    model = Arm.bundled("motoman_like").model
    return Search(Arm(replace(model, limits=np.tile([-limit, limit], (6, 1)))), False)


def test_samples_keep_continuous_joints_on_the_seeds_revolution():
    search, seed = search_within(np.inf), STRAIGHT_WRIST + 4 * np.pi
    target = Target(search.arm.fk(seed), seed, ANY_CHANGE)
    for step in range(30, 40):
        rows, last = search.exact(target, step)
        assert_valid(search.arm, rows, target.pose)
        assert np.abs(rows - seed).max() <= np.pi + 1e-9 and not last


def test_revolutions_too_many_to_list_are_no_error():
    search, seed = search_within(1000.0), STRAIGHT_WRIST + 0.2
    rows, last = search.exact(Target(search.arm.fk(seed), seed, ANY_CHANGE), 1)
    assert (len(rows), last) == (8, True)


def test_a_seed_too_far_outside_the_limits_gets_nothing():
    search, seed = search_within(1.0), np.full(6, 2.0)
    target = Target(search.arm.fk(seed), seed, np.full(6, 0.5))
    rows, last = search.exact(target, 2)
    assert (len(rows), last, len(search.approximate(target))) == (0, True, 0)


def first_offer(search, target):
    """What a query that accepts a near miss, as MoveIt Servo's do, is given."""
    rows = search.without_swing(target)
    return rows[0] if len(rows) else search.exact(target, 0)[0][0]


@pytest.mark.parametrize("limit", [np.pi, 2 * np.pi])
@pytest.mark.parametrize("past", [-1e-3, 0.0, 1e-6, 5e-3, 0.2])
@pytest.mark.parametrize("step", [2e-3, 9e-3, 0.05])
def test_a_servo_stops_at_a_limit_however_small_its_step(limit, past, step):
    search = search_within(limit)
    for joint in (0, 3, 5):
        seed = STRAIGHT_WRIST + 0.4
        seed[joint] = limit + past
        pose = search.arm.fk(seed + step * np.eye(6)[joint])
        answer = first_offer(search, Target(pose, seed, ANY_CHANGE))
        assert np.abs(answer).max() <= limit
        assert np.abs(answer - seed).max() <= 2 * (abs(past) + step)


def test_a_small_step_with_room_is_met_exactly():
    search, seed = search_within(np.pi), STRAIGHT_WRIST + 0.4
    target = Target(search.arm.fk(seed + 2e-3), seed, ANY_CHANGE)
    assert np.abs(first_offer(search, target) - seed - 2e-3).max() < 1e-9


def test_a_rounded_pose_leaves_a_straight_wrist_where_it_is():
    search = search_within(np.pi)
    for seed in np.random.default_rng(0).uniform(-0.5, 0.5, (10, 6)) * [1, 1, 1, 1, 0, 1]:
        target = Target(search.arm.fk(seed).round(6), seed, ANY_CHANGE)
        answer = search.exact(target, 0)[0][0]
        assert np.abs(answer - seed).max() < 0.01
        assert np.abs(search.arm.fk(answer) - target.pose).max() < 2e-5


def test_nearest_means_the_least_sum_of_changes_as_in_moveit():
    search = search_within(np.pi)
    for q, seed in np.random.default_rng(0).uniform(-3, 3, (20, 2, 6)):
        rows, _ = search.exact(Target(search.arm.fk(q), seed, ANY_CHANGE), 0)
        assert (np.diff(np.abs(rows - seed).sum(axis=1)) >= 0).all()
