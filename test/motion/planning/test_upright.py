"""Motions that keep what is up at the start up, judged by independent forward kinematics."""

import numpy as np
import pytest
from scipy.interpolate import BPoly
from support.coal_judge import densely, judge_of, pose
from support.judge import pose_of
from support.manual import code_blocks
from support.motion_judge import assert_within_limits
from support.scenes import OPEN_HAND, READY, crane, panda, panda_scene, ur5

from ik_geometric import InputError, Scene
from ik_geometric.motion import MotionLimits, Obstacle, PathError, plan_motion, plan_path
from ik_geometric.motion.planning.upright import Upright

LEFT = np.add(READY, [1.0, 0.6, 0, 0, 0, 0, 0])
RIGHT = np.add(READY, [-1.0, 0.6, 0, 0, 0, 0, 0])


def worst_tilt(arm, rows, up=(0, 0, 1)):
    up = np.divide(up, np.linalg.norm(up))
    rotations = np.array([pose_of(arm, q)[:3, :3] for q in rows])
    held = rotations @ (up @ rotations[0])
    return np.arctan2(np.linalg.norm(np.cross(held, up), axis=1), held @ up).max()


@pytest.fixture
def walled():
    scene = panda_scene()
    scene.add_box("wall", [0.5, 0.02, 0.6], pose([0.55, 0, 0.3]))
    return scene


@pytest.mark.parametrize("max_tilt", [0.003, 0.035, 0.5])
@pytest.mark.parametrize("goal", [RIGHT, panda().fk(RIGHT)], ids=["joints", "pose"])
def test_a_cup_is_carried_around_a_wall(walled, goal, max_tilt):
    arm = panda()
    motion = plan_motion(arm, LEFT, goal, walled, max_tilt=max_tilt)
    q = assert_within_limits(motion, MotionLimits.from_arm(arm), LEFT, per_segment=3)[1]
    path = densely(plan_path(arm, LEFT, goal, walled, max_tilt=max_tilt), 0.03)
    for rows in (q, path):
        assert worst_tilt(arm, rows) <= max_tilt
        np.testing.assert_allclose(pose_of(arm, rows[-1]), pose_of(arm, RIGHT), atol=1e-9)
        assert not judge_of(arm, walled, joints=OPEN_HAND).touches(rows).any()


def test_a_straight_move_that_would_tilt_is_not_taken_whichever_way_is_up():
    arm = ur5()
    start = np.array([0.2, -1.2, 1.5, -1.0, -1.2, 0.3])
    up = np.array([1.0, 0.3, 0.2])
    turn = pose([0, 0, 0])
    turn[:3, :3] = 2 * np.outer(up, up) / (up @ up) - np.eye(3)  # half a revolution about up
    target = turn @ arm.fk(start)
    target[:3, 3] = arm.fk(start)[:3, 3] + [0, -0.1, 0.25]
    assert worst_tilt(arm, plan_motion(arm, start, target, Scene(arm)).positions, up) > 0.1
    motion = plan_motion(arm, start, target, Scene(arm), max_tilt=0.03, up=up)
    assert worst_tilt(arm, motion.sample(np.linspace(0, motion.duration, 400))[0], up) <= 0.03


def test_an_arm_with_a_rail_and_a_mimic_joint_goes_around_upright():
    arm = crane()
    scene = Scene(arm)
    scene.add_box("post", [0.05, 0.05, 2], pose([0.7, 0, 0]))
    start = [0.2, 1.2, 0.1]
    goal = [0.2, -1.2, 0.1]
    path = densely(plan_path(arm, start, goal, scene, max_tilt=0.01), 0.02)
    assert worst_tilt(arm, path) <= 0.01
    assert not judge_of(arm, scene).touches(path).any()


@pytest.mark.parametrize(
    ("options", "columns"),
    [({"match": "position"}, [3]), ({"match": "position_and_z_axis", "axis": (1, 0, 0)}, [0, 3])],
)
def test_the_freedom_that_a_goal_leaves_is_spent_on_staying_upright(walled, options, columns):
    arm = panda()
    target = arm.fk(RIGHT) @ pose([0, 0, 0], [0.7, 0, 0])  # tilted about the axis that counts
    path = plan_path(arm, LEFT, target, walled, max_tilt=0.035, **options)
    assert worst_tilt(arm, densely(path, 0.03)) <= 0.035
    np.testing.assert_allclose(pose_of(arm, path[-1])[:, columns], target[:, columns], atol=1e-9)


def test_a_goal_is_reached_just_inside_the_limit_and_refused_at_once_outside(walled):
    arm = panda()
    tilted = np.add(RIGHT, [0, 0, 0, 0, 0, 0.1, 0])
    motion = plan_motion(arm, LEFT, tilted, walled, max_tilt=0.1001)
    assert worst_tilt(arm, motion.sample(np.linspace(0, motion.duration, 300))[0]) <= 0.1001
    for goal in (tilted, arm.fk(tilted)):
        with pytest.raises(PathError, match=r"tilted by 0\.1 rad") as caught:
            plan_motion(arm, LEFT, goal, walled, max_tilt=0.0999, timeout=1e6)
        assert caught.value.reason is Obstacle.TILT


def test_a_curve_is_certified_only_if_no_point_of_it_tilts_too_far():
    arm = ur5()
    rng = np.random.default_rng(0)
    for degree in [1, 2, 3, 5] * 5:
        controls = rng.uniform(-2, 2, 6) + rng.normal(0, 0.15, (degree + 1, 1, 6))
        rows = BPoly(controls, [0, 1])(np.linspace(0, 1, 150))
        tilt = worst_tilt(arm, rows)
        assert not Upright.at(arm, rows[0], tilt * (1 - 1e-6)).holds_along(controls)
        assert Upright.at(arm, rows[0], tilt * 1.05).holds_along(controls)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_tilt": 0}, "max_tilt must be from"),
        ({"max_tilt": 5}, "radians"),
        ({"max_tilt": np.nan}, "max_tilt contains NaN"),
        ({"max_tilt": 0.1, "up": (0, 0, 0)}, "up is zero"),
        ({"max_tilt": 0.1, "up": (0, 1)}, "up must have shape"),
    ],
)
def test_bad_input_names_its_cause(walled, options, message):
    with pytest.raises(InputError, match=message):
        plan_path(panda(), LEFT, RIGHT, walled, **options)


def test_the_manual_carries_a_cup_over_the_wall():
    exec(code_blocks("docs/planning.md", "python")[0], names := {})
    assert worst_tilt(names["arm"], names["level"].positions) <= np.radians(2)
    judge = judge_of(names["arm"], names["scene"])
    for motion in (names["quick"], names["level"]):
        assert not judge.touches(motion.positions, margin=0.01).any()
