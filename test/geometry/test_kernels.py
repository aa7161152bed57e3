import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvals

from ik_geometric.geometry.angles import cos_sin, radians_of
from ik_geometric.geometry.eigen import ORDER, TRIANGLE, eigenvalues, eigenvectors, to_hessenberg
from ik_geometric.geometry.least_squares import column, damped_solve
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import load, store


@kernel
def there_and_back(angles, cosines, sines, again):
    for start in range(0, len(angles), 8):
        turn = cos_sin(load(angles, start))
        store(cosines, start, turn[0])
        store(sines, start, turn[1])
        store(again, start, radians_of(turn))


@kernel
def solve(columns, e, damping, x):
    damped_solve(columns, len(x), column(e, 0, 0.0), damping, np.empty(len(x) ** 2), x)


@kernel
def eight_vectors(h, real, imaginary, vectors):
    eigenvectors(h, (load(real, 0), load(imaginary, 0)), np.empty(16 * TRIANGLE), vectors)


def test_trigonometry_is_exact_to_rounding():
    rng = np.random.default_rng(0)
    wide, round_ones = rng.uniform(-1e5, 1e5, 800), np.arange(-16, 16) * np.pi / 8
    angles = np.concatenate([rng.uniform(-np.pi, np.pi, 8000), wide, round_ones])
    cosines, sines, again = np.empty((3, len(angles)))
    there_and_back(angles, cosines, sines, again)
    assert np.abs(cosines - np.cos(angles)).max() < 4e-16
    assert np.abs(sines - np.sin(angles)).max() < 4e-16
    assert np.abs(np.exp(1j * again) - np.exp(1j * angles)).max() < 1e-15
    assert np.abs(again).max() <= np.pi


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.integers(1, 12), st.floats(-6, 1), st.integers(0, 2**32))
def test_damped_solve_matches_lapack(count, exponent, seed):
    rng, damping = np.random.default_rng(seed), 10.0**exponent
    matrix, e, x = rng.normal(size=(6, count)), rng.normal(size=6), np.empty(count)
    solve(matrix.T.flatten(), e, damping, x)
    stacked = np.vstack([matrix, damping * np.eye(count)])
    expected = np.linalg.lstsq(stacked, np.r_[e, np.zeros(count)], rcond=None)[0]
    np.testing.assert_allclose(x, expected, atol=1e-8)


def matrices():
    rng = np.random.default_rng(0)
    yield from rng.normal(size=(20, ORDER, ORDER))
    yield np.roll(np.eye(ORDER), 1, axis=0)  # the usual shifts cycle on a permutation
    yield np.zeros((ORDER, ORDER))
    yield np.kron(np.eye(2), rng.normal(size=(8, 8)))


@pytest.mark.parametrize("matrix", list(matrices()))
def test_eigenvalues_match_lapack(matrix):
    h, real, imaginary = matrix.flatten(), np.empty(ORDER), np.empty(ORDER)
    to_hessenberg(h, ORDER, real)
    assert eigenvalues(h, real, imaginary)
    gaps = np.abs((real + 1j * imaginary)[:, None] - eigvals(matrix))
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-11


@pytest.mark.parametrize("matrix", list(matrices()))
def test_eigenvectors_satisfy_their_equation(matrix):
    h, vectors = matrix.flatten(), np.empty((ORDER, 2, 8))
    to_hessenberg(h, ORDER, np.empty(ORDER))
    square = h.reshape(ORDER, ORDER)
    values = eigvals(square)[:8]
    eight_vectors(h, values.real.copy(), values.imag.copy(), vectors.reshape(-1))
    columns = vectors[:, 0] + 1j * vectors[:, 1]
    columns /= np.abs(columns).max(axis=0)
    assert np.abs(square @ columns - values * columns).max() < 1e-9
