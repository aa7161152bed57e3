"""The rigid transforms that descriptions are written in."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.errors import InputError
from ik_geometric.numeric.arrays import Floats, as_finite


def from_xyz_rpy(xyz: Sequence[float], rpy: Sequence[float]) -> Floats:
    """URDF's convention: roll about x, then pitch about y, then yaw about z, all fixed axes."""
    sr, sp, sy = map(math.sin, rpy)
    cr, cp, cy = map(math.cos, rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, xyz[1]],
            [-sp, cp * sr, cp * cr, xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def screw(axis: Floats, angle: float, slide: float) -> Floats:
    """A turn about the unit `axis` through the origin, and a slide along it."""
    x, y, z = axis
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    pose = np.eye(4)
    pose[:3, :3] += math.sin(angle) * cross + (1.0 - math.cos(angle)) * cross @ cross
    pose[:3, 3] = slide * axis
    return pose


def inverted(pose: Floats) -> Floats:
    inverse = np.eye(4)
    inverse[:3, :3] = pose[:3, :3].T
    inverse[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return inverse


def as_frame(values: ArrayLike, name: str) -> Floats:
    """A caller's 4x4 pose, with a rotation that was typed to a few digits made exact."""
    pose = as_finite(values, name, (4, 4))
    if np.abs(pose[3] - (0, 0, 0, 1)).max() > 1e-6:
        raise InputError(f"{name} is not a pose: its last row must be 0 0 0 1; is it transposed?")
    left, stretches, right = np.linalg.svd(pose[:3, :3])
    if np.abs(stretches - 1.0).max() > 0.01 or np.linalg.det(pose[:3, :3]) < 0:
        raise InputError(f"{name} is not a pose: its upper-left 3x3 block must be a rotation")
    pose[:3, :3], pose[3] = left @ right, (0, 0, 0, 1)
    return pose
