import numpy as np
import pytest
from support import loops
from support.loops import angle_between, dh_product, loop_gap

from ik_geometric import DescriptionError, InputError, Linkage, Status, nbar

SLIDER_CRANK = {"alpha": np.radians([0, 0, 90, -90]), "a": [40, 120, 0, 0]}
QUARTER = np.pi / 2


def assert_closed(dimensions, modes):
    for d, theta in zip(modes.d, modes.theta, strict=True):
        assert loop_gap(dimensions["alpha"], dimensions["a"], d, theta) < 1e-9


def test_the_rccc_loop_matches_the_reference():
    modes = Linkage("RCCC", **loops.RCCC).assemble(theta={0: np.radians(40)})
    assert np.degrees(modes.theta) == pytest.approx(np.degrees(loops.RCCC_THETA), abs=5e-5)
    assert modes.d == pytest.approx(loops.RCCC_D, abs=5e-5)
    assert modes.complete and modes.status == Status.OK and not modes.singular.any()
    assert_closed(loops.RCCC, modes)


@pytest.mark.parametrize("kind", ["theta", "d"])
@pytest.mark.parametrize("pair", [1, 2, 3])
def test_any_variable_can_be_the_input(kind, pair):
    linkage = Linkage("RCCC", **loops.RCCC)
    first = linkage.assemble(theta={0: 0.7})
    value = getattr(first, kind)[0, pair]
    modes = linkage.assemble(**{kind: {pair: value}})
    assert (getattr(modes, kind)[:, pair] == value).all()
    assert angle_between(modes.theta, first.theta[0]).max(axis=1).min() < 1e-9
    assert_closed(loops.RCCC, modes)


def test_the_bennett_loop_matches_the_reference():
    modes = Linkage("RRRR", **loops.BENNETT).assemble(theta={0: np.radians(60)})
    assert np.degrees(modes.theta) == pytest.approx(np.degrees([loops.BENNETT_THETA]), abs=5e-5)
    assert modes.complete
    bars = nbar.loop_to_bars("RRRR", **loops.BENNETT, theta=modes.theta[0])
    assert nbar.translation_error(bars, bars.angles) < 1e-12


def test_the_slider_crank_follows_its_formula():
    linkage = Linkage("RRRP", **SLIDER_CRANK)
    modes = linkage.assemble(theta={0: 0.5})
    rod = np.sqrt(120**2 - (40 * np.cos(0.5)) ** 2)
    assert sorted(modes.d[:, 3]) == pytest.approx(40 * np.sin(0.5) + np.array([-rod, rod]))
    dead, beyond = linkage.assemble(d={3: 160}), linkage.assemble(d={3: 160.001})
    assert list(dead.singular) == [True] and dead.complete
    assert_closed(SLIDER_CRANK, dead)
    assert beyond.status == Status.UNREACHABLE and beyond.theta.shape == (0, 4)


def test_a_seven_revolute_loop_has_a_complete_list():
    rng = np.random.default_rng(4)
    alpha, a, d, theta = rng.uniform(-2, 2, (4, 6))
    chain = nbar.chain_to_bars("RRRRRR", dh_product(alpha, a, d, theta), alpha, a, d, theta)
    alpha, a, d, theta = (np.append(column, 0.0) for column in nbar.bars_to_loop(chain.bars))
    # The seventh pair, held at zero, lies on the first one's axis, so it is moved off that axis.
    alpha[5:], a[5:] = (alpha[5] - 0.9, 0.9), (a[5] - 0.4, 0.4)
    linkage = Linkage("R" * 7, alpha, a, d)
    modes = linkage.assemble(theta={6: 0.0})
    assert modes.complete and len(modes) % 2 == 0 and linkage.mobility == 1
    assert angle_between(modes.theta, theta).max(axis=1).min() < 1e-9
    assert_closed({"alpha": alpha, "a": a}, modes)


def test_the_twelve_bars_of_the_stanford_arm_give_its_eight_solutions():
    thetas, ds = loops.stanford_solutions()
    target = dh_product(**loops.STANFORD, d=ds[0], theta=thetas[0])
    chain = nbar.chain_to_bars("RRPRRR", target, **loops.STANFORD, d=ds[0])
    solutions = nbar.solve(chain.bars)
    assert solutions.complete and len(solutions.configurations) == 8
    theta, d = np.transpose(
        [chain.joint_values(bars) for bars in solutions.configurations], (1, 0, 2)
    )
    for expected_theta, expected_d in zip(thetas, ds, strict=True):
        apart = angle_between(theta, expected_theta) + np.abs(d - expected_d)
        assert apart.max(axis=1).min() < 1e-6


