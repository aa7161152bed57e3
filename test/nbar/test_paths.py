import numpy as np
import pytest
from support import loops

from ik_geometric import InputError, Linkage, NoPathError, nbar
from ik_geometric.nbar.paths import trees

STEPS = 120


def rows(linkage, **inputs):
    found = linkage.assemble(**inputs)
    return list(zip(found.theta, found.d, strict=True))


def checked_path(linkage, start, goal):
    """Closed by plain matrix products, within the limits, and without a jump."""
    path, size = linkage.path(start, goal, STEPS), linkage.bars.size
    alpha, a, _, _ = nbar.bars_to_loop(linkage.bars)
    assert path.theta.shape == path.d.shape == (STEPS, len(linkage.pairs))
    assert (
        max(loops.loop_gap(alpha, a, *row) for row in zip(path.d, path.theta, strict=True))
        < 1e-9 * size
    )
    assert np.abs(path.theta[0] - start[0]).max() < 1e-9
    assert loops.angle_between(path.theta[-1], goal[0]).max() < 1e-9
    assert np.abs(path.d[[0, -1]] - [start[1], goal[1]]).max() < 1e-9 * size
    for values, limits in ((path.theta, linkage.theta_limits), (path.d, linkage.d_limits)):
        for pair, (low, high) in limits.items():
            assert low <= values[:, pair].min() and values[:, pair].max() <= high
    extent = max(size, np.abs(path.d).max())
    moves = np.linalg.norm(np.diff(np.hstack([path.theta, path.d / extent]), axis=0), axis=1)
    assert moves.max() <= 1.3 * moves.mean() + 1e-12 and moves.max() < 0.25
    return path


