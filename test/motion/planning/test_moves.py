from dataclasses import replace

import numpy as np
import pytest
from support.coal_judge import densely, judge_of, pose
from support.judge import pose_of, random_joints
from support.motion_judge import assert_within_limits, halts, interpolate
from support.motions import narrowed
from support.scenes import (
    OPEN_HAND,
    READY,
    crane,
    joint,
    link,
    panda,
    panda_scene,
    robot,
    scatter,
    ur5,
)

from ik_geometric import Arm, InputError, Scene
from ik_geometric.motion import (
    MotionLimits,
    Obstacle,
    PathError,
    move_joints,
    plan_motion,
    plan_path,
)

LEFT, RIGHT = np.add(READY, [1.0, 0.6, 0, 0, 0, 0, 0]), np.add(READY, [-1.0, 0.6, 0, 0, 0, 0, 0])


@pytest.fixture
def walled():
    scene = panda_scene()
    scene.add_box("wall", [0.5, 0.02, 0.6], pose([0.55, 0, 0.3]))
    scene.add_box("floor", [3, 3, 0.1], pose([0, 0, -0.05]))
    return scene


def blocked_moves(arm, scene, rng, count):
    """Pairs of postures with a known way between them, by a third, but no straight one."""

    def is_open(a, b):
        try:
            return bool(move_joints(arm, a, b, scene=scene))
        except PathError:
            return False

    while count:
        a, via, b = rows = random_joints(arm, 3, rng) * 0.7 + 0.15 * np.nan_to_num(
            arm.limits, posinf=0, neginf=0
        ).sum(axis=1)
        if scene.is_free(rows).all() and not is_open(a, b) and is_open(a, via) and is_open(via, b):
            count -= 1
            yield a, via, b


@pytest.mark.parametrize("make", [ur5, crane, lambda: Arm.bundled("spherical_chain")])
def test_random_problems_are_solved_without_a_contact_or_a_halt(make):
    arm, rng = make(), np.random.default_rng(0)
    scene, rest = scatter(Scene(arm, margin=0.005), rng, 10), np.zeros(len(arm.limits))
    scene.add_cylinder("rod", 0.01, 0.1, arm.fk(rest) @ pose([0.02, 0, 0.05]))
    scene.attach("rod", rest)
    judge, ratios = judge_of(arm, scene), []
    for start, via, goal in blocked_moves(arm, scene, rng, 3):
        path, trajectory = plan_path(arm, start, goal, scene), plan_motion(arm, start, goal, scene)
        np.testing.assert_array_equal(path[[0, -1]], [start, goal])
        np.testing.assert_array_equal(path, plan_path(arm, start, goal, scene))
        np.testing.assert_array_equal(trajectory.positions[-1], goal)
        q = assert_within_limits(trajectory, MotionLimits.from_arm(arm), start, per_segment=3)[1]
        assert not judge.touches([*q, *densely(path, 0.03)], margin=0.005).any()
        assert not len(halts(trajectory))
        lengths = [
            np.linalg.norm(np.diff(each, axis=0), axis=1).sum()
            for each in (path, [start, via, goal])
        ]
        ratios.append(lengths[0] / lengths[1])
    assert np.mean(ratios) < 0.9


def test_a_straight_move_is_taken_where_it_is_free(walled):
    near = LEFT + 0.1
    np.testing.assert_array_equal(plan_path(panda(), LEFT, near, walled), [LEFT, near])
    planned, straight = plan_motion(panda(), LEFT, near, walled), move_joints(panda(), LEFT, near)
    np.testing.assert_array_equal(planned.times, straight.times)
    assert plan_motion(panda(), LEFT, LEFT, walled).duration < 0.1


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({}, [0, 1, 2, 3]),
        ({"match": "position"}, [3]),
        ({"match": "position_and_z_axis", "axis": (1, 0, 0)}, [0, 3]),
    ],
)
def test_a_pose_or_a_part_of_one_is_reached_around_a_wall(walled, options, columns):
    arm, target = panda(), panda().fk(RIGHT)
    trajectory = plan_motion(arm, LEFT, target, walled, speed_scale=0.5, **options)
    q = assert_within_limits(
        trajectory, MotionLimits.from_arm(arm).scaled(0.5), LEFT, per_segment=2
    )[1]
    np.testing.assert_allclose(pose_of(arm, q[-1])[:, columns], target[:, columns], atol=1e-9)
    assert not judge_of(arm, walled, joints=OPEN_HAND).touches(q).any()


