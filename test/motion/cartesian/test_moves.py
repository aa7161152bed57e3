from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support.judge import forward, pose_of
from support.manual import code_blocks
from support.motion_judge import (
    assert_follows,
    assert_within_limits,
    halts,
    interpolate,
    shifted,
    tool_speeds,
)
from support.motions import followed, narrowed
from support.random_arms import layout

from ik_geometric import Arm
from ik_geometric.errors import InputError
from ik_geometric.motion import (
    MotionLimits,
    Obstacle,
    PathError,
    Trajectory,
    brake,
    follow_path,
    move_line,
    warm_up,
)

ARM = Arm.bundled("motoman_like")
FK = partial(forward, ARM.model)
LIMITS = MotionLimits.from_arm(ARM)
START = np.array([-0.6, 0.3, 0.2, 0, 0.8, 0])
HERE = pose_of(ARM, START)
ACROSS = shifted(HERE, 0, 1, 0)


def test_a_line_is_exact_at_its_end_repeatable_and_pressed_against_a_limit_throughout():
    warm_up(ARM)
    limits = replace(LIMITS, acceleration=12)
    trajectory = followed(ARM, START, ACROSS, limits=limits)
    assert abs(FK(trajectory.positions[-1]) - ACROSS).max() < 1e-9
    again = move_line(ARM, START, ACROSS, limits=limits)
    assert np.array_equal(again.positions, trajectory.positions)
    used = np.maximum(
        abs(trajectory.velocities / limits.velocity), abs(trajectory.accelerations / 12)
    )
    assert np.mean(used.max(axis=1) > 0.95) > 0.9


def test_a_controller_that_ignores_accelerations_draws_the_same_curve():
    trajectory = move_line(ARM, START, ACROSS)
    assert abs(interpolate(trajectory, 2)[1] - interpolate(trajectory, 3)[1]).max() < 1e-12


def test_the_speed_scale_stretches_time():
    full, slow = (followed(ARM, START, ACROSS, speed_scale=scale) for scale in (1, 0.1))
    assert slow.duration == pytest.approx(10 * full.duration, rel=0.02)


@pytest.mark.parametrize("speed", [0.2, 0.002])
def test_the_tool_keeps_to_its_speed(speed):
    trajectory = followed(ARM, START, ACROSS, tool_speed=speed)
    speeds = tool_speeds(FK, trajectory)
    assert 0.99 * speed < np.median(speeds) <= speeds.max() <= speed
    assert trajectory.duration < 1.06 / speed


@pytest.mark.parametrize("distance", [0, 1e-9, 3e-6, 1e-4])
def test_a_line_of_little_or_no_length(distance):
    assert followed(ARM, START, shifted(HERE, distance, 0, 0)).duration < 0.1


def test_turning_on_the_spot():
    followed(ARM, START, shifted(pose_of(ARM, START + 0.4), *(HERE - FK(START + 0.4)[0])[:3, 3]))


def test_a_goal_typed_to_three_digits_and_one_on_a_joint_limit():
    trajectory = move_line(ARM, START, ACROSS.round(3))
    assert abs(FK(trajectory.positions[-1]) - ACROSS).max() < 1e-3
    end = np.array([ARM.limits[0, 1], *START[1:]])
    followed(ARM, end - 0.3 * np.eye(6)[0], pose_of(ARM, end))


def test_braking_from_any_instant_of_a_line_keeps_the_limits():
    trajectory = move_line(ARM, START, ACROSS)
    for q, velocity in zip(*trajectory.sample(np.linspace(0, 2, 40))[:2], strict=True):
        assert_within_limits(brake(LIMITS, q, velocity), LIMITS, q, terms=2)


def test_the_tool_halts_on_sharp_corners_and_ignores_repeated_poses():
    offsets = [(0, 0), (0.1, 0), (0.1, 0), (0.1, 0.1), (0.1, 0.05)]
    poses = np.array([shifted(HERE, x, y, 0) for x, y in offsets])
    trajectory = followed(ARM, START, poses)
    assert abs(FK(trajectory.positions[halts(trajectory)]) - poses[2:4]).max() < 1e-9