def test_a_crank_takes_the_shorter_way_unless_a_limit_is_in_it():
    linkage = Linkage("RCCC", **loops.RCCC)
    start = rows(linkage, theta={0: 2.5})[0]
    goal = next(row for row in rows(linkage, theta={0: -2.5}) if row[0][2] * start[0][2] > 0)
    assert checked_path(linkage, start, goal).theta[-1, 0] == pytest.approx(2 * np.pi - 2.5)
    limited = linkage.with_limits(theta={0: (-3, 3)})
    assert checked_path(limited, start, goal).theta[-1, 0] == pytest.approx(-2.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_ends_of_a_trace_are_joined_within_limits_that_they_lie_on(seed):
    """These free lengths outgrow the links, so the unit of a step changes on the way."""
    rng = np.random.default_rng(seed)
    linkage = Linkage("RCCC", rng.uniform(1.2, 1.9, 4), rng.uniform(0.3, 1, 4))
    trace = linkage.trace(theta={0: np.linspace(1, 2.2, 5)})
    ends = [(trace.theta[row], trace.d[row]) for row in (0, -1)]
    limited = linkage.with_limits({0: trace.inputs[[0, -1]]})
    checked_path(limited, *ends)
    checked_path(limited, *ends[::-1])


def test_the_two_circuits_of_a_crank_rocker_are_apart():
    linkage = Linkage("RRRR", a=[1, 3, 3, 4])
    with pytest.raises(NoPathError, match="followed to its end"):
        linkage.path(*rows(linkage, theta={0: 1.0}), 10)


def test_a_rocker_changes_assembly_through_a_dead_point_unless_a_limit_stops_it():
    linkage = Linkage("RRRR", a=[2, 2, 2, 4.5])
    start, goal = rows(linkage, theta={0: 2.8})
    checked_path(linkage, start, goal)
    with pytest.raises(NoPathError, match="followed to its end"):
        linkage.with_limits(theta={0: (2.5, 3.5)}).path(start, goal, 10)


def test_a_parallelogram_crosses_over_at_a_change_point():
    linkage = Linkage("RRRR", a=[1, 2, 1, 2])
    start, goal = rows(linkage, theta={0: 1.0})
    checked_path(linkage, start, goal)
    flat = np.array([0, np.pi, 0, np.pi]), np.zeros(4)
    checked_path(linkage, flat, goal)
    checked_path(linkage, start, flat)
    nearly = Linkage("RRRR", a=[1, 2, 1.0001, 2])
    with pytest.raises(NoPathError):
        nearly.path(*rows(nearly, theta={0: 1.0}), 10)


def test_an_overconstrained_loop_moves_and_a_rigid_one_does_not():
    bennett = Linkage("RRRR", **loops.BENNETT)
    checked_path(bennett, *(rows(bennett, theta={0: angle})[0] for angle in (1.0, -2.0)))
    triangle = Linkage("RRR", a=[3, 4, 5])
    first, mirrored = rows(triangle)
    checked_path(triangle, first, first)
    with pytest.raises(NoPathError):
        triangle.path(first, mirrored, 10)


@pytest.mark.parametrize(
    ("pairs", "dimensions", "freedoms"),
    [
        ("RRRRR", {"a": [1, 2, 2, 1, 2]}, 2),
        ("RRRRRRR", {"a": [1, 1.5, 1, 2, 1, 1.2, 1]}, 4),
        ("RCCCR", {"alpha": [0.9, 1.2, 1.4, 1.1, 1.3], "a": [1, 2, 1.5, 1, 2]}, 2),
        ("RRPRRRRRR", {"alpha": np.linspace(1, 2, 9), "a": [1] * 9}, 3),
    ],
)
def test_any_mobility_within_limits(pairs, dimensions, freedoms):
    """Two ends of a path that exists are joined again within limits that barely hold it."""
    linkage = Linkage(pairs, **dimensions)
    assert linkage.mobility == freedoms
    start, goal = (rows(linkage, theta={0: angle})[0] for angle in (2.0, -1.0))
    free = checked_path(linkage, start, goal)
    ranges = np.column_stack([free.theta.min(axis=0) - 0.05, free.theta.max(axis=0) + 0.05])
    limited = linkage.with_limits({i: ranges[i] for i, pair in enumerate(pairs) if pair != "P"})
    checked_path(limited, start, (free.theta[-1], free.d[-1]))


def test_a_limit_forces_a_five_bar_the_long_way_round():
    linkage = Linkage("RRRRR", a=[1, 3, 3, 1, 2], theta_limits={0: (-3, 3), 2: (0.1, 3)})
    (start,), (goal,) = (rows(linkage, theta={0: angle, 4: 1.0}) for angle in (2.9, -2.9))
    assert np.abs(checked_path(linkage, start, goal).theta[:, 0]).min() < 0.1


@pytest.mark.parametrize("lengths", [[3, 3, 3, 1, 1], [2, 2, 2, 1, 0.999]])
def test_a_search_never_leaps_between_mirror_images(lengths, monkeypatch):
    """Kapovich and Millson: these pentagons have two components, the second only just."""
    monkeypatch.setattr(trees, "_MOST_STEPS", 3000)
    linkage = Linkage("RRRRR", a=lengths)
    theta, d = rows(linkage)[0]
    with pytest.raises(NoPathError, match="does not prove"):
        linkage.path((theta, d), (-theta, d), 10)


def test_rounded_ends_are_closed_and_bad_ones_named():
    linkage = Linkage("RCCC", **loops.RCCC)
    start = loops.RCCC_THETA[0], loops.RCCC_D[0]
    path = linkage.path(start, start, 2)
    assert loops.loop_gap(**loops.RCCC, d=path.d[0], theta=path.theta[0]) < 1e-9
    for each, goal, steps, cause in (
        (linkage, (start[0] + 0.1, start[1]), 5, "goal is not an assembly"),
        (linkage, start[0], 5, r"goal must be \(theta, d\)"),
        (linkage, (start[0][:3], start[1]), 5, "goal's theta must have shape"),
        (linkage, start, 1, "steps must be"),
        (linkage.with_limits(d={1: (0, 1)}), start, 5, r"start is outside the limits: d\[1\]"),
    ):
        with pytest.raises(InputError, match=cause):
            each.path(start, goal, steps)
