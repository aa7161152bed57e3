from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.loops import angle_between, bar_gap

from ik_geometric import nbar
from ik_geometric.errors import InputError

angle = st.floats(-np.pi, np.pi) | st.sampled_from([0.0, np.pi / 2, np.pi, -np.pi / 2, 1e-9])
parameters = st.lists(angle, min_size=1, max_size=9)
branch = st.sampled_from([1, -1])
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def test_six_bars_match_the_reference():
    angles = nbar.close_rotation(np.radians([30, 60, 100]))
    assert np.degrees(angles[3:]) == pytest.approx([154.2138, 95.4984, 58.9604], abs=5e-5)
    lengths = nbar.tangent_matrix(angles) @ [1, 2, 3]
    assert lengths == pytest.approx([1, 2, 3, -1.253161, -3.042451, 0.553088], abs=5e-7)
    assert bar_gap(angles, lengths) < 1e-14
    equal = nbar.Bars(angles, np.ones(6))
    assert nbar.translation_error(equal, angles) == pytest.approx(0.917165, abs=5e-7)


@seeded
@given(parameters, branch)
def test_both_branches_close_the_rotation(free, sign):
    angles = nbar.close_rotation(free, sign)
    assert list(angles[:-3]) == free
    assert sign * angles[-2] >= 0
    assert bar_gap(angles, np.zeros(len(angles))) < 1e-13
    assert np.abs(nbar.rotation_residual(angles)).max() < 1e-13


@seeded
@given(parameters, branch, st.integers(0, 2**32))
def test_lengths_close_the_loop_exactly_when_tangent(free, sign, seed):
    """The tangents come from differences of the parametrisation, the gaps from plain products."""
    angles = nbar.close_rotation(free, sign)
    assume(abs(np.sin(angles[-2])) > 0.1)
    rng = np.random.default_rng(seed)

    def difference(step):
        ahead, behind = (nbar.close_rotation(free + s * step, sign) for s in (1, -1))
        return np.angle(np.exp(1j * (ahead - behind))) / 2e-6

    differences = np.column_stack([difference(1e-6 * unit) for unit in np.eye(len(free))])
    tangents = nbar.tangent_matrix(angles)
    assert np.abs(tangents - differences).max() < 1e-7

    tangent = tangents @ rng.normal(size=len(free))
    assert bar_gap(angles, tangent) < 1e-12

    # A step of any direction off the tangent space opens the loop.
    normals = np.linalg.svd(differences)[0][:, -3:]
    off = rng.normal(size=3)
    assert bar_gap(angles, tangent + normals @ off) > 0.03 * np.linalg.norm(off)
    assert np.abs(nbar.translation_residual(angles, tangent)).max() < 1e-12


@pytest.mark.parametrize("count", range(2, 10))
def test_the_recursion_reaches_the_same_point(count):
    rng = np.random.default_rng(count)
    for free in rng.uniform(-np.pi, np.pi, (20, count)):
        assert angle_between(nbar.close_by_recursion(free), nbar.close_rotation(free)).max() < 1e-11
    for free in np.pi / 2 * rng.integers(-1, 3, (40, count)):
        assert bar_gap(nbar.close_by_recursion(free), np.zeros(count + 3)) < 1e-13


@pytest.mark.parametrize("count", range(2, 10))
def test_the_recursive_derivatives_are_the_tangent_matrix(count):
    for free in np.random.default_rng(count).uniform(-np.pi, np.pi, (20, count)):
        direct = nbar.tangent_matrix(nbar.close_rotation(free))
        assert nbar.tangent_by_recursion(free) == pytest.approx(direct, rel=1e-8, abs=1e-9)
    with pytest.raises(InputError, match="coplanar"):
        nbar.tangent_by_recursion([0.0, 0.0, 0.0])


@pytest.mark.parametrize("count", range(1, 8))
def test_the_two_branches_are_joined(count):
    """Each branch covers the torus of parameters, and a path passes from one to the other."""
    meeting = np.zeros(count)
    if count % 2 == 0:
        meeting[:2] = np.pi / 2
    step = 1e-7 * np.random.default_rng(count).normal(size=count)
    before = nbar.close_rotation(meeting - step, 1)
    after = nbar.close_rotation(meeting + step, -1)
    assert angle_between(before, after).max() < 1e-5
    assert max(bar_gap(angles, np.zeros(count + 3)) for angles in (before, after)) < 1e-13


@pytest.mark.parametrize("count", range(4, 10))
def test_singular_points_are_all_the_flat_closures(count):
    flat = np.pi * np.array(list(product((0, 1), repeat=count)))
    closing = {tuple(angles) for angles in flat if bar_gap(angles, np.zeros(count)) < 1e-12}
    points = nbar.singular_points(count)
    assert {tuple(point) for point in points} == closing
    assert len(points) == (0 if count % 2 else 2 ** (count - 2))
    for point in points:
        assert nbar.is_singular(point)
        assert nbar.tangent_space(point).shape == (count, count - 2)
        assert bar_gap(point, nbar.tangent_space(point).sum(axis=1)) < 1e-13
    assert not nbar.is_singular(nbar.random_point(count, np.random.default_rng(0)))


def test_six_zeros_do_not_close():
    assert np.abs(nbar.rotation_residual(np.zeros(6))).max() == pytest.approx(2)


def test_symmetries_keep_the_loop_closed():
    angles = nbar.random_point(6, np.random.default_rng(1))
    lengths = nbar.tangent_matrix(angles) @ [1, 2, 3]
    images = list(nbar.symmetric_images(angles, lengths))
    assert len({tuple(np.round(np.concatenate(image), 6)) for image in images}) == 6 * 2**6
    assert max(bar_gap(*image) for image in images) < 1e-13
    for index in range(6):
        for image in nbar.flip(angles, lengths, index), nbar.shift(angles, lengths, index):
            assert min(angle_between(image[0], other).max() for other, _ in images) < 1e-13
            assert bar_gap(*image) < 1e-13


def test_a_shift_recovers_parameters_where_they_fail():
    angles = np.roll(nbar.close_rotation([0.4, 0.0, 1.1]), 3)
    with pytest.raises(InputError, match="shift"):
        nbar.tangent_matrix(angles)
    shifted, _ = nbar.shift(angles, np.zeros(6), 3)
    assert bar_gap(shifted, nbar.tangent_matrix(shifted) @ [1, 2, 3]) < 1e-13


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nbar.close_rotation([0.1], 0), "branch"),
        (lambda: nbar.close_rotation([np.nan]), "NaN"),
        (lambda: nbar.close_rotation([[0.1]]), "shape"),
        (lambda: nbar.singular_points(2), "from 3 up"),
        (lambda: nbar.singular_points(60), "too many"),
        (lambda: nbar.Bars([0, 1], [1]), "lengths"),
        (lambda: nbar.Bars([0, 1], [1, 1], free_angles=[0, 1]), "free_angles"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
