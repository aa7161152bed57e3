import numpy as np
import pytest
from support import loops
from support.loops import bar_gap

from ik_geometric import nbar
from ik_geometric.nbar.search.simplex import best_image


@pytest.mark.parametrize("count", [6, 7, 8])
def test_the_search_closes_prescribed_lengths(count):
    rng = np.random.default_rng(count)
    lengths = nbar.tangent_space(nbar.random_point(count, rng)) @ rng.normal(size=count - 3)
    found = nbar.simplex_search(nbar.Bars(np.zeros(count), lengths))
    assert list(found.lengths) == list(lengths)
    assert bar_gap(found.angles, lengths) < 1e-9


def test_the_search_supplies_a_free_length():
    bars = nbar.Bars(np.zeros(6), [1, 2, 3, 1, 3, 99], free_lengths=np.arange(6) == 5)
    found = nbar.simplex_search(bars)
    assert list(found.lengths[:5]) == [1, 2, 3, 1, 3]
    assert bar_gap(found.angles, found.lengths) < 3e-9


def test_a_loop_that_cannot_close_gives_nothing():
    bars = nbar.Bars(np.zeros(6), [10, 1, 1, 1, 1, 1])
    assert nbar.simplex_search(bars, starts=1, evaluations=300) is None


def test_the_start_is_the_best_of_all_images():
    rng = np.random.default_rng(3)
    bars = nbar.Bars(np.zeros(6), rng.normal(size=6), free_lengths=np.arange(6) == 2)
    angles = nbar.random_point(6, rng)
    images = nbar.symmetric_images(angles, bars.lengths)
    least = min(nbar.translation_error(bars, image) for image, _ in images)
    assert nbar.translation_error(bars, best_image(bars, angles)) == pytest.approx(least)


def test_prescribed_angles_give_an_assembly_of_the_rccc_loop():
    found = nbar.simplex_search(loops.held_at_first_angle("RCCC", loops.RCCC, np.radians(40)))
    _, _, d, theta = nbar.bars_to_loop(found)
    apart = loops.angle_between(theta, loops.RCCC_THETA) + np.abs(d - loops.RCCC_D)
    assert apart.max(axis=1).min() < 1e-4


@pytest.mark.parametrize("rng", range(2))
def test_prescribed_angles_give_a_solution_of_the_stanford_arm(rng):
    thetas, ds = loops.stanford_solutions()
    target = loops.dh_product(**loops.STANFORD, d=ds[0], theta=thetas[0])
    chain = nbar.chain_to_bars("RRPRRR", target, **loops.STANFORD, d=ds[0])
    theta, d = chain.joint_values(nbar.simplex_search(chain.bars, rng))
    assert (loops.angle_between(theta, thetas) + np.abs(d - ds)).max(axis=1).min() < 1e-6


@pytest.mark.parametrize(
    ("pairs", "dimensions"),
    [
        ("RCCC", loops.RCCC),
        ("RRRR", loops.BENNETT),
        ("RRRP", {"alpha": np.radians([0, 0, 90, -90]), "a": [40, 120, 0, 0]}),
        ("PPP", {"alpha": np.radians([120] * 3)}),
    ],
)
def test_a_loop_that_moves_is_closed_somewhere(pairs, dimensions):
    bars = nbar.loop_to_bars(pairs, **dimensions)
    found = nbar.simplex_search(bars)
    assert (found.angles == bars.angles)[~bars.free_angles].all()
    assert bar_gap(found.angles, found.lengths) < 1e-9 * bars.size
