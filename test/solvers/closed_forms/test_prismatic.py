"""The closed forms for arms with sliding joints, and the search behind them."""

from itertools import permutations

import numpy as np
import pytest
from support import judge, loops
from support.prismatic_arms import TEXTBOOK, bent, sliding_arm, textbook

from ik_geometric import Arm, Status

SCARAS = ["ZAAA", "AZAA", "AAZA", "AAAZ", "ZAA", "AZA", "AAZ", "APAA"]
WRISTS = [arm + "SSS" for arm in ("RRP", "RPR", "PRR", "RPP", "PRP", "PPR", "PPP", "AAZ", "AZA")]
SPLITS = ["PPPRRR", "RPRPRP", "AAPBBR", "APARBB", "AARPPR", "APPARR", "PAPARR", "AAARPR"]
SHORT = ["P", "PP", "RP", "RRP", "RRRP", "APAP", "RRPSS", "RSSPR", "RPSSS"]
PATTERNS = [*SCARAS, *WRISTS, "RSSSPR", *SPLITS, *SHORT]


def seeded(name):
    return np.random.default_rng(list(name.encode()))


@pytest.mark.parametrize("pattern", sorted({*PATTERNS, *(each[::-1] for each in PATTERNS)}))
def test_every_solution_is_found_in_either_direction(pattern):
    rng = seeded(pattern)
    arm = sliding_arm(pattern, rng)
    assert arm.complete and arm.method.startswith("closed form:")
    joints = judge.random_joints(arm, 40, rng)
    judge.assert_solves(arm, joints)
    pose = judge.pose_of(arm, joints[0])
    rows = arm.ik(pose, limits=False).q
    for q in judge.many_start_search(arm, pose, 12, rng):
        assert judge.gaps(arm, rows, q).min() < 1e-6


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_arms_at_regular_and_singular_poses(name):
    arm, rng = textbook(name), seeded(name)
    assert arm.complete
    judge.assert_solves(arm, judge.random_joints(arm, 100, rng))
    singular = judge.round_joints(arm, 25, rng)
    judge.assert_solves(arm, singular)
    judge.assert_seed_comes_first(arm, singular)
    for offset in (1e-10, 1e-7, 1e-4):
        near = singular[:10] + offset * rng.normal(size=singular[:10].shape)
        judge.assert_solves(arm, np.clip(near, *arm.limits.T))


@pytest.mark.parametrize("amount", [1e-9, 4e-6, 3e-4, 2e-2])
@pytest.mark.parametrize("name", ["scara", "scara on a column", "stanford", "cylindrical"])
def test_a_bent_arm_is_solved_as_written(name, amount):
    rng = seeded(name)
    arm = bent(textbook(name), amount, rng)
    judge.assert_solves(arm, judge.random_joints(arm, 30, rng))
    judge.assert_solves(arm, judge.round_joints(arm, 5, rng))
    if name.startswith("scara"):
        assert arm.complete


def test_a_calibrated_stanford_arm_claims_no_proof():
    arm = bent(textbook("stanford"), 3e-4, seeded("stanford"))
    pose = np.eye(4)
    pose[2, 3] = 0.5
    assert not arm.complete
    assert arm.ik(pose).status == Status.NOT_FOUND


@pytest.mark.parametrize("quarter", [np.pi / 2, 1.5708])
def test_the_stanford_arm_matches_the_reference(quarter):
    thetas, ds = loops.stanford_solutions()
    expected = thetas + ds * [0, 0, 1, 0, 0, 0]
    alpha, d = np.sign(loops.STANFORD["alpha"]) * quarter, ds[0] * [1, 1, 0, 1, 1, 1]
    limits = [(-np.pi, np.pi)] * 6
    arm = Arm.from_dh(np.zeros(6), alpha, d, joint_types="RRPRRR", limits=limits)
    pose = loops.dh_product(alpha, np.zeros(6), ds[0], thetas[0])
    rows = arm.ik(pose).q
    judge.assert_valid(arm, rows, pose)
    assert arm.complete and len(rows) == 8
    for q in expected:
        assert judge.gaps(arm, rows, q).min() < (1e-6 if quarter == np.pi / 2 else 3e-5)


