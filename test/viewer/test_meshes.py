import numpy as np
import pytest
import trimesh
from support.descriptions import URDF, changed

from ik_geometric.description.urdf import load_urdf
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.meshes import load_parts

BRICK = trimesh.creation.box((0.1, 0.2, 0.4))


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "My Robots" / "checkout"
    (folder / "urdf").mkdir(parents=True)
    (folder / "meshes").mkdir()
    (folder / "package.xml").write_text("<package><name>arm_support</name></package>")
    return folder


def with_visual(package, geometry, more=""):
    visual = f'<link name="upper"><visual><geometry>{geometry}</geometry>{more}</visual></link>'
    path = package / "urdf" / "arm.urdf"
    path.write_text(changed(URDF, '<link name="upper"/>', visual), encoding="utf-8")
    return load_urdf(path)


def only_part(model):
    (part,), missing = load_parts(model.robot)
    assert not missing
    return part


@pytest.mark.parametrize(
    "filename",
    [
        "package://arm_support/meshes/upper arm.STL",
        "package://arm_support/meshes/upper%20arm.STL",
        "../meshes/upper arm.STL",
        "..\\meshes\\upper arm.STL",
        "{folder}/meshes/upper arm.STL",
        "{uri}/meshes/upper%20arm.STL",
    ],
)
def test_every_way_to_name_a_file(package, filename):
    BRICK.export(package / "meshes" / "upper arm.STL", "stl")
    filename = filename.format(folder=package, uri=package.as_uri())
    model = with_visual(package, f'<mesh filename="{filename}"/>')
    np.testing.assert_allclose(only_part(model).mesh.extents, BRICK.extents, rtol=1e-6)
    assert not Body(model).needs_skeleton


@pytest.mark.parametrize("kind", ["stl", "dae", "obj", "ply", "glb", "off"])
def test_a_mesh_is_scaled_then_placed(package, kind):
    BRICK.export(package / "meshes" / f"brick.{kind}")
    geometry = f'<mesh filename="../meshes/brick.{kind}" scale="-10 1 1"/>'
    part = only_part(with_visual(package, geometry, '<origin xyz="0 0 1" rpy="0 0 1.5707963"/>'))
    np.testing.assert_allclose(part.mesh.bounds, [[-0.1, -0.5, 0.8], [0.1, 0.5, 1.2]], atol=1e-6)
    assert part.mesh.volume > 0, "a mirrored mesh must not turn inside out"


def test_collada_units(package):
    text = trimesh.exchange.dae.export_collada(BRICK).decode()
    text = changed(text, "</asset>", '<unit name="millimeter" meter="0.001"/></asset>')
    (package / "meshes" / "brick.dae").write_text(text)
    part = only_part(with_visual(package, '<mesh filename="../meshes/brick.dae"/>'))
    np.testing.assert_allclose(part.mesh.extents, BRICK.extents / 1000, rtol=1e-5)


@pytest.mark.parametrize(
    ("geometry", "extents"),
    [
        ('<box size="1 2 3"/>', (1, 2, 3)),
        ('<cylinder radius="1" length="5"/>', (2, 2, 5)),
        ('<sphere radius="2"/>', (4, 4, 4)),
    ],
)
def test_primitives_in_their_colour(package, geometry, extents):
    paint = '<material name="m"><color rgba="1 0 0.2 1"/></material>'
    part = only_part(with_visual(package, geometry, paint))
    np.testing.assert_allclose(part.mesh.extents, extents)
    assert part.colour == (255, 0, 51)


@pytest.mark.parametrize(
    ("filename", "reason"),
    [
        ("package://other_support/a.stl", "package 'other_support' was not found"),
        ("package://arm_support/meshes/none.stl", "there is no file"),
        ("http://127.0.0.1/a.stl", "nothing is downloaded"),
        ("../meshes/junk.dae", "cannot be read"),
        ("../meshes/junk.stl", "no triangles"),
        ("../package.xml", "not one of the formats"),
    ],
)
def test_a_skeleton_stands_in_for_what_cannot_be_drawn(package, filename, reason):
    for kind in ("dae", "stl"):
        (package / "meshes" / f"junk.{kind}").write_text("not a mesh")
    body = Body(with_visual(package, f'<mesh filename="{filename}"/>'))
    assert reason in body.missing["upper"]
    assert body.needs_skeleton
