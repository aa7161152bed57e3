"""Whatever stands in for a shape holds all of it, and so never clears a contact."""

import coal
import numpy as np
import pytest
import trimesh
from support.coal_judge import pose

from ik_geometric.collision.shapes.envelopes import snug_cylinder
from ik_geometric.collision.shapes.hierarchy import tree_of
from ik_geometric.collision.shapes.overlap import may_be_near_cylinder, may_be_within
from ik_geometric.collision.shapes.pieces import primitive, triangles
from ik_geometric.collision.shapes.solid import columns_of
from ik_geometric.collision.shapes.volumes import ROOT, volume_at
from ik_geometric.description.meshes import Mesh

MESHES = {
    "ball": trimesh.creation.icosphere(2),
    "capsule": trimesh.creation.capsule(3, 0.5, count=[8, 12]),
    "cone": trimesh.creation.cone(1, 2),
    "ring": trimesh.creation.torus(1, 0.3, 16, 8),
    "cube": trimesh.creation.box([1, 1, 1]),
    "sheet": trimesh.creation.box([1, 2, 0]),
}


def pieces_of(shape, scale=(1, 1, 1), place=None):
    place = pose() if place is None else place
    return triangles(Mesh(shape.vertices, shape.faces), scale, place, False)


@pytest.mark.parametrize("size", [1e-5, 0.1, 1e4])
@pytest.mark.parametrize("name", MESHES)
def test_the_rounded_box_of_a_mesh_holds_every_vertex(name, size):
    rng, shape = np.random.default_rng(0), MESHES[name]
    scale, place = size * rng.uniform(0.8, 1.2, 3), pose(size * rng.normal(size=3), (1, 2, 3))
    frame, half, radius, _ = volume_at(tree_of(pieces_of(shape, scale, place)), ROOT)
    vertices = trimesh.transform_points(shape.vertices * scale, place)
    beyond = np.abs((vertices - frame[3]) @ np.transpose(frame[:3])) - half
    assert np.linalg.norm(beyond.clip(0), axis=1).max() <= radius + 1e-12 * size
    assert radius > 0 or name not in ("ball", "capsule")


def test_only_a_mesh_that_is_round_about_z_gets_a_cylinder():
    ring, place = MESHES["ring"], pose([0.05, -0.02, 0.4], [0.01, 0, 1])
    vertices, box = (
        trimesh.transform_points(ring.vertices, place),
        volume_at(tree_of(pieces_of(ring)), ROOT),
    )
    frame, (radius, _, height), _, _ = columns_of(snug_cylinder(vertices, box).rows[0])
    x, y, z = (vertices - frame[3]).T
    assert frame[3][:2] == (0, 0)
    assert (np.hypot(x, y).max(), z.min(), z.max()) == pytest.approx((radius, -height, height))
    assert snug_cylinder(np.add(vertices, [1, 0, 0]), box) is None


@pytest.mark.parametrize("is_square", [False, True])
@pytest.mark.parametrize(
    ("kind", "may_be_near"), [("box", may_be_within), ("cylinder", may_be_near_cylinder)]
)
def test_a_box_is_never_told_apart_from_what_coal_finds_near(kind, may_be_near, is_square):
    def solid(kind):
        size = 10 ** rng.uniform(-2.5, -0.3, 3 if kind == "box" else 2)
        xyz, rpy = rng.uniform(-0.2, 0.2, 3), rng.uniform(-3, 3, 3)
        place = pose(xyz.round(1), rpy.round() * np.pi / 2) if is_square else pose(xyz, rpy)
        theirs = getattr(coal, kind.title())(*size), coal.Transform3s(place[:3, :3], place[:3, 3])
        return columns_of(primitive(kind, size, place).rows[0]), theirs

    rng, told_apart = np.random.default_rng(0), []
    for _ in range(300):
        (a, coal_a), (b, coal_b) = solid("box"), solid(kind)
        distance = coal.distance(*coal_a, *coal_b, coal.DistanceRequest(), coal.DistanceResult())
        assert may_be_near(a, b, max(distance, 0.0) + 1e-5)[0]
        if distance > 0:
            told_apart.append(not may_be_near(a, b, distance / 2)[0])
    assert np.mean(told_apart) > 0.9
