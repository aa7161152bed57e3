"""Motions are certified over their whole length."""

import pickle

import numpy as np
import pytest
from support.coal_judge import densely, judge_of, pose
from support.judge import random_joints
from support.motion_judge import interpolate, shifted
from support.motions import followed
from support.scenes import (
    OPEN_HAND,
    READY,
    crane,
    joint,
    link,
    open_bin,
    panda,
    panda_scene,
    robot,
    scatter,
    ur5,
)

from ik_geometric import Arm, Scene
from ik_geometric.motion import (
    Obstacle,
    PathError,
    Trajectory,
    first_contact,
    follow_path,
    move_joints,
    move_line,
)
from ik_geometric.motion.contacts import contact_while_moving

DOWN = np.array([0.0, -1.4, 1.6, -1.77, -1.57, 0.0])


def refusal(function, *arguments, **options):
    with pytest.raises(PathError) as caught:
        function(*arguments, **options)
    assert caught.value.reason is Obstacle.COLLISION
    return caught.value


def needle():
    """A 0.2 mm bead on a 2 m arm."""
    bead = link("bead", ('<sphere radius="1e-4"/>', "2 0 0"))
    return Arm.from_urdf_text(robot(link("base"), bead, joint("j", "revolute", "base", "bead")))


def test_a_thin_plate_that_samples_step_over_is_found():
    arm = needle()
    scene = Scene(arm)
    scene.add_box(
        "foil", [0.1, 1e-5, 0.1], pose([2 * np.cos(0.7), 2 * np.sin(0.7), 0], [0, 0, 0.7])
    )
    assert scene.is_free(np.linspace([-1], [2], 1001)).all()
    error = refusal(move_joints, arm, [-1], [2], scene=scene)
    assert error.fraction == pytest.approx(1.7 / 3, abs=1e-4) and error.pair == ("bead", "foil")
    assert "'bead' touches 'foil'" in str(error) and "planned" in str(error)
    assert pickle.loads(pickle.dumps(error)).pair == error.pair
    move_joints(arm, [-1], [0.6995], scene=scene)


def test_a_contact_with_itself_is_found_before_one_with_an_obstacle_just_beyond():
    text = robot(
        link("base", ('<sphere radius="1e-3"/>', "1 0 0")),
        link("hub"),
        link("bead", ('<sphere radius="1e-3"/>', "1 0 0")),
        joint("lift", "prismatic", "base", "hub"),
        joint("swing", "revolute", "hub", "bead"),
    )
    arm = Arm.from_urdf_text(text)
    scene = Scene(arm)
    scene.add_box("wall", [4, 2, 1], pose([0, 1.01, 0]))
    for start in np.linspace(-2, -1, 10):
        error = refusal(move_joints, arm, [0, start], [0, 1], scene=scene)
        assert error.pair == ("base", "bead")


def test_the_curve_between_two_points_is_the_one_that_the_controller_draws():
    scene = Scene(needle())
    scene.add_sphere("post", 0.01, [2 * np.cos(0.3), 2 * np.sin(0.3), 0])
    ends, there_and_back = ([0, 1], [[0], [0]]), [[1], [-1]]
    assert first_contact(Trajectory(("j",), *ends, there_and_back), scene) is None  # out to 0.25
    contact = first_contact(Trajectory(("j",), *ends, there_and_back, [[0], [0]]), scene)  # 0.3125
    assert contact.pair == ("bead", "post") and contact.time < 0.5
    assert contact.q[0] == pytest.approx(0.3 - 0.0101 / 2, abs=1e-4)


@pytest.mark.parametrize("make", [ur5, crane])
def test_random_joint_moves_are_refused_just_where_coal_sees_the_first_contact(make):
    arm, rng, outcomes = make(), np.random.default_rng(0), []
    scene = scatter(Scene(arm), rng, 12)
    judge, starts = judge_of(arm, scene), random_joints(arm, 200, rng)
    for start in starts[scene.is_free(starts)][:14]:
        goal = np.clip(start + rng.normal(0, 0.6, len(start)), *arm.limits.T)
        try:
            move_joints(arm, start, goal, scene=scene)
        except PathError as error:
            goal = start + error.fraction * (goal - start)
            assert judge.touches([goal], within=1e-4)[0]
            goal -= 1e-5 * (goal - start)
            outcomes.append(False)
        else:
            outcomes.append(True)
        assert not judge.touches(densely([start, goal], 0.01)).any()
    assert 2 <= sum(outcomes) <= len(outcomes) - 2


