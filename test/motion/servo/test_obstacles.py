"""With a scene, judged by Coal."""

import numpy as np
import pytest
from support.coal_judge import densely, judge_of, pose
from support.judge import random_joints
from support.manual import code_blocks
from support.scenes import OPEN_HAND, READY, panda, panda_scene, scatter, ur5
from support.servos import PERIOD, UR5_HOME, Recorder, brisk_limits, glide, shifted

from ik_geometric import Scene
from ik_geometric.motion import Servo, first_contact

MARGIN = 0.005
TIP = ur5().fk(UR5_HOME)


def recorder(scene, jerk=np.inf, **options):
    return Recorder(Servo(ur5(), UR5_HOME, PERIOD, scene, brisk_limits(ur5(), jerk), **options))


def with_box(name, size, centre):
    scene = Scene(ur5())
    scene.set_margin(MARGIN)
    scene.add_box(name, size, pose(centre))
    return scene


def with_table(below=0.2):
    return with_box("table", [0.4, 2, 0.1], TIP[:3, 3] - [0, 0, below + 0.05])


def assert_clear(run, scene):
    judge = judge_of(ur5(), scene)
    assert not judge.touches(densely(run.history, 0.01), margin=MARGIN - 1e-5).any()


@pytest.mark.parametrize("jerk", [np.inf, 200.0])
@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_wild_targets_touch_nothing_and_always_leave_a_clear_stop(name, jerk):
    rng = np.random.default_rng(3)
    arm, home, scene = (
        (ur5(), UR5_HOME, Scene(ur5())) if name == "ur5" else (panda(), READY, panda_scene())
    )
    scatter(scene, rng, 18)
    for _, obstacle in scene.contacts(home):
        if obstacle in scene.objects:
            scene.remove(obstacle)
    run = Recorder(Servo(arm, home, PERIOD, scene, brisk_limits(arm, jerk)))
    postures, statuses = [], set()
    for target in arm.fk(random_joints(arm, 16, rng)):
        run.run([target] * rng.integers(5, 90))
        statuses |= run.statuses
        stop = run.servo.stopping_trajectory()
        assert first_contact(stop, scene) is None
        postures += list(stop.positions[::3])
    postures += list(densely(run.history, 0.03))
    judge = judge_of(arm, scene, joints=OPEN_HAND if name == "panda" else None)
    assert not judge.touches(postures).any()
    assert "collision" in statuses
    assert np.ptp(run.history, axis=0).max() > 1


@pytest.mark.parametrize("jerk", [np.inf, 500.0])
def test_blocked_it_slides_and_backs_away_at_full_speed(jerk):
    scene = with_table()
    run = recorder(scene, jerk)
    down = glide(TIP, [0, 0, -0.25], 1.5)
    along = glide(down[-1], [0, 0.3, 0], 1.5)
    tips = run.tips(down + along + along[-1:] * 50)
    assert np.abs(tips[150:300, 1, 3] - np.array(along)[:, 1, 3]).max() < 0.01
    assert tips[-1, 2, 3] == pytest.approx(TIP[2, 3] - 0.2 + MARGIN, abs=0.005)
    assert run.steps[-1].status == "collision" and run.steps[-1].contact[1] == "table"
    assert np.abs(run.steps[-1].velocities).max() < 0.01

    away = [lambda servo: servo.jog([0, 0, 0.3, 0, 0, 0])] * 30
    unhindered = Recorder(Servo(ur5(), run.history[-1], PERIOD, limits=run.servo.limits))
    run.run([Servo.stop] * 10)
    assert run.run(away) == pytest.approx(unhindered.run(away), abs=1e-3)
    assert_clear(run, scene)


def test_a_jog_of_a_joint_halts_and_moves_no_other():
    scene = with_table()
    run = recorder(scene)
    q = run.run([lambda servo: servo.jog_joints([0, 3, 0, 0, 0, 0])] * 150)
    assert np.array_equal(np.delete(q[-1], 1), np.delete(UR5_HOME, 1))
    assert run.steps[-1].status == "collision"
    assert judge_of(ur5(), scene).distance(q[-1]) < MARGIN + 0.002
    assert_clear(run, scene)


