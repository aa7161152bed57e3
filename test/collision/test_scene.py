import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
import trimesh
from support.coal_judge import pose
from support.judge import random_joints
from support.scenes import (
    PANDA_SRDF,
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

from ik_geometric import Arm, DescriptionError, InputError, Scene
from ik_geometric.collision import SceneObject

REST = np.zeros(3)
BALL = '<sphere radius="0.05"/>'


def test_an_obstacle_is_added_moved_replaced_allowed_and_removed():
    scene = Scene(crane())
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.05]))
    assert scene.is_free(REST), "the ground never moves, so it may stand on the table"
    assert scene.distance(REST) == pytest.approx(0.02, abs=2e-6)
    scene.move("table", pose([0, 0, 0]))
    assert scene.contacts(REST) == [("carriage", "table")]
    scene.allow("table", "carriage")
    assert scene.is_free(REST)
    scene.add_sphere("table", 0.2, [0, 0, 0])
    assert scene.contacts(REST) == [("mast", "table")]
    scene.remove("table")
    scene.add_sphere("table", 0.05, [0, 0, 0])
    assert scene.contacts(REST) == [("carriage", "table")]


def test_the_margin_is_kept_from_obstacles_and_not_from_the_robot_itself():
    scene = Scene(crane(), margin=0.019)
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.05]))
    assert scene.is_free(REST)
    scene.set_margin(0.021)
    assert not scene.is_free(REST)
    scene.remove("table")
    scene.set_margin(5.0)
    assert scene.is_free(REST)


def test_an_attached_object_moves_with_its_link_and_stays_where_it_is_let_go():
    arm, scene, turned = crane(), Scene(crane()), np.array([0, np.pi / 2, 0])
    below = arm.fk(REST)[:3, 3] + (0, 0, -0.1)
    scene.add_box("load", [0.1, 0.1, 0.2], pose(below))
    assert scene.contacts(REST) == [("jib", "load")]
    scene.attach("load", REST)
    scene.add_sphere("post", 0.02, [0, below[0], below[2] - 0.1])
    assert scene.is_free(REST) and scene.contacts(turned) == [("load", "post")]
    scene.detach("load", turned)
    np.testing.assert_allclose(scene.objects["load"].pose[:3, 3], below[[1, 0, 2]], atol=1e-12)
    assert scene.is_free(REST) and scene.contacts(turned) == [("jib", "load")]


def test_shapes_follow_the_joints():
    scene = Scene(crane())
    assert scene.is_free(REST).shape == () and scene.is_free(np.zeros((2, 0, 3))).shape == (2, 0)
    assert scene.distance(np.zeros((4, 5, 3))).shape == (4, 5)


def test_the_fingers_stand_where_they_are_told():
    between = panda().fk(READY) @ pose([0, 0, 0.1])
    closed, opened = Scene(panda()), panda_scene()
    for scene in (closed, opened):
        scene.add_box("part", [0.02, 0.06, 0.02], between)
    assert opened.is_free(READY)
    assert closed.contacts(READY) == [("panda_leftfinger", "part"), ("panda_rightfinger", "part")]
    opened.set_joints({"panda_finger_joint1": 0.01})
    assert opened.contacts(READY) == closed.contacts(READY)


def test_an_srdf_disables_pairs():
    pairs = [set(map(frozenset, panda_scene(srdf=s).coverage.pairs)) for s in (None, PANDA_SRDF)]
    assert frozenset({"panda_link1", "panda_link4"}) in pairs[0] - pairs[1]
    assert frozenset({"panda_link1", "panda_link6"}) in pairs[1]


def test_of_links_that_always_touch_the_elements_that_do_not_are_still_checked():
    text = robot(
        link("base", (BALL, "0 0 0"), (BALL, "0.5 0 0")),
        link("cross"),
        link("arm", (BALL, "0 0 0"), (BALL, "0.5 0 0")),
        joint("pan", "revolute", "base", "cross"),
        joint("tilt", "revolute", "cross", "arm", axis="0 1 0"),
    )
    scene = Scene(Arm.from_urdf_text(text))
    assert scene.coverage.always_touching == (("base", "arm"),)
    assert scene.is_free([1, 0]) and scene.contacts([0.1, 0]) == [("base", "arm")]


def test_a_base_in_the_middle_of_the_tree_checks_the_same_robot():
    whole = Arm.from_urdf_text(crane().model.robot.text, base="jib", tip="ground")
    rows = random_joints(crane(), 500, np.random.default_rng(0))
    order = [crane().joint_names.index(name) for name in whole.joint_names]
    free = Scene(crane()).is_free(rows)
    assert not free.all()
    np.testing.assert_array_equal(Scene(whole).is_free(rows[:, order]), free)


def test_a_copy_and_a_pickle_are_scenes_of_their_own():
    rng = np.random.default_rng(0)
    scene, rows = scatter(Scene(ur5()), rng, 12), random_joints(ur5(), 200, rng)
    scene.attach("obstacle 3", rows[0])
    free, twins = scene.is_free(rows), [scene.copy(), pickle.loads(pickle.dumps(scene))]
    scene.add_sphere("all", 9.0, [0, 0, 0])
    for twin in twins:
        np.testing.assert_array_equal(twin.is_free(rows), free)
    assert free.any() and not scene.is_free(rows).any()


