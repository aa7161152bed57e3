"""Random lines on every family of arm, judged as the controller interpolates them."""

from dataclasses import replace

import numpy as np
import pytest
from support.judge import pose_of, random_joints, round_joints
from support.motion_judge import along_line
from support.motions import followed
from support.random_arms import LAYOUTS, H, layout, perturbed, skew_arm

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


def reach_by_small_steps(arm, q, goal):
    """The share of a line that the nearest solution follows, within limits and with no jump."""
    fractions = np.linspace(0, 1, 401)
    for fraction, pose in zip(fractions, along_line(pose_of(arm, q), goal, fractions), strict=True):
        rows = arm.ik(pose, seed=q, limits=False).q
        if not len(rows) or abs(rows[0] - q).max() > 0.3:
            return fraction
        q = rows[0]
        if ((q < arm.limits[:, 0]) | (q > arm.limits[:, 1])).any():
            return fraction
    return np.inf


@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_line_is_followed_or_rightly_refused(family):
    arm, rng = FAMILIES[family](), np.random.default_rng(0)
    planned = 0
    for _ in range(12):
        start, goal = random_line(arm, rng)
        pushes = 10 ** rng.uniform(0, 1.5, len(start))
        limits = replace(MotionLimits.from_arm(arm), acceleration=pushes)
        try:
            trajectory = followed(arm, start, goal, limits=limits, speed_scale=rng.choice([1, 0.3]))
        except PathError as error:
            assert (error.joint is not None) == (error.reason is Obstacle.JOINT_LIMIT)
            if family in ISOLATED:
                assert reach_by_small_steps(arm, start, goal) <= error.fraction + 0.005
        else:
            planned += 1
            assert abs(pose_of(arm, trajectory.positions[-1]) - goal).max() < 2e-6
    assert planned >= 6


@pytest.mark.parametrize("family", ["spherical wrist", "rrsr", "three parallel", "srs"])
def test_lines_from_postures_of_right_angles_which_are_often_singular(family):
    arm, rng = FAMILIES[family](), np.random.default_rng(1)
    planned = 0
    for start in round_joints(arm, 8, rng):
        try:
            followed(arm, *random_line(arm, rng, start))
            planned += 1
        except PathError as error:
            assert 0 <= error.fraction < 1
    assert planned >= 4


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
