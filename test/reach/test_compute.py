import numpy as np
import pytest
from support.descriptions import pose_of

from ik_geometric import Arm
from ik_geometric.description.tables import model_from_screws
from ik_geometric.errors import InputError
from ik_geometric.reach import Grid, compute_map, survey
from ik_geometric.reach.ball import bounding_ball
from ik_geometric.reach.orientations import natural_match, spread_rotations

QUARTER = np.pi / 2
TWISTS = [QUARTER, 0, QUARTER, -QUARTER, QUARTER, 0]


def elbow_arm(hand, **more):
    """Its wrist centre reaches exactly the shell from 0.4 to 1.6 about the origin."""
    return Arm.from_dh([0, 1, 0, 0, 0, 0], TWISTS, [0, 0, 0, 0.6, 0, hand], **more)


def centres(grid):
    return grid.positions(np.arange(grid.size))


def unpacked(reach):
    return np.unpackbits(reach.bits, axis=-1, count=len(reach.rotations)).astype(bool)


def test_every_bit_agrees_with_the_geometry(monkeypatch):
    monkeypatch.setattr(survey, "_BATCH_POSES", 5000)
    calls = []
    grid = Grid.between((-2.01, -1.93, -1.5), (2, 2, 1.9), 0.31)
    reach = compute_map(
        elbow_arm(0.2), grid, directions=7, rolls=3, progress=lambda *call: calls.append(call)
    )
    wrists = np.linalg.norm(centres(grid)[:, None] - 0.2 * reach.rotations[:, :, 2], axis=2)
    expected = ((wrists > 0.4) & (wrists < 1.6)).reshape(*grid.shape, 21)
    np.testing.assert_array_equal(unpacked(reach), expected)
    np.testing.assert_array_equal(reach.counts, expected.sum(axis=-1))
    np.testing.assert_array_equal(reach.reached_at((-1.43, 0.02, 0.3)), expected[2, 6, 6])
    assert reach.complete
    assert len(calls) > 5
    assert calls == sorted(calls)
    assert calls[-1] == (grid.size, grid.size)


def test_limits_cut_the_map():
    limits = [[-0.5, 0.5], *[[-np.pi, np.pi]] * 5]
    grid = Grid.between((-1.7, -1.7, 0.1), (1.7, 1.7, 0.1), 0.13)
    reach = compute_map(elbow_arm(0.0, limits=limits), grid, directions=3, rolls=1)
    x, y, _ = centres(grid).T
    distances = np.linalg.norm(centres(grid), axis=1)
    expected = (distances > 0.4) & (distances < 1.6) & (np.abs(y) < np.tan(0.5) * np.abs(x))
    np.testing.assert_array_equal(reach.fractions.ravel(), expected)


def test_fewer_joints_match_less_of_the_pose():
    grid = Grid.between((0.15, 0.1, 0.1), (2, 0.1, 0.1), 0.2)
    three = compute_map(Arm.from_dh([0, 1, 0.6], [QUARTER, 0, 0], [0, 0, 0]), grid)
    distances = np.linalg.norm(centres(grid), axis=1)
    assert (three.match, len(three.rotations)) == ("position", 1)
    np.testing.assert_array_equal(three.counts.ravel(), (distances > 0.4) & (distances < 1.6))

    aimed = compute_map(elbow_arm(0.2), grid, directions=5, match="position_and_z_axis")
    posed = compute_map(elbow_arm(0.2), grid, directions=5, rolls=1)
    np.testing.assert_array_equal(aimed.bits, posed.bits)


@pytest.mark.parametrize("types", ["RRRRRR", "PRRRPR", "RRP", "PPP", "R"])
def test_the_tip_never_leaves_the_ball(types):
    rng, count = np.random.default_rng(len(types)), len(types)
    directions = rng.normal(size=(count, 3))
    limits = np.sort(rng.uniform(-3, 3, (count, 2)))
    model = model_from_screws(
        directions / np.linalg.norm(directions, axis=1, keepdims=True),
        rng.normal(size=(count, 3)),
        np.eye(4),
        joint_types=types,
        limits=limits,
    )
    centre, radius = bounding_ball(model)
    tips = np.array([pose_of(model, rng.uniform(*limits.T))[:3, 3] for _ in range(100)])
    assert np.linalg.norm(tips - centre, axis=1).max() <= radius + 1e-12
    corners = centres(Grid.around(model))[[0, -1]]
    assert (corners[0] <= tips).all()
    assert (tips <= corners[1]).all()


def test_orientations_are_even_rotations():
    rotations = spread_rotations(200, 4)
    np.testing.assert_allclose(rotations @ rotations.swapaxes(1, 2) - np.eye(3), 0, atol=1e-14)
    assert (np.linalg.det(rotations) > 0).all()
    np.testing.assert_allclose(rotations.mean(axis=0), 0, atol=2e-3)
    np.testing.assert_allclose((rotations**2).mean(axis=0), 1 / 3, atol=2e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"directions": 0}, "directions must be a whole number"),
        ({"rolls": 1.5}, "rolls must be a whole number"),
        ({"directions": 10**9}, "over 65,535 orientations"),
        ({"match": "all"}, "match must be one of"),
        ({"grid": Grid((0, 0, 0), 1, (300, 300, 300)), "directions": 999}, "wider spacing"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        compute_map(elbow_arm(0.2), **settings)


def test_the_match_follows_the_freedoms_and_not_the_joint_count():
    five = Arm.from_dh([0, 1, 1, 0, 0], [QUARTER, 0, 0, QUARTER, 0.5], [0, 0, 0, 0, 0.2])
    flat = Arm.from_dh([1] * 7, [0] * 7, [0] * 7)
    matches = [natural_match(arm) for arm in (elbow_arm(0.2), five, flat)]
    assert matches == ["pose", "position_and_z_axis", "position"]
