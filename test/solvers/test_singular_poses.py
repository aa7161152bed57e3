import numpy as np
import pytest
from support.judge import assert_solves, assert_valid, forward, gaps, pose_of
from support.random_arms import H, layout, perturbed

from ik_geometric import Arm, Status

SMALL = [0.0, *10.0 ** np.arange(-12, -2)]


def solve(arm, q, seed=None):
    pose = pose_of(arm, np.array(q, float))
    result = arm.ik(pose, seed=seed)
    assert_valid(arm, result.q, pose)
    return result


@pytest.mark.parametrize("name", ["rrsr", "motoman_like"])
def test_the_zero_posture_comes_first_and_is_flagged(name):
    result = solve(Arm.bundled(name), np.zeros(6))
    assert not result.q[0].any()
    assert result.singular[0]


@pytest.mark.parametrize(("name", "free"), [("industrial", 3), ("ur", 5)])
def test_a_straight_wrist_keeps_the_free_joint_at_its_seed(name, free):
    q = np.array([0.3, -0.9, 1.4, 0.5, 0.0, 0.2])
    seed = q + np.array([0.02, -0.03, 0.01, 0.3, 0.1, 0.1])
    result = solve(layout(name, 3.0), q, seed)
    assert result.q[0, free] == pytest.approx(seed[free], abs=1e-12)
    assert result.q[0, [0, 4]] == pytest.approx(q[[0, 4]], abs=1e-9)
    assert result.singular.tolist() == (np.abs(np.sin(result.q[:, 4])) < 1e-9).tolist()


def test_the_free_joint_leaves_its_seed_only_as_far_as_the_limits_demand():
    limits = np.array([[-3, 3]] * 5 + [[-0.1, 0.1]])
    result = solve(layout("industrial", limits), [0.3, -0.4, 0.5, 1.0, 0.0, 0.0], np.zeros(6))
    assert result.q[0, 3:] == pytest.approx([0.9, 0.0, 0.1], abs=1e-9)


def test_a_family_that_the_limits_cut_to_one_point():
    limits = np.array([[-3, 3]] * 3 + [[-1, 1]] * 3)
    q = np.array([0.3, -0.4, 0.5, 1.0, 0.0, 1.0])
    arm = layout("industrial", limits)
    assert gaps(arm, solve(arm, q).q, q).min() < 1e-9


@pytest.mark.parametrize("small", SMALL)
@pytest.mark.parametrize(
    ("name", "q", "joint"),
    [
        ("industrial", [0.3, -0.4, 0.5, 1.0, 0.0, 0.7], 4),
        ("centred", [0.3, -0.4, -H, 1.0, 0.6, 0.7], 2),  # stretched
        ("centred", [0.3, -0.4, H, 1.0, 0.6, 0.7], 2),  # folded onto the shoulder
        ("centred", [0.3, -H + 0.4, -H - 0.8, 1.0, 0.6, 0.7], 1),  # wrist centre on axis 1
        ("centred", [0.3, -H, -H, 1.0, 0.0, 0.7], 1),  # all three at once
        ("ur", [0.3, -0.9, 1.4, 0.5, 0.0, 0.2], 4),
        ("ur", [0.3, -0.9, 0.0, 0.5, 0.0, 0.2], 4),
        ("srs", [0.3, 0.5, 0.2, 0.0, 0.4, 0.6, 0.1], 3),  # a straight elbow
        ("offset_seven", [0.3, 0.0, 0.2, -1.0, 0.4, 0.6, 0.1], 1),
    ],
)
def test_exact_at_and_beside_singularities(name, q, joint, small):
    arm, q = layout(name, 3.0), np.array(q)
    q[joint] += small
    solve(arm, q)
    result = solve(arm, q, seed=q)
    assert np.abs(result.q[0] - q).max() < 1e-6
    if small < 1e-8 and name != "offset_seven":
        assert result.singular[0]


def test_the_wrist_centre_on_axis_1_keeps_joint_1_at_its_seed():
    seed = np.array([1.1, -1.0, -2.0, 0, 0, 0])
    result = solve(layout("centred", 3.1), [0.3, -H + 0.4, -H - 0.8, 1.0, 0.6, 0.7], seed)
    assert result.q[:, 0] == pytest.approx([1.1] * 4, abs=1e-12)
    assert result.singular.all()


def test_a_stretched_elbow_is_one_solution_not_two():
    result = solve(layout("centred"), [0.3, -0.4, -H, 1.0, 0.6, 0.7])
    assert len(result.q) == 4
    assert result.singular.all()


def test_just_beyond_reach_is_not_a_solution():
    arm = layout("centred")
    pose = pose_of(arm, np.array([0, 0, -H, 0, 0.6, 0]))
    pose[0, 3] += 1e-8
    assert not len(arm.ik(pose).q)
    assert arm.ik(pose, tolerance=(1e-6, 1e-6)).errors.max() < 2e-8


def test_a_calibrated_ur_standing_upright_keeps_its_crowded_solutions():
    rng = np.random.default_rng(0)
    for _ in range(60):
        arm = perturbed(layout("ur"), rng, 1e-3, 1e-3)
        assert_solves(arm, np.array([0, H, 0, -H, 0, 0]) + 1e-3 * rng.normal(size=(3, 6)))


X, Y, Z = np.eye(3)
# Axes, points on them, the tip, and a posture at which rounding spoils every root.
FOLDED_OFFSET_WRIST = (
    [Z, Y, -Y, Z, -Y, Z],
    [0.275 * Z, 0.275 * Z, 0.975 * Z, 0.475 * Z, [0, 0.162, 0.475], [0, 0.162, 0.475]],
    [0, 0.162, 0.345],
    [-1.5705276599, 3.1411722379, np.pi, 0.9243095221, -1.1617136e-05, 0.000170139],
)
STRETCHED_BALL_ELBOW = (
    [Z, Y, Z, -Y, -X, -Y],
    [0.54 * Z, [0.145, 0, 0.54], *2 * [[0.145, 0, 1.415]], *2 * [[0.755, 0, 1.415]]],
    [1.105, 0, 1.415],
    [0.5315229693, 1.27e-10, -1.57079632664, 1.23e-10, -1.57079632678, 2.181661565],
)
UPRIGHT_WITH_A_STRAIGHT_WRIST = (
    [Y, Y, Y, Z, Y],
    [0.1715 * Z, 0.4185 * Z, 0.638 * Z, [0, -0.113, 0.638], [0, -0.113, 0.7535]],
    [0, -0.216, 0.7535],
    [0.0, 1.377472e-06, -1.816915e-07, -1.075486e-07, 1.0610886],
)


@pytest.mark.parametrize(
    "case", [FOLDED_OFFSET_WRIST, STRETCHED_BALL_ELBOW, UPRIGHT_WITH_A_STRAIGHT_WRIST]
)
def test_a_posture_beside_several_singularities_is_not_called_unreachable(case):
    directions, points, tip, q = case
    home = np.eye(4)
    home[:3, 3] = tip
    arm = Arm.from_screws(directions, points, home)
    scatter = np.random.default_rng(0).normal(size=(400, len(q))) * np.minimum(np.abs(q), 1e-5)
    poses = forward(arm.model, q + scatter * np.logspace(-6, 0, 400)[:, None])
    aimed = len(q) == 5
    batch = (
        arm.ik_position_batch(poses[:, :3, 3], poses[:, :3, 2]) if aimed else arm.ik_batch(poses)
    )
    assert not (batch.status == Status.UNREACHABLE).any()
