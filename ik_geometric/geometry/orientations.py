"""Orientations as people write them: roll-pitch-yaw and quaternions."""

from __future__ import annotations

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError

# Loose enough for (0.7, 0, 0, 0.7), and tight enough to catch numbers that are no quaternion.
QUATERNION_TOLERANCE = 0.02
# A roll, pitch or yaw beyond this many radians was almost surely meant in degrees.
OVER_A_TURN = 6.3


def from_rpy(rpy: Floats) -> Floats:
    """(..., 3, 3) from (..., 3): about the fixed x, y and z axes in turn, as in URDF.

    Written out, since every URDF needs it and importing SciPy would slow each command's start.
    """
    sr, sp, sy = np.sin(rpy).T
    cr, cp, cy = np.cos(rpy).T
    columns = [
        [cy * cp, sy * cp, -sp],
        [cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr],
        [cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr],
    ]
    return np.ascontiguousarray(np.array(columns).T)


def from_quaternions(xyzw: Floats) -> Floats:
    """(..., 3, 3) from nearly unit quaternions (..., 4)."""
    from scipy.spatial.transform import Rotation

    lengths = np.ravel(np.hypot.reduce(xyzw, axis=-1))
    wrong = lengths[~(np.abs(lengths - 1.0) <= QUATERNION_TOLERANCE)]
    if len(wrong):
        raise InputError(f"a quaternion has length 1, but this one has {wrong[0]:.4g}")
    return np.asarray(Rotation.from_quat(xyzw).as_matrix())


def to_quaternion(rotation: Floats) -> Floats:
    """(x, y, z, w), with w not negative."""
    from scipy.spatial.transform import Rotation

    xyzw = np.asarray(Rotation.from_matrix(np.array(rotation)).as_quat())
    return -xyzw if xyzw[3] < 0 else xyzw


def to_rpy(rotation: Floats) -> Floats:
    """Roll, pitch and yaw, exact even at a pitch of 90 degrees, where the yaw is taken as zero."""
    level = math.hypot(rotation[0, 0], rotation[1, 0])
    yaw = math.atan2(rotation[1, 0], rotation[0, 0]) if level > 1e-14 else 0.0
    # Taking the roll from what the yaw leaves makes it absorb the yaw's rounding error.
    row = math.cos(yaw) * rotation[1] - math.sin(yaw) * rotation[0]
    return np.array([math.atan2(-row[2], row[1]), math.atan2(-rotation[2, 0], level), yaw])
