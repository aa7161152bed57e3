"""The uniform law, against its known moments and against its definition."""

import numpy as np
import pytest
from scipy.stats import ks_2samp
from support.shapes import link_lengths

from ik_geometric.chains import (
    NoUniformLawError,
    PlanarChain,
    PlanarLoop,
    SharedLoops,
    SpatialLoop,
    SphericalChain,
)
from ik_geometric.chains.sampling import uniform

TRIALS = 600_000


def distance(shapes, i, j):
    return np.linalg.norm(shapes[:, i] - shapes[:, j], axis=1)


def worst_moment(shapes):
    """The largest miss of E|p_i - p_(i+k)|^2 = k (n - k) / (n - 1), in standard errors."""
    count, n, _ = shapes.shape
    misses = []
    for k in range(2, n - 1):
        squares = np.sum((shapes - np.roll(shapes, k, axis=1)) ** 2, axis=2)
        errors = squares.std(axis=0) / np.sqrt(count)
        misses.append(abs(squares.mean(axis=0) - k * (n - k) / (n - 1)) / errors)
    return np.max(misses)


def assert_same_law(first, second):
    assert min(len(first), len(second)) > 1500
    assert ks_2samp(first, second, method="asymp").pvalue > 1e-3


def walks(lengths, rng, dimension=3):
    """Open chains of independent uniform directions: the points after the base."""
    steps = rng.normal(size=(TRIALS, np.shape(lengths)[-1], dimension))
    return np.cumsum(steps * (lengths / np.linalg.norm(steps, axis=2))[..., None], axis=1)


def about(vectors, length, width=0.02):
    return abs(np.linalg.norm(vectors, axis=1) - length) < width


@pytest.mark.parametrize(("kind", "count"), [(SpatialLoop, 20_000), (PlanarLoop, 4000)])
@pytest.mark.parametrize("size", [5, 10, 24])
def test_uniform_samples_have_the_moments_that_plain_ones_miss(kind, count, size):
    loop = kind([1] * size)
    assert worst_moment(loop.sample(count, 0, uniform=True)) < 4.5
    assert worst_moment(loop.sample(count, 0)) > 6


def test_the_markov_chain_agrees_with_exact_rejection(monkeypatch):
    lengths = np.random.default_rng(0).uniform(0.2, 2, 16)
    exact = SpatialLoop(lengths)
    assert exact.uniform_method == "exact"
    monkeypatch.setattr(uniform, "rejection_is_quick", lambda *_: False)
    mixed = SpatialLoop(lengths)
    assert mixed.uniform_method == "markov chain"
    first, second = exact.sample(5000, 1, True), mixed.sample(5000, 2, True)
    for pair in ((0, 2), (0, 8), (3, 12), (13, 15)):
        assert_same_law(distance(first, *pair), distance(second, *pair))


def test_a_nearly_taut_chain_shares_its_leeway_evenly():
    """In the limit the links' angles are normal, and their shares of the leeway have this law."""
    space = SphericalChain([1] * 40).reach([0, 0, 39.99])
    assert space.uniform_method == "markov chain"
    shares = (1 - np.diff(space.sample(2000, 0, True)[:, :, 2])) / 0.01
    expected = np.random.default_rng(1).beta(1, 38, 20_000) * 39 / 40
    for link in (0, 20, 39):
        assert_same_law(shares[:, link], expected)


@pytest.mark.parametrize("space", [SpatialLoop([1] * 12), SpatialLoop([1] * 11 + [10.5])])
def test_successive_samples_are_uncorrelated(space):
    values = distance(space.sample(4000, 0, True), 0, 6)
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / np.sqrt(4000)


@pytest.mark.parametrize(
    "lengths", [(1, 2, 1.5, 1.2), (1, 1, 1, 1.3), (1.5, 1.5, 0.5, 0.5, 1.5), (1,) * 6]
)
def test_planar_loops_follow_the_definition(lengths):
    free = walks(lengths[:-1], np.random.default_rng(0), dimension=2)
    free = free[about(free[:, -1], lengths[-1])]
    shapes = PlanarLoop(lengths).sample(5000, 1, True)
    assert_same_law(distance(shapes, 0, 2), np.linalg.norm(free[:, 1], axis=1))
    assert_same_law(distance(shapes, 1, 3), distance(free, 0, 2))


@pytest.mark.parametrize("first", [(1, 1.5), (1, 1, 1.2), (0.3, 0.4, 3)])
def test_the_cone_follows_the_definition(first):
    rng = np.random.default_rng(0)
    phi = rng.uniform(-np.pi, np.pi, TRIALS)
    circle = np.column_stack([2.2 - 2 * np.cos(phi), 2 * np.sin(phi), 0 * phi])
    free = walks(first[:-1], rng)
    closed = about(circle - free[:, -1], first[-1])
    space = SphericalChain([*first, 2, 1]).place_last_link(
        [2.2, 0, 0], [2.2, 0, 1], [0, 0, 1], np.pi / 2
    )
    shapes = space.sample(5000, 1, True)
    for axis in (0, 1):
        assert_same_law(shapes[:, -3, axis], circle[closed, axis])
        assert_same_law(shapes[:, 1, axis], free[closed, 0, axis])


@pytest.mark.parametrize("turn", [0, 1])
def test_variable_links_follow_the_definition(turn):
    rng = np.random.default_rng(0)
    shortest, longest = np.array([0.2, 1, 0.5, 1]), np.array([2, 1, 3, 1])
    lengths = rng.uniform(shortest[:3], longest[:3], (TRIALS, 3))
    lengths = lengths[about(walks(lengths, rng)[:, -1], 1)]
    loop = SpatialLoop(np.roll(shortest, turn), np.roll(longest, turn))
    drawn = np.roll(link_lengths(loop, loop.sample(5000, 1, True)), -turn, axis=1)
    for link in (0, 2):
        assert_same_law(drawn[:, link], lengths[:, link])


def test_shared_loops_follow_the_definition():
    rng = np.random.default_rng(0)
    tips = walks([1, 0.7], rng)[:, -1]
    closed = about(tips - walks([1, 1], rng)[:, -1], 0.8, 0.1)
    closed &= about(tips - walks([1.2], rng)[:, -1], 1.1, 0.1)
    shapes = SharedLoops([1, 0.7], [[1, 1, 0.8], [1.2, 1.1]]).sample(5000, 1, True)
    assert_same_law(distance(shapes, 0, 2), np.linalg.norm(tips[closed], axis=1))


@pytest.mark.parametrize("chain", [SphericalChain([1] * 5), PlanarChain([1] * 5)])
def test_a_chain_that_ends_on_its_base_points_anywhere(chain):
    shapes = chain.reach([0] * chain.dimension).sample(3000, 0, True)
    for joint in (1, 4):
        spread = shapes[:, joint].T @ shapes[:, joint] / 3000
        assert abs(spread - np.eye(chain.dimension) / chain.dimension).max() < 0.03


@pytest.mark.parametrize(
    "space",
    [
        PlanarLoop([1, 1, 1, 1]),
        PlanarLoop([1, 2, 3, 2]),
        PlanarChain([1, 2, 1]).reach([0, 2]),
        SharedLoops([1, 1], [[2, 2], [3, 3]]),
        SphericalChain([1, 1, 2, 1]).place_last_link([2, 0, 0], [3, 0, 0], [0, 0, 1], np.pi / 2),
    ],
)
def test_an_infinite_density_is_refused(space):
    with pytest.raises(NoUniformLawError):
        space.sample(1, 0, uniform=True)
    assert space.contains(space.sample(1, 0)[0])