def turntable(limits=(-6, 6)):
    bead = link("bead", ('<sphere radius="0.05"/>', "1 0 0"))
    text = robot(link("base"), bead, joint("j", "revolute", "base", "bead", limits=limits))
    scene = Scene(arm := Arm.from_urdf_text(text))
    scene.add_sphere("post", 0.1, [1, 0, 0])
    return arm, scene


def test_a_pose_is_reached_on_another_revolution_where_the_nearest_is_cut_off():
    arm, scene = turntable()
    path = plan_path(arm, [-0.5], arm.fk([0.5]), scene)
    assert path[-1, 0] == pytest.approx(0.5 - 2 * np.pi)
    np.testing.assert_array_equal(plan_path(arm, [-0.5], [[0.5], [-3.0]], scene)[-1], [-3.0])


def test_a_timeout_says_that_it_proves_nothing_and_a_cancel_ends_the_search():
    arm, scene = turntable((-3, 3))
    with pytest.raises(PathError, match=r"0\.05 s\. A search proves nothing"):
        plan_path(arm, [-0.5], [0.5], scene, timeout=0.05)
    answers = iter([False, False, True])
    with pytest.raises(PathError, match="cancelled"):
        plan_path(arm, [-0.5], [0.5], scene, timeout=1e6, cancelled=lambda: next(answers))


def test_an_end_in_contact_is_reported_with_its_pair():
    arm, scene = turntable()
    for start, goal, words in (([0], [1], "start"), ([1], [0], "goal"), ([1], arm.fk([0]), "goal")):
        with pytest.raises(PathError, match=f"{words}.*'bead' touches 'post'") as caught:
            plan_motion(arm, start, goal, scene)
        assert (caught.value.reason, caught.value.pair) == (Obstacle.COLLISION, ("bead", "post"))


def test_the_path_keeps_within_narrower_limits(walled):
    limits = narrowed(panda(), panda_joint2=(-0.9, 0.0), panda_joint3=(-0.1, 0.1))
    assert_within_limits(plan_motion(panda(), LEFT, RIGHT, walled, limits=limits), limits, LEFT)


def test_a_goal_a_hair_from_an_obstacle_is_reached(walled):
    walled.add_box("shelf", [0.1, 0.1, 0.02], panda().fk(RIGHT) @ pose([0, 0, 0.2]))
    gap = walled.distance(RIGHT)
    walled.move("shelf", panda().fk(RIGHT) @ pose([0, 0, 0.2 - gap + 3e-4]))
    q = interpolate(plan_motion(panda(), LEFT, RIGHT, walled), per_segment=3)[1]
    assert walled.distance(q[-1]) < 4e-4
    assert not judge_of(panda(), walled, joints=OPEN_HAND).touches(q).any()


@pytest.mark.parametrize(
    ("goal", "options", "message"),
    [
        ([1, 2], {}, "goal must be 1 joint values or a 4x4 pose"),
        ([7], {}, "j at 7, outside its limits"),
        (pose([5, 0, 0]), {}, "goal cannot be met"),
        ([1], {"timeout": 0}, "timeout must be positive"),
        ([1], {"match": "all"}, "match must be one of"),
    ],
)
def test_bad_input_names_its_cause(goal, options, message):
    arm, scene = turntable()
    with pytest.raises(InputError, match=message):
        plan_path(arm, [0.5], goal, scene, **options)


def test_a_pose_is_met_without_flipping_the_shoulder():
    arm, start = Arm.bundled("motoman_like"), np.array([0.57, 0.73, 0.54, -2.55, 1.32, -0.17])
    scene = Scene(arm)
    scene.add_box("wall", [0.5, 0.05, 0.5], pose([0.8, 0, 0.25]))
    path = plan_path(arm, start, pose([0.8, -0.45, 0.3], [np.pi, 0, 0]), scene)
    assert len(path) > 2 and np.ptp(path[:, :3], axis=0).max() < 1.5


