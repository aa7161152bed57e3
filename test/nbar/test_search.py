"""The n-bar search: Gauss-Newton on the indicatrix, with its prescribed angles held."""

import numpy as np
import pytest
from support import judge, loops
from support.prismatic_arms import sliding_arm

from ik_geometric import Arm, InputError, Linkage, Status, nbar
from ik_geometric.geometry.frames import frame_of
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.nbar.search.polygon import Polygon, point_at
from ik_geometric.nbar.search.solver import NBarSearch
from ik_geometric.solvers.solver import Query

QUARTER = np.pi / 2


@pytest.fixture
def indicatrix_only(monkeypatch):
    """No solution can then come from the restarts that back up every solver."""

    def refuse(*_, **__):
        raise AssertionError("Levenberg-Marquardt restarts were used")

    monkeypatch.setattr("ik_geometric.solvers.search.fallback.restarts", refuse)
    monkeypatch.setattr("ik_geometric.nbar.search.solver.restarts", refuse)


def found_on_indicatrix(arm, pose):
    solver = NBarSearch(arm.model)
    seed = np.zeros(len(arm.limits))
    return solver.on_indicatrix(Query(solver.chain, goal_for(solver.chain, pose), seed))[0]


@pytest.mark.parametrize("pattern", ["RRPRRR", "PRRRRP", "RAARPR", "RRRRRRRP", "AAAP", "RP", "RPR"])
def test_any_phases_give_a_point_with_the_prescribed_angles(pattern):
    rng = np.random.default_rng(0)
    arm = sliding_arm(pattern, rng)
    polygon = Polygon.of(arm.model)
    for pose in judge.forward(arm.model, judge.random_joints(arm, 20, rng)):
        q = np.zeros(len(pattern))
        point_at(polygon, frame_of(pose), rng.uniform(-4, 4, len(polygon.joints)), q, 0.0)
        assert np.abs(judge.pose_of(arm, q) - pose)[:3, :3].max() < 1e-9


def test_the_stanford_arm_matches_the_reference_on_the_indicatrix(indicatrix_only):
    thetas, ds = loops.stanford_solutions()
    target = loops.dh_product(**loops.STANFORD, d=ds[0], theta=thetas[0])
    chain = nbar.chain_to_bars("RRPRRR", target, **loops.STANFORD, d=ds[0])
    found = nbar.indicatrix_search(chain.bars)
    assert len(found.configurations) == 8 and not found.complete and "indicatrix" in found.method
    theta, d = np.swapaxes([chain.joint_values(bars) for bars in found.configurations], 0, 1)
    for expected_theta, expected_d in zip(thetas, ds, strict=True):
        apart = loops.angle_between(theta, expected_theta) + np.abs(d - expected_d)
        assert apart.max(axis=1).min() < 1e-6


def test_the_rccc_loop_matches_the_reference(indicatrix_only):
    bars = loops.held_at_first_angle("RCCC", loops.RCCC, np.radians(40))
    found = [nbar.bars_to_loop(each) for each in nbar.indicatrix_search(bars).configurations]
    _, _, d, theta = np.swapaxes(found, 0, 1)
    assert np.degrees(theta) == pytest.approx(np.degrees(loops.RCCC_THETA), abs=5e-5)
    assert d == pytest.approx(loops.RCCC_D, abs=5e-5)


def test_the_bennett_loop_matches_the_reference(indicatrix_only):
    bars = loops.held_at_first_angle("RRRR", loops.BENNETT, np.radians(60))
    (found,) = nbar.indicatrix_search(bars).configurations
    theta = nbar.bars_to_loop(found)[3]
    assert np.degrees(theta) == pytest.approx(np.degrees(loops.BENNETT_THETA), abs=5e-5)


