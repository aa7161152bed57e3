import numpy as np
import pytest
from support.random_arms import layout

from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import fit_to_limits

TAU = 2 * np.pi
RANGES = [(-1, 2), (-np.pi, np.pi), (0, TAU), (-4, 5), (-TAU, TAU), (3, np.inf), (-np.inf, np.inf)]


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_the_revolution_within_the_limits_that_is_nearest_the_seed(low, high):
    chain, rng = Chain.of(layout("ur", [(low, high)] * 6).model), np.random.default_rng(0)
    ends = np.clip([low, high], -9, 9)
    for _ in range(200):
        values = np.r_[rng.uniform(-10, 10, 4), ends + TAU * rng.integers(-1, 2, 2)]
        seed, q = rng.uniform(-12, 12, 6), values.copy()
        clipped = fit_to_limits(chain, q, seed)
        turns = values + TAU * np.arange(-5, 6)[:, None]
        excess = np.abs(turns - np.clip(turns, low, high)).round(11)
        best = np.lexsort((np.abs(turns - seed), excess), axis=0)[0], np.arange(6)
        np.testing.assert_allclose(q, np.clip(turns[best], low, high), rtol=0, atol=1e-12)
        assert clipped == pytest.approx(excess[best].max(), abs=1e-10)
