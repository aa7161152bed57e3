"""The contract for postures, on random scenes judged by Coal."""

import numpy as np
import pytest
import trimesh
from support.coal_judge import judge_of, pose
from support.judge import random_joints
from support.scenes import (
    OPEN_HAND,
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

SUBJECTS = {
    "ur5": lambda margin: (ur5(), Scene(ur5(), margin=margin), None),
    "panda": lambda margin: (panda(), panda_scene(margin=margin), OPEN_HAND),
    "crane": lambda margin: (crane(), Scene(crane(), margin=margin), None),
}


def at_the_brink(scene, rows):
    """Postures on either side of where the scene's answer changes, which no random one finds."""
    free = scene.is_free(rows)
    count = min(free.sum(), (~free).sum(), 40)
    inside, outside = rows[~free][:count], rows[free][:count]
    for _ in range(24):
        middle = (inside + outside) / 2
        is_free = scene.is_free(middle)[:, None]
        inside, outside = np.where(is_free, inside, middle), np.where(is_free, middle, outside)
    return inside, outside


@pytest.mark.parametrize("margin", [0.0, 0.03])
@pytest.mark.parametrize("name", SUBJECTS)
def test_a_contact_is_never_called_free_nor_a_gap_a_contact(name, margin):
    (arm, scene, joints), rng = SUBJECTS[name](margin), np.random.default_rng(0)
    rest = np.zeros(len(arm.limits))
    scatter(scene, rng, 6 if name == "crane" else 12)
    scene.add_box("load", [0.05, 0.2, 0.02], arm.fk(rest) @ pose([0, 0, 0.15]))
    scene.attach("load", rest)
    judge, rows = judge_of(arm, scene, joints=joints), random_joints(arm, 300, rng)
    free = scene.is_free(rows)
    assert 0.15 < free.mean() < 0.9
    assert not judge.touches(rows[free], margin=margin).any()

    inside, outside = at_the_brink(scene, rows)
    assert not judge.touches(outside, margin=margin).any()
    assert judge.touches(inside, within=2e-4, margin=margin).all()
    assert all(map(scene.contacts, inside))


@pytest.mark.parametrize("count", [1, 8, 9, 30, 45, 300])
def test_no_obstacle_is_overlooked_however_many_there_are_or_wherever_they_move(count):
    arm, rng, margin = crane(), np.random.default_rng(count), 0.01
    scene, rows = Scene(arm, margin=margin), random_joints(arm, 200, rng)
    scene.add_box("load", [0.05, 0.2, 0.02], arm.fk(rows[0]) @ pose([0.1, 0, 0]))
    scene.attach("load", rows[0])
    scene.add_box("wall", [1e4, 1e4, 1e4], pose([0, 5e3 + 0.6, 0]))
    for i in range(count - 1):
        size = [[1e-6] * 3, [0.002, 0.002, 0.3], rng.uniform(0.05, 0.3, 3) / np.cbrt(count)][i % 3]
        scene.add_box(f"box {i}", size, pose(rng.uniform(-1e5, 1e5, 3)))
    for _ in range(2):
        for i in range(count - 1):
            if i % 7 != 6:
                place = pose(rng.uniform([-1.5, -0.8, 0.5], [1.5, 0.8, 1.3]), rng.uniform(-3, 3, 3))
                scene.move(f"box {i}", place)
        judge, (inside, outside) = judge_of(arm, scene), at_the_brink(scene, rows)
        assert len(inside) > 10
        assert not judge.touches([*rows[scene.is_free(rows)], *outside], margin=margin).any()
        assert judge.touches(inside, within=2e-4, margin=margin).all()

    # Even this close to a contact, an answer does not depend on the rest of its batch.
    assert not any(map(scene.is_free, inside)) and all(map(scene.is_free, outside))


@pytest.mark.parametrize("last", ["revolute", "prismatic"])
def test_a_nearly_round_flange_touches_the_base_at_any_value_of_its_own_joint(last, tmp_path):
    cam = trimesh.creation.cylinder(0.1, 0.04, sections=12, transform=pose([0.008, 0, 0.03]))
    cam.export(tmp_path / "cam.stl")
    text = robot(
        link("base", ('<box size="0.3 0.6 0.3"/>', "0 0 -0.2")),
        link("upper"),
        link("lower"),
        link("flange", (f'<mesh filename="{tmp_path / "cam.stl"}"/>', "0 0 0")),
        joint("shoulder", "revolute", "base", "upper", axis="0 1 0"),
        joint("elbow", "revolute", "upper", "lower", "0 0 0.25", "0 1 0"),
        joint(
            "last",
            last,
            "lower",
            "flange",
            "0 0 0.2",
            limits=(-0.1, 3 if last == "revolute" else 0.1),
        ),
    )
    arm = Arm.from_urdf_text(text)
    scene, rows = Scene(arm), random_joints(arm, 3000, np.random.default_rng(0))
    assert len(scene.snapshot().robot.cells.joints) == (last == "revolute")
    judge, free = judge_of(arm, scene), scene.is_free(rows)
    assert 0.5 < free.mean() < 0.95
    assert not judge.touches([*rows[free], *at_the_brink(scene, rows)[1]]).any()


@pytest.mark.parametrize("name", SUBJECTS)
def test_distances_are_those_of_coal(name):
    (arm, scene, joints), rng = SUBJECTS[name](0.0), np.random.default_rng(1)
    assert scene.distance(np.zeros(len(arm.limits))) == np.inf
    rows = random_joints(arm, 12, rng)
    judge = judge_of(arm, scatter(scene, rng, 6), joints=joints)
    expected = np.maximum([judge.distance(q) for q in rows], 0)
    np.testing.assert_allclose(scene.distance(rows), expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", ["motoman_like", "rrsr", "spherical_chain"])
def test_the_bundled_arms_touch_themselves_where_coal_says(name):
    arm = Arm.bundled(name)
    scene, rows = Scene(arm), random_joints(arm, 300, np.random.default_rng(2))
    judge, free = judge_of(arm, scene), scene.is_free(rows)
    assert not judge.touches(rows[free]).any()
    for q in rows[~free][~judge.touches(rows[~free], within=2e-4)]:
        # Links that always touch do so in one place, and their other elements are still checked.
        assert {*map(frozenset, scene.contacts(q))} <= {
            *map(frozenset, scene.coverage.always_touching)
        }


def test_a_speck_inside_a_link_and_a_link_inside_a_solid_are_contacts():
    q, cube = np.zeros(6), trimesh.creation.box([0.5] * 3)
    upper_arm = [0.2, 0.136, 0.089]
    for add in (
        lambda scene: scene.add_sphere("speck", 1e-3, upper_arm),
        lambda scene: scene.add_points("speck", [[3, 0, 0], upper_arm, [0, 3, 0]], 0.0),
        lambda scene: scene.add_mesh("speck", (cube.vertices, cube.faces), pose(upper_arm), 1e-2),
    ):
        add(scene := Scene(ur5()))
        assert scene.contacts(q) == [("upper_arm_link", "speck")]
        assert scene.distance(q) == 0

    scene.remove("speck")
    scene.add_mesh("block", (cube.vertices, cube.faces), pose(), scale=[-10, 10, 10])
    assert not scene.is_free(q)
    scene.add_mesh("block", (cube.vertices, cube.faces[:, ::-1]), pose(), scale=10)
    assert scene.is_free(q), "a closed surface that faces inwards is a room"


@pytest.mark.parametrize("count", [2, 9, 40])
def test_any_one_part_of_a_mesh_inside_a_link_is_a_contact(count):
    q, scene, grain = np.zeros(6), Scene(ur5()), trimesh.creation.icosphere(1, 0.005)
    centres = np.add([0.2, 0.136, 0.089], np.outer(range(count), [0, 0.2, 0]))
    grains = trimesh.util.concatenate([grain.copy().apply_translation(c) for c in centres])
    for i in range(count):
        scene.add_mesh("grains", (grains.vertices, grains.faces), pose([0, -0.2 * i, 0]))
        assert ("upper_arm_link", "grains") in scene.contacts(q)


def test_the_inside_of_a_bin_is_usable():
    scene, q = Scene(crane()), np.array([0, 0, -0.5])
    tip = crane().fk(q)[:3, 3]
    for mesh in (open_bin([0.6, 0.3, 0.3]), trimesh.creation.annulus(0.4, 0.42, 0.05)):
        parts = mesh if isinstance(mesh, tuple) else (mesh.vertices, mesh.faces)
        scene.add_mesh("bin", parts, pose(np.add(tip, [0, 0, -0.1])))
        assert scene.is_free(q)
        assert not scene.is_free(q + np.linspace([0, 0, 0], [0.8, 0, 0])).all()


def test_a_large_mesh_and_a_large_cloud_give_the_answers_of_the_shapes_that_they_sample():
    rows, ball = (
        random_joints(ur5(), 300, np.random.default_rng(3)),
        trimesh.creation.icosphere(6, 0.2),
    )
    exact, fine, dotted = (Scene(ur5()) for _ in range(3))
    exact.add_sphere("ball", 0.2, [0.5, 0, 0.4])
    fine.add_mesh("ball", (ball.vertices, ball.faces), pose([0.5, 0, 0.4]))
    dotted.add_points("ball", np.add(ball.vertices, [0.5, 0, 0.4]), 0.0)
    distances = exact.distance(rows[:30])
    assert len(ball.faces) > 80_000 and 0 < (distances == 0).sum() < 30
    np.testing.assert_allclose(fine.distance(rows[:30]), distances, atol=5e-5)
    np.testing.assert_allclose(dotted.distance(rows[:30]), distances, atol=2e-3)
    np.testing.assert_array_equal(fine.is_free(rows), exact.is_free(rows))


def test_a_link_with_a_small_hole_is_solid_and_a_cup_is_not(tmp_path):
    ball = trimesh.creation.icosphere(3, 0.2)
    shell = link("shell", ('<mesh filename="shell.stl"/>', "0 0 0"))
    (tmp_path / "arm.urdf").write_text(
        robot(link("base"), shell, joint("j", "revolute", "base", "shell"))
    )
    for rim, is_free in ((0.195, False), (0.1, True)):
        kept = ball.faces[ball.triangles_center[:, 2] < rim]
        trimesh.Trimesh(ball.vertices, kept).export(tmp_path / "shell.stl")
        scene = Scene(Arm.from_urdf(tmp_path / "arm.urdf"))
        scene.add_sphere("speck", 1e-3, [0, 0, 0])
        assert scene.is_free([0]) == is_free


def test_a_posture_that_is_not_free_always_has_a_contact_to_name():
    beads = link("beads", *(('<sphere radius="0.1"/>', xyz) for xyz in ("0 0 0", "0.5 0 0")))
    arm = Arm.from_urdf_text(robot(link("base"), beads, joint("j", "revolute", "base", "beads")))
    scene = Scene(arm)
    for gap in np.linspace(0, 2e-4, 11):
        scene.add_sphere("ball", 0.05, [0.15 + gap, 0, 0])
        assert scene.is_free([0]) == (not scene.contacts([0]))
