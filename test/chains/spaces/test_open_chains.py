"""The three problems of inverse kinematics, and their planar forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.shapes import largest_move, link_lengths

from ik_geometric.chains import EmptySpaceError, NoPathError, PlanarChain, SphericalChain


def cone(first_two, distance=3):
    chain = SphericalChain([*first_two, 2, 1])
    return chain.place_last_link([distance, 0, 0], [distance, 1, 0], [0, 0, 5], np.pi / 2)


@pytest.mark.parametrize("distance", [0.999999, 5.000001])
def test_an_unreachable_tip_is_a_result(distance):
    space = SphericalChain([3, 1, 1]).reach([0, distance, 0])
    assert space.components == 0
    assert "[1, 5]" in space.message
    with pytest.raises(EmptySpaceError, match=r"\[1, 5\]"):
        space.sample(1)


def test_a_last_link_of_the_wrong_length_has_no_shape():
    space = SphericalChain([1, 1, 1]).place_last_link([1, 0, 0], [1, 2, 0])
    assert space.components == 0
    assert "2 apart" in space.message


def test_the_shortest_chains():
    assert_allclose(SphericalChain([2]).reach([0, 2, 0]).sample(1)[0], [(0, 0, 0), (0, 2, 0)])
    alone = SphericalChain([2]).place_last_link([0, 0, 0], [0, 2, 0])
    assert_allclose(alone.path(*alone.sample(2, uniform=True), 3)[1], [(0, 0, 0), (0, 2, 0)])
    elbows = SphericalChain([5, 5]).reach([6, 0, 0]).sample(500, 0)[:, 1]
    assert_allclose(elbows[:, 0], 3)
    assert abs(elbows[:, 1:].mean(axis=0)).max() < 0.5


def test_a_planar_elbow_is_up_or_down():
    space = PlanarChain([5, 5, 1]).reach([6, 1], heading=np.pi / 2)
    assert space.components == 2
    assert {tuple(shape[1].round(9)) for shape in space.sample(20, 0)} == {(3, 4), (3, -4)}


@pytest.mark.parametrize(
    "space", [cone((1, 1)), cone((5, 1)), cone((3, 3)), cone((1, 1), 2), cone((2, 1), 0)]
)
def test_a_path_crosses_to_the_other_side_of_the_cone(space):
    shapes = space.sample(30, 0)
    angles = np.array([space.to_parameters(shape).cone_angle for shape in shapes])
    for order in (np.argsort(angles), np.argsort(1 / angles)):
        path = space.path(shapes[order[0]], shapes[order[-1]], 300)
        assert np.ptp(link_lengths(space, path), axis=0).max() < 1e-9
        assert_allclose(path[:, 2, 2], 0, atol=1e-9)
        assert largest_move(path) < 0.1


def test_two_arcs_are_two_components():
    space = cone((3, 0.5))
    shapes = space.sample(20, 0)
    left, right = shapes[shapes[:, 2, 1] > 0], shapes[shapes[:, 2, 1] < 0]
    assert largest_move(space.path(left[0], left[1], 200)) < 0.1
    with pytest.raises(NoPathError):
        space.path(left[0], right[0], 10)


def test_a_tangent_or_closed_cone_leaves_one_place():
    assert_allclose(cone((0.5, 0.5)).sample(3, 0, True)[:, 2] - [1, 0, 0], 0, atol=1e-12)
    space = SphericalChain([2, 2, 1, 1]).place_last_link([3, 0, 0], [4, 0, 0], [0, 1, 0], np.pi)
    assert_allclose(space.path(*space.sample(2, 0, True), 9)[:, 2] - [3, -1, 0], 0, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_any_unit_of_length(unit):
    space = SphericalChain(unit * np.ones(6)).reach([unit, unit, 0])
    a, b = space.sample(2, 0, uniform=True)
    assert_allclose(link_lengths(space, space.path(a, space.nearest(1.1 * b), 20)), unit, 1e-9)
    assert SphericalChain([unit, unit]).reach([2.000001 * unit, 0, 0]).components == 0
