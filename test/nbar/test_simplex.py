import numpy as np
import pytest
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
