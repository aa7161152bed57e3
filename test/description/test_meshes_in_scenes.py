"""What a mesh file's axes, units and side files mean for collisions."""

import warnings

import numpy as np
import pytest
import trimesh

from ik_geometric import Arm, InputError, Scene
from ik_geometric.cli import options
from ik_geometric.errors import InputWarning

BALL = '<sphere radius="0.1"/>'
POST = trimesh.creation.box(bounds=[[-0.1, 0, -0.1], [0.1, 1, 0.1]])  # stands along y


def turntable(folder, shape):
    (folder / "arm.urdf").write_text(
        f'<robot name="r"><link name="base"/><link name="table"><collision><geometry>{shape}'
        '</geometry></collision></link><joint name="j" type="continuous"><parent link="base"/>'
        '<child link="table"/><axis xyz="0 0 1"/></joint></robot>'
    )
    return folder / "arm.urdf"


def gap_below(height, scene):
    scene.add_sphere("probe", 0.0, [0, 0, height])
    return scene.distance([0])


@pytest.mark.parametrize(
    ("name", "factor", "word"), [("a.glb", 1, "glTF"), ("a.stl", 1e3, "0.001")]
)
def test_a_doubtful_mesh_gives_a_warning_each_time(tmp_path, name, factor, word):
    POST.copy().apply_scale(factor).export(tmp_path / name)
    arm = Arm.from_urdf(turntable(tmp_path, f'<mesh filename="{name}"/>'))
    for _ in range(2):  # The second scene comes from the cache.
        with pytest.warns(InputWarning, match=f"'table'.*{word}"):
            Scene(arm)
    scene = Scene(Arm.from_urdf(turntable(tmp_path, BALL)))
    with pytest.warns(InputWarning, match=f"'part'.*{word}"):
        scene.add_mesh("part", tmp_path / name, np.eye(4))


@pytest.mark.parametrize(("up", "top"), [("y", 2.0), ("z", 0.2)])
def test_the_up_axis_of_a_link_is_chosen_and_the_scale_follows(tmp_path, up, top):
    POST.export(tmp_path / "post.glb")
    urdf = turntable(tmp_path, '<mesh filename="post.glb" scale="1 3 2"/>')
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        for arm in (Arm.from_file(urdf, gltf_up=up), options.load_arm(str(urdf), gltf_up=up)):
            assert gap_below(3, Scene(arm)) == pytest.approx(3 - top, abs=1e-4)


def test_the_up_axis_of_an_obstacle_is_its_own_or_the_arms(tmp_path):
    POST.export(tmp_path / "post.glb")
    urdf, file = turntable(tmp_path, BALL), tmp_path / "cell.yaml"
    entry = "version: 1\nobstacles:\n- {name: post, type: mesh, file: post.glb, xyz: [0, 0, -2]%s}"
    for arms, own, gap in ((None, "y", 0.9), ("y", None, 0.9), ("y", "z", 1.8)):
        file.write_text(entry % (f", gltf_up: {own}" if own else ""))
        scene = Scene.from_file(Arm.from_urdf(urdf, gltf_up=arms), file)
        assert scene.distance([0]) == pytest.approx(gap, abs=1e-4)
        scene.add_mesh("post", tmp_path / "post.glb", scene.objects["post"].pose, gltf_up=own)
        assert scene.distance([0]) == pytest.approx(gap, abs=1e-4)
    with pytest.raises(InputError, match="gltf_up must be 'y' or 'z'"):
        Arm.from_urdf(urdf, gltf_up="x")


@pytest.mark.filterwarnings("ignore::ik_geometric.errors.InputWarning")
def test_an_edited_side_file_is_not_hidden_by_the_cache(tmp_path):
    urdf = turntable(tmp_path, '<mesh filename="model.gltf"/>')
    for height in (1, 2):
        files = trimesh.exchange.gltf.export_gltf(trimesh.creation.box([1, 1, height]).scene())
        for name, content in files.items():
            if height == 1 or name.endswith(".bin"):
                (tmp_path / name).write_bytes(content)
        assert gap_below(3, Scene(Arm.from_urdf(urdf))) == pytest.approx(3 - height / 2, abs=1e-4)
