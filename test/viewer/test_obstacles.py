"""The view of an arm in a scene, without a browser."""

import threading

import numpy as np
import pytest
import trimesh
from support.descriptions import changed, pose_of

from ik_geometric import Arm, Scene, Status
from ik_geometric.description.bundled import bundled_path
from ik_geometric.geometry.poses import from_xyz_rpy
from ik_geometric.motion import Obstacle, PathError
from ik_geometric.viewer import ArmView
from ik_geometric.viewer.drawing.meshes import corners, load_parts
from ik_geometric.viewer.opening import standing_scene

PATIENCE = 300  # seconds, for a thread that may have to compile
LEFT, RIGHT = (np.array([turn, 0.4, 0.2, 0.0, 0.9, 0.0]) for turn in (0.9, -0.9))
MARKUP = "<img src=x>"


def at(*xyz):
    return from_xyz_rpy(xyz, (0, 0, 0))


def is_red(colours):
    return (colours[:, 0] > 150) & (colours[:, 1:].max(axis=1) < 15)


def red_parts(figure):
    shown = [(part, copies.handle) for part, copies in figure._parts if copies.handle.visible]
    return {part.name for part, handle in shown if is_red(handle.batched_colors).any()}


@pytest.fixture
def ball(arm):
    """Where the tool would pass on its way from LEFT to RIGHT."""
    return pose_of(arm.model, (LEFT + RIGHT) / 2)[:3, 3]


@pytest.fixture
def view(page, arm, ball):
    scene = Scene(arm)
    scene.add_sphere(MARKUP, 0.2, ball)
    return ArmView(page, arm, LEFT, arm.fk(RIGHT), scene=scene)


def test_no_solution_goes_through_the_floor(page, arm):
    pose = from_xyz_rpy((1.1, 0.0, 0.2), (0.0, 0.8, 0.0))
    view = ArmView(page, arm, target=pose, scene=standing_scene(arm))

    def lowest():
        posed = map(view.body.link_poses, view.answer.result.q)
        parts = [(p, poses[p.link]) for poses in posed for p in view.body.parts]
        return min((part.mesh.vertices @ at[2, :3] + at[2, 3]).min() for part, at in parts)

    assert view.scene.is_free(view.joints)
    assert lowest() > -0.005
    assert "more would touch" in view.answer.reason
    view._surroundings._avoid.value = False
    view._changed()
    assert lowest() < -0.05


def test_a_hanging_arm_has_no_floor():
    mount = (
        '<link name="ceiling"/><joint name="mount" type="fixed"><origin rpy="3.14159 0 0"/>'
        '<parent link="ceiling"/><child link="base_link"/></joint></robot>'
    )
    text = changed(bundled_path("motoman_like").read_text(), "</robot>", mount)
    assert not standing_scene(Arm.from_urdf_text(text)).objects


def test_it_says_what_touches_when_every_solution_does(view, arm):
    view.set_target(arm.fk((LEFT + RIGHT) / 2))
    assert view.answer.result.status == Status.IN_COLLISION
    assert all(button.disabled for button in view._moves.direct + view._moves.around)
    html = view._solutions._report.content
    assert "touches &#x27;&lt;img src=x&gt;" in html
    assert MARKUP not in html
    assert "link_6" in red_parts(view._solutions._ghosts)
    assert not red_parts(view._solid)


def test_an_obstacle_dragged_into_the_arm_turns_those_links_red(view, arm):
    surroundings, tip = view._surroundings, pose_of(arm.model, LEFT)[:3, 3]
    surroundings.pick(MARKUP)
    surroundings._handle._typed_position(tip)
    np.testing.assert_allclose(view.scene.objects[MARKUP].pose[:3, 3], tip)
    drawn = surroundings._obstacles._groups[0][1].handle
    np.testing.assert_allclose(drawn.batched_positions, [tip], atol=1e-6)
    assert red_parts(view._solid) == {"link_4", "link_5", "link_6"}
    assert MARKUP not in surroundings._report.content
    view.move_obstacle(MARKUP, at(0, 0, 5))
    assert not red_parts(view._solid)


