import numpy as np
import pytest
from support import loops
from support.loops import angle_between, bar_gap, dh_product

from ik_geometric import nbar
from ik_geometric.errors import InputError

Q = np.array([[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])


def test_a_link_is_two_bars_and_maps_back():
    links = np.random.default_rng(0).uniform(-3, 3, (4, 5))
    bars = nbar.loop_to_bars("RPCRP", *links)
    assert Q @ nbar.bar_frames(bars.angles, bars.lengths)[-1] @ Q.T == pytest.approx(
        dh_product(*links), abs=1e-13
    )
    assert np.array(nbar.bars_to_loop(bars)) == pytest.approx(links, abs=1e-14)
    assert list(np.flatnonzero(bars.free_angles)) == [0, 4, 6]
    assert list(np.flatnonzero(bars.free_lengths)) == [2, 4, 8]


@pytest.mark.parametrize("row", [0, 1])
def test_the_rccc_lengths_are_a_tangent_of_its_indicatrix(row):
    bars = nbar.loop_to_bars("RCCC", **loops.RCCC, theta=loops.RCCC_THETA[row])
    assert np.abs(nbar.rotation_residual(bars.angles)).max() < 2e-6
    lengths = nbar.closing_lengths(bars, bars.angles)
    assert lengths[::2] == pytest.approx(loops.RCCC_D[row], abs=6e-5)
    assert lengths[1::2] == pytest.approx(loops.RCCC["a"])


def test_bennett_errors_match_the_reference():
    bennett = nbar.loop_to_bars("RRRR", **loops.BENNETT, theta=loops.BENNETT_THETA)
    assert nbar.translation_error(bennett, bennett.angles) < 5e-7
    assert nbar.rotation_error(bennett, bennett.angles) == 0
    stretched = nbar.loop_to_bars("RRRR", loops.BENNETT["alpha"], [1, 2, 1, 2])
    assert nbar.translation_error(stretched, bennett.angles) == pytest.approx(0.042397, abs=5e-7)


def test_the_rotation_error_is_continuous_at_a_solution():
    bars = nbar.Bars([0, 0, 0, 0], [0, 0, 0, 0], free_angles=[True, True, False, False])
    assert nbar.rotation_error(bars, [1, 2, -1e-9, 2 * np.pi]) < 1e-9
    assert nbar.rotation_error(bars, [1, 2, np.pi, 0]) == pytest.approx(0.5)
    assert nbar.translation_error(bars, nbar.close_rotation([1.0])) == 0


def test_every_stanford_solution_closes_its_twelve_bars():
    thetas, ds = loops.stanford_solutions()
    target = dh_product(**loops.STANFORD, d=ds[0], theta=thetas[0])
    assert target[:3, 3] == pytest.approx(loops.STANFORD_POSITION, abs=5e-7)
    for theta, d in zip(thetas, ds, strict=True):
        bars = nbar.chain_to_bars("RRPRRR", target, **loops.STANFORD, d=d, theta=theta).bars
        assert len(bars) == 12
        assert bar_gap(bars.angles, bars.lengths) < 3e-6


@pytest.mark.parametrize("twists", ["any", "parallel", "antiparallel", "coaxial"])
def test_a_chain_closes_at_its_own_pose(twists):
    rng = np.random.default_rng(2)
    for alpha, a, d, theta in rng.uniform(-3, 3, (20, 4, 6)):
        if twists != "any":
            alpha[:5] = [0, 0, np.pi * (twists == "antiparallel"), 0, 0]
        if twists == "coaxial":
            a[:5] = 0
        chain = nbar.chain_to_bars("RPRCRR", dh_product(alpha, a, d, theta), alpha, a, d, theta)
        assert bar_gap(chain.bars.angles, chain.bars.lengths) < 1e-11
        theta_back, d_back = chain.joint_values(chain.bars)
        assert angle_between(theta_back, theta).max() < 1e-13
        assert d_back == pytest.approx(d, abs=1e-12)


def test_a_target_must_be_rigid():
    with pytest.raises(InputError, match="rigid"):
        nbar.chain_to_bars("RR", np.diag([1, 1, -1, 1]))