@pytest.mark.parametrize("jerk", [np.inf, 200.0])
def test_a_detour_reaches_a_target_beyond_a_wall(jerk):
    scene = with_box("wall", [0.5, 0.02, 0.6], TIP[:3, 3] + [0.1, 0.2, 0])
    goal = shifted(TIP, 0, 0.42, -0.1)
    assert np.abs(recorder(scene, jerk).tips([goal] * 300)[-1] - goal).max() > 0.1
    run = recorder(scene, jerk, detours=True)
    assert np.abs(run.tips([goal] * 900)[-1] - goal).max() < 1e-6
    assert "detour" in run.statuses and run.steps[-1].status == "tracking"
    assert_clear(run, scene)


def test_a_target_inside_an_obstacle_begins_no_detour():
    run = recorder(with_table(), detours=True)
    run.run([shifted(TIP, 0, 0, -0.25)] * 300)
    assert "detour" not in run.statuses


def test_an_obstacle_that_appears_beyond_the_stop_is_heeded():
    scene = with_box("crate", [0.1, 0.1, 0.1], [0, 0, 3])
    run = recorder(scene)
    swing = [lambda servo: servo.jog_joints([1, 0, 0, 0, 0, 0])]
    q = run.run(swing * 30)[-1]
    scene.move("crate", ur5().fk(q + np.eye(6)[0] * 0.8))
    run.run(swing * 150)
    assert "scene changed" not in run.statuses
    assert run.steps[-1].contact[1] == "crate"
    assert_clear(run, scene)


def test_a_change_that_spoils_the_stop_brakes_at_once_and_says_so():
    scene = Scene(ur5())
    run = recorder(scene)
    swing = [lambda servo: servo.jog_joints([3, 0, 0, 0, 0, 0])]
    run.run(swing * 40)
    stop = run.servo.stopping_trajectory().positions
    other = scene.copy()
    other.add_sphere("ball", 0.02, ur5().fk(stop[-1])[:3, 3])
    run.servo.scene = other
    assert np.array_equal(run.run(swing * (len(stop) - 1)), stop[1:])
    assert run.statuses == {"scene changed"} and run.steps[0].contact[1] == "ball"
    run.run(swing)
    assert run.steps[0].status == "in contact"


@pytest.mark.parametrize("below", [0.003, -0.01], ids=["within the margin", "sunk in"])
def test_from_a_start_in_contact_it_may_only_leave(below):
    scene = with_table(below)
    run = recorder(scene)
    for twist in ([0, 0, -0.1, 0, 0, 0], [0, 0.1, -0.02, 0, 0, 0]):
        q = run.run([lambda servo, twist=twist: servo.jog(twist)] * 10)
        assert (q == UR5_HOME).all()
        assert run.statuses == {"in contact"} and run.steps[-1].contact[1] == "table"
    heights = run.tips([lambda servo: servo.jog([0, 0, 0.1, 0, 0, 0])] * 60)[:, 2, 3]
    assert (np.diff(heights) > 0).all() and heights[-1] > TIP[2, 3] + 0.05
    assert run.steps[-1].status == "tracking"
    q = run.run([lambda servo: servo.jog([0, 0, -0.3, 0, 0, 0])] * 100)
    assert not judge_of(ur5(), scene).touches(q, margin=MARGIN - 1e-5).any()


def test_changing_its_mind_neither_traps_it_in_a_contact_nor_sinks_it_deeper():
    scene = with_table(-0.01)
    run = recorder(scene)
    for sideways in (0.1, -0.1) * 10:
        twist = [sideways, 0, 0, 0, 0, 0]
        heights = run.tips([lambda servo, twist=twist: servo.jog(twist)] * 6)[:, 2, 3]
        assert heights.min() > TIP[2, 3] - 1.1e-3
    for twist in ([0.1, 0, 0.03, 0, 0, 0], [-0.1, 0, 0.03, 0, 0, 0]):
        run.run([lambda servo, twist=twist: servo.jog(twist)] * 5)
    run.run([lambda servo: servo.jog([-0.1, 0, 0.05, 0, 0, 0])] * 60)
    assert run.steps[-1].status == "tracking"


def test_the_manual_runs():
    names = {}
    for block in code_blocks("docs/servo.md", "python"):
        exec(block, names)
    assert names["step"].status == "stopped"
