"""Lines and paths with a tolerance for each axis."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.coal_judge import judge_of
from support.judge import forward, random_joints
from support.motion_judge import (
    along_line,
    assert_within_limits,
    interpolate,
    offsets_from_line,
    shifted,
    tool_speeds,
    travel,
)
from support.motions import narrowed
from support.random_arms import layout
from support.scenes import ur5

from ik_geometric import Arm, InputError, Scene
from ik_geometric.motion import MotionLimits, Obstacle, PathError, follow_path, move_line

INF = np.inf
PATH = np.repeat([1e-4, 1e-3], 3)
SPIN_FREE, TILT = [0, 0, 0, 0, 0, INF], [0, 0, 0, 0.09, 0.09, 0]
SIX, BENT = layout("industrial"), np.array([-0.3, -1.2, 0.2, 0, 0.8, 0])
DOWN = np.array([0.0, -1.4, 1.6, -1.77, -1.57, 0.0])


def strays(arm, start, goal, tolerance, **options):
    """The trajectory and the tool's offsets all along it, once they are seen to be in bounds."""
    trajectory = move_line(arm, start, goal, tolerance=tolerance, **options)
    limits = options.get("limits") or MotionLimits.from_arm(arm)
    tool = forward(arm.model, assert_within_limits(trajectory, limits, start, per_segment=3)[1])
    offsets = np.abs(offsets_from_line(tool, tool[0], goal, tolerance))
    assert (offsets <= tolerance + PATH).all()
    assert (np.abs(offsets_from_line(tool[-1:], goal, goal, tolerance)) <= tolerance + PATH).all()
    return trajectory, offsets


def ends_on(arm, trajectory, goal):
    return np.allclose(forward(arm.model, trajectory.positions[-1:])[0], goal, rtol=0, atol=1e-9)


def past_the_wrist(miss):
    """A start and a goal whose line passes this many radians from a straight wrist."""
    middle = SIX.fk([0, -1.2, 0.2, np.pi / 2, miss, -np.pi / 2])
    start = SIX.ik(shifted(middle, 0, 0, 0.2), [0, -1.2, 0.2, 0, 0, 0]).q[0]
    return start, shifted(middle, 0, 0, -0.2)


def test_a_line_that_the_arm_can_follow_spends_no_tolerance():
    goal = shifted(SIX.fk(BENT), 0, 0.4, 0)
    loose = move_line(SIX, BENT, goal, tolerance=[0.01, 0.01, 0.01, 0.1, 0.1, 0.1])
    assert np.array_equal(loose.positions, move_line(SIX, BENT, goal).positions)


def test_a_free_spin_is_not_followed_and_lets_a_line_past_a_limit():
    limits = narrowed(SIX, **{SIX.joint_names[5]: (-0.5, 0.5)})
    goal = shifted(SIX.fk(np.add(BENT, [0, 0, 0, 0, 0, 3])), 0, 0.1, 0)
    with pytest.raises(PathError):
        move_line(SIX, BENT, goal, limits=limits)
    _, offsets = strays(SIX, BENT, goal, SPIN_FREE, limits=limits)
    assert offsets[-1, 5] > 2.5 and offsets[-1, :5].max() < 1e-7
    only_spin = SIX.fk(np.add(BENT, [0, 0, 0, 0, 0, 2]))
    assert travel(move_line(SIX, BENT, only_spin, tolerance=SPIN_FREE)).max() < 1e-3


@pytest.mark.parametrize("miss", [0.003, 0.04])
def test_a_little_tilt_spares_the_wrist_its_swing_and_goes_no_further_than_it_must(miss):
    start, goal = past_the_wrist(miss)
    assert travel(move_line(SIX, start, goal))[3] > 2.5
    limits = narrowed(SIX, **{SIX.joint_names[3]: (-1, 1)})
    with pytest.raises(PathError):
        move_line(SIX, start, goal, limits=limits)
    for options in ({}, {"limits": limits}):
        trajectory, offsets = strays(SIX, start, goal, TILT, **options)
        assert travel(trajectory)[3] < 1 and offsets[:, 3:].max() < 1.2 * miss
        assert ends_on(SIX, trajectory, goal)


def test_five_joints_tilt_as_much_as_they_must_and_say_which_axis_runs_out():
    arm, start = layout("five"), np.array([-0.3, -0.6, 1.2, -1.3, 0])
    goal = arm.fk(np.add(start, [0.9, 0, 0, 0, 0]))
    with pytest.raises(PathError):
        move_line(arm, start, goal)
    goal = shifted(arm.fk(start), 0, 0.05, 0)
    _, offsets = strays(arm, start, goal, [0, 0, 0, 0.3, 0.3, 0.3])
    # The tool's axis stays in the arm's plane, so the goal's axis is off by its angle from that.
    normal = np.cross([0, 0, 1], goal[:3, 3])
    least = np.arcsin(abs(normal @ goal[:3, 2]) / np.linalg.norm(normal))
    assert np.linalg.norm(offsets[:, 3:], axis=1).max() == pytest.approx(least, rel=0.02)
    with pytest.raises(PathError, match="more than its tolerance in rx") as caught:
        move_line(arm, start, goal, tolerance=[0, 0, 0, least / 2, 0, 0.3])
    assert caught.value.reason is Obstacle.REACH
    assert 0.4 < caught.value.fraction < 0.55


