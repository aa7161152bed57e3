"""A start in contact may leave or slide, and nothing more. Coal measures the depths."""

import functools

import coal
import numpy as np
import pytest
import trimesh
from support.coal_judge import pose
from support.scenes import joint, link, open_bin, robot

from ik_geometric import Arm, Scene
from ik_geometric.motion import PathError, move_joints

START = np.zeros(4)
SIDE = 0.04  # of the part, a cube about the origin


@functools.cache
def gantry():
    """It moves along x, y and z, and then tilts about y."""
    text = robot(
        *map(link, ("base", "x", "y", "z")),
        link("hand", ('<sphere radius="0.01"/>', "0 0 0.9")),
        joint("along x", "prismatic", "base", "x", axis="1 0 0"),
        joint("along y", "prismatic", "x", "y", axis="0 1 0"),
        joint("along z", "prismatic", "y", "z"),
        joint("tilt", "revolute", "z", "hand", axis="0 1 0"),
    )
    return Arm.from_urdf_text(text)


def holding(form, size=(SIDE,) * 3):
    scene, cube = Scene(gantry()), trimesh.creation.box(size).subdivide()
    if form == "mesh":
        scene.add_mesh("part", (cube.vertices, cube.faces), pose())
    else:
        scene.add_box("part", size, pose())
    scene.attach("part", START)
    return scene


def as_one_mesh(scene, blocks):
    """Adds (size, centre) boxes as a single obstacle, and returns them for Coal."""
    mesh = trimesh.util.concatenate([trimesh.creation.box(s, pose(c)) for s, c in blocks])
    scene.add_mesh("obstacle", (mesh.vertices, mesh.faces), pose())
    return [(coal.Box(*size), centre) for size, centre in blocks]


def table(scene, depth):
    size, centre = [1, 1, 0.1], [0, 0, depth - 0.05 - SIDE / 2]
    scene.add_box("obstacle", size, pose(centre))
    return [(coal.Box(*size), centre)]


def pocket(scene, depth):
    """Four walls, each `depth` into the part."""
    off = SIDE / 2 + 0.2 - depth
    ways = (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)
    return as_one_mesh(scene, [([0.4, 0.4, 0.05], off * np.array(way)) for way in ways])


def stubble(scene, depth):
    """A cloud all around the part, whose nearest points are `depth` into it."""
    steps = np.arange(7) * 0.015 + SIDE / 2 + 0.002 - depth
    across = np.concatenate([-steps, [-0.01, 0.01], steps])
    points = np.reshape(np.meshgrid(across, across, [-0.015, 0.005]), (3, -1)).T
    points = points[np.abs(points[:, :2]).max(axis=1) > 0.0101]
    scene.add_points("obstacle", points, 0.002)
    return [(coal.Sphere(0.002), point) for point in points]


def depth_by_coal(pieces, q):
    part, place = coal.Box(SIDE, SIDE, SIDE), pose(q[:3], [0, q[3], 0])
    at = coal.Transform3s(place[:3, :3], place[:3, 3])
    return -min(
        coal.distance(
            part,
            at,
            piece,
            coal.Transform3s(np.eye(3), np.array(centre, float)),
            coal.DistanceRequest(),
            coal.DistanceResult(),
        )
        for piece, centre in pieces
    )


def accepted(scene, start, goal):
    try:
        move_joints(gantry(), start, goal, scene=scene)
    except PathError:
        return False
    return True


@pytest.mark.parametrize("depth", [-5e-5, 0.0, 1.5e-3])
@pytest.mark.parametrize("form", ["box", "mesh"])
@pytest.mark.parametrize("surround", [table, pocket, stubble])
def test_no_series_of_motions_goes_deeper_and_the_way_out_stays_open(surround, form, depth):
    scene, rng, q, made = holding(form), np.random.default_rng(0), START, 0
    pieces = surround(scene, depth)
    assert scene.contacts(START) == [("part", "obstacle")]
    assert accepted(scene, START, [0, 0, 0.1, 0])
    deepest = 1.8 * max(depth, 5e-4)  # a skin lets a corner in by the root of three
    for _ in range(40):
        # Mostly one way, so that whatever each motion may gain adds up.
        step = (
            rng.normal([1, 0.3, -1, 0], 0.7) * (rng.random(4) < 0.6) * 10 ** rng.uniform(-4.5, -1)
        )
        if accepted(scene, q, q + step):
            on_the_way = [depth_by_coal(pieces, each) for each in np.linspace(q, q + step, 6)]
            assert max(on_the_way) < deepest + 1e-3 and on_the_way[-1] < deepest
            q, made = q + step, made + 1
    assert made >= 3


@pytest.mark.parametrize("depth", [0.0, 0.002, 0.015])
@pytest.mark.parametrize("jog", [2e-5, 4e-4, 2e-3])
def test_jogs_do_not_creep_in_and_can_still_slide_or_back_out(jog, depth):
    scene, q = holding("box"), START.copy()
    table(scene, depth)
    while accepted(scene, q, q - [0, 0, jog, 0]):
        q[2] -= jog
        assert depth - q[2] <= max(1.04 * depth, 5e-4) + 1e-9
    assert accepted(scene, q, np.add(q, [0.2, 0.1, 1e-6, 0]))
    assert accepted(scene, q, np.add(q, [0, 0, jog, 0]))


def test_a_part_that_is_buried_in_a_cloud_cannot_plough_through_the_rest():
    scene, across = holding("box"), np.arange(-30, 31) * 0.01
    scene.add_points("gravel", np.reshape(np.meshgrid(across, across, 0.0), (3, -1)).T, 0.002)
    assert accepted(scene, START, [0, 0, 0.1, 0])
    assert not accepted(scene, START, [0.2, 0, 0, 0])
    assert not accepted(scene, START, [0.2, 0, 0.03, 0])


def test_a_peg_that_is_pushed_into_the_wall_of_its_pocket_can_only_go_back():
    scene, pushed = holding("box"), np.array([0.008, 0, 0, 0])
    pocket(scene, 0.0)
    assert accepted(scene, pushed, START) and not accepted(scene, pushed, 2 * pushed)


@pytest.mark.parametrize("gap", [0.0, 8e-5])
def test_a_sheet_cannot_be_pushed_through_the_surface_that_it_lies_on(gap):
    scene = holding("box", (0.1, 0.1, 5e-4))
    scene.add_mesh("bin", open_bin([1, 1, 0.2]), pose([0, 0, 0.1 - 2.5e-4 - gap]))
    assert accepted(scene, START, [0, 0, 0.05, 0]) and accepted(scene, START, [0.1, 0, 0, 0])
    assert not accepted(scene, START, [0, 0, -0.05, 0])


def test_jogs_within_the_margin_do_not_creep_closer():
    scene, q = holding("box"), START.copy()
    table(scene, -0.008)
    scene.set_margin(0.01)
    assert accepted(scene, q, [0.2, 0, 0, 0]) and accepted(scene, q, [0, 0, 0.1, 0])
    while accepted(scene, q, q - [0, 0, 1e-4, 0]):
        q[2] -= 1e-4
        assert q[2] > -4e-4
