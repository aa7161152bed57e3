"""A caller's target as a rigid motion: a matrix typed to a few digits, or a point to aim at."""

import math

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.poses import ROTATION_TOLERANCE
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, perp, scale, vector
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import Mask

NEARLY_A_ROTATION = 3 * ROTATION_TOLERANCE  # as a norm of R'R - I, not entry by entry
A_ROTATION = 5e-15  # the same norm, where only the rounding of floats is left

LastRow = tuple[Real, Real, Real, Real]


@formula
def is_pose(f: Frame, last_row: LastRow) -> Mask:
    """Whether a matrix is finite, right-handed, and ends as a pose does."""
    x, y, z, origin = f
    ending = abs(last_row[0]) + abs(last_row[1]) + abs(last_row[2]) + abs(last_row[3] - 1.0)
    finite = (abs(origin[0]) < np.inf) & (abs(origin[1]) < np.inf) & (abs(origin[2]) < np.inf)
    return finite & (ending < 1e-6) & (dot(cross(x, y), z) > 0.5)


@formula
def strain(x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector, Real]:
    """R'R - I: its diagonal, its entries xy, yz and zx, and the square of its norm."""
    stretch = dot(x, x) - 1.0, dot(y, y) - 1.0, dot(z, z) - 1.0
    shear = dot(x, y), dot(y, z), dot(z, x)
    return stretch, shear, dot(stretch, stretch) + 2.0 * dot(shear, shear)


@kernel
def nearest_pose(pose: FloatRows) -> tuple[bool, Frame]:
    """Whether the matrix is a pose but for rounding, and that pose."""
    x = (pose[0, 0], pose[1, 0], pose[2, 0])
    y = (pose[0, 1], pose[1, 1], pose[2, 1])
    z = (pose[0, 2], pose[1, 2], pose[2, 2])
    origin = (pose[0, 3], pose[1, 3], pose[2, 3])
    if not is_pose((x, y, z, origin), (pose[3, 0], pose[3, 1], pose[3, 2], pose[3, 3])):
        return False, (x, y, z, origin)
    for _ in range(5):  # Newton-Schulz steps to the nearest rotation: R - R (R'R - I) / 2
        (xx, yy, zz), (xy, yz, zx), square = strain(x, y, z)
        if not square <= NEARLY_A_ROTATION * NEARLY_A_ROTATION:
            return False, (x, y, z, origin)
        if square < A_ROTATION * A_ROTATION:
            break
        x, y, z = (
            along(x, -0.5, along(along(scale(xx, x), xy, y), zx, z)),
            along(y, -0.5, along(along(scale(xy, x), yy, y), yz, z)),
            along(z, -0.5, along(along(scale(zx, x), yz, y), zz, z)),
        )
    return True, (x, y, z, origin)


@kernel
def write_aimed_poses(points: Floats, directions: Floats, poses: Floats) -> int:
    """A pose at each point, with z along its direction or the only one.

    Returns the first that is not finite or has no direction, or -1.
    """
    for k in range(len(points)):
        origin = vector(points[k], 0)
        z = vector(directions[k % len(directions)], 0)
        largest = max(abs(z[0]), abs(z[1]), abs(z[2]))
        z = z[0] / largest, z[1] / largest, z[2] / largest
        z = scale(1.0 / math.sqrt(dot(z, z)), z)
        # Zero times an infinite origin is NaN, so this one test catches every bad input.
        if not dot(z, z) + dot(scale(0.0, origin), origin) > 0.5:
            return k
        x = perp(z, (1.0, 0.0, 0.0) if abs(z[0]) < 0.7 else (0.0, 1.0, 0.0))
        x = scale(1.0 / math.sqrt(dot(x, x)), x)
        for i, column in enumerate((x, cross(z, x), z, origin)):
            poses[k, 0, i], poses[k, 1, i], poses[k, 2, i] = column
            poses[k, 3, i] = i == 3
    return -1


def checked_pose(pose: Floats, name: str = "the pose") -> Frame:
    """The nearest pose to a 4x4 matrix, or an error that calls it `name`."""
    is_one, frame = nearest_pose(pose)
    if not is_one:
        raise not_a_pose(pose, name)
    return frame


def not_a_pose(pose: Floats, name: str = "the pose") -> InputError:
    """Says why `nearest_pose` refused a matrix."""
    if not np.isfinite(pose).all():
        return InputError(f"{name} contains NaN or infinity")
    if np.abs(pose[3] - (0, 0, 0, 1)).sum() >= 1e-6:
        return InputError(
            f"the last row of {name} must be 0, 0, 0, 1, not {pose[3].tolist()}; "
            "the position goes in the last column"
        )
    with np.errstate(all="ignore"):
        defect = np.linalg.norm(pose[:3, :3].T @ pose[:3, :3] - np.eye(3))
    if defect <= NEARLY_A_ROTATION:
        return InputError(f"{name} is a reflection, not a rotation: negate one of its axes")
    return InputError(
        f"the upper left 3x3 of {name} is not a rotation: its columns are {defect:.2g} from "
        f"orthonormal, and at most {NEARLY_A_ROTATION:g} is put down to rounding"
    )
