"""A mesh file is read whole, or refused with the cause."""

import base64
import json
import struct
import subprocess
import sys

import numpy as np
import pytest
import trimesh

from ik_geometric.description.meshes import read_mesh
from ik_geometric.errors import DescriptionError

CUBE = trimesh.creation.box((1, 1, 1))
TWO = trimesh.util.concatenate([CUBE, CUBE.copy().apply_translation([3, 0, 0])])
STL = TWO.export(file_type="stl")
TEXT_STL = TWO.export(file_type="stl_ascii")
PLY = TWO.export(file_type="ply")
TEXT_PLY = TWO.export(file_type="ply", encoding="ascii").decode()
OFF = TWO.export(file_type="off")
# A U of area 5, with two more corners along its straight bottom edge.
NOTCHED = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "<f4")
COLLADA_TRIANGLE = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="1"/></asset>
<library_geometries><geometry id="g"><mesh>
  <source id="p"><float_array id="a">0 0 0 1 0 0 0 1 0</float_array>
    <technique_common><accessor source="#a" stride="3">
      <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
    </accessor></technique_common></source>
  <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
  <triangles><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s">
  <node><instance_geometry url="#g"/></node>
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def words(values):
    return " ".join(map(str, np.ravel(values)))


def rows(letter, table):
    return "".join(f"{letter} {words(row)}\n".lstrip() for row in table)


def obj(mesh, first=1):
    return rows("v", mesh.vertices) + rows("f", mesh.faces + first)


def collada(vertices, primitive):
    start, end = COLLADA_TRIANGLE.index("<triangles"), COLLADA_TRIANGLE.index("</mesh>")
    vertex = '<input semantic="VERTEX" source="#v" offset="0"/>'
    text = COLLADA_TRIANGLE[:start] + primitive.replace(">", f">{vertex}", 1)
    return (text + COLLADA_TRIANGLE[end:]).replace("0 0 0 1 0 0 0 1 0", words(vertices))


def gltf(points=SQUARE, mode=6, accessor=(), node=(), **more):
    content = base64.b64encode(points.tobytes()).decode()
    position = {"bufferView": 0, "componentType": 5126, "count": len(points), "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, **dict(node)}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}],
        "buffers": [{"byteLength": points.nbytes, "uri": f"data:;base64,{content}"}],
        "bufferViews": [{"buffer": 0, "byteLength": points.nbytes}],
        "accessors": [position | dict(accessor)],
    }
    return json.dumps(document | more)


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return trimesh.Trimesh(*read_mesh(tmp_path / name), process=False)

    return read


TWO_CUBES = {
    "relative.obj": "".join(f"o cube\n{obj(cube, -8)}" for cube in TWO.split()),
    "tabs.obj": obj(TWO).replace(" ", "\t"),
    "indented.obj": obj(TWO).replace("\n", "\n  "),
    "commented.obj": obj(TWO).replace("\n", " # C:\\parts\\\n"),
    "continued.obj": obj(TWO).replace("f ", "f \\\n"),
    "solids.stl": "\n".join(cube.export(file_type="stl_ascii") for cube in TWO.split()),
    "capitals.stl": TEXT_STL.upper(),
    "binary.ply": PLY,
    "text.ply": TEXT_PLY.replace("\n", "\r\n"),
    "run_on.off": OFF.replace("OFF\n", "OFF"),
}


@pytest.mark.parametrize("name", TWO_CUBES)
def test_every_part_is_read(read, name):
    mesh = read(name, TWO_CUBES[name])
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(2)
    np.testing.assert_allclose(mesh.bounds, TWO.bounds)


@pytest.mark.parametrize("first", [0, 5])
@pytest.mark.parametrize("kind", ["obj", "off", "ply", "binary.ply", "dae"])
def test_a_prism_with_concave_ends_keeps_its_notch_and_stays_closed(read, kind, first):
    n = len(NOTCHED)
    vertices = [(x, y, z) for z in (0, 1) for x, y in np.roll(NOTCHED, first, axis=0)]
    faces = [[i, (i + 1) % n, (i + 1) % n + n, i + n] for i in range(n)]
    faces += [list(range(n))[::-1], list(range(n, 2 * n))]
    table = rows("", vertices) + rows("", [[len(face), *face] for face in faces])
    header = (
        f"ply\nformat ascii 1.0\nelement vertex {2 * n}\nproperty float x\nproperty float y\n"
        f"property float z\nelement face {len(faces)}\nproperty list uchar int vertex_indices\n"
        "end_header\n"
    )
    packed = b"".join(struct.pack(f">B{len(face)}i", len(face), *face) for face in faces)
    sizes, corners = words([len(face) for face in faces]), words(np.concatenate(faces))
    content = {
        "obj": rows("v", vertices) + rows("f", [np.add(face, 1) for face in faces]),
        "off": f"OFF\n{2 * n} {len(faces)} 0\n{table}",
        "ply": header + table,
        "binary.ply": header.replace("ascii", "binary_big_endian").encode()
        + np.array(vertices, ">f4").tobytes()
        + packed,
        "dae": collada(vertices, f"<polylist><vcount>{sizes}</vcount><p>{corners}</p></polylist>"),
    }
    mesh = read(f"prism.{kind}", content[kind])
    assert mesh.area == pytest.approx(2 * 5 + 12)
    assert mesh.volume == pytest.approx(5)
    assert sorted(mesh.edges.tolist()) == sorted(mesh.edges[:, ::-1].tolist())


