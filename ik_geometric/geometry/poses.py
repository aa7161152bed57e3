"""Rigid motions as 4x4 matrices, as callers and descriptions write them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.orientations import from_rpy

ROTATION_TOLERANCE = 5e-3  # A rotation typed to three digits is within this.


def from_xyz_rpy(xyz: Sequence[float], rpy: Sequence[float]) -> Floats:
    pose = np.eye(4)
    pose[:3, :3] = from_rpy(np.array(rpy, float))
    pose[:3, 3] = xyz
    return pose


def with_z_along(z: Floats, origin: ArrayLike = (0, 0, 0)) -> Floats:
    """Some pose whose z axis is this unit vector."""
    x = np.eye(3)[np.argmin(np.abs(z))]
    x = x - z * (z @ x)
    x /= np.sqrt(x @ x)
    y = z[[1, 2, 0]] * x[[2, 0, 1]] - z[[2, 0, 1]] * x[[1, 2, 0]]  # np.cross is slow
    pose = np.eye(4)
    pose[:3] = np.array([x, y, z, origin]).T
    return pose


def screw(axis: Floats, angle: float, shift: float) -> Floats:
    """A rotation about the unit `axis` through the origin, and a translation along it."""
    x, y, z = axis
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    pose = np.eye(4)
    pose[:3, :3] += math.sin(angle) * cross + (1.0 - math.cos(angle)) * cross @ cross
    pose[:3, 3] = shift * axis
    return pose


def inverted(pose: Floats) -> Floats:
    inverse = np.eye(4)
    inverse[:3, :3] = pose[:3, :3].T
    inverse[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return inverse


def pose_fault(poses: Floats) -> tuple[int, str] | None:
    """The index of the first of finite matrices (N, 4, 4) that is not nearly a pose, and why."""
    rotations = np.clip(poses[:, :3, :3], -2.0, 2.0)
    skew = np.abs(rotations.transpose(0, 2, 1) @ rotations - np.eye(3)).max(axis=(1, 2))
    bad_block = (skew > ROTATION_TOLERANCE) | (np.linalg.det(rotations) < 0)
    bad_row = np.abs(poses[:, 3] - (0, 0, 0, 1)).max(axis=1) > 1e-6
    first = int(np.argmax(bad_block | bad_row))
    if bad_row[first]:
        return first, "its last row must be 0 0 0 1; is it transposed?"
    return (first, "its upper-left 3x3 block must be a rotation") if bad_block[first] else None


def as_frame(values: ArrayLike, name: str) -> Floats:
    """A caller's 4x4 pose, with a rotation that was typed to a few digits made exact."""
    pose: Floats = as_frames(as_finite(values, name, (4, 4))[np.newaxis], name)[0]
    return pose


def as_frames(poses: Floats, name: str) -> Floats:
    """As `as_frame`, in place, for finite matrices (N, 4, 4)."""
    if fault := pose_fault(poses):
        which = f"{name}[{fault[0]}]" if len(poses) > 1 else name
        raise InputError(f"{which} is not a pose: {fault[1]}")
    left, _, right = np.linalg.svd(poses[:, :3, :3])
    poses[:, :3, :3] = left @ right
    poses[:, 3] = (0, 0, 0, 1)
    return poses
