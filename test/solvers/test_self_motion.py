import numpy as np
import pytest
from support.judge import forward, gaps, pose_of, random_joints
from support.random_arms import layout, skew_arm

from ik_geometric import Arm, InputError

ARMS = {
    "srs": lambda: layout("srs", 2.1),
    "srs_endless": lambda: layout("srs"),
    "offset_seven": lambda: layout("offset_seven", 2.6),
    "general_seven": lambda: skew_arm(np.random.default_rng(0), 7),
    "ur": lambda: layout("ur", 2 * np.pi),
    "ur_with_a_torch": lambda: layout("ur", 3.5).with_tool(pose_of(layout("five"), np.ones(5))),
    "general_six": lambda: skew_arm(np.random.default_rng(1), 6),
}


def assert_arcs(arm, arcs, pose, step):
    low, high = arm.limits.T
    columns = slice(0, 4) if len(low) == 7 else slice(2, 4)
    for arc in arcs:
        assert np.abs(forward(arm.model, arc) - pose)[:, :3, columns].max() < 1e-9
        assert ((arc >= low) & (arc <= high)).all()
        assert (np.linalg.norm(np.diff(arc, axis=0), axis=1) <= step).all()
        ends = np.minimum(arc - low, high - arc).min(axis=1)[[0, -1]]
        assert ends.max() < 1e-9 or (len(arc) > 3 and gaps(arm, arc[-1], arc[0]) < 1e-9)


@pytest.mark.parametrize("name", ARMS)
def test_arcs_are_exact_whole_and_hold_every_solution(name):
    arm, rng = ARMS[name](), np.random.default_rng(0)
    for q in random_joints(arm, 8, rng):
        pose = pose_of(arm, q)
        arcs = arm.self_motion(pose)
        assert_arcs(arm, arcs, pose, 0.05)
        rows, others = np.vstack(arcs), [q]
        for seed in random_joints(arm, 10, rng):
            seven = len(q) == 7
            found = arm.ik(pose, seed) if seven else arm.ik_position(pose[:3, 3], pose[:3, 2], seed)
            others += list(found.q)
        assert max(gaps(arm, rows, other).min() for other in others) <= 0.025


@pytest.mark.parametrize("name", ["srs", "srs_endless", "offset_seven", "ur"])
def test_no_arc_comes_twice(name):
    arm = ARMS[name]()
    for q in random_joints(arm, 3, np.random.default_rng(1)):
        arcs = arm.self_motion(pose_of(arm, q), step=0.02)
        for i, arc in enumerate(arcs):
            for other in arcs[:i]:
                assert max(gaps(arm, other, row).min() for row in arc[::10]) > 0.011


def test_an_ideal_arm_without_limits_has_eight_loops_however_small():
    arm = layout("srs")
    for elbow in (-1.0, -1e-2):
        assert (
            len(arm.self_motion(pose_of(arm, np.array([0.3, 0.8, 0.2, elbow, 0.4, 0.9, 0.1])))) == 8
        )


@pytest.mark.parametrize("wrist", [0.7, 2.1])
@pytest.mark.parametrize("roll", [0.0, np.pi / 2])
def test_a_straight_elbow_rolls_from_limit_to_limit(roll, wrist):
    arm, q = layout("srs", 2.1), np.array([0.0, 0.7, roll, 0.0, -roll, wrist, 0.0])
    pose = pose_of(arm, q)
    arcs = arm.self_motion(pose)
    assert_arcs(arm, arcs, pose, 0.05)
    for t in np.linspace(-2.1, 2.1, 15):
        assert gaps(arm, np.vstack(arcs), [0.0, 0.7, t, 0.0, -t, wrist, 0.0]).min() <= 0.025


def test_the_first_arc_passes_the_seed_and_a_lock_takes_a_freedom():
    arm, q = layout("offset_seven", 2.6), np.array([0.3, 0.5, 0.2, -1.0, 0.4, 0.6, 0.1])
    pose = pose_of(arm, q)
    assert np.abs(arm.self_motion(pose, seed=q)[0] - q).max(axis=1).min() < 1e-9
    rows = np.vstack(arm.self_motion(pose, lock={"joint_3": 0.2}, axis=[1, 0, 0]))
    assert (rows[:, 2] == 0.2).all() and np.ptp(rows[:, 5]) > 0.5
    assert np.abs(forward(arm.model, rows) - pose)[:, :3, [0, 3]].max() < 1e-9


def test_limits_that_leave_a_sliver():
    q = np.array([0.3, 0.5, 0.2, -1.0, 0.4, 0.6, 0.1])
    limits = q[:, None] + [-0.5, 0.5]
    limits[2] = q[2] - 1e-5, q[2] + 1e-5
    arm = layout("offset_seven", limits)
    (arc,) = arm.self_motion(pose_of(arm, q))
    assert sorted(arc[[0, -1], 2]) == limits[2].tolist()


def test_refusals():
    far = np.eye(4)
    far[0, 3] = 9.0
    assert layout("srs").self_motion(far) == []
    with pytest.raises(InputError, match="lock 1 of"):
        skew_arm(np.random.default_rng(0), 8).self_motion(far)
    with pytest.raises(InputError, match="even with the spin free"):
        Arm.from_dh([0.3, 0.2], [1.0, 0.5], [0, 0.1]).self_motion(far)
    for step in (0, -1, np.nan):
        with pytest.raises(InputError, match="step"):
            layout("srs").self_motion(far, step)
