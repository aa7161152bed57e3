"""Seeded properties of every operation, on every kind of space, around awkward shapes."""

import contextlib
import pickle
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.shapes import KINDS, STYLES, largest_move, moved_rigidly, random_case

from ik_geometric.chains import NoPathError, NoUniformLawError

every_kind = pytest.mark.parametrize("kind", KINDS)


def cases(kind, each):
    for style in STYLES:
        rng = np.random.default_rng(zlib.crc32(f"{kind} {style}".encode()))
        for _ in range(each):
            yield style, random_case(kind, style, rng), rng


@every_kind
def test_samples_are_exact(kind):
    for style, case, rng in cases(kind, 6):
        shapes = case.space.sample(20, rng)
        assert shapes.shape == (20, *case.shape.shape)
        assert case.error(shapes) < 1e-9, style
        with contextlib.suppress(NoUniformLawError):
            assert case.error(case.space.sample(4, rng, uniform=True)) < 1e-9, style


@every_kind
def test_parameters_give_the_shape_back(kind):
    for style, case, rng in cases(kind, 6):
        for shape in (case.shape, *case.space.sample(1, rng)):
            again = case.space.from_parameters(case.space.to_parameters(shape))
            assert_allclose(again, shape, atol=1e-9, rtol=0, err_msg=style)


@every_kind
def test_paths_are_exact_and_even(kind):
    for style, case, rng in cases(kind, 3):
        space, (other,) = case.space, case.space.sample(1, rng)
        a, b = rng.permutation([case.shape, other])
        if space.component_of(a) != space.component_of(b):
            with pytest.raises(NoPathError):
                space.path(a, b, 10)
            continue
        coarse, fine = space.path(a, b, 60), space.path(a, b, 480)
        assert_array_equal(coarse[[0, -1]], [a, b])
        assert case.error(fine) < 1e-9, style
        assert largest_move(fine) < largest_move(coarse) / 4 + 1e-5 * case.longest.max(), style


@every_kind
def test_nearest_is_exact_and_no_farther_than_a_known_shape(kind):
    for style, case, rng in cases(kind, 2):
        assert_array_equal(case.space.nearest(case.shape), case.shape)
        noise = 1e-2 * case.shortest.min() * rng.normal(size=case.shape.shape)
        nearest = case.space.nearest(case.shape + noise)
        assert case.error(nearest) < 1e-9, style
        assert np.linalg.norm(nearest - case.shape - noise) < 1.001 * np.linalg.norm(noise), style


@every_kind
def test_nearest_accepts_any_points(kind):
    rng = np.random.default_rng(0)
    case = random_case(kind, "generic", rng)
    line = np.outer(np.arange(len(case.shape)), np.eye(case.space.dimension)[0])
    for guide in (0 * line, line, 1e4 * rng.normal(size=line.shape)):
        assert not case.space.contains(guide)
        assert case.error(case.space.nearest(guide)) < 1e-9


@every_kind
def test_nothing_close_by_is_nearer(kind):
    rng = np.random.default_rng(1)
    case = random_case(kind, "generic", rng)
    guide = case.shape + 0.2 * rng.normal(size=case.shape.shape)
    nearest = case.space.nearest(guide)
    for _ in range(5):
        other = case.space.nearest(nearest + 1e-3 * rng.normal(size=guide.shape))
        assert np.linalg.norm(other - guide) > np.linalg.norm(nearest - guide) - 1e-8


@pytest.mark.parametrize("kind", ["loop", "planar loop", "shared"])
def test_a_path_to_a_moved_copy_is_rigid(kind):
    rng = np.random.default_rng(2)
    case = random_case(kind, "generic", rng)
    path = case.space.path(case.shape, moved_rigidly(case.shape, rng), 50)
    distances = np.linalg.norm(path[:, :, None] - path[:, None], axis=-1)
    assert np.ptp(distances, axis=0).max() < 1e-9
    assert largest_move(path) < 1


@every_kind
def test_a_seed_repeats_and_a_space_pickles(kind):
    space = random_case(kind, "generic", np.random.default_rng(3)).space
    for uniform in (False, True):
        shapes = space.sample(3, 7, uniform)
        assert_array_equal(pickle.loads(pickle.dumps(space)).sample(3, 7, uniform), shapes)
    assert space.sample(0).shape == (0, space.point_count, space.dimension)
