"""Any path that can be followed slowly gets a timing, and the tool keeps to its speed."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import forward
from support.motion_judge import halts, offsets_from_line, shifted
from support.random_arms import layout
from support.tool_paths import circle, judged, random_case, raster, spiral

from ik_geometric import Arm
from ik_geometric.motion import MotionLimits, follow_path

ARMS = [
    (Arm.bundled("motoman_like"), np.array([-0.3, 0.3, 0.2, 0, 0.8, 0])),
    (layout("ur"), np.array([0, -1.4, 1.6, -1.77, -1.57, 0])),
    (layout("srs"), np.array([0.2, 0.6, 0.3, -1.2, 0.1, 0.9, 0])),
]
ARM, START = ARMS[1]
HERE = forward(ARM.model, START)[0]


@pytest.mark.parametrize("shape", [circle, spiral, raster])
def test_seeded_paths_are_timed_from_a_millimetre_a_second_up(shape):
    rng = np.random.default_rng(0)
    for arm, start in ARMS * 4:
        poses, keywords = random_case(shape, arm, start, rng)
        trajectory = judged(arm, start, poses, **keywords)
        if keywords["tool_speed"] < 0.005:  # so slow that no limit binds
            assert len(trajectory.slowdowns) == len(halts(trajectory)) + 2


@pytest.mark.parametrize("count", [120, 360, 720])
def test_a_leaning_torch_goes_steadily_round_a_pipe(count):
    """Its corners' blends meet, but for slivers of rounding."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    outward = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    poses = np.tile(HERE, (count + 1, 1, 1))
    poses[:, :3, 3] += 0.06 * outward
    leans = Rotation.from_rotvec(0.6 * np.cross([0, 0, 1], outward))
    poses[:, :3, :3] = leans.as_matrix() @ HERE[:3, :3]
    start = ARM.ik(poses[0], START).q[0]
    assert len(judged(ARM, start, poses, MotionLimits.from_arm(ARM), 0.02).slowdowns) == 2


@pytest.mark.parametrize("tolerance", [[1e-3] * 3 + [0.05, 0.05, 0.05], [2e-3, 0.05]])
def test_a_tolerance_takes_the_tool_round_a_corner_without_halting(tolerance):
    corner = shifted(HERE, 0.03, 0, 0)
    end = shifted(corner, 0, 0.03, 0)
    end[:3, :3] = Rotation.from_rotvec([0.3, 0, 0]).as_matrix() @ end[:3, :3]
    assert len(halts(follow_path(ARM, START, [corner, end], tool_speed=0.01))) == 1
    trajectory = follow_path(ARM, START, [corner, end], tool_speed=0.01, tolerance=tolerance)
    assert len(trajectory.slowdowns) == 2
    bounds = np.array(tolerance if len(tolerance) == 6 else np.repeat(tolerance, 3) / np.sqrt(3))
    tool = forward(ARM.model, trajectory.positions)
    legs = [offsets_from_line(tool, *leg, bounds) for leg in ((HERE, corner), (corner, end))]
    assert (np.abs(legs) <= bounds).all(axis=2).any(axis=0).all()
