"""Rules for single pairs, and the pairs that are nearest."""

import numpy as np
import pytest
from support.coal_judge import judge_of, pose
from support.judge import random_joints
from support.scenes import PANDA_SRDF, READY, crane, panda, panda_scene, scatter, ur5

from ik_geometric import Scene
from ik_geometric.collision.checking import (
    CONTACT,
    FREE,
    MOTION_GAPS,
    UNDECIDED,
    NearPairs,
    check_curve,
    find_near_pairs,
    new_probe,
)
from ik_geometric.motion import PathError, move_joints

REST = np.zeros(3)


def on_a_table(margin=0.0):
    """The carriage is 20 mm above it."""
    scene = Scene(crane(), margin=margin)
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.05]))
    return scene


def test_disallow_ends_an_allowance():
    scene = on_a_table(margin=0.03)
    scene.allow("carriage", "table")
    assert scene.is_free(REST) and scene.coverage.allowed == (("carriage", "table"),)
    scene.disallow("table", "carriage")
    assert scene.contacts(REST) == [("carriage", "table")]


def test_disallow_overrides_the_srdf():
    pair, scene = ("panda_link1", "panda_link4"), panda_scene(srdf=PANDA_SRDF)
    scene.set_pair_margin(*pair, 1.0)
    assert scene.is_free(READY)
    scene.disallow(*pair)
    assert scene.contacts(READY) == [pair] and pair in scene.coverage.pairs


def test_a_pair_keeps_its_own_margin_until_that_is_ended():
    scene = on_a_table(margin=0.03)
    for metres, is_free in ((0.019, True), (0.021, False), (0.0, True), (None, False)):
        scene.set_pair_margin("table", "carriage", metres)
        assert scene.is_free(REST) == is_free
    scene.set_margin(0.0)
    scene.set_pair_margin("table", "jib", 0.3)
    with pytest.raises(PathError, match=r"'jib' is within 0\.3 m of 'table'"):
        move_joints(crane(), REST, [0, 0, 0.6], scene=scene)
    table = scene.objects["table"]
    scene.remove("table")
    scene.add(table)
    move_joints(crane(), REST, [0, 0, 0.6], scene=scene)


def test_a_margin_between_the_links_of_a_wrist_is_kept_in_spite_of_its_safe_cells():
    scene, q = Scene(ur5()), np.array([0, -1.4, 1.6, -1.77, -1.57, 0])
    distance, pair, _ = scene.nearest(q, own=True)
    for change, contacts in ((-1e-3, []), (1e-3, [pair])):
        scene.set_pair_margin(*pair, distance + change)
        assert scene.contacts(q) == contacts


def test_nearest_names_the_pair_and_a_point_on_each():
    assert Scene(crane()).nearest(REST) == (np.inf, None, None)
    scene = on_a_table(margin=0.5)
    scene.add_sphere("ball", 0.05, [0.1, 0, 0.3])
    distance, pair, points = scene.nearest(REST)
    assert pair == ("mast", "ball") and distance == pytest.approx(0.01, abs=1e-6)
    np.testing.assert_allclose(points, [[0.04, 0, 0.3], [0.05, 0, 0.3]], atol=1e-4)


def test_the_closest_points_lie_on_their_parts_at_the_distance_of_coal():
    arm, rng = ur5(), np.random.default_rng(4)
    scene = scatter(Scene(arm), rng, 6)
    judge = judge_of(arm, scene)
    for q in random_joints(arm, 12, rng):
        distance, (link, obstacle), (on_link, on_obstacle) = scene.nearest(q)
        assert distance == pytest.approx(max(judge.distance(q), 0), abs=1e-5)
        assert np.linalg.norm(on_link - on_obstacle) == pytest.approx(distance, abs=1e-6)
        marked = scene.copy()
        marked.add_sphere("on the link", 0.0, on_link)
        marked.add_sphere("on the obstacle", 0.0, on_obstacle)
        marked.attach("on the obstacle", q)
        assert {(link, "on the link"), ("on the obstacle", obstacle)} <= {*marked.contacts(q)}


def near_pairs(scene, q, capacity=100):
    snapshot, near = scene.snapshot(), NearPairs.empty(capacity, len(q), slack=0.0)
    world = snapshot.world
    count = find_near_pairs(world, new_probe(world), q, 0.3, 0.3, np.inf, near)
    pairs = map(snapshot.pair, near.firsts[:count], near.seconds[:count])
    return {pair: (near.clearances[i], near.gradients[i]) for i, pair in enumerate(pairs)}


def test_near_pairs_have_the_gradients_of_their_clearances_and_the_nearest_are_kept():
    scene, q = on_a_table(margin=0.005), np.array([0.1, 0.3, 0.7])
    scene.add_sphere("ball", 0.05, [0.4, 0.3, 0.3])
    near = near_pairs(scene, q)
    assert near["carriage", "table"][0] == pytest.approx(0.015, abs=1e-6) and len(near) > 5
    for j, step in enumerate(1e-3 * np.eye(3)):
        ahead, behind = near_pairs(scene, q + step), near_pairs(scene, q - step)
        for pair, (_, gradient) in near.items():
            assert gradient[j] == pytest.approx((ahead[pair][0] - behind[pair][0]) / 2e-3, abs=5e-3)
    assert {*near_pairs(scene, q, 2)} == {*sorted(near, key=lambda pair: near[pair][0])[:2]}


def test_a_budget_that_runs_out_is_never_taken_for_free():
    scene = Scene(crane())
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.031]))  # 1 mm clear, so the proof is long
    scene.add_sphere("ball", 0.01, [0.75, 0, 0.3])
    world, controls = scene.snapshot().world, np.array([[[-0.7, 0, -1.0]], [[0.75, 0, -1.0]]])
    whole = check_curve(world, MOTION_GAPS, controls)
    results = [check_curve(world, MOTION_GAPS, controls, budget=n) for n in (0, 1, 20, 60)]
    assert whole.outcome == CONTACT and {result.outcome for result in results[:3]} == {UNDECIDED}
    for outcome, place, _, _ in results:
        if outcome == UNDECIDED:
            assert check_curve(world, MOTION_GAPS, controls, (0.0, place)).outcome == FREE


def test_a_scene_that_is_updated_answers_as_one_that_is_made_anew():
    arm, rng = panda(), np.random.default_rng(0)
    scene, rows = scatter(panda_scene(), rng, 12), random_joints(arm, 200, rng)
    updates = [
        lambda s: s.move("obstacle 3", pose([0.3, 0, 0.5], [1, 2, 3])),
        lambda s: s.attach("obstacle 5", READY),
        lambda s: s.set_joints({"panda_finger_joint1": 0.0}),
        lambda s: s.attach("obstacle 0", READY, "panda_leftfinger"),
        lambda s: s.set_joints({"panda_finger_joint1": 0.03}),
        lambda s: s.move("obstacle 5", pose([0.1, 0, 0])),
        lambda s: s.set_pair_margin("obstacle 1", "panda_link5", 0.2),
        lambda s: s.add_sphere("obstacle 2", 0.2, [0, 0.4, 0.4]),
        lambda s: s.detach("obstacle 5", rows[0]),
        lambda s: s.remove("obstacle 4"),
    ]
    anew = scene.copy()
    for count, update in enumerate(updates, 1):
        scene.is_free(rows)
        update(scene)
        unused = anew.copy()
        for each in updates[:count]:
            each(unused)
        np.testing.assert_array_equal(scene.is_free(rows), unused.is_free(rows))
        np.testing.assert_array_equal(scene.distance(rows[:8]), unused.distance(rows[:8]))
