"""Quick motions, and curves that join what comes before and after them."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import BPoly
from support.coal_judge import judge_of, pose
from support.motion_judge import assert_within_limits, halts
from support.scenes import OPEN_HAND, READY, panda, panda_scene, ur5

from ik_geometric import Scene
from ik_geometric.motion import MotionLimits, PathError, move_joints, plan_motion
from ik_geometric.motion.planning.curves import quick_curve
from ik_geometric.motion.planning.upright import Upright

LEFT = np.add(READY, [1.0, 0.6, 0, 0, 0, 0, 0])
RIGHT = np.add(READY, [-1.0, 0.6, 0, 0, 0, 0, 0])


def brisk(arm):
    return MotionLimits(arm.joint_names, arm.limits, arm.velocity_limits, 15.0, 500.0)


@pytest.fixture
def walled():
    scene = panda_scene()
    scene.add_box("wall", [0.5, 0.02, 0.4], pose([0.55, 0, 0.2]))
    return scene


def test_joints_with_time_to_spare_make_the_detour_for_next_to_nothing(walled):
    arm = panda()
    limits = brisk(arm)
    with pytest.raises(PathError):
        move_joints(arm, LEFT, RIGHT, scene=walled)
    motion = plan_motion(arm, LEFT, RIGHT, walled, limits=limits)
    q = assert_within_limits(motion, limits, LEFT, per_segment=3)[1]
    assert not judge_of(arm, walled, joints=OPEN_HAND).touches(q).any()
    assert not len(halts(motion))
    assert motion.duration < 1.04 * move_joints(arm, LEFT, RIGHT, limits=limits).duration


def test_of_two_goals_the_quicker_is_taken_and_not_the_nearer():
    arm = ur5()
    start = np.array([0, -1.5, 1.0, -1.0, -1.5, 0])
    nearer = np.add(start, [1.0, 0, 0, 0, 0, 0])
    quicker = np.add(start, [0.7, 0, 0, 0.7, 0.7, 0.7])
    motion = plan_motion(arm, start, [nearer, quicker], Scene(arm), limits=brisk(arm))
    np.testing.assert_array_equal(motion.positions[-1], quicker)


def test_a_redundant_arm_meets_a_pose_sooner_than_by_the_nearest_solution():
    arm = panda()
    target = arm.fk(np.add(READY, [1.6, 0.5, 0, 0.3, 0, 0, 0]))
    motion = plan_motion(arm, READY, target, panda_scene(), limits=brisk(arm))
    np.testing.assert_allclose(arm.fk(motion.positions[-1]), target, atol=1e-9)
    members = np.vstack(arm.self_motion(target, 0.05))
    durations = [move_joints(arm, READY, q, limits=brisk(arm)).duration for q in members]
    assert motion.duration < 1.05 * min(durations)


@pytest.mark.parametrize("max_tilt", [None, 0.035])
@pytest.mark.parametrize(("leaves", "arrives"), [*itertools.product([False, True], repeat=2)])
def test_a_curve_leaves_and_arrives_along_the_given_directions(walled, leaves, arrives, max_tilt):
    arm = panda()
    goals = np.array([(LEFT + RIGHT) / 2, RIGHT])  # the first is in the wall
    rising, *sinking = (np.linalg.pinv(arm.jacobian(q))[:, 2] for q in (LEFT, *goals))
    curve = quick_curve(
        arm,
        walled.snapshot(),
        brisk(arm),
        LEFT,
        goals,
        leaving=rising if leaves else None,
        arriving=-np.array(sinking) if arrives else None,
        upright=max_tilt and Upright.at(arm, LEFT, max_tilt),
    )
    count = curve.stretch.controls.shape[1]
    spline = BPoly(curve.stretch.controls, np.arange(count + 1))
    assert curve.goal == 1
    np.testing.assert_allclose(spline([0, count]), [LEFT, RIGHT], atol=1e-14)
    for is_given, place, direction in ((leaves, 0, rising), (arrives, count, -sinking[1])):
        if is_given:
            tangent = spline(place, 1) / np.linalg.norm(spline(place, 1))
            np.testing.assert_allclose(tangent, direction / np.linalg.norm(direction), atol=1e-9)
    joins = np.arange(1, count)
    np.testing.assert_allclose(spline(joins - 1e-9, 1), spline(joins + 1e-9, 1), atol=1e-6)
    rows = spline(np.linspace(0, count, 150))
    assert not judge_of(arm, walled, joints=OPEN_HAND).touches(rows).any()
    ups = arm.fk(rows)[:, 2, :3]
    assert (ups @ ups[0]).min() >= np.cos(max_tilt or np.pi)
