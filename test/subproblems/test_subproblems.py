import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ik_geometric import InputError
from ik_geometric.subproblems import (
    meeting_axes_to_point,
    one_axis_to_distance,
    one_axis_to_point,
    parallel_axes_to_distances,
    parallel_axes_to_point,
)

X, Y, Z = np.eye(3)
ORIGIN = np.zeros(3)
FIRST, SECOND = (Z, ORIGIN), (Z, X)


def turned(axes, angles, p):
    for (w, r), t in zip(axes[::-1], angles[::-1], strict=True):
        p = r + Rotation.from_rotvec(t * w / np.linalg.norm(w)).apply(p - r)
    return p


def contains(rows, angles):
    return np.abs(np.exp(1j * rows) - np.exp(1j * angles)).max(axis=1).min() < 1e-7


@pytest.mark.parametrize("size", [1e-3, 1.0, 1e3])
def test_random_problems_in_any_unit(size):
    rng = np.random.default_rng(0)
    for _ in range(40):
        (w1, w2), (r1, r2, p, c1, c2) = rng.normal(size=(2, 3)), size * rng.normal(size=(5, 3))
        t = rng.uniform(-np.pi, np.pi, 2)
        one = [(w1, r1)]
        q = turned(one, t[:1], p)
        assert contains(one_axis_to_point(*one, p, q).t, t[:1])
        found = one_axis_to_distance(*one, p, c1, np.linalg.norm(q - c1))
        assert contains(found.t, t[:1]) and len(found.t) == 2 and not found.family

        meeting = [(w1, r1 + size * w1), (w2, r1 - size * w2)]
        parallel = [(w1, r1), (rng.choice([-2, 1]) * w1, r2)]
        for solve, axes in ((meeting_axes_to_point, meeting), (parallel_axes_to_point, parallel)):
            q = turned(axes, t, p)
            found = solve(*axes, p, q)
            assert contains(found.t, t) and len(found.t) == 2 and not found.family
            assert max(np.linalg.norm(turned(axes, row, p) - q) for row in found.t) < 1e-12 * size

        distances = np.linalg.norm(q - [c1, c2], axis=1)
        found = parallel_axes_to_distances(*parallel, p, c1, distances[0], c2, distances[1])
        assert contains(found.t, t) and len(found.t) in (2, 4)
        for row in found.t:
            reached = np.linalg.norm(turned(parallel, row, p) - [c1, c2], axis=1)
            assert np.abs(reached - distances).max() < 1e-11 * size


@pytest.mark.parametrize(
    ("solve", "arguments", "count"),
    [
        (one_axis_to_point, (FIRST, X, 2 * Y), 0),
        (one_axis_to_point, (FIRST, X, Y + Z), 0),
        (one_axis_to_distance, (FIRST, X, 3 * X, 2.0), 1),
        (one_axis_to_distance, (FIRST, X, 3 * X, 4.0), 1),
        (one_axis_to_distance, (FIRST, X, 3 * X, 4.000001), 0),
        (one_axis_to_distance, (FIRST, X, 3 * X + Z, 0.5), 0),
        (one_axis_to_distance, (FIRST, Z, X, 1.0), 0),
        (meeting_axes_to_point, (FIRST, (X, ORIGIN), X + Y, Y + Z), 1),
        (meeting_axes_to_point, (FIRST, (X, ORIGIN), 2 * X + Y, Y + 2 * Z), 0),
        (parallel_axes_to_point, (FIRST, SECOND, 3 * X, 3 * Y), 1),
        (parallel_axes_to_point, (FIRST, SECOND, 3 * X, Y), 1),
        (parallel_axes_to_point, (FIRST, SECOND, 3 * X, 0.5 * Y), 0),
        (parallel_axes_to_point, (FIRST, SECOND, 3 * X, 2 * Y + Z), 0),
        (parallel_axes_to_distances, (FIRST, SECOND, 2 * X, X + Y, 1.0, X - Y, 1.0), 2),
        (parallel_axes_to_distances, (FIRST, SECOND, 2 * X, 2 * X + Y, 1.0, 2 * X - Y, 1.0), 1),
        (
            parallel_axes_to_distances,
            (FIRST, SECOND, 2 * X, 1.5 * X + Y, 1.25**0.5, 1.5 * X - Y, 1.25**0.5),
            3,
        ),
        (parallel_axes_to_distances, (FIRST, SECOND, 2 * X, X, 1.0, X + Z, 1.0), 0),
    ],
)
def test_tangent_and_empty_cases(solve, arguments, count):
    found = solve(*arguments)
    assert (len(found.t), found.family) == (count, False)