def test_a_long_stroke_is_never_wrapped():
    arm = textbook("gantry", limits=[(0, 20)] * 3 + [(-3, 3)] * 3)
    q = [5.0, 2 * np.pi, 19.0, 0.3, 0.4, 0.5]
    rows = arm.ik(judge.pose_of(arm, q)).q
    assert rows[:, :3] == pytest.approx(np.tile(q[:3], (2, 1)), abs=1e-12)


def test_a_miss_is_proved_and_told_from_the_limits():
    arm = textbook("scara")
    far, high, tilted = (judge.pose_of(arm, [0.2, elbow, 0, 0]) for elbow in (0, 1, 1))
    far[:2, 3] *= 1 + 1e-6
    high[2, 3] += 3
    tilted[:3, :3] = tilted[:3, :3] @ loops.screw_x(1e-4, 0)[:3, :3]
    statuses = [arm.ik(pose).status for pose in (far, high, tilted)]
    assert statuses == [Status.UNREACHABLE, Status.OUTSIDE_LIMITS, Status.UNREACHABLE]
    assert len(arm.ik(tilted, tolerance=(1e-3, 1e-3)).q) == 2


@pytest.mark.parametrize(
    ("name", "q", "free"),
    [
        ("gantry", [0.1, 0.2, 0.3, 0.4, 0, 0.5], 3),
        ("gantry with an offset wrist", [0.1, 0.2, 0.3, 0.4, 0, 0.5], 3),
        ("scara on a column", [0.1, 0.2, np.pi, 0.3], 1),
        ("polar", [0.2, np.pi / 2, 0.3, 0.4, 0.5, 0.6], 0),
        ("cylindrical", [0.2, 0.1, -0.5, 0.4, 0.5, 0.6], 0),
    ],
)
def test_the_free_joint_of_a_family_keeps_its_seed(name, q, free):
    arm, seed = textbook(name), np.zeros(len(q))
    seed[free] = -0.7
    pose = judge.pose_of(arm, q)
    result = arm.ik(pose, seed=seed)
    judge.assert_valid(arm, result.q, pose)
    assert result.singular.all()
    assert result.q[:, free] == pytest.approx(-0.7, abs=1e-5)


def test_a_family_is_searched_for_a_member_within_narrow_limits():
    limits = [(-1, 1)] * 3 + [(-3, 3), (-1, 1), (2.0, 2.01)]
    arm = textbook("gantry", limits)
    pose = judge.pose_of(arm, [0.1, 0.2, 0.3, -2.5, 0, 2.005])
    judge.assert_valid(arm, arm.ik(pose).q, pose)


def test_a_position_alone_gets_both_elbows_of_a_scara():
    arm = sliding_arm("AAZ", seeded("position"))
    point = judge.pose_of(arm, [0.3, 1.2, 0.1])[:3, 3]
    rows = arm.ik_position(point).q
    assert judge.forward(arm.model, rows)[:, :3, 3] == pytest.approx(
        np.tile(point, (2, 1)), abs=1e-9
    )


def test_a_batch_agrees_with_single_calls():
    arm, rng = textbook("stanford"), seeded("batch")
    joints = np.vstack([judge.random_joints(arm, 20, rng), judge.round_joints(arm, 4, rng)])
    poses = judge.forward(arm.model, joints)
    batch = arm.ik_batch(poses)
    for pose, rows, count in zip(poses, batch.q, batch.count, strict=True):
        assert np.array_equal(rows[:count], arm.ik(pose).q)


def test_general_arms_with_one_to_three_slides():
    """No target comes back empty, and at least 99.95% have their own joints among the solutions."""
    rng, found = np.random.default_rng(0), []
    for slides, count in ((1, 120), (2, 50), (3, 30)):
        for pattern in sorted(set(permutations("P" * slides + "R" * (6 - slides)))):
            arm = sliding_arm("".join(pattern), rng)
            assert arm.complete == (slides == 3)
            joints = judge.random_joints(arm, count, rng)
            for q, pose in zip(joints, judge.forward(arm.model, joints), strict=True):
                rows = arm.ik(pose).q
                judge.assert_valid(arm, rows, pose)
                found.append(judge.gaps(arm, rows, q).min() < 1e-6)
    assert len(found) > 2000 and np.mean(found) >= 0.9995