def test_a_curve_given_as_many_poses_is_one_motion():
    angles = np.linspace(0, 2 * np.pi, 120)
    poses = [shifted(HERE, 0.1 * np.cos(t) - 0.1, 0.1 * np.sin(t), 0) for t in angles]
    trajectory = followed(ARM, START, poses, tool_speed=0.1)
    assert not len(halts(trajectory))
    assert trajectory.duration < 1.05 * 2 * np.pi


def test_a_small_detour_in_a_long_slow_path_is_not_smoothed_away():
    offsets = [(0.5, 0), (0.503, 0.001), (0.506, 0), (1, 0)]
    poses = [shifted(HERE, 0, y, z) for y, z in offsets]
    trajectory = followed(ARM, START, poses, tool_speed=0.02)
    assert FK(trajectory.positions)[:, 2, 3].max() - HERE[2, 3] > 0.0009


def test_a_line_out_of_reach_says_how_far_it_gets():
    with pytest.raises(PathError, match=r"only 21\.8% .* reach") as caught:
        move_line(ARM, START, shifted(HERE, 2, 0, 0))
    error = caught.value
    assert (error.reason, error.joint) == (Obstacle.REACH, None)
    followed(ARM, START, shifted(HERE, 2 * error.fraction - 1e-3, 0, 0))
    assert not len(ARM.ik(shifted(HERE, 2 * error.fraction + 1e-3, 0, 0), limits=False).q)


def test_a_line_past_a_limit_names_the_joint():
    with pytest.raises(PathError, match=r"joint_1 meets its upper limit of 0\.2") as caught:
        move_line(ARM, START, ACROSS, limits=narrowed(ARM, joint_1=(-1, 0.2)))
    error = caught.value
    assert (error.reason, error.joint) == (Obstacle.JOINT_LIMIT, "joint_1")
    reached = followed(ARM, START, shifted(HERE, 0, error.fraction, 0))
    assert reached.positions[-1, 0] == pytest.approx(0.2, abs=1e-5)


def test_a_short_arm_refuses_a_line_that_it_cannot_hold_and_says_what_would_help():
    arm, start = layout("five"), np.array([0, -0.9, 1.2, 0.3, 0.8])
    with pytest.raises(PathError, match="match less of the pose, or give a tolerance") as caught:
        move_line(arm, start, shifted(pose_of(arm, start), 0, 0.2, 0))
    assert caught.value.reason is Obstacle.REACH


def test_a_tolerance_takes_in_a_goal_just_out_of_reach():
    arm = Arm.from_dh([0.4, 0.3], [0, 0], [0, 0])
    goal = shifted(np.eye(4), 0.7005, 0, 0)
    followed(arm, np.array([0.2, 1.0]), goal, match="position", tolerance=(1e-3, 0))
    with pytest.raises(PathError, match="reach"):
        move_line(arm, [0.2, 1.0], goal, match="position")


def test_a_short_arm_approaches_a_path_typed_to_three_digits():
    arm, q = layout("five"), np.array([0.3, -0.9, 0.6, 0.3, 0.8])
    poses = forward(arm.model, [q, q + 0.2 * np.eye(5)[1]]).round(3)
    trajectory = follow_path(arm, np.zeros(5), poses, approach=True, tolerance=(2e-3, 5e-3))
    assert abs(pose_of(arm, trajectory.positions[-1]) - poses[-1]).max() < 5e-3


def test_too_many_corners_are_refused_before_any_planning():
    with pytest.raises(InputError, match="5001 sharp corners"):
        follow_path(ARM, START, [ACROSS, HERE] * 2501)


def spinning(turn):
    return FK(START + np.outer(np.linspace(0, turn, 20), np.eye(6)[5]))


