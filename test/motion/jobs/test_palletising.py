"""A UR5 with a suction cup among close boxes: jobs that can be done must not be refused."""

import itertools

import numpy as np
import pytest
from support.cells import assert_sound
from support.coal_judge import pose
from support.motion_judge import halts
from support.scenes import ur5

from ik_geometric import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import Line, MotionLimits, Move, PathError, Pick, Place, plan_job
from ik_geometric.motion.errors import Obstacle
from ik_geometric.motion.jobs import free_moves
from ik_geometric.motion.planning.stubs import NoRoomError

START = np.array([0, -1.57, 1.57, -1.57, -1.57, 0])
BOX = [0.1, 0.1, 0.08]
CUP = 0.1  # its length


def cell(**boxes):
    scene = Scene(ur5(), margin=0.01)
    scene.add_box("cup", [0.03, 0.03, CUP], ur5().fk(START) @ pose([0, 0, CUP / 2]))
    scene.attach("cup", START)
    scene.add_box("table", [0.6, 1.2, 0.04], pose([0.6, 0, -0.02]))
    for name, y in boxes.items():
        scene.add_box(name, BOX, lying(y))
    return scene


def lying(y):
    return pose([0.5, y, BOX[2] / 2])


def above(y, height=0.0, yaw=0.0):
    return pose([0.5, y, BOX[2] + CUP + height], [np.pi, 0, yaw])


def pick(name, y):
    return Pick(name, [above(y, yaw=yaw) for yaw in np.arange(4) * np.pi / 2])


def plan(steps, scene, start=START, **options):
    limits = MotionLimits.from_arm(ur5(), default_acceleration=10.0, jerk=500.0)
    job = plan_job(ur5(), start, steps, scene, limits, timeout=100, **options)
    return job, assert_sound(ur5(), job, start, limits)


@pytest.mark.parametrize("gap", [0.002, 0.012])
def test_a_lift_clears_its_neighbour_before_it_bends_into_a_line(gap):
    neighbour = -0.1 + gap
    steps = [Pick("box", above(-0.2)), Line(above(0.1, 0.1))]
    _, (_, carry) = plan(steps, cell(box=-0.2, neighbour=neighbour))
    tips = ur5().fk(carry)[:, :3, 3]
    is_over_it = tips[:, 1] > -0.2 + gap
    assert tips[is_over_it, 2].min() - above(0)[2, 3] >= BOX[2] + 0.01


def test_a_box_may_be_placed_on_a_table_that_is_fixed_to_the_base():
    scene = cell(box=-0.2)
    scene.attach("table", START, "base_link")
    steps = [pick("box", -0.2), Place("box", lying(0.2))]
    job = plan_job(ur5(), START, steps, scene, timeout=100)
    assert np.abs(job.scene.objects["box"].pose - lying(0.2)).max() < 1e-8

    steps[1] = Place("box", pose([0, 0, -0.005]) @ lying(0.2))
    with pytest.raises(PathError, match="is sunk into"):
        plan_job(ur5(), START, steps, scene, timeout=100)


def test_an_upright_move_halts_rather_than_join_a_line_that_tilts():
    corner = above(0.2, 0.2)
    tipped = pose([0.1, 0, 0]) @ corner @ pose(rpy=[0.5, 0, 0])
    job, _ = plan([Move(corner, blend=0.05, max_tilt=0.01), Line(tipped)], cell())
    (stage,) = job.stages
    assert len(halts(stage.motion)) == 1
    axes = ur5().fk(stage.motion.sample(np.linspace(0, stage.step_times[1], 200)).positions)[:, 2]
    assert (axes[:, :3] @ axes[0, :3]).min() >= np.cos(0.01)


def test_only_the_end_with_no_room_to_join_halts(monkeypatch):
    quick_curve = free_moves.quick_curve

    def with_no_room_to_arrive(*arguments, arriving, **options):
        if arriving is not None:
            raise NoRoomError("no room", Obstacle.COLLISION)
        return quick_curve(*arguments, arriving=None, **options)

    monkeypatch.setattr(free_moves, "quick_curve", with_no_room_to_arrive)
    job, _ = plan([pick("box", -0.2), Place("box", lying(0.2))], cell(box=-0.2))
    assert len(halts(job.motions[1])) == 1


def test_very_many_setbacks_end_in_a_refusal(monkeypatch):
    tries = []

    def with_no_way(*_, **__):
        tries.append(None)
        raise PathError("No way.", Obstacle.COLLISION)

    monkeypatch.setattr(free_moves, "quick_curve", with_no_way)
    with pytest.raises(PathError, match="proves nothing"):
        plan([Move(START + 0.1)], Scene(ur5()), cancelled=lambda: len(tries) > 2000)


def looks_until_refused(first_pick, most=np.inf):
    """The second box's way down is too short to clear the first, wherever that is gripped."""
    steps = [
        first_pick,
        Place("first", lying(0.2)),
        pick("second", -0.4),
        Place("second", lying(0.305), approach=0.05),
    ]
    looks = itertools.count()
    with pytest.raises(PathError, match=r"'second' is within .* of 'first'") as raised:
        plan(steps, cell(first=-0.2, second=-0.4), cancelled=lambda: next(looks) > most)
    assert raised.value.step == 3
    return next(looks), str(raised.value)


def test_a_box_that_is_in_the_way_is_not_gripped_again_in_every_other_way():
    with_one, _ = looks_until_refused(Pick("first", above(-0.2)))
    with_four, _ = looks_until_refused(pick("first", -0.2))
    assert with_four < 1.5 * with_one


def test_a_search_that_is_cut_short_names_its_dead_end():
    looks, _ = looks_until_refused(pick("first", -0.2))
    _, words = looks_until_refused(pick("first", -0.2), most=looks - 3)
    assert "Planning ended before" in words


def test_a_start_within_the_margin_is_told_its_remedy():
    scene = cell(box=-0.2)
    start = ur5().ik(above(-0.2, 0.005), START).q[0]
    with pytest.raises(PathError, match="Begin the job with a Line"):
        plan([Move(START)], scene, start)
    plan([Line(above(-0.2, 0.1)), Move(START)], scene, start)


def test_a_tilt_in_degrees_is_refused_by_its_step():
    with pytest.raises(InputError, match="to pi radians"):
        Place("box", lying(0.2), max_tilt=5)
