"""Kong, Du, Sun and Zhang, "Solution and Application of Two Inverse Kinematics Subproblems"."""

import numpy as np
import pytest
import yourdfpy
from scipy.spatial.transform import Rotation
from support.judge import assert_valid, gaps, random_joints

from ik_geometric import Arm
from ik_geometric.description.bundled import bundled_path
from ik_geometric.subproblems import parallel_axes_to_distances

TABLES = {
    "A": (
        (10, 20, 170),
        (10, 0, 0),
        [
            (-24.4609, -146.6275, -178.9116, 3.1847, 0.0, 3.1847),
            (-24.4609, -146.6275, 1.0884, 176.8153, 180.0, 3.1847),
            (-171.0884, 146.6275, 34.4609, 3.1847, 0.0, 3.1847),
            (-171.0884, 146.6275, -145.5391, 176.8153, 180.0, 3.1847),
        ],
    ),
    "B": (
        (-10, 0, 220),
        (0, 20, 0),
        [
            (-87.4973, 174.9946, -87.4973, -5.0324, 0.0, -25.0324),
            (-87.4973, 174.9946, 92.5027, -174.9676, 180.0, -25.0324),
            (87.4973, -174.9946, 87.4973, -5.0324, 0.0, -25.0324),
            (87.4973, -174.9946, -92.5027, -174.9676, 180.0, -25.0324),
        ],
    ),
}
PRINTED = np.radians(0.5e-4)


def target(millimetres, degrees):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()
    pose[:3, 3] = np.divide(millimetres, 1000)
    return pose


def assert_table(arm, rows, degrees, within):
    assert len(rows) == len(degrees)
    assert max(gaps(arm, rows, q).min() for q in np.radians(degrees)) <= within


@pytest.mark.parametrize("name", TABLES)
def test_the_papers_tables(name):
    arm, (position, rotation, table) = Arm.bundled("rrsr"), TABLES[name]
    pose = target(position, rotation)
    rows = arm.ik(pose).q
    assert_valid(arm, rows, pose)
    assert_table(arm, rows, table, PRINTED)


@pytest.mark.parametrize("name", TABLES)
def test_the_second_parallel_axis_subproblem_gives_the_tables_first_columns(name):
    position, rotation, table = TABLES[name]
    turn = Rotation.from_euler("xyz", rotation, degrees=True)
    q1, q2 = position + turn.apply([(96, 0, 0), (96, 10, 0)])
    axes = [((1, 0, 0), (96, 0, height)) for height in (0, 90)]
    found = parallel_axes_to_distances(*axes, (96, 0, 180), q1, 180, q2, np.hypot(180, 10))
    assert sorted(np.degrees(found.t).round(4).tolist()) == sorted(
        list(row[:2]) for row in table[::2]
    )


@pytest.mark.parametrize("name", TABLES)
def test_the_heights_as_printed_give_neither_table(name):
    """The paper has both targets 90 mm higher."""
    arm, (position, rotation, table) = Arm.bundled("rrsr"), TABLES[name]
    rows = arm.ik(target(np.add(position, (0, 0, 90)), rotation), limits=False).q
    assert all(gaps(arm, rows, q).min(initial=np.inf) > 0.1 for q in np.radians(table))


def test_the_motoman_like_arms_eight_solutions():
    arm = Arm.bundled("motoman_like")
    table = np.array(
        [
            (20, -30, 40, 50, 60, 70),
            (20, 102.3515, 161.2393, 64.0831, 132.4731, 155.0491),
            (-160, -1.8730, -173.5918, -135.0400, 69.8617, 81.8164),
            (-160, -104.2672, 14.8311, -120.4159, 129.7100, 148.2107),
        ]
    )
    pose = arm.fk(np.radians(table[0]))
    assert 1000 * pose[:3, 3] == pytest.approx([499.4864, 252.3972, 887.1728], abs=0.5e-4)
    flipped = table * (1, 1, 1, 1, -1, 1) + (0, 0, 0, 180, 0, 180)
    assert_table(arm, arm.ik(pose, limits=False).q, [*table, *flipped], PRINTED)


@pytest.mark.parametrize("name", ["rrsr", "motoman_like", "spherical_chain"])
def test_solutions_meet_the_pose_by_yourdfpy(name):
    arm, robot = Arm.bundled(name), yourdfpy.URDF.load(bundled_path(name), load_meshes=False)

    def pose_at(q):
        robot.update_cfg(dict(zip(arm.joint_names, q, strict=True)))
        return robot.get_transform(arm.model.tip, arm.model.base).copy()

    for pose in map(pose_at, random_joints(arm, 10, np.random.default_rng(0))):
        assert max(np.abs(pose_at(q) - pose).max() for q in arm.ik(pose).q) < 1e-9
