"""Robots and objects that could slip past the checker, and what `coverage` says of them."""

import itertools
import json

import numpy as np
import pytest
import trimesh
from support.coal_judge import pose
from support.scenes import crane, joint, link, robot

from ik_geometric import Arm, InputError, InputWarning, Scene

REST = np.zeros(3)


def box(size, xyz="0 0 0"):
    return f'<box size="{size}"/>', xyz


def swinger(folder, mesh):
    """One joint, and one link that is this mesh."""
    mesh.export(folder / "link.stl")
    body = link("arm", (f'<mesh filename="{folder / "link.stl"}"/>', "0 0 0"))
    return Arm.from_urdf_text(robot(link("base"), body, joint("j", "revolute", "base", "arm")))


def test_only_the_two_links_that_a_joint_connects_are_left_out():
    text = robot(
        link("base", box("0.2 0.2 0.4")),
        link("post", box("0.05 0.05 0.6")),
        link("upper", box("0.6 0.05 0.05", "0.3 0 0")),
        link("camera", box("0.05 0.05 0.3")),
        link("fore", box("0.3 0.05 0.05", "0.15 0 0")),
        joint("mount", "fixed", "base", "post", "0.4 0 0"),
        joint("shoulder", "revolute", "base", "upper", "0 0 0.2"),
        joint("bracket", "fixed", "upper", "camera", "0.6 0.2 0.1"),
        joint("elbow", "revolute", "upper", "fore", "0.6 0 0.15"),
    )
    scene = Scene(Arm.from_urdf_text(text, tip="fore"))
    assert scene.contacts([0, 0]) == [("post", "upper")]
    assert scene.contacts([1, np.pi / 2]) == [("camera", "fore")]
    assert scene.is_free([[1, 0], [-1, -np.pi / 2]]).all()
    assert scene.coverage.joined == (("base", "upper"), ("upper", "fore"))
    assert "a joint connects them: 'base' with 'upper'" in str(scene.coverage)
    assert "does not move them: 'base', 'post'" in str(scene.coverage).replace(" and '", ", '")


def test_a_cover_that_rides_just_clear_of_the_next_link_does_not_forbid_every_posture():
    text = robot(
        link("base"),
        link("cover", box("0.2 0.2 0.1", "0 0 -0.05")),
        link("arm", box("0.5 0.1 0.1", "0.2 0 0.05005")),
        joint("mount", "fixed", "base", "cover"),
        joint("j", "revolute", "base", "arm"),
    )
    scene = Scene(Arm.from_urdf_text(text, tip="arm"))
    assert scene.is_free([1]) and scene.coverage.always_touching == (("cover", "arm"),)


@pytest.mark.parametrize("limit", [6.28, None])
@pytest.mark.parametrize(
    ("kind", "axis", "mimic"),
    [
        ("revolute", "0 0 1", 'multiplier="0.5" offset="2.5"'),
        ("prismatic", "0 0 1", 'multiplier="1" offset="-5"'),
    ],
)
def test_a_mimic_that_a_revolution_does_not_bring_back_is_found(kind, axis, mimic, limit):
    """At 5 rad the guide meets the link, and a revolution earlier it is elsewhere."""
    at_five = f"{0.35 * np.cos(5)} {0.35 * np.sin(5)} 0"
    text = robot(
        link("base"),
        link("hub"),
        link("arm", box("0.3 0.04 0.04", "0.35 0 0")),
        link("guide", box("0.04 0.04 0.3", "0.35 0 0" if kind == "revolute" else at_five)),
        joint("pan", "revolute" if limit else "continuous", "base", "hub", limits=(-6.28, 6.28)),
        joint("tilt", "revolute", "hub", "arm", axis="0 1 0", limits=(-1, 1)),
        joint(
            "m", kind, "base", "guide", "0 0 0", axis, (-20, 20), f'<mimic joint="pan" {mimic}/>'
        ),
    )
    scene = Scene(Arm.from_urdf_text(text, tip="arm"))
    rows = [[4, 0], [5, 0], [6, 0], [5 - 2 * np.pi, 0]]
    assert scene.is_free(rows).tolist() == [True, False, True, True]


@pytest.mark.parametrize("flipped", [[0], [0, 1, 5], range(1, 12), range(12, 24), range(24)])
def test_a_watertight_link_is_solid_however_its_faces_are_wound(tmp_path, flipped):
    cubes = [trimesh.creation.box([side] * 3, pose([x, 0, 0])) for side, x in ((0.3, 1), (0.2, 2))]
    mesh = trimesh.util.concatenate(cubes)
    faces = mesh.faces.copy()
    faces[list(flipped)] = faces[list(flipped), ::-1]
    scene = Scene(swinger(tmp_path, trimesh.Trimesh(mesh.vertices, faces, process=False)))
    for x in (1, 2):
        scene.add_sphere("speck", 0.01, [x, 0, 0])
        assert not scene.is_free([0])