@pytest.mark.parametrize(
    ("pairs", "dimensions", "mobility"),
    [
        ("RCCC", loops.RCCC, 1),
        ("RRRR", loops.BENNETT, 1),
        ("RRRR", {**loops.BENNETT, "a": [1, 2, 1, 2]}, 0),
        ("RRRP", SLIDER_CRANK, 1),
        ("RRRR", {"a": [1, 3, 3, 4]}, 1),
        ("RRRR", {"a": [1e-6, 3e-6, 3e-6, 4e-6]}, 1),
        ("RRRR", {"a": [1, 2, 1, 2]}, 1),
        ("RRRR", {"a": [1, 1, 1, 5]}, 0),
        ("RRRR", {"alpha": loops.RCCC["alpha"]}, 1),
        ("RRRRR", {"a": [1, 2, 2, 1, 2]}, 2),
        ("RRR", {"a": [3, 4, 5]}, 0),
        ("RRR", {"a": [1, 1, 2]}, 0),
        ("PPP", {"alpha": np.radians([120] * 3)}, 1),
        ("CCCC", loops.RCCC, 2),
        ("RRRRRR", {"alpha": [QUARTER, -QUARTER] * 3, "a": [1] * 6}, 1),  # Bricard
        ("RRRRRR", {"alpha": [0, 0, QUARTER] * 2, "a": [1, 1, 0] * 2}, 1),  # Sarrus
    ],
)
def test_mobility(pairs, dimensions, mobility):
    assert Linkage(pairs, **dimensions).mobility == mobility


def test_a_continuum_or_a_search_is_never_called_complete():
    loose = Linkage("RRRRR", a=[1, 2, 2, 1, 2]).assemble(theta={0: 1.5})
    assert len(loose) and loose.singular.all() and not loose.complete
    assert "continuum" in loose.message
    searched = Linkage("RCCC", **loops.RCCC).assemble(d={1: 50.0})
    assert searched.status == Status.NOT_FOUND and not searched.complete


def test_holding_every_variable_checks_the_loop():
    square = Linkage("RRRR", a=[1, 1, 1, 1])
    assert len(square.assemble(theta=dict.fromkeys(range(4), QUARTER))) == 1
    assert square.assemble(theta=dict.fromkeys(range(4), 1.5)).status == Status.UNREACHABLE


def test_entries_that_a_pair_frees_are_ignored():
    plain = Linkage("RCCC", **loops.RCCC)
    noisy = Linkage("RCCC", **loops.RCCC, d=[0, np.nan, 1e9, None], theta=[1, 2, 3, np.nan])
    assert repr(noisy) == repr(plain)
    assert np.array_equal(noisy.assemble(theta={0: 7}).d, plain.assemble(theta={0: 7}).d)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"pairs": "RSSR"}, "pairs"),
        ({"pairs": ""}, "pairs"),
        ({"alpha": [1, 2, 3]}, "alpha must have 4 entries"),
        ({"a": [1, np.inf, 1, 1]}, r"a\[1\]"),
        ({"d": [np.nan, 0, 0, 0]}, r"d\[0\]"),
        ({"theta": list("abcd")}, "theta"),
    ],
)
def test_an_inconsistent_description_names_the_field(arguments, cause):
    with pytest.raises(DescriptionError, match=cause):
        Linkage(**{"pairs": "RCCC", **arguments})


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"d": {0: 1}}, r"d\[0\] is not a variable"),
        ({"theta": {4: 1}}, r"theta\[4\] is not a variable"),
        ({"theta": 0.7}, "must map"),
        ({"theta": {0: np.nan}}, "NaN"),
        ({"theta": {0: [1, 2]}}, "one number"),
    ],
)
def test_a_bad_input_names_the_cause(inputs, cause):
    with pytest.raises(InputError, match=cause):
        Linkage("RCCC", **loops.RCCC).assemble(**inputs)