def test_every_kind_of_object_is_drawn_where_it_is(page, arm, frames):
    scene, brick = Scene(arm), trimesh.creation.box((0.1, 0.2, 0.4)).apply_translation((1, 0, 0))
    scene.add_box("box", (0.1, 0.2, 0.3), at(2, 0, 0))
    scene.add_cylinder("post", 0.1, 0.6, at(0, 2, 0))
    scene.add_mesh("brick", (brick.vertices, brick.faces), at(0, 0, 3), scale=2)
    scene.add_points("cloud", [[3, 3, 3], [3, 3, 4]], 0.01)
    scene.add_points("nothing", [], 0.01)
    scene.add_sphere("held", 0.02, (arm.fk(LEFT) @ (0, 0, 0.1, 1))[:3])
    scene.attach("held", LEFT)
    view = ArmView(page, arm, LEFT, arm.fk(RIGHT), scene=scene)
    obstacles = view._surroundings._obstacles

    expected = {
        "box": [[1.95, -0.1, -0.15], [2.05, 0.1, 0.15]],
        "post": [[-0.1, 1.9, -0.3], [0.1, 2.1, 0.3]],
        "brick": [[1.9, -0.2, 2.6], [2.1, 0.2, 3.4]],
    }
    for (name,), copies in obstacles._groups:
        drawn = copies.handle
        corners = drawn.vertices * drawn.batched_scales + drawn.batched_positions
        np.testing.assert_allclose([corners.min(0), corners.max(0)], expected.pop(name), atol=1e-6)
    assert not expected

    view._surroundings.pick("cloud")  # Its handle is amid the points.
    view._surroundings._handle._typed_position(np.array([3.0, 3.0, 4.5]))
    np.testing.assert_allclose(obstacles._clouds["cloud"].position, (0, 0, 1))
    np.testing.assert_array_equal(scene.objects["cloud"].pose, np.eye(4))

    view.move_to_picked()
    list(frames())
    part, copies = view._solid._parts[-1]
    np.testing.assert_allclose(part.mesh.bounds.mean(axis=0), (0, 0, 0.1), atol=1e-9)
    np.testing.assert_allclose(copies.handle.batched_positions, [arm.fk(RIGHT)[:3, 3]], atol=1e-6)


def test_a_blocked_move_is_refused_in_words(view):
    view.move_to_picked()
    assert "A planned motion may get there" in view._player._note.content
    assert MARKUP not in view._player._note.content
    assert view._page._animation is None


@pytest.mark.parametrize("to_picked", [False, True])
def test_it_goes_around(view, arm, ball, frames, to_picked):
    view.pick(view.numbers[-1])
    goal = view.answer.result.q[-1]
    view.move_around(to_picked, wait=False)
    view._page.step(PATIENCE)
    path = np.array([view.joints for _ in frames(30)])
    tips = np.array([pose_of(arm.model, q) for q in path])
    assert view.scene.is_free(path).all()
    assert np.linalg.norm(tips[:, :3, 3] - ball, axis=1).min() > 0.2
    np.testing.assert_allclose(tips[-1], pose_of(arm.model, RIGHT), atol=1e-9)
    assert np.allclose(path[-1], goal) == to_picked
    line = view._trail._path.handle
    assert line.visible
    np.testing.assert_allclose(line.batched_positions[[0, -1]], tips[[0, -1], :3, 3], atol=1e-3)
    view.move_obstacle(MARKUP, at(0, 0, 5))
    assert not line.visible


@pytest.mark.parametrize("ending", ["stop", "drag"])
def test_a_long_search_leaves_the_page_free_and_can_be_ended(view, page, monkeypatch, ending):
    searching, ended = threading.Event(), threading.Event()

    def endless(*_, cancelled, **__):
        searching.set()
        while not cancelled():
            ended.wait(0.005)
        ended.set()
        raise PathError("cancelled", Obstacle.COLLISION)

    monkeypatch.setattr("ik_geometric.viewer.question.plan_motion", endless)
    view.move_around(wait=False)
    assert searching.wait(PATIENCE)
    view.pick(view.numbers[1])
    assert view._player.busy
    view._player._stopped() if ending == "stop" else view.move_obstacle(MARKUP, at(0, 0, 5))
    assert ended.wait(PATIENCE)
    page.step(PATIENCE)
    assert not view._player.busy
    assert "cancelled" not in view._player._note.content
    np.testing.assert_array_equal(view.joints, LEFT)


def test_a_mujoco_models_meshes_and_world_are_drawn(page, tmp_path):
    (tmp_path / "cell.xml").write_text("""<mujoco>
      <asset><mesh name="m" vertex="0 0 0 .1 0 0 0 .1 0 0 0 .1"/></asset>
      <worldbody>
        <geom name="floor" type="plane" size="1 1 1"/>
        <geom name="rail" type="capsule" size=".1 .3" pos="1 0 1"/>
        <body name="arm" pos="0 0 1"><joint/><geom type="mesh" mesh="m" pos=".4 0 0"/></body>
      </worldbody></mujoco>""")
    arm = Arm.from_file(tmp_path / "cell.xml")
    scene = Scene(arm)
    ArmView(page, arm, scene=scene)
    (part,), missing = load_parts(arm.model.robot)
    assert not missing
    np.testing.assert_allclose(part.mesh.bounds, [[0.4, 0, 0], [0.5, 0.1, 0.1]], atol=1e-6)
    np.testing.assert_allclose(corners(scene.objects["rail"]).max(0), [0.1, 0.1, 0.4], atol=1e-3)