@pytest.mark.parametrize("turn", [9, -9])
def test_the_approach_picks_the_turn_on_which_the_whole_path_fits(turn):
    poses = spinning(turn)
    with pytest.raises(PathError, match="joint_6"):
        follow_path(ARM, START, poses)
    trajectory = follow_path(ARM, START, poses, approach=True)
    assert_within_limits(trajectory, LIMITS, START)
    (entry,) = halts(trajectory)
    path = Trajectory(
        ARM.joint_names,
        trajectory.times[entry:] - trajectory.times[entry],
        trajectory.positions[entry:],
        trajectory.velocities[entry:],
        trajectory.accelerations[entry:],
    )
    assert abs(FK(path.positions[0]) - poses[0]).max() < 1e-9
    assert_follows(FK, path, LIMITS, path.positions[0], poses[1:])


def test_the_approach_picks_the_branch_that_avoids_a_late_limit():
    limits = narrowed(ARM, joint_5=(-2.4, 0.9))
    poses = [HERE, pose_of(ARM, START + 0.5 * np.eye(6)[4])]
    with pytest.raises(PathError, match="joint_5"):
        follow_path(ARM, START, poses, limits=limits)
    trajectory = follow_path(ARM, START, poses, limits=limits, approach=True)
    assert trajectory.positions[-1, 4] < 0
    assert abs(FK(trajectory.positions[-1]) - poses[-1]).max() < 1e-9


@pytest.mark.parametrize("name", ["motoman_like", "spherical_chain"])
def test_an_approach_to_one_pose_is_a_joint_move_or_says_why_not(name):
    arm = Arm.bundled(name)
    start = np.zeros(len(arm.limits))
    pose = pose_of(arm, start + 0.4)
    trajectory = follow_path(arm, start, [pose], approach=True)
    assert abs(pose_of(arm, trajectory.positions[-1]) - pose).max() < 1e-9
    with pytest.raises(PathError, match="first pose is out of the arm's reach"):
        follow_path(arm, start, [shifted(pose, 5, 0, 0)], approach=True)
    tight = replace(MotionLimits.from_arm(arm), position=[[-0.01, 0.01]] * len(start))
    with pytest.raises(PathError, match="outside its limits") as caught:
        follow_path(arm, start, [pose], approach=True, limits=tight)
    assert caught.value.joint in arm.joint_names


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start_joints": [0, 0]}, "start_joints must have shape"),
        ({"start_joints": START * np.nan}, "start_joints contains NaN"),
        ({"goal_pose": np.eye(3)}, "goal_pose must have shape"),
        ({"goal_pose": ACROSS.T}, "last row of goal_pose"),
        ({"goal_pose": np.diag([2, 1, 1, 1])}, "not a rotation"),
        ({"goal_pose": shifted(HERE, 1e300, 0, 0)}, "out of reach"),
        ({"tool_speed": 0}, "tool_speed must be positive"),
        ({"tool_speed": 1e-300}, "tool_speed must be at least"),
        ({"match": "orientation"}, "match must be one of 'pose'"),
        ({"tolerance": 0.1}, "tolerance"),
        ({"tolerance": (-1, 0)}, "must not be negative"),
        ({"tolerance": [np.inf] * 6}, "frees every axis"),
        ({"limits": "joint_limits.yaml"}, "must be a MotionLimits"),
        ({"limits": MotionLimits(("a",), [[0, 1]], 1, 1)}, "the limits are for"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        move_line(ARM, **{"start_joints": START, "goal_pose": ACROSS} | change)


@pytest.mark.parametrize("poses", [[], np.zeros((0, 4, 4)), HERE, [HERE, 2 * HERE]])
def test_bad_poses_are_refused(poses):
    with pytest.raises(InputError, match=r"poses must have shape|pose 1"):
        follow_path(ARM, START, poses)


def test_the_manuals_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "joint_limits.yaml").write_text(code_blocks("docs/motion.md", "yaml")[0])
    names = {}
    for block in code_blocks("docs/motion.md", "python"):
        exec(block, names)
    assert names["limits"].acceleration[0] == 5
