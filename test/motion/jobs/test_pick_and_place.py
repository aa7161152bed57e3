"""Picking and placing, judged by Coal and by the limits on the controller's curve."""

import pickle

import numpy as np
import pytest
from support.cells import (
    IN_BIN,
    LYING,
    PART,
    SHUT_HAND,
    assert_sound,
    cell,
    grasps_of,
    panda_limits,
    pick_and_place,
    slowest_on_the_way,
)
from support.coal_judge import judge_of, pose
from support.scenes import OPEN_HAND, READY, panda, ur5

from ik_geometric import Arm, Scene
from ik_geometric.motion import Line, Move, Obstacle, PathError, Pick, Place, plan_job
from ik_geometric.motion.jobs import planner
from ik_geometric.motion.jobs.failures import Failure, Phase
from ik_geometric.motion.jobs.joining import Setback


def plan(steps, scene, start=READY, **options):
    job = plan_job(panda(), start, steps, scene, panda_limits(), timeout=100, **options)
    return job, assert_sound(panda(), job, start, panda_limits())


def refusal(steps, scene):
    with pytest.raises(PathError) as raised:
        plan_job(panda(), READY, steps, scene, panda_limits(), timeout=100)
    return raised.value


@pytest.mark.parametrize("margin", [0.0, 0.01])
def test_a_cycle_halts_only_where_the_gripper_acts(margin):
    scene = cell(margin)
    job, (reach, carry, leave) = plan([*pick_and_place(), Move(READY)], scene)
    assert min(map(slowest_on_the_way, job.motions)) > 0.02
    assert np.array_equal(leave[-1].round(9), READY)
    assert job.duration == sum(motion.duration for motion in job.motions)

    grasp, release = panda().fk(carry[[0, -1]])
    assert np.abs(grasps_of(LYING) - grasp).max(axis=(1, 2)).min() < 1e-8
    assert np.abs(release @ np.linalg.inv(grasp) @ LYING - IN_BIN).max() < 1e-8
    for q, end, axis in ((reach, grasp, grasp[:3, 2]), (carry, release, [0, 0, 1])):
        offsets = panda().fk(q)[:, :3, 3] - end[:3, 3]
        last_half = offsets[np.flatnonzero(np.linalg.norm(offsets, axis=1) > 0.045)[-1] + 1 :]
        assert np.linalg.norm(np.cross(last_half, axis), axis=1).max() < 1e-4

    assert [stage.gripper and stage.gripper[:3] for stage in job.stages] == [
        (0, "part", True),
        (1, "part", False),
        None,
    ]
    assert [job.stages[1].step_at(time) for time in (0, job.motions[1].duration)] == [0, 1]
    assert job.stages[1].scene.joints == SHUT_HAND and job.scene.joints == OPEN_HAND
    assert job.scene.objects["part"].link is None and not job.scene.snapshot().allowed
    assert np.abs(job.scene.objects["part"].pose - IN_BIN).max() < 1e-8
    assert np.array_equal(scene.objects["part"].pose, cell().objects["part"].pose)
    assert scene.joints == OPEN_HAND and not scene.snapshot().allowed


def test_the_margin_is_kept_by_all_but_the_pairs_that_must_meet():
    job, dense = plan([*pick_and_place(), Move(READY)], cell(0.01))
    for stage, q in zip(job.stages, dense, strict=True):
        without_part = stage.scene.copy()
        without_part.remove("part")
        ignored = without_part.snapshot().rules.disabled
        judge = judge_of(panda(), without_part, ignored, stage.scene.joints)
        assert not judge.touches(q, margin=0.0099).any()
    # Away from both ends, the part keeps it too.
    carrying = job.stages[1].scene
    judge = judge_of(panda(), carrying, carrying.snapshot().rules.disabled, SHUT_HAND)
    hand = panda().fk(dense[1])[:, :3, 3]
    is_away = np.linalg.norm(hand[:, None] - hand[[0, -1]], axis=2).min(axis=1) > 0.1
    assert min(map(judge.distance, dense[1][is_away])) > 0.0099


def test_the_same_job_gives_the_same_motions_and_pickles():
    first, second = (plan_job(panda(), READY, pick_and_place(), cell()) for _ in range(2))
    for ours, theirs in zip(first.motions, pickle.loads(pickle.dumps(second)).motions, strict=True):
        assert np.array_equal(ours.positions, theirs.positions)


