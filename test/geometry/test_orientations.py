import numpy as np
import pytest

from ik_geometric.geometry.orientations import from_quaternions, from_rpy, to_quaternion, to_rpy
from ik_geometric.geometry.poses import from_xyz_rpy


@pytest.mark.parametrize("pitch", [0.0, -1.0, np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9, 2.5])
def test_round_trips_are_exact_even_at_gimbal_lock(pitch):
    rotation = from_rpy(np.array([0.4, pitch, -2.9]))
    for again in (
        from_xyz_rpy((0, 0, 0), (0.4, pitch, -2.9))[:3, :3],
        from_rpy(to_rpy(rotation)),
        from_quaternions(to_quaternion(rotation)),
    ):
        np.testing.assert_allclose(again, rotation, rtol=0, atol=1e-13)