@pytest.mark.parametrize(
    ("solve", "arguments", "free_angle"),
    [
        (one_axis_to_point, (FIRST, Z, Z), 0),
        (one_axis_to_distance, (FIRST, Z, X, 2**0.5), 0),
        (one_axis_to_distance, (FIRST, X, Z, 2**0.5), 0),
        (meeting_axes_to_point, (FIRST, (X, ORIGIN), X, Y), 1),
        (meeting_axes_to_point, (FIRST, (X, ORIGIN), Y, Z), 0),
        (meeting_axes_to_point, (FIRST, (-Z, Z), X, Y), 1),
        (parallel_axes_to_point, (FIRST, SECOND, X, Y), 1),
        (parallel_axes_to_point, (FIRST, SECOND, 2 * X, ORIGIN), 0),
        (parallel_axes_to_point, (FIRST, FIRST, X, Y), 1),
    ],
)
def test_families_keep_the_free_angle(solve, arguments, free_angle):
    found = solve(*arguments, free=0.3)
    assert found.family
    assert found.t[:, free_angle] == pytest.approx([0.3])


@pytest.mark.parametrize(
    ("sense", "degrees"),
    [
        (1, [(90, -90), (0, 90), (0, -90), (-90, 90)]),
        (-1, [(0, -90), (90, 90), (-90, -90), (0, 90)]),
    ],
)
def test_rows_keep_their_order(sense, degrees):
    axes, p = (FIRST, (sense * Z, X)), 2 * X
    found = parallel_axes_to_distances(*axes, p, ORIGIN, 2**0.5, X, 1.0)
    assert np.degrees(found.t) == pytest.approx(np.array(degrees), abs=1e-9)
    assert parallel_axes_to_point(*axes, p, X + Y).t == pytest.approx(found.t[:2], abs=1e-12)


@pytest.mark.parametrize("centre", [X + Y, ORIGIN])
def test_concentric_spheres_give_a_family(centre):
    found = parallel_axes_to_distances(FIRST, SECOND, 2 * X, centre, 1.0, centre + Z, 2**0.5)
    assert found.family and len(found.t)
    for row in found.t:
        assert np.linalg.norm(turned([FIRST, SECOND], row, 2 * X) - centre) == pytest.approx(1.0)


@pytest.mark.parametrize("small", 10.0 ** np.arange(-12, -2))
def test_exact_beside_degenerate_cases(small):
    for solve, axes, p, t in (
        (parallel_axes_to_point, [FIRST, SECOND], 2 * X, [0.7, np.pi - small]),
        (parallel_axes_to_point, [FIRST, SECOND], 2 * X, [0.7, small]),
        (meeting_axes_to_point, [FIRST, (X, ORIGIN)], Z, [0.7, small]),
    ):
        q = turned(axes, t, p)
        errors = [np.linalg.norm(turned(axes, row, p) - q) for row in solve(*axes, p, q).t]
        assert max(errors) < 1e-10


@pytest.mark.parametrize(
    ("solve", "arguments", "cause"),
    [
        (one_axis_to_point, ((ORIGIN, X), X, Y), "direction of an axis is zero"),
        (one_axis_to_point, (FIRST, [np.nan, 0, 0], Y), "p contains NaN"),
        (one_axis_to_distance, (FIRST, X, Y, -1.0), "not negative"),
        (meeting_axes_to_point, (FIRST, (X, Y), X, Y), "do not meet"),
        (parallel_axes_to_point, (FIRST, (X, Y), X, Y), "not parallel"),
    ],
)
def test_bad_input_names_its_cause(solve, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(*arguments)