def test_a_start_that_touches_may_leave_but_not_touch_anew():
    arm = needle()
    scene = Scene(arm)
    scene.add_sphere("first", 0.1, [2, 0, 0])
    move_joints(arm, [0], [0.01], scene=scene)
    move_joints(arm, [0], [1], scene=scene)
    out_and_back = Trajectory(("j",), [0, 1, 2], [[0], [1], [0]])
    assert first_contact(out_and_back, scene).time == pytest.approx(1.95, abs=1e-3)
    scene.add_sphere("second", 0.01, [2, 0.05, 0])
    assert refusal(move_joints, arm, [0], [1], scene=scene).pair == ("bead", "second")


def test_a_start_within_the_margin_may_not_come_closer():
    arm = needle()
    scene = Scene(arm, margin=0.1)
    scene.add_sphere("post", 0.01, [2, 0.06, 0])
    move_joints(arm, [0], [-1], scene=scene)
    error = refusal(move_joints, arm, [0], [1], scene=scene)
    assert "'bead' comes still closer to 'post'" in str(error) and error.fraction < 2e-3


def test_a_line_says_where_and_what_would_touch():
    arm, scene, tool = ur5(), Scene(ur5()), ur5().fk(DOWN)
    scene.add_box("table", [2, 2, 0.1], pose([0, 0, tool[2, 3] - 0.25]))
    scene.allow("table", "shoulder_link"), scene.allow("table", "upper_arm_link")
    gap = judge_of(arm, scene, [("table", "shoulder_link"), ("table", "upper_arm_link")]).distance(
        DOWN
    )
    error = refusal(move_line, arm, DOWN, shifted(tool, 0, 0, -0.25), scene=scene)
    assert error.pair[1] == "table" and "touches 'table'" in str(error)
    assert error.fraction == pytest.approx(gap / 0.25, abs=1e-3)
    followed(arm, DOWN, shifted(tool, 0, 0, 1e-3 - gap), scene=scene)


def test_a_redundant_arm_swings_its_elbow_past_an_obstacle():
    arm, scene = panda(), panda_scene()
    goal = shifted(arm.fk(READY), 0.25, 0, 0)
    blind = move_line(arm, READY, goal)
    scene.add_sphere("lamp", 0.05, [0.1, 0.15, 0.62])
    assert scene.is_free(READY) and first_contact(blind, scene)
    q = interpolate(followed(arm, READY, goal, scene=scene), per_segment=2)[1]
    assert not judge_of(arm, scene, joints=OPEN_HAND).touches(q).any()


def test_an_approach_goes_around_to_a_solution_that_stays_free():
    arm, scene = ur5(), Scene(ur5())
    first = arm.fk(np.add(DOWN, [1.8, 0, 0, 0, 0, 0]))
    scene.add_box("floor", [3, 3, 0.1], pose([0, 0, -0.06]))
    scene.add_cylinder("post", 0.04, 0.6, pose([0.3, 0.48, 0.3]))
    poses = [first, shifted(first, 0, 0, -0.1)]
    assert first_contact(follow_path(arm, DOWN, poses, approach=True), scene)
    trajectory = follow_path(arm, DOWN, poses, approach=True, scene=scene)
    np.testing.assert_allclose(arm.fk(trajectory.positions[-1]), poses[1], atol=1e-9)
    assert not judge_of(arm, scene).touches(interpolate(trajectory, per_segment=3)[1]).any()

    scene.add_sphere("lamp", 0.02, first[:3, 3])
    assert refusal(follow_path, arm, DOWN, poses, approach=True, scene=scene).pair[1] == "lamp"


@pytest.mark.parametrize("margin", [0.0, 0.005])
def test_a_part_that_rests_in_a_bin_may_lift_or_slide_but_not_pass_through(margin):
    arm, scene, tool = ur5(), Scene(ur5(), margin=margin), ur5().fk(DOWN)
    scene.add_mesh("bin", open_bin([0.3, 0.3, 0.05]), pose(np.add(tool[:3, 3], [0, 0, -0.175])))
    scene.add_box("part", [0.04, 0.04, 0.2], pose(np.add(tool[:3, 3], [0, 0, -0.1])))
    scene.attach("part", DOWN)
    assert scene.contacts(DOWN) == [("part", "bin")]
    for way in ((0, 0, 0.1), (0.1, 0, 0)):
        followed(arm, DOWN, shifted(tool, *way), scene=scene)
    for way, metres in (((0, 0, -0.1), 0.0), ((0, 0.2, 0), 0.13)):
        error = refusal(move_line, arm, DOWN, shifted(tool, *way), scene=scene)
        assert error.pair == ("part", "bin")
        assert error.fraction * np.linalg.norm(way) == pytest.approx(metres, abs=1.5e-3)