@pytest.mark.parametrize("seed", range(12))
def test_any_bars_with_prescribed_angles_are_closed(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(8, 14))
    angles = nbar.random_point(count, rng)
    lengths = nbar.tangent_space(angles) @ rng.normal(size=count - 3)
    free_angles = rng.permutation(count) < rng.integers(4, 8)
    free_lengths = rng.permutation(count) < rng.integers(0, 3)
    bars = nbar.Bars(angles * ~free_angles, lengths * ~free_lengths, free_angles, free_lengths)
    found = nbar.indicatrix_search(bars)
    assert found.configurations
    for each in found.configurations:
        assert loops.bar_gap(each.angles, each.lengths) < 1e-9 * bars.size
        assert (each.angles == angles)[~free_angles].all()
        assert (each.lengths == lengths)[~free_lengths].all()
    if not found.continuum:
        assert min(loops.angle_between(e.angles, angles).max() for e in found.configurations) < 1e-7


@pytest.mark.parametrize("pattern", ["RRRPRR", "PRRRRR", "RPRRPR", "RRRRPP", "RRPRR"])
def test_a_general_arm_is_solved_on_the_indicatrix(pattern, indicatrix_only):
    rng = np.random.default_rng(2)
    arm = sliding_arm(pattern, rng)
    assert arm.method.startswith("n-bar search") and not arm.complete
    joints = judge.random_joints(arm, 30, rng)
    judge.assert_solves(arm, joints)
    poses = judge.forward(arm.model, joints)
    rows = found_on_indicatrix(arm, poses[0])
    others = judge.many_start_search(arm, poses[0], 40, rng)
    assert len(others) and all(judge.gaps(arm, rows, q).min() < 1e-6 for q in others)
    batch = arm.ik_batch(poses[:5])
    for pose, rows, count in zip(poses, batch.q, batch.count, strict=False):
        assert np.array_equal(rows[:count], arm.ik(pose).q)


def test_a_small_indicatrix_is_found(indicatrix_only):
    """With every angle near zero these twists add up, so the wrist is all but stretched."""
    table = {"a": [0.3, 0.5, 0.2, 0.4, 0.3, 0.1], "alpha": [0.5, 0.6, 0.3, 0.4, 0.7, 0]}
    arm = Arm.from_dh(**table, d=[0.2, 0.1, 0, 0.3, 0.2, 0.1], joint_types="RRPRRR")
    rng = np.random.default_rng(0)
    judge.assert_solves(arm, rng.uniform(-0.15, 0.15, (10, 6)))


@pytest.mark.parametrize("kinds", ["RPRRRR", "PRRRRP", "RRRRP"])
def test_square_twists_at_round_postures(kinds):
    """There the indicatrix falls into parts, which meet where all the axes lie in a plane."""
    n, rng = len(kinds), np.random.default_rng(2)
    arm = Arm.from_dh(
        [0.2, 0.5, 0.3, 0.2, 0.3, 0.1][:n],
        QUARTER * np.array([1, -1, 1, 1, -1, 0][:n]),
        [0.3, 0.1, 0.2, 0.3, 0.1, 0.2][:n],
        joint_types=kinds,
        limits=[(-1, 1) if kind == "P" else (-np.pi, np.pi) for kind in kinds],
    )
    assert arm.method.startswith("n-bar search")
    postures = judge.round_joints(arm, 20, rng)
    judge.assert_solves(arm, postures)
    judge.assert_seed_comes_first(arm, postures)


def test_a_miss_is_not_called_a_proof_and_a_tolerance_is_met():
    rng = np.random.default_rng(3)
    arm = sliding_arm("RRPRR", rng)
    pose = judge.pose_of(arm, [0.3, -1.0, 0.2, 2.0, 0.7])
    pose[:3, 3] += 1e-3
    assert arm.ik(pose).status == Status.NOT_FOUND
    assert arm.ik(pose, tolerance=(5e-3, 5e-3)).status == Status.OK


def test_each_search_says_what_it_is():
    assert "indicatrix" in Linkage("RCCC", **loops.RCCC).assemble(d={1: -1.0}).method
    spare = sliding_arm("RRPRRPR", np.random.default_rng(0)).method
    planar = Linkage("RRRRR", a=[1, 2, 2, 1, 2])
    for method in (spare, planar.assemble(theta={0: 1.5}).method):
        assert "Levenberg-Marquardt" in method and "n-bar" not in method
    with pytest.raises(InputError, match="one plane"):
        nbar.indicatrix_search(planar.bars)
