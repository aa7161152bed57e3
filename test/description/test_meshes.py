import subprocess
import sys

import numpy as np
import pytest
import trimesh
from support.descriptions import URDF

from ik_geometric.description.meshes import mesh_path, read_mesh
from ik_geometric.description.urdf import load_robot, parse_robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files import mesh_file

BRICK = trimesh.creation.box((0.1, 0.2, 0.4))
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
COLLADA = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.001"/><up_axis>Y_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh>
  <source id="p"><float_array id="a" count="9">0 0 0 100 0 0 0 200 0</float_array>
    <technique_common><accessor source="#a" count="3" stride="3">
      <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
    </accessor></technique_common></source>
  <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
  <triangles count="1" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
    <p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s">
  <node><instance_geometry url="#g"/></node>
  <node><translate>0 0 300</translate><node><scale>2 1 1</scale>
    <instance_geometry url="#g"><bind_material><technique_common>
      <instance_material symbol="m" target="#lost"/>
    </technique_common></bind_material></instance_geometry></node></node>
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("kind", ["stl", "dae", "obj", "ply", "glb", "off"])
def test_each_format_gives_the_same_solid(tmp_path, kind):
    BRICK.export(tmp_path / f"brick.{kind}")
    vertices, faces = read_mesh(tmp_path / f"brick.{kind}")
    assert (vertices.shape, vertices.dtype) == ((8, 3), np.float64)
    assert (faces.shape, faces.dtype) == ((12, 3), np.int64)
    assert trimesh.Trimesh(vertices, faces).volume == pytest.approx(0.008)


def test_collada_parts_are_placed_in_metres_unturned_and_need_no_material(tmp_path):
    vertices, faces = read_mesh(saved(tmp_path / "two.dae", COLLADA))
    corners = sorted(vertices[faces].round(7).tolist())
    assert corners == [
        [[0, 0, 0], [0.1, 0, 0], [0, 0.2, 0]],
        [[0, 0, 0.3], [0.2, 0, 0.3], [0, 0.2, 0.3]],
    ]


@pytest.mark.parametrize(
    ("name", "content", "faces"),
    [
        ("padded.stl", b"solid" + BRICK.export(file_type="stl")[5:] + b"\0\0\n", 12),
        ("text.stl", BRICK.export(file_type="stl_ascii").replace("\n", "\r\n"), 12),
        ("marked.obj", TRIANGLE.encode("utf-8-sig"), 1),
        ("windows.obj", f"# Träger\nmtllib lost.mtl\n{TRIANGLE}".encode("cp1252"), 1),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_files_as_exporters_write_them(tmp_path, name, content, faces):
    assert len(read_mesh(saved(tmp_path / name, content)).faces) == faces


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("nan.obj", TRIANGLE.replace("v 1", "v nan"), "not finite"),
        ("points.obj", "v 0 0 0\n", "no triangles"),
        ("short.stl", BRICK.export(file_type="stl")[:-60], "shorter than its header"),
        ("lost.dae", COLLADA.replace('url="#g"/>', 'url="#lost"/>'), "cannot be read"),
        ("lfs.stl", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("part.step", "ISO-10303-21;", "not one of the formats"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_mesh_is_whole_or_refused(tmp_path, name, content, message):
    with pytest.raises(DescriptionError, match=f"{name}.*{message}"):
        read_mesh(saved(tmp_path / name, content))


@pytest.mark.parametrize("bound", ["MAX_TRIANGLES", "MAX_MESH_BYTES"])
def test_bounds(tmp_path, monkeypatch, bound):
    BRICK.export(tmp_path / "brick.stl")
    monkeypatch.setattr(mesh_file, bound, 11)
    with pytest.raises(DescriptionError, match=r"the limit of .*simplify"):
        read_mesh(tmp_path / "brick.stl")


@pytest.mark.parametrize("way", ["share", "package", "inside", "sourced"])
def test_a_package_folder_that_declares_another_name(tmp_path, monkeypatch, way):
    package = tmp_path / "a/b/c/share/arm-data"
    saved(package / "package.xml", "<package><name>arm_data</name></package>")
    mesh = saved(package / "meshes/a.obj", TRIANGLE)
    urdf = saved((package if way == "inside" else tmp_path) / "urdf/arm.urdf", URDF)
    folders = {"share": [package.parent], "package": [package]}.get(way, [])
    robot = load_robot(urdf, package_paths=folders)
    if way == "sourced":
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(package.parents[1]))
        robot = parse_robot(URDF)
    assert mesh_path(robot, "package://arm-data/meshes/a.obj") == mesh
    assert mesh_path(robot, "$(find arm-data)/meshes/a.obj") == mesh


def test_a_missing_package_names_the_mesh_and_the_remedy():
    with pytest.raises(DescriptionError, match=r"package://lost/a.stl.*--package-path"):
        mesh_path(parse_robot(URDF), "package://lost/a.stl")


def test_start_up_does_not_import_the_readers():
    heavy = "{'trimesh', 'collada', 'openpyxl'} & set(sys.modules)"
    code = f"import sys, ik_geometric.description.meshes, ik_geometric.cli.main; assert not {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)
