"""What moves an arm stays near the seed where exactness would cost a swing."""

import numpy as np
import pytest
from support.judge import pose_of
from support.scenes import ur5

from ik_geometric import Arm, Scene
from ik_geometric.motion import Match, plan_motion
from ik_geometric.motion.matching import ROUNDING, solve_for_motion

ARM = Arm.bundled("motoman_like")
STRAIGHT_WRISTS = np.random.default_rng(0).uniform(-0.5, 0.5, (12, 6)) * [1, 1, 1, 1, 0, 1]


def assert_meets(arm, q, target):
    assert np.abs(pose_of(arm, q) - target).max() < 2 * ROUNDING


@pytest.mark.parametrize("step", [0.0, 0.003, 0.2])
def test_a_plan_to_a_rounded_singular_pose_does_not_swing_the_wrist(step):
    scene = Scene(ARM)
    for start in STRAIGHT_WRISTS:
        target = ARM.fk(np.add(start, [step, 0, 0, 0, 0, 0])).round(6)
        positions = plan_motion(ARM, start, target, scene).positions
        assert np.abs(positions - start).max() < step + 0.01
        assert_meets(ARM, positions[-1], target)


@pytest.mark.parametrize("options", [{}, {"tolerance": (1e-3, 1e-2)}, {"tolerance": [0.0] * 6}])
def test_a_stretched_arm_with_a_straight_wrist_is_not_refused_its_own_pose(options):
    for seed in STRAIGHT_WRISTS * [1, 1, 0, 1, 0, 1]:
        target = ur5().fk(seed).round(6)
        q = solve_for_motion(ur5(), target, Match.POSE, seed, **options).q[0]
        assert np.abs(q - seed).max() < 0.01
        assert_meets(ur5(), q, target)


def test_a_lock_is_kept_beside_a_singularity():
    for seed in STRAIGHT_WRISTS:
        lock = {ARM.joint_names[3]: seed[3] + 0.01}
        q = solve_for_motion(ARM, ARM.fk(seed).round(6), Match.POSE, seed, lock=lock).q[0]
        assert q[3] == seed[3] + 0.01
        assert np.abs(q - seed).max() < 0.02


def test_away_from_singularities_the_answer_is_the_exact_one():
    rng = np.random.default_rng(1)
    for goal in rng.uniform(0.2, 0.8, (40, 6)):
        seed = goal + rng.normal(size=6) * rng.choice([0, 1e-6, 1e-2, 1])
        target = ARM.fk(goal).round(6)
        found = solve_for_motion(ARM, target, Match.POSE, seed)
        np.testing.assert_array_equal(found.q, ARM.ik(target, seed).q)