@pytest.mark.parametrize("name", ["five", "industrial", "ur", "srs"])
def test_a_tolerance_that_holds_some_motion_is_enough_for_the_planner(name):
    arm, rng, share = layout(name), np.random.default_rng(0), np.linspace(0, 1, 50)
    for i, start in enumerate(random_joints(arm, 5, rng)):
        end = start + rng.normal(0, 0.3, len(start))
        start[-2], end[-2] = 0.2, -0.2  # through the wrist's singularity
        tool = forward(arm.model, start + np.outer(share, end - start))
        seen = np.linalg.inv(along_line(tool[0], tool[-1], share)) @ tool
        offsets = np.hstack([seen[:, :3, 3], Rotation.from_matrix(seen[:, :3, :3]).as_rotvec()])
        tolerance = 1.2 * np.abs(offsets).max(axis=0)
        tolerance[3 + i % 3] = INF if i > 2 else tolerance[3 + i % 3]
        strays(arm, start, tool[-1], tolerance)


def test_a_tolerance_takes_the_tool_past_an_obstacle_that_it_would_graze():
    arm, scene, tool = ur5(), Scene(ur5()), ur5().fk(DOWN)
    scene.add_sphere("probe", 0.02, np.add(tool[:3, 3], [0, 0, -0.05]))
    scene.attach("probe", DOWN)
    scene.add_sphere("weld", 0.03, np.add(tool[:3, 3], [0, 0.1, -0.097]))
    goal = shifted(tool, 0, 0.2, 0)
    for tolerance in (None, [0, 0, 0.002, 0, 0, INF]):
        with pytest.raises(PathError) as caught:
            move_line(arm, DOWN, goal, scene=scene, tolerance=tolerance)
        assert caught.value.pair == ("probe", "weld")
    trajectory, offsets = strays(arm, DOWN, goal, [0, 0, 0.02, 0, 0, 0], scene=scene)
    assert not judge_of(arm, scene).touches(interpolate(trajectory, per_segment=2)[1]).any()
    assert offsets[:, 2].max() > 0.003 and ends_on(arm, trajectory, goal)


@pytest.mark.parametrize("checked", [False, True])
def test_a_path_with_corners_is_approached_and_followed_at_its_speed(checked):
    arm = Arm.bundled("motoman_like") if checked else layout("five")
    start = np.array([0, 0.3, 0.2, 0, 0.8, 0] if checked else [-0.3, -0.6, 1.2, -1.3, 0])
    limits = narrowed(arm, joint_4=(-0.01, 0.01)) if checked else MotionLimits.from_arm(arm)
    corners = [(0, 0.02, 0), (0, 0.06, 0), (0, 0.06, 0.04)]
    poses, tolerance = [shifted(arm.fk(start), *c) for c in corners], [0, 0, 0, 0.2, 0.2, 0.2]
    options = {"tolerance": tolerance, "limits": limits, "scene": Scene(arm) if checked else None}
    trajectory = follow_path(arm, start, poses, approach=True, **options)
    tool = forward(arm.model, assert_within_limits(trajectory, limits, start, per_segment=2)[1])
    tool = tool[np.linalg.norm(tool[:, :3, 3] - poses[0][:3, 3], axis=1).argmin() :]
    legs = [offsets_from_line(tool, *poses[i : i + 2], tolerance) for i in range(2)]
    assert (np.abs(legs) <= tolerance + PATH).all(axis=2).any(axis=0).all()
    assert np.allclose(tool[-1, :3, 3], poses[-1][:3, 3], rtol=0, atol=1e-9)
    slow = follow_path(arm, start, poses, tool_speed=0.02, **options)
    assert 0.019 < tool_speeds(partial(forward, arm.model), slow).max() <= 0.02


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tolerance": [0, 0, 0, 0, 0, np.nan]}, "NaN"),
        ({"tolerance": [0, 0, 0, 0, 0, -INF]}, "negative"),
        ({"tolerance": [0.1] * 5}, r"\(6,\)"),
        ({"tolerance": SPIN_FREE, "match": "position"}, "needs match='pose'"),
    ],
)
def test_a_bad_tolerance_is_named(options, words):
    with pytest.raises(InputError, match=words):
        move_line(SIX, BENT, SIX.fk(BENT), **options)