def test_the_grasp_is_chosen_so_that_the_place_works():
    """Two boards beside the place leave room for the hand only if it lies along them."""
    scene = cell()
    for side in (-1, 1):
        scene.add_box(f"board {side}", [0.01, 0.3, 0.2], IN_BIN @ pose([side * 0.06, 0, 0.05]))
    _, (_, carry, _) = plan(pick_and_place(approach=0.2, retreat=0.2), scene)
    across = (np.linalg.inv(IN_BIN) @ panda().fk(carry[-1]))[0, 1]
    assert abs(across) < 1e-6


def test_two_parts_take_two_of_the_same_places():
    scene = cell(0.005)
    other = pose([0.4, -0.45, 0.05])
    scene.add_box("other", PART, other)
    places = [IN_BIN, pose([0.6, 0.55, 0.05])]
    steps = [
        *pick_and_place(places),
        Pick("other", grasps_of(other), SHUT_HAND),
        Place("other", places),
    ]
    job, _ = plan(steps, scene)
    heights = sorted(job.scene.objects[name].pose[2, 3] for name in ("part", "other"))
    assert np.allclose(heights, [0.05, 0.06]) and len(job.motions) == 5
    assert job.scene.joints == OPEN_HAND


def test_a_grasp_that_grazed_a_placed_part_is_tried_again_once_that_lies_elsewhere(monkeypatch):
    """The certificate of the timed motion can find a contact that tracing did not."""
    scene = cell()
    other = pose([0.4, -0.45, 0.05])
    scene.add_box("other", PART, other)
    places = [IN_BIN, pose([0.6, 0.55, 0.05])]
    joined = planner.joined
    in_the_way = []

    def grazing(brief, passages, rounds):
        lying = passages[-1].scene.objects["part"].pose
        in_the_way.append(lying)
        if not np.allclose(lying, in_the_way[0]):
            return joined(brief, passages, rounds)
        error = PathError("It touches.", Obstacle.COLLISION, pair=("panda_hand", "part"))
        return Setback(3, Failure(2, Phase.APPROACH, error))

    monkeypatch.setattr(planner, "joined", grazing)
    job, _ = plan([*pick_and_place(places), Pick("other", grasps_of(other)[0], SHUT_HAND)], scene)
    assert not np.allclose(job.scene.objects["part"].pose, in_the_way[0])


@pytest.mark.parametrize("last", ["pick", "move", "place"])
def test_a_rounded_pose_at_a_singularity_does_not_swing_the_wrist(last):
    arm = Arm.bundled("motoman_like")
    for straight in np.random.default_rng(0).uniform(-0.5, 0.5, (6, 6)) * [1, 1, 1, 1, 0, 1]:
        start, further, aside = straight + np.eye(6)[[4, 4, 0]] * [[0.3], [0.4], [0.2]]
        here, there = arm.fk([start, aside])
        scene = Scene(arm)
        lying = pose(here[:3, 3] + 0.3 * here[:3, 2])
        scene.add_sphere("part", 0.02, lying[:3, 3])
        pick = Pick("part", [here, arm.fk(further)], approach=0, lift=0)
        laid = there @ np.linalg.inv(here) @ lying
        steps = {
            "pick": [Pick("part", there.round(6), approach=0, lift=0)],
            "move": [pick, Move(there.round(6))],
            "place": [pick, Place("part", laid.round(6), approach=0, retreat=0)],
        }[last]
        job = plan_job(arm, start, steps, scene, timeout=100)
        assert np.abs(job.motions[-1].positions[-1] - start).max() < 0.31


def test_a_part_may_be_set_flush_against_another():
    scene = cell(0.01)
    scene.add_box("neighbour", [0.05, 0.05, 0.04], IN_BIN @ pose([0.05, 0, -0.03]))
    plan(pick_and_place(), scene)


def test_a_job_goes_on_from_the_scene_that_another_left():
    picking, placing = pick_and_place()
    first, _ = plan([picking], cell(0.01))
    second, _ = plan([placing], first.scene, first.motions[-1].positions[-1])
    assert np.abs(second.scene.objects["part"].pose - IN_BIN).max() < 1e-8
    assert not second.scene.snapshot().allowed


def test_a_part_is_carried_upright():
    _, (_, carry, _) = plan(pick_and_place(max_tilt=0.03), cell())
    poses = panda().fk(carry)
    assert (poses[:, 2, :3] @ poses[0, 2, :3]).min() >= np.cos(0.03)


