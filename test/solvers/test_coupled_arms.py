"""Mimic joints: parallelograms, which fold into a plain arm, and wrists, which need a search."""

from dataclasses import replace

import numpy as np
import pytest
from support.judge import (
    assert_seed_comes_first,
    assert_solves,
    assert_valid,
    forward,
    gaps,
    many_start_search,
    random_joints,
    round_joints,
)

from ik_geometric import Arm, Status

X, Y, Z = np.eye(3)
UP, DOWN = [0.8, 0, 0.6], [0.8, 0, -0.6]
BASE, SHOULDER, ELBOW = (Z, [0, 0, 0], 0, 1), (Y, [0.1, 0, 0.3], 1, 1), [0.1, 0, 0.8]
WRIST = [0.7, 0, 0.9]

# For each axis: its direction, a point, the joint that drives it, and the gain.
PALLETISER = [BASE, SHOULDER, (Y, ELBOW, 2, 1), (-Y, ELBOW, 1, 1), (Y, WRIST, 2, -1)]
PALLETISER += [(Z, [0.8, 0, 0.9], 3, 1)]
LEVEL_ELBOW = [BASE, SHOULDER, (Y, ELBOW, 1, -1), (-Y, ELBOW, 2, 1)]
LEVEL_ELBOW += [(X, WRIST, 3, 1), (Y, WRIST, 4, 1), (X, WRIST, 5, 1)]
HOLLOW_WRIST = [BASE, SHOULDER, (Y, ELBOW, 2, 1), (X, WRIST, 3, 1), (DOWN, WRIST, 4, 1)]
HOLLOW_WRIST += [(UP, [0.8, 0, 0.9], 4, -1), (X, WRIST, 5, 1)]


def coupled_arm(axes, offsets=0.0):
    directions, points, drivers, gains = (np.array(column) for column in zip(*axes, strict=True))
    home, joints = np.eye(4), drivers.max() + 1
    home[:3, 3] = 0.9, 0, 0.9
    free = Arm.from_screws(directions, points, home).model
    model = replace(
        free,
        joint_names=free.joint_names[:joints],
        limits=np.tile([-np.pi, np.pi], (joints, 1)),
        velocity_limits=free.velocity_limits[:joints],
        drivers=drivers,
        gains=gains.astype(float),
        offsets=offsets * np.arange(len(axes)),
    )
    return Arm(model)


@pytest.mark.parametrize("axes", [PALLETISER, LEVEL_ELBOW, HOLLOW_WRIST])
@pytest.mark.parametrize("offsets", [0.0, 0.1])
def test_every_solution_is_found_and_axes_in_line_fold_into_a_complete_method(axes, offsets):
    arm, rng = coupled_arm(axes, offsets), np.random.default_rng(0)
    assert arm.complete == (axes is not HOLLOW_WRIST)
    joints = np.vstack([random_joints(arm, 40, rng), round_joints(arm, 15, rng)])
    assert_solves(arm, joints)
    assert_seed_comes_first(arm, joints)
    for pose in forward(arm.model, joints[:3]):
        rows, searched = arm.ik(pose).q, many_start_search(arm, pose, 100, rng)
        assert len(searched) and all(gaps(arm, rows, q).min() < 1e-6 for q in searched)


def test_a_search_calls_a_target_unreachable_only_with_a_proof():
    arm, pose = coupled_arm(HOLLOW_WRIST), np.eye(4)
    pose[:3, 3] = 0, 0, 1.9
    assert arm.ik(pose).status == Status.UNREACHABLE
    narrow = arm.narrowed(np.tile([-0.1, 0.1], (6, 1)))
    assert narrow.ik(arm.fk(np.ones(6))).status == Status.OUTSIDE_LIMITS
    short = coupled_arm([(Z, [0, 0, 0], 0, 1), (Y, ELBOW, 1, 1), (X, WRIST, 1, 0.5)])
    # Its tip stays as far from the elbow as at home, which is all that the proof knows.
    assert short.ik_position([0.5, 0, 0.8]).status == Status.UNREACHABLE
    assert short.ik_position([0.8, 0, 0.8]).status == Status.NOT_FOUND


def test_a_telescope_is_solved_and_a_pose_off_its_plane_is_proven_unreachable():
    x, y, z = np.eye(3)
    points = [0 * x, 0 * x, 0 * x, 0 * x, 0.1 * x, [0.1, 0.05, -0.03], [0.12, 0.1, -0.05]]
    limits = [[0, 1], *3 * [[0, 0.2]], *3 * [[-2, 2]]]
    arm = Arm.from_screws(
        [z, y, y, y, z, x, y], points, np.eye(4), joint_types="PPPPRRR", limits=limits
    )
    for pose in forward(arm.model, random_joints(arm, 30, np.random.default_rng(0))):
        assert_valid(arm, arm.ik(pose).q, pose)
        pose[0, 3] += 1e-3
        assert arm.ik(pose).status == Status.UNREACHABLE
