"""Points and directions: met where they can be, and never wrongly refused."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import forward, gaps, random_joints, round_joints
from support.prismatic_arms import bent, sliding_arm, textbook
from support.random_arms import layout, skew_arm

from ik_geometric import Arm, Status

PLANAR = [0.4, 0.3], [0, 0], [0, 0]
DOWN = [0, 0, -1]


@pytest.mark.parametrize("aimed", [False, True])
def test_a_short_arm_meets_a_point(aimed):
    rng = np.random.default_rng(0)
    for arm in (Arm.from_dh(*PLANAR), skew_arm(rng, 3), sliding_arm("RRP", rng)):
        joints = random_joints(arm, 20, rng)
        for q, pose in zip(joints, forward(arm.model, joints), strict=True):
            rows = arm.ik_position(pose[:3, 3], pose[:3, 2] if aimed else None).q
            assert gaps(arm, rows, q).min() < 1e-6
            assert not np.tril(gaps(arm, rows[:, None], rows[None]) < 1e-3, -1).any()


def test_a_point_and_a_direction_are_refused_for_the_right_reason():
    arm = layout("industrial", 1.5)
    assert arm.ik_position([0.2, 0, 1.75], DOWN).status == Status.UNREACHABLE
    assert arm.ik_position([0.2, 0, 1.75], [0, 0, 1], limits=False).status == Status.OK
    assert arm.ik_position([-0.9, 0, 0.2], DOWN).status == Status.OUTSIDE_LIMITS
    assert arm.ik_position([-0.9, 0, 0.2], DOWN, limits=False).status == Status.OK
    batch = arm.ik_position_batch([[0.2, 0, 1.75], [-0.9, 0, 0.2]], DOWN)
    assert not batch.count.any() and np.isnan(batch.q).all()


def test_an_orientation_that_the_twists_rule_out_is_unreachable():
    scara = textbook("scara")
    point = scara.fk([0.3, 1, 0.1, 0])[:3, 3]
    assert scara.ik_position(point, [1, 0, 1]).status == Status.UNREACHABLE
    # With its last axis a degree out, the spare joints would point it down at a singularity.
    model = scara.model
    lean = Rotation.from_rotvec([0.017, 0, 0]).as_matrix()
    directions = np.vstack([model.directions[:3], lean @ model.directions[3]])
    leaning = Arm.from_screws(directions, model.points, model.home, joint_types="RRPR")
    pose = leaning.fk([0.3, 1, 0.1, 0])
    assert leaning.ik(pose).status == Status.OK
    pose[:3, :3] = lean.T @ model.home[:3, :3]
    assert leaning.ik(pose).status == Status.UNREACHABLE


@pytest.mark.parametrize("aimed", [False, True])
def test_no_proof_refuses_a_stretched_or_folded_arm(aimed):
    rng, scara = np.random.default_rng(1), textbook("scara")
    arms = [layout("ur"), layout("five"), Arm.from_dh([0], [0], [0.1]), scara]
    for arm in (*arms, bent(scara, 1e-3, rng), skew_arm(rng, 4, parallel=(0, 1, 2, 3))):
        for pose in forward(arm.model, round_joints(arm, 15, rng)):
            assert arm.ik_position(pose[:3, 3], pose[:3, 2] if aimed else None).status == Status.OK


def test_a_sliver_between_narrow_limits_is_found():
    arm, rng = layout("industrial", 2.0), np.random.default_rng(2)
    joints = random_joints(arm, 200, rng)
    joints = np.where(rng.random(joints.shape) < 0.5, 1.97 * np.sign(joints), joints)
    poses = forward(arm.model, joints)
    batch = arm.ik_position_batch(poses[:, :3, 3], poses[:, :3, 0], axis=[1, 0, 0])
    assert batch.count.all()
    assert np.abs(forward(arm.model, batch.q[:, 0]) - poses)[:, :3, ::3].max() < 1e-9


@pytest.mark.parametrize("off_plane", [0.0, 3e-4])
def test_a_tolerance_keeps_both_elbows(off_plane):
    arm = Arm.from_dh(*PLANAR)
    for q in random_joints(arm, 10, np.random.default_rng(3)):
        point = arm.fk(q)[:3, 3]
        exact = arm.ik_position(point).q
        near = arm.ik_position(np.add(point, [0, 0, off_plane]), tolerance=(1e-3, 1e-3)).q
        assert len(exact) == 2 and near == pytest.approx(exact, abs=1e-4)
