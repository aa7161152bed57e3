import pickle
from dataclasses import replace

import numpy as np
import pytest
from support.judge import random_joints
from support.motion_judge import assert_within_limits, interpolate, quickest_move

from ik_geometric import Arm
from ik_geometric.errors import InputError
from ik_geometric.motion import MotionLimits, Obstacle, PathError, brake, move_joints

ARM = Arm.bundled("motoman_like")
LIMITS = MotionLimits.from_arm(ARM)
ZERO = np.zeros(6)


@pytest.mark.parametrize("terms", [2, 3], ids=["cubic", "quintic"])
def test_joint_moves_are_straight_within_the_limits_and_nearly_the_fastest(terms):
    rng = np.random.default_rng(0)
    for _ in range(60):
        start, far = random_joints(ARM, 2, rng)
        goal = start + (far - start) * 10 ** rng.uniform(-4, 0)
        limits = replace(LIMITS, acceleration=10 ** rng.uniform(0, 2, 6))
        trajectory = move_joints(ARM, start, goal, limits=limits)
        _, q = assert_within_limits(trajectory, limits, start, terms, per_segment=30)
        assert np.array_equal(trajectory.positions[-1], goal)
        fractions = (q - start) / (goal - start)
        assert np.ptp(fractions, axis=1).max() < 1e-6

        speed = (limits.velocity / abs(goal - start)).min()
        push = (limits.acceleration / abs(goal - start)).min()
        fastest = 1 / speed + speed / push if speed**2 < push else 2 / np.sqrt(push)
        assert fastest <= trajectory.duration <= fastest + 0.023


def test_joint_moves_keep_a_jerk_limit_and_are_the_fastest_that_do():
    rng = np.random.default_rng(2)
    for _ in range(100):
        goal = rng.uniform(-1, 1, 6) * 10 ** rng.uniform(-4, 0)
        limits = replace(LIMITS, acceleration=10 ** rng.uniform(0, 2), jerk=10 ** rng.uniform(0, 4))
        trajectory = move_joints(ARM, ZERO, goal, limits=limits)
        assert_within_limits(trajectory, limits, ZERO)
        assert np.array_equal(trajectory.positions[-1], goal)
        assert trajectory.duration - quickest_move(goal, limits) == pytest.approx(1e-3, abs=1e-3)


def test_the_speed_scale_plays_the_same_motion_slower():
    full, slow = (move_joints(ARM, ZERO, ZERO + 1, speed_scale=scale) for scale in (1, 0.1))
    assert slow.duration == pytest.approx(10 * full.duration, rel=0.01)
    assert_within_limits(slow, LIMITS.scaled(0.1), ZERO)


def test_a_move_to_where_the_arm_is_stays_there():
    assert not interpolate(move_joints(ARM, ZERO, ZERO))[1].any()


def test_a_continuous_joint_is_not_wrapped():
    arm = Arm.from_dh([0.4, 0.3], [0, 0], [0, 0])
    assert move_joints(arm, [7, 0], [20, 0]).positions[[0, -1], 0].tolist() == [7, 20]


def test_a_start_just_outside_the_limits_leads_back_in():
    start = np.array([ARM.limits[0, 1] + 0.005, 0, 0, 0, 0, 0])
    assert interpolate(move_joints(ARM, start, ZERO))[1][:, 0].max() <= start[0]
    with pytest.raises(InputError, match="start_joints has joint_1"):
        move_joints(ARM, start + 0.01, ZERO)


def test_a_goal_outside_the_limits_names_the_joint():
    with pytest.raises(PathError, match="joint_5 at 3") as caught:
        move_joints(ARM, ZERO, [0, 0, 0, 0, 3, 0])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.reason, error.joint, error.fraction) == (Obstacle.JOINT_LIMIT, "joint_5", 0)


@pytest.mark.parametrize("scale", [0, -1, 1.5, 1e-9, np.nan, "fast"])
def test_a_bad_speed_scale_is_refused(scale):
    with pytest.raises(InputError, match="speed_scale"):
        move_joints(ARM, ZERO, ZERO, speed_scale=scale)


def test_braking_from_any_instant_of_a_motion_keeps_the_limits():
    rng = np.random.default_rng(1)
    for _ in range(100):
        start = random_joints(ARM, 1, rng)[0]
        motion = move_joints(ARM, start, ARM.limits[np.arange(6), rng.integers(0, 2, 6)])
        q, velocity, _ = motion.sample(rng.uniform(0, motion.duration))
        stop = brake(LIMITS, q, velocity)
        assert_within_limits(stop, LIMITS, q, terms=2)
        assert np.array_equal(stop.velocities[0], velocity)
        quickest = (abs(velocity) / LIMITS.acceleration).max()
        assert stop.duration <= max(quickest, 1e-3) + 1e-6


def test_braking_a_straight_move_keeps_the_jerk_limit_and_the_direction():
    rng = np.random.default_rng(3)
    for _ in range(60):
        limits = replace(LIMITS, acceleration=rng.uniform(2, 20, 6), jerk=rng.uniform(10, 500, 6))
        goal = ARM.limits[np.arange(6), rng.integers(0, 2, 6)]
        motion = move_joints(ARM, ZERO, goal, limits=limits)
        now = rng.uniform(0, motion.duration)
        state = motion.sample(now)
        stop = brake(limits, *state)
        _, q = assert_within_limits(stop, limits, state.positions)
        assert np.array_equal(stop.accelerations[0], state.accelerations)
        assert np.ptp(q / goal, axis=1).max() < 1e-6
        assert stop.duration <= motion.duration - now + 1e-6


def test_braking_on_a_curve_keeps_the_jerk_limit():
    rng = np.random.default_rng(4)
    limits = replace(LIMITS, acceleration=15, jerk=500)
    for _ in range(60):
        velocity = rng.uniform(-0.85, 0.85, 6) * limits.velocity * rng.integers(0, 2, 6)
        stop = brake(limits, ZERO, velocity, rng.uniform(-15, 15, 6))
        assert_within_limits(stop, limits, ZERO)


def test_a_joint_near_its_limit_stops_before_the_others():
    q = np.array([0, ARM.limits[1, 1] - 0.1, 0, 0, 0, 0])
    stop = brake(LIMITS, q, [3, 0.5, 0, 0, 0, 0])
    assert_within_limits(stop, LIMITS, q, terms=2)
    assert stop.times == pytest.approx([0, 0.4, 1.5], abs=2e-6)


@pytest.mark.parametrize("room", [0.01, 0, -0.001])
@pytest.mark.parametrize("jerk", [np.inf, 50])
def test_the_position_limit_wins_where_both_cannot_hold(room, jerk):
    q = np.array([ARM.limits[0, 1] - room, 0, 0, 0, 0, 0])
    stop = brake(replace(LIMITS, jerk=jerk), q, [3, 0, 0, 0, 0, 0])
    assert interpolate(stop, terms=2)[1][:, 0].max() <= max(q[0], ARM.limits[0, 1])
    assert not stop.velocities[-1].any()


def test_braking_at_rest_holds_still():
    assert not interpolate(brake(LIMITS, ZERO, ZERO), terms=2)[1].any()