FRAME = np.vstack([SQUARE * 3, SQUARE + np.array([1, 1, 0])])
SHEETS = {
    "holed.dae": (collada(FRAME, "<polygons><ph><p>0 1 2 3</p><h>4 5 6 7</h></ph></polygons>"), 8),
    "strips.dae": (collada(SQUARE, "<tristrips><p>0 1 3 2</p></tristrips>"), 1),
    "runs.dae": (collada(SQUARE, "<triangles><p>0 1 2</p><p>0 2 3</p></triangles>"), 1),
    "unit_comma.dae": (COLLADA_TRIANGLE.replace('meter="1"', 'meter="0,1"'), 0.005),
    "comma.dae": (COLLADA_TRIANGLE.replace("0 0 0 1 0 0", "0 0 0 1,5 0 0"), 0.75),
    "fan.gltf": (gltf(), 1),
    "strip.gltf": (gltf(SQUARE[[0, 1, 3, 2]], mode=5), 1),
    "mirrored.gltf": (gltf(node={"scale": [-2, 1, 1], "rotation": [0, 0, 0.6, 0.8]}), 2),
    "quantised.gltf": (
        gltf(
            (SQUARE[:3] * 65535).astype("<u2"),
            mode=4,
            accessor={"componentType": 5123, "normalized": True},
            extensionsRequired=["KHR_mesh_quantization"],
        ),
        0.5,
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_has_its_area_and_faces_up(read, name):
    content, area = SHEETS[name]
    mesh = read(name, content)
    assert mesh.area == pytest.approx(area)
    assert mesh.triangles_cross[:, 2].sum() == pytest.approx(2 * area)


DAMAGED = {
    "low.stl": (
        STL[:80] + struct.pack("<I", 12) + STL[84:],
        "counts 12 triangles, but it holds 24",
    ),
    "cut.stl": (TEXT_STL[: TEXT_STL.rindex("facet normal")], "cut short"),
    "second_cut.stl": (TEXT_STL + "\n" + TEXT_STL[:700], "cut short"),
    "vertex_lost.stl": (TEXT_STL.replace("vertex", "", 3), "three whole vertices"),
    "cut.ply": ("\n".join(TEXT_PLY.splitlines()[:-12]), "cut short"),
    "binary_cut.ply": (PLY[:-13], "cut short"),
    "low.ply": (TEXT_PLY.replace("face 24", "face 12"), "more vertices or faces"),
    "binary_low.ply": (PLY.replace(b"face 24", b"face 12"), "more vertices or faces"),
    "cut.off": ("\n".join(OFF.splitlines()[:-12]), "cut short or miscounted"),
    "low.off": (OFF.replace("16 24", "16 12"), "cut short or miscounted"),
    "cut.obj": (obj(TWO) + "f 1 2", "fewer than three corners"),
    "from_zero.obj": (obj(TWO, 0), "without their vertices"),
    "nurbs.obj": (obj(TWO) + "surf 0 1 0 1 1 2 3 4\n", "'surf 0 1"),
    "nan.dae": (COLLADA_TRIANGLE.replace("0 0 0 1 0 0", "0 0 0 NaN 0 0"), "not finite"),
    "high.dae": (collada(SQUARE, '<triangles count="2"><p>0 1 2</p></triangles>'), "counts 2"),
    "skewed.dae": (COLLADA_TRIANGLE.replace("<node>", "<node><skew>45 0 1 0 1 0 0</skew>"), "skew"),
    "draco.gltf": (gltf(extensionsRequired=["KHR_draco_mesh_compression"]), "KHR_draco"),
    "sparse.gltf": (gltf(SQUARE[:3], 4, accessor={"sparse": {"count": 1}}), "sparse"),
    "morphed.gltf": (gltf(SQUARE[:3], 4, node={"weights": [1]}), "morphed"),
    "repeated.gltf": (
        gltf(SQUARE[:3], 4, node={"extensions": {"EXT_mesh_gpu_instancing": {}}}),
        "instancing",
    ),
    "cycle.gltf": (gltf(node={"children": [0]}), "no tree"),
    "cut.gltf": (gltf(accessor={"count": 5}), "cut short"),
    "lost.gltf": (gltf(buffers=[{"uri": "lost%20part.bin"}]), "lost part.bin"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_what_cannot_be_read_whole_is_refused_with_the_cause(read, name):
    content, cause = DAMAGED[name]
    with pytest.raises(DescriptionError, match=f"{name}' .*{cause}"):
        read(name, content)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_huge_files_are_refused_by_size_under_a_cap_on_memory(tmp_path):
    (tmp_path / "side.gltf").write_text(gltf(buffers=[{"uri": "side.bin"}]))
    sizes = {"a.stl": 3e9, "b.stl": 1e9, "c.stl": 2e8, "d.obj": 9e8, "side.bin": 3e9}
    for name, size in sizes.items():
        with open(tmp_path / name, "wb") as file:
            file.write(bytes(80) + struct.pack("<I", int(size - 84) // 50))
            file.truncate(int(size))  # which takes no room on the disk
    code = """if True:
        import resource, sys
        from ik_geometric.description.meshes import read_mesh
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        for name in ("a.stl", "b.stl", "c.stl", "d.obj", "side.gltf"):
            try:
                read_mesh(f"{sys.argv[1]}/{name}")
            except ValueError as error:
                print(error)
    """
    run = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    assert run.stdout.count("is larger than the limit") == 5, run.stdout + run.stderr
