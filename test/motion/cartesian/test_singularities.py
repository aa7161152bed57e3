from functools import partial

import numpy as np
import pytest
from support.judge import forward, pose_of
from support.motion_judge import halts, shifted, tool_speeds, travel
from support.motions import followed, narrowed
from support.random_arms import layout

from ik_geometric import Arm
from ik_geometric.motion import Obstacle, PathError, follow_path, move_line

ARM = Arm.bundled("motoman_like")
STRAIGHT_WRIST = np.array([0, 0.2, 0.1, 0, 0, 0])
SINGULAR = pose_of(ARM, STRAIGHT_WRIST)


def passing(miss):
    """A vertical line that passes the wrist singularity at this distance."""
    start = ARM.ik(shifted(SINGULAR, 0, miss, 0.2), seed=STRAIGHT_WRIST).q[0]
    return start, shifted(SINGULAR, 0, miss, -0.17)


@pytest.mark.parametrize("miss", [0, 1e-9, 1e-6, 1e-5, 1e-4])
def test_a_line_through_the_wrist_singularity_has_no_flip_and_no_halt(miss):
    trajectory = followed(ARM, *passing(miss))
    assert trajectory.positions[0, 4] * trajectory.positions[-1, 4] < 0
    assert travel(trajectory)[[3, 5]].max() < 0.02
    assert not len(halts(trajectory))


def test_so_does_one_given_as_many_poses_with_one_at_the_singularity():
    start, _ = passing(0)
    trajectory = followed(ARM, start, [shifted(SINGULAR, 0, 0, z / 100) for z in range(19, -9, -1)])
    assert travel(trajectory)[[3, 5]].max() < 0.02
    assert not len(halts(trajectory))


@pytest.mark.parametrize("miss", [1e-3, 1e-2])
def test_a_line_near_it_slows_down_while_the_wrist_swings(miss):
    trajectory = followed(ARM, *passing(miss))
    speeds = tool_speeds(partial(forward, ARM.model), trajectory)
    assert travel(trajectory)[3] > 3
    assert 0 < speeds[len(speeds) // 2] < 0.1 * speeds.max()
    assert not len(halts(trajectory))


def test_a_line_that_ends_on_it_leaves_the_wrist_as_it_came():
    trajectory = followed(ARM, passing(0)[0], SINGULAR)
    assert trajectory.positions[-1] == pytest.approx(STRAIGHT_WRIST, abs=1e-6)


@pytest.mark.parametrize("bend", [0, 1e-9, -1e-5])
def test_leaving_it_sideways_first_turns_the_wrist_with_the_tool_at_rest(bend):
    start = STRAIGHT_WRIST + bend * np.eye(6)[4]
    trajectory = followed(ARM, start, shifted(SINGULAR, 0, 0.2, 0))
    (halt,) = halts(trajectory)
    turning = trajectory.positions[: halt + 1]
    assert abs(forward(ARM.model, turning) - SINGULAR).max() < 1e-4
    assert abs(turning[-1, 3]) == pytest.approx(np.pi / 2, abs=0.02)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_wrist_turns_the_way_that_avoids_a_limit_late_in_the_line(side):
    limits = narrowed(ARM, joint_5=sorted([-0.15 * side, 2 * side]))
    trajectory = followed(ARM, STRAIGHT_WRIST, shifted(SINGULAR, 0, 0.3, 0), limits=limits)
    assert trajectory.positions[-1, 4] * side > 0.25


def test_the_wrist_flips_at_the_singularity_only_if_a_limit_demands_it():
    start, goal = passing(0)
    limits = narrowed(ARM, joint_5=sorted(np.sign(start[4]) * np.array([-0.1, 2])))
    trajectory = followed(ARM, start, goal, limits=limits)
    assert travel(trajectory)[3] == pytest.approx(np.pi, abs=0.02)
    stopped = forward(ARM.model, trajectory.positions[halts(trajectory)])
    assert len(stopped) == 2 and abs(stopped - SINGULAR).max() < 1e-4


def test_a_corner_at_the_singularity():
    trajectory = followed(ARM, passing(0)[0], [SINGULAR, shifted(SINGULAR, 0, 0.1, 0)])
    assert len(halts(trajectory)) == 2


def test_a_wrist_that_cannot_turn_is_stopped_by_the_singularity():
    limits = narrowed(ARM, joint_4=(-0.5, 0.5))
    with pytest.raises(PathError, match="singularity") as caught:
        move_line(ARM, STRAIGHT_WRIST, shifted(SINGULAR, 0, 0.2, 0), limits=limits)
    assert caught.value.reason is Obstacle.SINGULARITY
    assert caught.value.fraction < 0.01


def test_the_tool_crosses_the_first_axis_without_the_base_turning():
    arm = layout("centred")
    start = np.array([0, -1.9, -0.3, 0, 1.0, 0])
    pose = pose_of(arm, start)
    centre = pose[:3, 3] - 0.1 * pose[:3, 2]
    assert travel(followed(arm, start, shifted(pose, -2 * centre[0], 0, 0)))[0] < 1e-3


@pytest.mark.parametrize("name", ["srs", "centred"])
def test_out_of_and_back_to_full_stretch(name):
    arm = layout(name)
    stretched = np.zeros(7) if name == "srs" else np.array([0, -np.pi / 2, -np.pi / 2, 0, 0, 0])
    top = pose_of(arm, stretched)
    assert top[2, 3] > 1.19
    down = followed(arm, stretched, shifted(top, 0.05, 0.05, -0.1))
    followed(arm, down.positions[-1], top)


def test_four_parallel_axes_turn_together_to_leave_the_singularity():
    arm = layout("ur")
    start = np.array([0, -1.2, 1.6, -1, 0, 0])
    trajectory = followed(arm, start, shifted(pose_of(arm, start), 0.05, 0, 0) @ tilt(0.3))
    assert len(halts(trajectory)) == 1


def tilt(angle):
    pose = np.eye(4)
    pose[1:3, 1:3] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    return pose


@pytest.mark.parametrize("decimals", [6, 5])
@pytest.mark.parametrize("name", ["straight wrist", "stretched elbow", "upright seven joints"])
def test_the_arms_own_pose_written_to_a_few_decimals_leaves_it_where_it_is(name, decimals):
    arm, singular = {
        "straight wrist": (ARM, {4: 0}),
        "stretched elbow": (layout("ur"), {2: 0}),
        "upright seven joints": (layout("srs"), {1: 0, 3: 0, 5: 0}),
    }[name]
    for q in np.random.default_rng(0).uniform(-0.5, 0.5, (8, len(arm.limits))):
        q[list(singular)] = list(singular.values())
        pose = pose_of(arm, q).round(decimals)
        for motion in (move_line(arm, q, pose), follow_path(arm, q, [pose, pose], approach=True)):
            assert abs(motion.positions - q).max() < 0.01


def test_a_line_to_a_singular_pose_written_to_six_decimals_has_no_swing_at_its_end():
    for q in np.random.default_rng(0).uniform(-0.5, 0.5, (8, 6)) * [1, 1, 1, 1, 0, 1]:
        start = q + 0.2 * np.eye(6)[4]
        assert travel(followed(ARM, start, pose_of(ARM, q).round(6)))[[3, 5]].max() < 0.02