def test_a_query_sees_an_update_whole_or_not_at_all():
    scene, rows, answers = Scene(crane()), np.zeros((64, 3)), set()
    done = threading.Event()

    def update():
        while not done.is_set():
            scene.add_sphere("ball", 0.1, [0, 0, 0.3])
            scene.add_points("far", [[9, 9, 9], [9, 9, 8]], 0.1)
            scene.remove("ball")
            scene.remove("far")

    (thread := threading.Thread(target=update)).start()
    try:
        answers.update(int(scene.is_free(rows).sum()) for _ in range(200))
    finally:
        done.set()
        thread.join()
    assert answers <= {0, 64}


def one_mesh_arm(folder):
    mesh = '<mesh filename="part.stl" scale="0.001 0.001 0.001"/>'
    text = robot(link("a"), link("b", (mesh, "0 0 0")), joint("j", "revolute", "a", "b"))
    (folder / "arm.urdf").write_text(text)
    return Arm.from_urdf(folder / "arm.urdf")


def test_the_cache_follows_a_mesh_that_changes(tmp_path):
    for side in (100, 300, 100):
        trimesh.creation.box([side] * 3).export(tmp_path / "part.stl")
        scene = Scene(one_mesh_arm(tmp_path))
        scene.add_sphere("ball", 0.0, [1, 0, 0])
        assert scene.distance([0]) == pytest.approx(1 - side / 2000, abs=2e-6)


@pytest.mark.parametrize("content", [None, b"", b"solid nothing\nendsolid"])
def test_a_missing_or_unreadable_mesh_names_its_link(tmp_path, content):
    if content is not None:
        (tmp_path / "part.stl").write_bytes(content)
    with pytest.raises(DescriptionError, match=r"link 'b'.*part\.stl.*; "):
        Scene(one_mesh_arm(tmp_path))


def test_an_arm_with_nothing_to_check_is_not_called_free():
    with pytest.raises(DescriptionError, match="no link that moves has a <collision>"):
        Scene(Arm.from_dh([0.3, 0.3], [0, 0], [0, 0]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.add_box("b", [1, -1, 1], np.eye(4)), "size of 'b' cannot be negative"),
        (lambda s: s.add_box("b", [1, 1, 1], 2 * np.eye(4)), "pose of 'b' is not a pose"),
        (lambda s: s.add_sphere("", 1, [0, 0, 0]), "name must be some text"),
        (lambda s: s.add_cylinder("post", np.nan, 1, np.eye(4)), "radius of 'post' contains NaN"),
        (lambda s: s.add_points("b", [[0, 0]], 0.1), r"shape \(N, 3\)"),
        (lambda s: s.add_mesh("b", (np.eye(3), [[0, 1, 3]]), np.eye(4)), "three of its 3 vertices"),
        (lambda s: s.add_mesh("b", "absent.stl", np.eye(4)), "mesh of 'b'.*absent.stl"),
        (lambda s: s.add(SceneObject("b", "mesh", (1, 1, 1), np.eye(4))), "'b' has no shape"),
        (lambda s: s.set_pair_margin("post", "boom", -1), "margin must be"),
        (lambda s: s.disallow("post", "bom"), "did you mean 'boom'"),
        (lambda s: s.remove("pots"), "unknown object 'pots'.*did you mean 'post'"),
        (lambda s: s.attach("post", REST, "hand"), "unknown link 'hand'"),
        (lambda s: s.detach("post", REST), "not attached"),
        (lambda s: s.allow("post", "bom"), "did you mean 'boom'"),
        (lambda s: s.set_margin(-1), "margin must be"),
        (lambda s: s.set_joints({"luff": 0}), "cannot hold 'luff'"),
        (lambda s: s.is_free([0, 0]), "3 joints"),
        (lambda s: s.is_free([0, 0, np.nan]), "NaN"),
        (lambda s: ur5().ik(np.eye(4), scene=s), "made for another arm"),
        (lambda s: ur5().ik(np.eye(4), scene="cell.yaml"), "must be a Scene"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(call, message):
    scene = Scene(crane())
    scene.add_sphere("post", 0.1, [2, 0, 0])
    before = dict(scene.objects)
    with pytest.raises(InputError, match=message):
        call(scene)
    assert dict(scene.objects) == before and scene.margin == 0


def test_solving_without_a_scene_imports_no_collision_code():
    script = (
        "import sys, numpy; from ik_geometric import Arm; Arm.bundled('rrsr').ik(numpy.eye(4))\n"
        "print({'trimesh', 'ik_geometric.collision'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_joints_outside_the_chain_stay_until_they_are_named_and_keep_near_their_limits():
    scene = panda_scene()
    scene.set_joints({})
    assert scene.joints == {"panda_finger_joint1": 0.04}
    scene.set_joints({"panda_finger_joint1": 0.041})
    with pytest.raises(InputError, match="cannot be at 40"):
        scene.set_joints({"panda_finger_joint1": 40})
