"""Moves, lines and arcs as one motion, and steps that make no sense."""

import itertools

import numpy as np
import pytest
from support.cells import IN_BIN, LYING, assert_sound, cell, grasps_of, slowest_on_the_way
from support.coal_judge import pose
from support.motion_judge import halts, tool_speeds
from support.scenes import READY, panda, ur5

from ik_geometric import Arm, Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import Arc, Line, MotionLimits, Move, PathError, Pick, Place, plan_job

START = np.array([0, -1.57, 1.57, -1.57, -1.57, 0])


def at(*shift):
    return pose(shift) @ ur5().fk(START)


def plan(steps, scene=None, start=START):
    limits = MotionLimits.from_arm(ur5(), jerk=500.0)
    job = plan_job(ur5(), start, steps, scene, limits, timeout=100)
    (q,) = assert_sound(ur5(), job, start, limits)
    return job, (ur5().fk(q) - at(0, 0, 0))[:, :3, 3]


@pytest.mark.parametrize("with_scene", [False, True])
@pytest.mark.parametrize("blend", [0.0, 0.03, 5.0])
def test_the_arm_halts_only_at_a_corner_with_no_blend(with_scene, blend):
    corners = [(0.1, 0.2, 0), (-0.1, 0.3, 0.1), (-0.1, 0.1, 0.1), (0, 0.1, -0.1), (0, -0.2, 0)]
    kinds = [Move, Move, Line, Line, Move]
    steps = [kind(at(*corner), blend) for kind, corner in zip(kinds, corners, strict=True)]
    job, points = plan(steps, Scene(ur5()) if with_scene else None)
    (motion,) = job.motions
    assert len(halts(motion)) == (0 if blend else 4)
    assert not blend or slowest_on_the_way(motion) > 0.01
    for corner in corners:
        assert np.linalg.norm(points - corner, axis=1).min() <= blend + 1e-9
    assert np.abs(points[-1] - corners[-1]).max() < 1e-9
    assert job.stages[0].steps.tolist() == [0, 1, 2, 3, 4]


def test_an_arc_is_a_true_circle_at_a_steady_speed():
    line = Line(at(0.1, 0, 0), tool_speed=0.05)
    arc = Arc(at(0.15, 0.05, 0)[:3, 3], at(0.1, 0.1, 0), tool_speed=0.05)
    job, points = plan([line, arc])
    on_arc = points[points[:, 0] > 0.1]
    assert np.abs(np.linalg.norm(on_arc - (0.1, 0.05, 0), axis=1) - 0.05).max() < 1e-4
    assert not len(halts(job.motions[0]))
    assert tool_speeds(ur5().fk, job.motions[0]).max() <= 0.05


def test_the_revolution_is_chosen_so_that_a_later_line_works():
    """From the nearest solution, the lines would turn the last joint past its limit."""
    start = np.append(START[:5], 5.5)
    first = pose([0.05, 0, 0]) @ ur5().fk(start)
    arm = ur5().narrowed(np.column_stack([[*START[:5] - 1, -7], [*START[:5] + 1, 7]]))
    steps = [Move(first), Line(first @ pose(rpy=[0, 0, 2]))]
    (motion,) = plan_job(arm, start, steps).motions
    assert abs(motion.positions[-1, 5] - (7.5 - 2 * np.pi)) < 0.1


def test_a_line_that_fails_names_its_step():
    with pytest.raises(PathError, match=r"Step 3 \(Line\) fails on the path.*reach") as raised:
        plan([Move(at(0, 0.1, 0)), Line(at(0, 0.2, 0)), Line(at(2, 0, 0)), Move(START)])
    assert raised.value.step == 2


def test_a_goal_that_touches_or_is_past_a_limit_names_its_step():
    scene = Scene(ur5())
    scene.add_sphere("lamp", 0.05, at(0, 0.3, 0)[:3, 3])
    with pytest.raises(PathError, match=r"Step 2 \(Move\) fails at the goal.*'lamp'"):
        plan([Line(at(0, 0, 0.05)), Move(at(0, 0.3, 0))], scene)
    with pytest.raises(PathError, match=r"Step 1 \(Move\).*outside the joint limits"):
        plan([Move(START + 20)])


def test_a_goal_that_is_cut_off_ends_when_cancelled():
    """Only the first joint can move far, and a post is in its way."""
    arm = ur5().narrowed(np.column_stack([[-1, *START[1:] - 0.01], [1, *START[1:] + 0.01]]))
    scene = Scene(arm)
    scene.add_cylinder("post", 0.05, 2, at(0, 0, 0))
    start, goal = (np.append(side, START[1:]) for side in (-0.9, 0.9))
    looks = itertools.count()
    with pytest.raises(PathError, match="proves nothing") as raised:
        plan_job(arm, start, [Move(goal)], scene, timeout=100, cancelled=lambda: next(looks) > 40)
    assert raised.value.step == 0


def test_a_job_that_goes_nowhere_rests():
    arm, straight_wrist = Arm.bundled("motoman_like"), np.array([0.3, 0.2, 0.1, 0.4, 0, 0.2])
    steps = [Move(straight_wrist), Move(arm.fk(straight_wrist).round(6))]
    (motion,) = plan_job(arm, straight_wrist, steps, Scene(arm)).motions
    assert np.abs(motion.positions - straight_wrist).max() < 1e-4


GRASPS = grasps_of(LYING)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (list, "one or more"),
        (lambda: [READY], "step 1 is a ndarray"),
        (lambda: [Move([0, 0])], r"Step 1 \(Move\): goal must be 7"),
        (lambda: [Move(READY, blend=-1)], "blend must be"),
        (lambda: [Line(np.ones((4, 4)))], "not a pose"),
        (lambda: [Line(LYING, tool_speed=0)], "tool_speed"),
        (lambda: [Arc([0, 0, np.nan], LYING)], "via"),
        (lambda: [Line(LYING), Arc(LYING[:3, 3], IN_BIN)], r"Step 2 \(Arc\).*three different"),
        (lambda: [Arc(panda().fk(READY)[:3, 3], IN_BIN)], r"Step 1 \(Arc\).*three different"),
        (lambda: [Pick("prat", GRASPS)], "did you mean 'part'"),
        (lambda: [Pick("part", [])], "grasps must be"),
        (lambda: [Pick("part", [GRASPS[0], 2 * GRASPS[1]])], r"grasps\[1\]"),
        (lambda: [Pick("part", GRASPS, {"thumb": 0})], "Step 1.*thumb"),
        (lambda: [Pick("part", GRASPS), Pick("tray", GRASPS)], "Step 2.*still holds 'part'"),
        (lambda: [Place("part", IN_BIN)], "not held"),
        (lambda: [Pick("part", GRASPS), Place("tray", IN_BIN)], "holds 'part', not 'tray'"),
    ],
)
def test_steps_that_make_no_sense_are_refused(steps, words):
    with pytest.raises(InputError, match=words):
        plan_job(panda(), READY, steps(), cell())


def test_some_steps_need_a_scene():
    for step in (Pick("part", GRASPS), Move(READY, max_tilt=0.1)):
        with pytest.raises(InputError, match="give a scene"):
            plan_job(panda(), READY, [step])
