"""Poses follow tf_transformations. Without it, transforms3d, which it wraps, stands in."""

import numpy as np
import pytest
from geometry_msgs.msg import Point, Quaternion

from ik_geometric.ros.messages import duration_of, matrix_of, pose_of

try:
    from tf_transformations import euler_matrix, quaternion_from_euler
except ImportError:
    from transforms3d.euler import euler2mat as euler_matrix
    from transforms3d.euler import euler2quat

    def quaternion_from_euler(*angles):
        return np.roll(euler2quat(*angles), -1)


@pytest.mark.parametrize("angles", np.random.default_rng(0).uniform(-3, 3, (5, 3)))
def test_both_ways_agree_with_tf_transformations(angles):
    xyzw = np.array(quaternion_from_euler(*angles))
    quaternion = Quaternion(**dict(zip("xyzw", xyzw.tolist(), strict=True)))
    matrix = matrix_of(Point(x=1.0, y=2.0, z=3.0), quaternion, "it")
    assert np.allclose(matrix[:3, :3], euler_matrix(*angles)[:3, :3], rtol=0, atol=1e-14)
    assert matrix[:, 3].tolist() == [1, 2, 3, 1]
    back = pose_of(matrix).orientation
    assert abs(xyzw @ [back.x, back.y, back.z, back.w]) == pytest.approx(1, abs=1e-14)


def test_a_duration_is_rounded_not_cut():
    durations = map(duration_of, (0.29, 1.9999999999))
    assert [(d.sec, d.nanosec) for d in durations] == [(0, 290_000_000), (2, 0)]
