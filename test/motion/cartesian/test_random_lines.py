"""Random lines on every family of arm, judged as the controller interpolates them."""

from dataclasses import replace

import numpy as np
import pytest
from support.judge import forward, pose_of, random_joints, round_joints
from support.motion_judge import along_line
from support.motions import followed
from support.random_arms import LAYOUTS, H, layout, perturbed, skew_arm
from support.stepping import dense_steps

from ik_geometric import Arm
from ik_geometric.motion import MotionLimits, Obstacle, PathError


def on_rail():
    a, alpha, d = LAYOUTS["industrial"]
    limits = [[-1, 1]] + [[-2.8, 2.8]] * 6
    return Arm.from_dh([0, *a], [H, *alpha], [0, *d], joint_types="PRRRRRR", limits=limits)


def palletiser():
    """Four joints, and two more axes that mimic them to keep the tool level."""
    model = Arm.from_dh([0.1, 0.5, 0, 0.5, 0.1, 0], [-H, 0, 0, 0, -H, 0], [0.3] + [0] * 5).model
    return Arm(
        replace(
            model,
            joint_names=("base", "shoulder", "elbow", "spin"),
            limits=np.tile([-2.8, 2.8], (4, 1)),
            velocity_limits=np.full(4, 2.0),
            drivers=np.array([0, 1, 1, 2, 2, 3]),
            gains=np.array([1.0, 1, -1, 1, -1, 1]),
        )
    )


def with_slide(joint_types, a, alpha, d):
    limits = [[0.2, 0.9] if kind == "P" else [-2.8, 2.8] for kind in joint_types]
    return Arm.from_dh(a, alpha, d, joint_types=joint_types, limits=limits)


ISOLATED = {
    "spherical wrist": lambda: Arm.bundled("motoman_like"),
    "rrsr": lambda: Arm.bundled("rrsr"),
    "three parallel": lambda: layout("ur", 2 * np.pi),
    "offset wrist": lambda: layout("offset_wrist", 3.0),
    "oblique wrist": lambda: layout("oblique_wrist"),
    "general": lambda: skew_arm(np.random.default_rng(1), limits=False),
    "calibrated": lambda: perturbed(layout("ur", 3.0), np.random.default_rng(2), 0.01, 0.001),
    "stanford": lambda: with_slide(
        "RRPRRR", [0] * 6, [-H, H, 0, -H, H, 0], [0.4, 0.15, 0, 0, 0, 0.1]
    ),
    "scara": lambda: with_slide("RRPR", [0.4, 0.3, 0, 0], [0, 2 * H, 0, 0], [0.3, 0, 0, 0]),
    "planar": lambda: Arm.from_dh([0.4, 0.3, 0.1], [0] * 3, [0] * 3),
    "mimic": palletiser,
}
REDUNDANT = {
    "srs": lambda: layout("srs", 2.8),
    "offset seven": lambda: layout("offset_seven", 2.8),
    "rail": on_rail,
    "spherical chain": lambda: Arm.bundled("spherical_chain"),
    "long planar": lambda: Arm.from_dh([0.2] * 5, [0] * 5, [0] * 5, limits=[[-2, 2]] * 5),
}
FAMILIES = ISOLATED | REDUNDANT


def random_line(arm, rng, start=None, spread=0.4):
    start = random_joints(arm, 1, rng)[0] * 0.8 + 0.2 * middle(arm) if start is None else start
    end = np.clip(start + rng.normal(0, spread, len(start)), *arm.limits.T)
    return start, pose_of(arm, end)


def middle(arm):
    return np.nan_to_num(arm.limits, posinf=1, neginf=-1).mean(axis=1)


def stepped_lines(arm, starts, rng):
    """Random lines from these starts, and the share of each that dense stepping can follow."""
    goals = np.array([random_line(arm, rng, start)[1] for start in starts])
    return zip(starts, goals, dense_steps(arm, starts, goals)[0], strict=True)


def planned_or_rightly_refused(arm, start, goal, share, **options):
    """The part that stepping follows must be planned, and a refusal must come no sooner."""
    end = along_line(pose_of(arm, start), goal, [share])[0]
    trajectory = followed(arm, start, end, **options)
    assert abs(pose_of(arm, trajectory.positions[-1]) - end).max() < 2e-6
    if share == 1:
        return
    try:
        followed(arm, start, goal, **options)
    except PathError as error:
        assert (error.joint is not None) == (error.reason is Obstacle.JOINT_LIMIT)
        assert share <= error.fraction < 1


@pytest.mark.parametrize("family", FAMILIES)
def test_a_line_is_followed_as_far_as_dense_stepping_follows_it(family):
    arm, rng, shares = FAMILIES[family](), np.random.default_rng(0), []
    starts = random_joints(arm, 12, rng) * 0.8 + 0.2 * middle(arm)
    for start, goal, share in stepped_lines(arm, starts, rng):
        pushes = 10 ** rng.uniform(0, 1.5, len(start))
        limits = replace(MotionLimits.from_arm(arm), acceleration=pushes)
        options = {"limits": limits, "speed_scale": rng.choice([1, 0.3])}
        planned_or_rightly_refused(arm, start, goal, share, **options)
        shares.append(share)
    assert np.mean(shares) > 0.5, "the lines are too short to test anything"


@pytest.mark.parametrize("family", ["spherical wrist", "rrsr", "three parallel", "srs"])
def test_lines_between_ordinary_postures_and_right_angles_which_are_often_singular(family):
    """Stepping cannot leave a singularity, but a line that it follows into one leads out too."""
    arm, rng = FAMILIES[family](), np.random.default_rng(1)
    corners = round_joints(arm, 16, rng)
    starts = np.clip(corners + rng.normal(0, 0.3, corners.shape), *(0.9 * arm.limits.T))
    poses = forward(arm.model, corners)
    shares, ends = dense_steps(arm, starts, poses, regular=False)
    assert (shares == 1).sum() >= 4, "too few lines to test anything"
    for start, pose, end in zip(
        starts[shares == 1], poses[shares == 1], ends[shares == 1], strict=True
    ):
        followed(arm, start, pose)
        followed(arm, end, pose_of(arm, start))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("industrial", {"match": "position"}),
        ("industrial", {"match": "position_and_z_axis"}),
        ("five", {"match": "position"}),
        ("five", {"match": "position_and_z_axis", "tolerance": (0, 0.3)}),
        ("five", {"tolerance": (0.002, 0.1)}),
    ],
)
def test_lines_that_match_part_of_the_pose_or_have_a_tolerance(name, options):
    arm, rng = layout(name), np.random.default_rng(2)
    for _ in range(8):
        start = np.array([0, -0.9, 0.6, 0.3, 0.8, 0])[: len(arm.limits)]
        followed(
            arm, *random_line(arm, rng, start + rng.normal(0, 0.1, len(start)), 0.2), **options
        )