def test_a_lift_blends_into_a_line():
    grasp = grasps_of(LYING)[0]
    aside = pose([-0.1, 0, 0.1]) @ grasp
    job, (_, carry) = plan([Pick("part", grasp, SHUT_HAND), Line(aside)], cell(0.01))
    assert slowest_on_the_way(job.motions[1]) > 0.02
    assert np.abs(panda().fk(carry[-1]) - aside).max() < 1e-8
    assert job.stages[1].steps.tolist() == [0, 1]


def test_a_suction_cup_may_touch_what_it_picks():
    arm, start = ur5(), np.array([0, -1.57, 1.57, -1.57, -1.57, 0])
    scene = Scene(arm, margin=0.01)
    scene.add_cylinder("cup", 0.02, 0.1, arm.fk(start) @ pose([0, 0, 0.05]))
    scene.attach("cup", start)
    scene.add_box("table", [0.6, 1.2, 0.04], pose([0.55, 0, -0.02]))
    scene.add_box("part", PART, LYING)
    on_top = LYING @ pose([0, 0, 0.15], [np.pi, 0, 0])
    target = pose([0.5, 0.3, 0.05])
    job = plan_job(arm, start, [Pick("part", on_top), Place("part", target)], scene, timeout=100)
    assert np.abs(job.scene.objects["part"].pose - target).max() < 1e-8

    with pytest.raises(PathError, match="'cup' is sunk into 'part'"):
        plan_job(arm, start, [Pick("part", on_top @ pose([0, 0, 0.005]))], scene, timeout=100)


def test_a_refusal_says_how_many_grasps_fail_where():
    scene = cell()
    far = pose([3, 0, 0]) @ grasps_of(LYING)[:2]
    in_table = pose([0, 0, -0.1]) @ grasps_of(LYING)[:1]
    grasps = np.vstack([far, in_table, grasps_of(LYING, [0])[:3]])
    steps = [Move(READY), Pick("part", grasps, SHUT_HAND), Place("part", pose([2, 0, 0]))]
    error = refusal(steps, scene)
    assert (error.step, error.reason) == (2, Obstacle.REACH)
    for words in (
        "Step 3 (Place 'part') cannot be done. None of the 6 grasps of step 2 works",
        "2 fail in reaching the grasp (it is out of reach)",
        "1 fails at the grasp ('panda_leftfinger' touches 'table')",
        "3 fail in step 3, in reaching the place",
    ):
        assert words in str(error)


def test_a_place_inside_an_obstacle_blames_no_grasp():
    error = refusal(pick_and_place(pose([0, 0, -0.004]) @ IN_BIN), cell())
    assert (error.step, error.reason, error.pair) == (1, Obstacle.COLLISION, ("part", "tray"))
    assert str(error) == "Step 2 (Place 'part') fails at the place: 'part' is sunk into 'tray'."


def test_fingers_may_not_close_through_an_obstacle():
    scene = cell()
    grasp = grasps_of(LYING)[0]
    scene.add_box("foil", [0.05, 0.001, 0.1], LYING @ pose([0, 0.032, 0]))
    error = refusal([Pick("part", grasp, {"panda_finger_joint1": 0.0})], scene)
    assert "as the fingers move" in str(error) and "foil" in error.pair


def test_a_lift_into_a_shelf_is_refused():
    scene = cell()
    scene.add_box("shelf", [0.3, 0.3, 0.01], LYING @ pose([0, 0, 0.42]))
    error = refusal([Pick("part", grasps_of(LYING)[0], SHUT_HAND, 0.02, lift=0.4)], scene)
    assert error.step == 0 and "shelf" in error.pair


def test_a_tilted_place_is_refused_when_the_part_must_stay_upright():
    error = refusal(pick_and_place(pose([0.45, 0.35, 0.3], [0.5, 0, 0]), max_tilt=0.1), cell())
    assert error.step == 1 and "max_tilt" in str(error)


def test_a_stage_is_judged_again_in_a_scene_that_has_changed():
    job, _ = plan(pick_and_place(), cell(0.01))
    stage = job.stages[1]
    assert stage.first_contact(stage.scene) is None
    raised = stage.scene.copy()
    raised.move("tray", pose([0.45, 0.35, 0.009]))
    assert stage.first_contact(raised).pair == ("part", "tray")

    # An obstacle that the arm has passed is no longer in its way.
    behind = stage.scene.copy()
    early, late = stage.motion.duration * np.array([0.2, 0.85])
    behind.add_sphere("ball", 0.02, panda().fk(stage.motion.sample(early).positions)[:3, 3])
    assert "ball" in stage.first_contact(behind).pair
    rest = stage.motion.between(late, stage.motion.duration)
    assert stage.first_contact(behind, rest, late) is None
