"""Pairs of convex pieces beside Coal, in the round poses that make GJK degenerate too."""

import itertools

import coal
import numpy as np
import pytest
from support.coal_judge import coal_mesh, pose

from ik_geometric.collision.shapes.convex import closest_on_pieces, piece_distance
from ik_geometric.collision.shapes.pieces import primitive, triangles
from ik_geometric.collision.shapes.solid import columns_of
from ik_geometric.description.meshes import Mesh

KINDS = ["box", "cylinder", "sphere", "capsule", "triangle"]
PAIRS = list(itertools.combinations_with_replacement(KINDS, 2))


def piece(kind, rng, is_round):
    size = rng.choice([0.1, 0.2, 0.4], 3) if is_round else 10 ** rng.uniform(-2.5, -0.3, 3)
    xyz, rpy = rng.uniform(-0.3, 0.3, 3), rng.uniform(-3, 3, 3)
    place = pose(xyz.round(1), rpy.round() * np.pi / 2) if is_round else pose(xyz, rpy)
    if kind == "triangle":
        corners = np.diag(size) * (1, 1, 0)
        ours = triangles(Mesh(corners, np.array([[0, 1, 2]])), (1, 1, 1), place, False)
        theirs = coal_mesh(corners, [[0, 1, 2]])
    else:
        size = size[: {"box": 3, "sphere": 1}.get(kind, 2)]
        ours, theirs = primitive(kind, size, place), getattr(coal, kind.title())(*size)
    volume = columns_of(ours.rows[0])
    return (volume, int(ours.kinds[0])), (theirs, coal.Transform3s(place[:3, :3], place[:3, 3]))


@pytest.mark.parametrize("is_round", [False, True])
@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_both_bounds_agree_with_coal(first, second, is_round):
    rng = np.random.default_rng(0)
    for _ in range(60):
        (a, coal_a), (b, coal_b) = piece(first, rng, is_round), piece(second, rng, is_round)
        distance = coal.distance(*coal_a, *coal_b, coal.DistanceRequest(), coal.DistanceResult())
        distance = max(distance, 0.0)
        assert piece_distance(*a, *b, distance + 1e-5, distance + 2e-5) < distance + 2e-5
        if distance > 2e-5:
            assert piece_distance(*a, *b, distance - 2e-5, distance - 1e-5) == np.inf

        found = closest_on_pieces(*a, *b, np.inf)
        apart = np.linalg.norm(np.subtract(found.on_first, found.on_second))
        assert max(found.distance, 0) == pytest.approx(distance, abs=1e-5)
        assert apart == pytest.approx(distance, abs=1e-5)
        for point, theirs in ((found.on_first, coal_a), (found.on_second, coal_b)):
            speck = coal.Sphere(1e-9), coal.Transform3s(np.eye(3), np.array(point))
            assert (
                coal.distance(*theirs, *speck, coal.DistanceRequest(), coal.DistanceResult()) < 1e-5
            )