@pytest.mark.parametrize("margin", [0.0, 0.005])
@pytest.mark.parametrize("depth", [0.004, 0.015, 0.06])
def test_a_part_that_is_deep_in_a_wall_may_back_out_or_slide_but_not_go_on(depth, margin):
    arm, scene, tool = ur5(), Scene(ur5(), margin=margin), ur5().fk(DOWN)
    scene.add_box("part", [0.14, 0.14, 0.2], pose(np.add(tool[:3, 3], [0, 0, -0.1])))
    scene.attach("part", DOWN)
    scene.add_box("wall", [0.4, 0.4, 0.01], pose(np.add(tool[:3, 3], [0, 0, depth - 0.205])))
    for way in ((0, 0, 0.1), (0.05, 0, 0.02), (0, 0.05, 0)):
        followed(arm, DOWN, shifted(tool, *way), scene=scene)
    error = refusal(move_line, arm, DOWN, shifted(tool, 0, 0, -0.1), scene=scene)
    assert "'part' sinks deeper into 'wall'" in str(error)
    assert 0.1 * error.fraction < 0.001 + 0.04 * depth


def test_a_peg_that_rubs_in_a_narrow_slot_may_be_drawn_out_but_not_pushed_aside():
    arm, scene, tool = ur5(), Scene(ur5()), ur5().fk(DOWN)
    scene.add_box("peg", [0.02, 0.02, 0.2], pose(np.add(tool[:3, 3], [0, 0, -0.1])))
    scene.attach("peg", DOWN)
    scene.add_mesh("slot", open_bin([0.021, 0.1, 0.1]), pose(np.add(tool[:3, 3], [6e-4, 0, -0.2])))
    assert scene.contacts(DOWN) == [("peg", "slot")]
    followed(arm, DOWN, shifted(tool, 0, 0, 0.07), scene=scene)
    assert refusal(move_line, arm, DOWN, shifted(tool, -0.1, 0, 0), scene=scene).fraction < 0.01


def test_an_arm_that_is_folded_into_itself_may_unfold_but_not_fold_through():
    text = robot(
        link("base", ('<box size="0.01 0.2 0.2"/>', "0.005 1 0")),
        link("upper"),
        link("hand", ('<sphere radius="0.05"/>', "0.5 0 0")),
        joint("shoulder", "revolute", "base", "upper"),
        joint("elbow", "revolute", "upper", "hand", "0.5 0 0"),
    )
    arm = Arm.from_urdf_text(text)
    scene, start = Scene(arm), [np.arccos(0.05), 0]  # 10 mm in
    assert scene.contacts(start) == [("base", "hand")]
    for goal in ([1, 0], [start[0], -0.5]):
        move_joints(arm, start, goal, scene=scene)
    error = refusal(move_joints, arm, start, [start[0] + 0.5, 0], scene=scene)
    assert 0.5 * error.fraction < 0.0015


@pytest.mark.parametrize("overshoot", [0.005, 0.05])
def test_a_move_that_went_too_far_may_be_retraced(overshoot):
    arm, rng = ur5(), np.random.default_rng(2)
    scene, starts = scatter(Scene(arm), rng, 12), random_joints(arm, 100, rng)
    starts, retraced = starts[scene.is_free(starts)], 0
    for start, goal in zip(starts[:20], starts[20:], strict=False):
        if contact := first_contact(move_joints(arm, start, goal), scene):
            stuck = contact.q + overshoot * (goal - start) / np.linalg.norm(goal - start)
            if not scene.is_free(np.linspace(contact.q, stuck)).any():
                move_joints(arm, stuck, start, scene=scene)
                retraced += 1
    assert retraced >= 15


def test_fingers_are_certified_between_two_values_that_are_both_free():
    scene, closed = panda_scene(), {"panda_finger_joint1": 0.0}
    assert contact_while_moving(scene, READY, closed) is None
    scene.add_sphere("wire", 1e-3, (panda().fk(READY) @ pose([0, 0.035, 0.105]))[:3, 3])
    assert contact_while_moving(scene, READY, closed) == ("panda_leftfinger", "wire")
    assert scene.is_free(READY) and scene.joints == OPEN_HAND
    scene.set_joints(closed)
    assert scene.is_free(READY)


@pytest.mark.parametrize(("depth", "is_grazing"), [(-0.01, True), (0, True), (0.002, False)])
def test_a_part_that_rests_is_told_from_one_that_is_sunk(depth, is_grazing):
    scene = Scene(needle(), margin=0.02)
    scene.add_box("table", [9, 9, 1], pose([0, 0, depth - 0.5001]))
    assert scene.snapshot().is_grazing(np.zeros(1), ("table", "bead")) == is_grazing