def test_the_cavity_of_a_link_stays_empty(tmp_path):
    outer, inner = (trimesh.creation.box([side] * 3) for side in (1.0, 0.8))
    inner.invert()
    scene = Scene(swinger(tmp_path, trimesh.util.concatenate([outer, inner])))
    scene.add_sphere("speck", 0.01, [0, 0, 0])
    assert scene.is_free([0])
    scene.move("speck", pose([0.45, 0, 0]))
    assert not scene.is_free([0])


def test_an_obstacle_with_a_flipped_face_is_what_most_of_its_faces_say():
    scene, block = Scene(crane()), trimesh.creation.box([9] * 3)
    faces = block.faces.copy()
    faces[0] = faces[0, ::-1]
    scene.add_mesh("block", (block.vertices, faces), pose())
    assert not scene.is_free(REST)
    scene.add_mesh("block", (block.vertices, faces[:, ::-1]), pose())
    assert scene.is_free(REST)


def test_an_object_on_a_link_that_never_moves_is_an_obstacle_with_the_margin():
    scene = Scene(crane(), margin=0.03)
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.05]))
    scene.attach("table", REST, "ground")
    assert scene.contacts(REST) == [("carriage", "table")]
    assert scene.distance(REST) == pytest.approx(0.02, abs=1e-6)


def test_an_object_that_is_named_like_a_link_is_checked_against_it():
    from ik_geometric.motion import PathError, move_joints

    scene = Scene(crane())
    with pytest.warns(InputWarning, match="'jib' has the name of a link"):
        scene.add_sphere("jib", 0.05, [0.7, 0.06, 0.45])
    assert scene.contacts(REST) == [("jib", "jib")]
    move_joints(crane(), REST, [0, -1, 0], scene=scene)
    with pytest.raises(PathError, match="'jib' sinks deeper into 'jib'"):
        move_joints(crane(), REST, [0, 1, 0], scene=scene)
    scene.allow("jib", "jib")
    assert scene.is_free(REST)


def test_a_cloud_that_is_too_large_is_refused_before_it_is_read(tmp_path):
    scene, huge = Scene(crane()), np.broadcast_to(np.float32(0), (10**12, 3))
    with pytest.raises(InputError, match="'scan' has 1,000,000,000,000 points"):
        scene.add_points("scan", huge, 0.01)
    with open(tmp_path / "scan.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 3)}
        np.lib.format.write_array_header_1_0(file, header)
    text = "version: 1\nobstacles: [{name: scan, type: points, file: scan.npy, radius: 0.01}]"
    (tmp_path / "cell.yaml").write_text(text)
    with pytest.raises(InputError, match="'scan' has 100,000,000 points"):
        Scene.from_file(crane(), tmp_path / "cell.yaml")


@pytest.mark.filterwarnings("ignore:.*glTF")
def test_the_cache_follows_the_side_file_of_a_gltf(tmp_path):
    first = None
    for side in (0.1, 0.3):
        files = trimesh.exchange.gltf.export_gltf(trimesh.Scene(trimesh.creation.box([side] * 3)))
        document = json.loads(files.pop("model.gltf"))
        first = first or json.dumps(document)
        (tmp_path / "part.gltf").write_text(first)
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        part = link("b", (f'<mesh filename="{tmp_path / "part.gltf"}"/>', "0 0 0"))
        scene = Scene(Arm.from_urdf_text(robot(link("a"), part, joint("j", "revolute", "a", "b"))))
        scene.add_sphere("ball", 0.0, [1, 0, 0])
        assert scene.distance([0]) == pytest.approx(1 - side / 2, abs=2e-6)


def test_a_link_that_the_srdf_frees_by_default_may_touch_objects_too():
    srdf = '<robot name="test"><disable_default_collisions link="carriage"/></robot>'
    scene = Scene(crane(), srdf)
    scene.add_box("table", [3, 3, 0.1], pose())
    assert scene.is_free(REST) and scene.coverage.loose == ("carriage",)
    scene.disallow("table", "carriage")
    assert scene.contacts(REST) == [("carriage", "table")]


def test_a_second_arm_is_checked_wherever_it_is_put():
    """Its hand can be swung onto the first arm's hub, which it then touches in every posture."""
    text = robot(
        link("base"),
        link("hub", ('<cylinder radius="0.1" length="0.1"/>', "0 0 0")),
        link("arm", box("0.4 0.05 0.05", "0.4 0 0")),
        link("other", ('<sphere radius="0.05"/>', "0 0 0.7")),
        joint("pan", "revolute", "base", "hub"),
        joint("tilt", "revolute", "hub", "arm", axis="0 1 0", limits=(-1, 1)),
        joint("swing", "revolute", "base", "other", "0.7 0 0", "0 1 0"),
    )
    arm = Arm.from_urdf_text(text, tip="arm")
    scene, rows = Scene(arm), np.array(list(itertools.product(np.linspace(-3, 3, 41), [-0.9, 0])))
    assert scene.is_free(rows).all()
    scene.set_joints({"swing": -np.pi / 2})
    assert not scene.is_free(rows).any()
    assert not Scene(arm, joints=scene.joints).is_free(rows).any()
    scene.set_joints({"swing": -0.93})  # where the arm passes at a tilt of -1.25
    assert scene.contacts([0, -1.25]) == [("arm", "other")] and scene.is_free([1, -1.25])
