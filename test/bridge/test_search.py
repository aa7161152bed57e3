"""What the C++ checks in moveit_plugin/bridge/test cannot reach on the bundled arms."""

from dataclasses import replace

import numpy as np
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
