"""Worked examples, with values derived apart from this code."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ik_geometric.chains import NotClosedError, Parameters, PlanarLoop, SpatialLoop, SphericalChain
from ik_geometric.chains.sampling.mixing import rejection_walk


@pytest.mark.parametrize(
    ("second", "last"),
    [(0, (-2.112426, -2.816568, 3.550296)), (-np.pi / 2, (-3.248521, 3.360947, 1.775148))],
)
def test_building_a_pentagon(second, last):
    loop = SpatialLoop([3, 4, 12, 12, 5])
    shape = loop.from_parameters(([5, 13], [np.pi / 2, second]))
    assert_allclose(shape, [(0, 0, 0), (3, 0, 0), (3, 4, 0), (3, 4, 12), last], atol=1e-6)
    parameters = loop.to_parameters(shape)
    assert_allclose(parameters.diagonals, [5, 13])
    assert_allclose(parameters.dihedrals, [np.pi / 2, second], atol=1e-12)
    assert_allclose(parameters.placement, np.eye(4), atol=1e-12)


def test_polytopes():
    pentagon = SpatialLoop([1] * 5).polytope
    corners = {tuple(corner) for corner in pentagon.vertices().round(9)}
    assert corners == {(0, 1), (1, 0), (2, 1), (2, 2), (1, 2)}
    assert pentagon.volume() == pytest.approx(2.5)
    assert SpatialLoop([1] * 6).polytope.volume() == pytest.approx(4)


def test_figure_5_of_han_and_rudolph():
    """A five-bar loop whose last link may have any length from 0 to 62."""
    loop = SpatialLoop([10, 12, 13, 27, 0], max_lengths=[10, 12, 13, 27, 62])
    polytope = loop.polytope  # in d_2, d_3 and the last link
    assert loop.components == 1
    assert_allclose(polytope.diagonal_ranges(), [(2, 22), (0, 35)])
    corners = {tuple(corner) for corner in polytope.vertices().round(9)}
    base = [(2, 11), (2, 15), (13, 0), (22, 9), (22, 35)]
    tops = {(r1, r2, r2 + 27) for r1, r2 in base}
    bottoms = {(r1, r2, abs(r2 - 27)) for r1, r2 in [*base, (14, 27), (22, 27)]}
    assert corners == tops | bottoms
    for uniform in (False, True):
        assert all(map(loop.contains, loop.sample(100, 0, uniform)))
    closed = loop.from_parameters(Parameters([18, 27], [1, 2], lengths=[10, 12, 13, 27, 0]))
    taut = loop.from_parameters(Parameters([22, 35], [0, 0], lengths=[10, 12, 13, 27, 62]))
    assert_allclose(closed[-1], closed[0], atol=1e-12)
    assert_allclose(loop.from_parameters(loop.to_parameters(closed)), closed, atol=1e-9)
    assert all(map(loop.contains, loop.path(closed, taut, 20)))


def test_the_open_chain_of_figure_5_at_one_distance():
    chain = SphericalChain([10, 12, 13, 27])
    assert chain.reach_range == (0, 62)
    assert chain.reach([0, 12, 16]).polytope.volume() == pytest.approx(350)


@pytest.mark.parametrize(
    ("lengths", "components"), [((3, 3, 3, 1, 1), 2), ((2, 2, 2, 1, 1), 1), ((1,) * 5, 1)]
)
def test_planar_components(lengths, components):
    assert PlanarLoop(lengths).components == components
    assert PlanarLoop(0.1 * np.array(lengths)).components == components


def test_the_first_sign_labels_the_components():
    loop = PlanarLoop([3, 3, 3, 1, 1])
    labels = {(loop.to_parameters(s).signs[0], loop.component_of(s)) for s in loop.sample(40, 0)}
    assert labels == {(1, 0), (-1, 1)}


@pytest.mark.parametrize(
    ("first_two", "arcs"),
    [
        ((0.2, 0.2), []),
        ((1, 1), [(-41.409622, 41.409622)]),
        ((3, 0.5), [(55.771134, 86.416678), (-86.416678, -55.771134)]),
        ((5, 1), [(104.477512, 255.522488)]),
        ((3, 3), [(-180, 180)]),
    ],
)
def test_arcs_of_the_cone(first_two, arcs):
    chain = SphericalChain([*first_two, 2, 1])
    space = chain.place_last_link([3, 0, 0], [4, 0, 0], [0, 0, 1], np.pi / 2)
    assert space.components == len(arcs)
    assert_allclose(np.degrees(space.arcs), arcs, atol=1e-6)
    for shape in space.sample(10, 0) if arcs else ():
        phi = space.to_parameters(shape).cone_angle
        assert_allclose(shape[2], [3 - 2 * np.cos(phi), -2 * np.sin(phi), 0], atol=1e-12)
        assert shape[2] @ shape[2] == pytest.approx(13 - 12 * np.cos(phi))


def test_the_cube_of_the_unit_pentagon():
    loop = PlanarLoop([1] * 5)
    shape = loop.from_cube([0, 0], [0, 0, 0])
    x, y = np.diff(shape, axis=0).T
    assert_allclose(np.degrees(np.arctan2(y, x)), [110.264390, 50.264390, -45, -90], atol=1e-6)
    assert_allclose(np.linalg.norm(shape[2:4], axis=1), np.sqrt([3, 2]))
    assert_allclose(loop.semi_diagonals(shape), [0, 0.5, -0.5, -1.5], atol=1e-12)
    with pytest.raises(NotClosedError, match="joint 2 at 3 "):
        loop.from_cube([1, 1], [0, 0, 0])


@pytest.mark.parametrize("lengths", [(1,) * 5, (2, 2, 2, 1, 1), (2, 1, 2, 1, 2, 1), (3, 4, 5)])
def test_semi_diagonals_give_every_shape_that_has_them(lengths):
    loop, count = PlanarLoop(lengths), len(lengths)
    given = loop.sample(1, 0)[0]
    c = loop.semi_diagonals(given)
    shapes = np.array(
        [loop.from_semi_diagonals(c, bits) for bits in itertools.product((0, 1), repeat=count - 2)]
    )
    assert len(np.unique(shapes.round(6), axis=0)) == 2 ** (count - 2)
    assert np.abs(shapes - given).max(axis=(1, 2)).min() < 1e-9
    for links in np.diff(shapes, axis=1, append=shapes[:, :1]):
        assert_allclose(np.linalg.norm(links, axis=1), lengths)
        # The paper's definition: C_(k+1) sums a_i a_j cos(beta_i - beta_j) over i < j <= k.
        assert_allclose(np.tril(links @ links.T, -1).sum(axis=1).cumsum()[:-1], c, atol=1e-12)
    assert_allclose(loop.from_semi_diagonals(c[1:-1], np.ones(count - 2)), shapes[-1], atol=1e-12)


def test_semi_diagonals_of_the_unit_pentagon_and_of_a_folded_one():
    loop = PlanarLoop([1] * 5)
    shape = loop.from_semi_diagonals([0, 0.5, -0.5, -1.5], [0, 0, 0])
    assert_allclose(shape, loop.from_cube([0, 0], [0, 0, 0]), atol=1e-12)
    folded = loop.from_semi_diagonals([-1 + 1e-16, -1 + 1e-15], [1, 1, 1])
    assert loop.contains(folded) and np.abs(folded[2]).max() < 1e-7


@pytest.mark.parametrize(("lengths", "fraction"), [((1,) * 5, 17 / 24), ((2, 2, 2, 1, 1), 1)])
def test_the_fraction_of_the_cube_that_closes(lengths, fraction):
    loop, closed = PlanarLoop(lengths), 0
    for x in itertools.product(np.linspace(-1, 1, 97)[1::2], repeat=2):
        try:
            loop.from_cube(x, [1, 1, 1])
            closed += 1
        except NotClosedError:
            pass
    assert closed / 48**2 == pytest.approx(fraction, abs=0.003)


@pytest.mark.parametrize(("uniform", "squares"), [(True, (1.5, 1.5)), (False, (13 / 9, 4 / 3))])
def test_mean_square_diagonals_of_the_pentagon(uniform, squares):
    shapes = SpatialLoop([1] * 5).sample(200_000, 0, uniform)
    assert_allclose(np.sum(shapes[:, 2:4] ** 2, axis=2).mean(axis=0), squares, atol=0.01)


@pytest.mark.parametrize(("size", "acceptance"), [(5, 5 / 8), (6, 1 / 2)])
def test_acceptance_of_exact_rejection(size, acceptance):
    rng, row = np.random.default_rng(0), np.empty((1, size))
    accepted = [rejection_walk(np.ones(size - 1), 1.0, rng, row, 1.0) for _ in range(10_000)]
    assert np.mean(accepted) == pytest.approx(acceptance, abs=0.02)
