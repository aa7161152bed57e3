"""Coordinates, anchors, the cube and components of loops."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from support.shapes import largest_move, link_lengths, moved_rigidly

from ik_geometric.chains import (
    NoPathError,
    Parameters,
    PlanarLoop,
    SharedLoops,
    SpatialLoop,
    SphericalChain,
)

BOW_TIE = np.array([(0, 0, 0), (3, 0, 0), (3, 4, 0), (0, 0, 0), (0, 3, 4), (0, 0, 4)], float)


def test_coordinates_ignore_rigid_motion_and_mirror_by_sign():
    rng = np.random.default_rng(0)
    loop = SpatialLoop(rng.uniform(1, 2, 9))
    shape = loop.sample(1, rng, uniform=True)[0]
    given, moved = loop.to_parameters(shape), loop.to_parameters(moved_rigidly(shape, rng))
    assert_allclose(moved.diagonals, given.diagonals)
    assert_allclose(moved.dihedrals, given.dihedrals)
    assert_allclose(loop.to_parameters(shape * [1, 1, -1]).dihedrals, -given.dihedrals)


def test_edited_diagonals_overrule_stale_apex_angles():
    loop = SpatialLoop([1] * 5)
    given = loop.to_parameters(loop.sample(1, 0)[0])
    shape = loop.from_parameters(replace(given, diagonals=[1.5, 1.2]))
    assert_allclose(link_lengths(loop, shape), 1)
    assert_allclose(np.linalg.norm(shape[2:4] - shape[0], axis=1), [1.5, 1.2])


def test_a_change_of_anchor_removes_a_singularity():
    loop = SpatialLoop([3, 4, 5, 5, 3, 4])
    assert loop.singular_triangles(BOW_TIE) == [2, 3]
    anchor = loop.best_anchor(BOW_TIE)
    assert loop.singular_triangles(BOW_TIE, anchor) == []
    given = loop.to_parameters(BOW_TIE, anchor)
    bare = Parameters(given.diagonals, given.dihedrals, anchor=anchor, placement=given.placement)
    assert_allclose(loop.from_parameters(bare), BOW_TIE, atol=1e-12)
    for anchor in range(6):
        again = loop.from_parameters(loop.to_parameters(BOW_TIE, anchor))
        assert_allclose(again, BOW_TIE, atol=1e-12)


def test_planar_signs_are_those_of_the_triangles():
    loop = PlanarLoop([1, 2, 1.5, 1, 2])
    shape = loop.from_parameters(([2, 1.8], [1, -1, 1]))
    (x, y), (next_x, next_y) = shape[1:-1].T, shape[2:].T
    assert_array_equal(np.sign(x * next_y - y * next_x), [1, -1, 1])
    assert_allclose(shape[:2], [(0, 0), (1, 0)], atol=1e-15)


def test_components_follow_kapovich_and_millson():
    rng = np.random.default_rng(0)
    for _ in range(400):
        lengths = rng.integers(1, 9, rng.integers(3, 8)) ** rng.integers(1, 3)
        third, second, first = np.sort(lengths)[-3:]
        expected = 0 if 2 * first > lengths.sum() else 1 + (2 * (second + third) > lengths.sum())
        assert PlanarLoop(lengths / 7).components == expected, lengths


def test_a_mirror_image_is_reached_only_in_one_component():
    split, whole = PlanarLoop([3, 3, 3, 1, 1]), PlanarLoop([2, 2, 2, 1, 1])
    shape = split.sample(1, 0)[0]
    with pytest.raises(NoPathError, match="different components"):
        split.path(shape, shape * [1, -1], 10)
    shape = whole.sample(1, 0)[0]
    path = whole.path(shape, shape * [1, -1], 400)
    assert largest_move(path) < 0.1
    assert_allclose(link_lengths(whole, path) - [2, 2, 2, 1, 1], 0, atol=1e-9)


@pytest.mark.parametrize("rescale", [False, True])
def test_the_cube_map_inverts(rescale):
    loop = PlanarLoop([2, 1, 2, 1, 2, 1])
    for shape in loop.sample(20, 0):
        assert_allclose(loop.from_cube(*loop.to_cube(shape, rescale), rescale), shape, atol=1e-7)


def test_the_rescaled_cube_never_rejects():
    rng, lengths = np.random.default_rng(0), [1, 1, 1, 1, 1, 1, 4]
    loop = PlanarLoop(lengths)
    for x in (*rng.uniform(-1, 1, (50, 4)), *rng.choice([-1, 1], (20, 4))):
        shape = loop.from_cube(x, rng.choice([-1, 1], 5), rescale=True)
        assert_allclose(link_lengths(loop, shape), lengths, atol=1e-9)


@pytest.mark.parametrize("size", [4, 5, 12])
def test_the_inequalities_give_the_ranges(size):
    polytope = SpatialLoop(np.random.default_rng(size).uniform(1, 2, size)).polytope
    matrix, bounds = polytope.inequalities()
    assert matrix.shape == (3 * size - 8, size - 3)
    for axis, (low, high) in zip(np.eye(size - 3), polytope.diagonal_ranges(), strict=True):
        assert linprog(axis, matrix, bounds, bounds=(None, None)).fun == pytest.approx(low)
        assert linprog(-axis, matrix, bounds, bounds=(None, None)).fun == pytest.approx(-high)
    assert not polytope.contains(polytope.diagonal_ranges()[:, 1] + 1e-6)


def test_variable_lengths_are_coordinates_of_the_polytope():
    loop = SpatialLoop([1, 1, 1, 1, 1], max_lengths=[2, 1, 3, 1, 1.5])
    assert loop.polytope.dimension == 5
    for point in loop.polytope.from_fractions(np.random.default_rng(0).random((20, 5))):
        assert loop.polytope.contains(point)
        lengths = [point[2], 1, point[3], 1, point[4]]
        shape = loop.from_parameters(Parameters(point[:2], [0.3, 2], lengths=lengths))
        assert_allclose(link_lengths(loop, shape), lengths)
    assert not loop.polytope.contains([1, 1, 2.1, 1, 1])
    assert SpatialLoop([1, 1, 3]).components == 0
    assert SpatialLoop([1, 1, 3], [1, 2.5, 3]).components == 1


@pytest.mark.parametrize("shared", [[], [1.5], [1, 1.2]])
def test_loops_share_a_joint_a_link_or_a_chain(shared):
    others = [[1, 1, 1], [1, 2, 1, 1]]
    space = SharedLoops(shared, others)
    assert space.point_count == len(shared) + 6
    a, b = space.sample(2, 0)
    path = space.path(a, b, 300)
    assert_allclose(link_lengths(space, path) - [*shared, *others[0], *others[1]], 0, atol=1e-9)
    assert largest_move(path) < 0.1


def test_shared_loops_that_close_only_apart_are_empty():
    space = SharedLoops([2, 2], [[0.5, 0.5], [5, 2]])
    assert space.components == 0
    assert "at least 3" in space.message


def test_a_million_links():
    lengths = np.random.default_rng(0).uniform(0.05, 0.15, 1_000_000)
    for space in (SpatialLoop(lengths), SphericalChain(lengths).reach([lengths.sum(), 0, 0])):
        assert abs(link_lengths(space, space.sample(1, 0)) - lengths).max() < 1e-9


def test_a_long_planar_path():
    loop = PlanarLoop([1] * 2000)
    path = loop.path(*loop.sample(2, 0), 20)
    assert_allclose(link_lengths(loop, path), 1, atol=1e-9)


def test_a_slightly_inexact_super_singular_shape_keeps_its_form():
    loop, rng = SpatialLoop([3, 4, 5, 5, 3, 4]), np.random.default_rng(0)
    for error in (1e-13, 1e-11, 1e-10, 1e-9):
        shape = BOW_TIE + error * rng.normal(size=BOW_TIE.shape)
        assert_allclose(loop.from_parameters(loop.to_parameters(shape)), BOW_TIE, atol=1e-7)


@pytest.mark.parametrize("vanishing", [(0,), (1,), (3,), (4,), (0, 1), (0, 4), (1, 2, 3)])
def test_any_link_may_vanish(vanishing):
    shortest = np.where(np.isin(range(5), vanishing), 0.0, [2, 2.5, 2, 2.5, 2])
    loop = SpatialLoop(shortest, [2, 2.5, 2, 2.5, 2])
    kept = (
        SpatialLoop(shortest[shortest > 0]).sample(1, 0)[0]
        if len(vanishing) < 3
        else 2 * np.eye(3)[:2] / 2**0.5
    )
    vanished = kept[(np.cumsum(shortest > 0) - (shortest > 0)) % len(kept)]
    others = [*loop.sample(3, 0), *loop.sample(3, 0, uniform=True)]
    assert all(map(loop.contains, [vanished, *others]))
    for anchor in (0, loop.best_anchor(vanished)):
        again = loop.from_parameters(loop.to_parameters(vanished, anchor))
        assert np.abs(again - vanished).max() < 1e-9
    path = loop.path(vanished, others[0], 100)
    assert all(map(loop.contains, path)) and np.abs(np.diff(path, axis=0)).max() < 0.3
    assert loop.contains(loop.nearest(vanished * 1.1))