def test_a_redundant_arm_meets_a_pose_within_narrowed_limits():
    arm, rng = panda(), np.random.default_rng(0)
    position = arm.with_soft_limits().limits.copy()
    position[2] = -0.05, 0.05
    limits, scene = replace(MotionLimits.from_arm(arm), position=position), panda_scene()
    goals = rng.uniform(*position.T, (40, 7))
    for goal in goals[scene.is_free(goals)]:
        path = plan_path(arm, READY, arm.fk(goal), scene, limits=limits)
        np.testing.assert_allclose(arm.fk(path[-1]), arm.fk(goal), atol=1e-9)
        assert np.abs(path[:, 2]).max() <= 0.05


def test_only_the_joint_that_must_goes_the_long_way_round():
    arm, scene = crane(), Scene(crane())
    scene.add_box("wall", [3, 0.02, 5], pose([1.1, 0, 0]))
    scene.allow("wall", "carriage")
    start, goal = np.array([-0.7, 1.3, 0]), np.array([-0.7, -1.3, 0])
    path = plan_path(arm, start, arm.fk(goal), scene)
    np.testing.assert_allclose(path[-1], np.add(goal, [0, 2 * np.pi, 0]), atol=1e-9)


def test_wrap_takes_a_continuous_joint_whichever_way_round_is_open():
    arm, scene = crane(), Scene(crane())
    scene.add_box("wall", [3, 0.02, 5], pose([1.1, 0, 0]))
    scene.allow("wall", "carriage")
    for slew in (2.5, 1.3):  # the wall blocks the long way, and then the short way
        start, goal = [-0.7, slew, 0], [-0.7, -slew - 4 * np.pi, 0]
        path = plan_path(arm, start, goal, scene, wrap=True)
        np.testing.assert_allclose(path[-1], [-0.7, 2 * np.pi - slew, 0], atol=1e-12)
    with pytest.raises(PathError, match="`wrap` allows"):
        plan_path(arm, [-0.7, 2.5, 0], [-0.7, -2.5, 0], scene, timeout=0.02)


def test_a_refusal_in_an_empty_scene_blames_no_obstacles():
    ball = ('<sphere radius="0.05"/>', "1 0 0")
    text = robot(
        link("base", ball),
        link("hub"),
        link("bead", ball),
        joint("turn", "revolute", "base", "hub"),
        joint("lift", "prismatic", "hub", "bead", limits=(0, 0.01)),
    )
    arm = Arm.from_urdf_text(text)
    with pytest.raises(PathError, match="does not touch itself") as caught:
        plan_path(arm, [-1, 0], [1, 0], Scene(arm), timeout=0.02)
    assert "obstacle" not in str(caught.value)


def test_a_wire_that_samples_would_miss_is_gone_around():
    bead = link("bead", ('<sphere radius="0.001"/>', "0 0 0"))
    text = robot(
        link("base"),
        link("slide"),
        bead,
        joint("x", "prismatic", "base", "slide", axis="1 0 0", limits=(-1, 1)),
        joint("y", "prismatic", "slide", "bead", axis="0 1 0", limits=(-1, 1)),
    )
    arm = Arm.from_urdf_text(text)
    scene = Scene(arm)
    scene.add_box("wire", [0.001, 1.8, 0.001], pose([0.013, 0, 0]))
    for rows in (
        plan_path(arm, [-0.5, 0], [0.5, 0], scene),
        interpolate(plan_motion(arm, [-0.5, 0], [0.5, 0], scene))[1],
    ):
        before = np.flatnonzero(np.diff(rows[:, 0] > 0.013))
        assert len(before)
        for a, b in zip(rows[before], rows[before + 1], strict=True):
            assert abs(a[1] + (b[1] - a[1]) * (0.013 - a[0]) / (b[0] - a[0])) > 0.901
