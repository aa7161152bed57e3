"""Conversions between ROS messages and arrays.

The conventions are those of tf_transformations: a quaternion is x, y, z, w, and a 4x4 pose maps
the child's coordinates to the parent's.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, Vector3
from rclpy.qos import DurabilityPolicy, QoSProfile
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.orientations import QUATERNION_TOLERANCE, to_quaternion

if TYPE_CHECKING:
    from ik_geometric.motion import Trajectory

# With the default depth of 10, a burst of requests would lose some without a word.
REQUEST_QUEUE = QoSProfile(depth=1000)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_NANO = 10**9


def matrix_of(position: Point | Vector3, orientation: Quaternion, name: str) -> Floats:
    """The 4x4 pose, with the quaternion normalised. On scalars, as every request pays for it."""
    px = position.x
    py = position.y
    pz = position.z
    x = orientation.x
    y = orientation.y
    z = orientation.z
    w = orientation.w
    length = math.hypot(x, y, z, w)
    if not math.isfinite(px + py + pz + length):
        raise InputError(f"{name} contains NaN or infinity")
    if abs(length - 1.0) > QUATERNION_TOLERANCE:
        raise InputError(
            f"the quaternion of {name} has length {length:.4g}, not 1. Give all of x, y, z and w "
            "(w is 1 unless it is set)"
        )
    s = 2.0 / (length * length)
    entries = [
        *(1.0 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), px),
        *(s * (x * y + z * w), 1.0 - s * (x * x + z * z), s * (y * z - x * w), py),
        *(s * (x * z - y * w), s * (y * z + x * w), 1.0 - s * (x * x + y * y), pz),
        *(0.0, 0.0, 0.0, 1.0),
    ]
    return np.ndarray((4, 4), float, array("d", entries))  # quicker than np.array


def point_of(coordinates: Floats) -> Point:
    """A planar point lies at z = 0."""
    return Point(**dict(zip("xyz", coordinates.tolist(), strict=False)))


def coordinates_of(point: Point | Vector3) -> Floats:
    return np.array([point.x, point.y, point.z])


def coordinates_of_all(points: Sequence[Point]) -> Floats:
    """(N, 3)."""
    numbers = (number for point in points for number in (point.x, point.y, point.z))
    return np.fromiter(numbers, float, 3 * len(points)).reshape(-1, 3)


def pose_of(matrix: Floats) -> Pose:
    x, y, z, w = to_quaternion(matrix[:3, :3]).tolist()
    return Pose(position=point_of(matrix[:3, 3]), orientation=Quaternion(x=x, y=y, z=z, w=w))


def transform_of(matrix: Floats) -> Transform:
    pose = pose_of(matrix)
    point = pose.position
    shift = Vector3(x=point.x, y=point.y, z=point.z)
    return Transform(translation=shift, rotation=pose.orientation)


def seconds_of(value: Duration | Time) -> float:
    return float(value.sec + value.nanosec / _NANO)


def duration_of(seconds: float) -> Duration:
    sec, nanosec = divmod(round(seconds * _NANO), _NANO)
    return Duration(sec=sec, nanosec=nanosec)


def time_of(seconds: float) -> Time:
    duration = duration_of(seconds)
    return Time(sec=duration.sec, nanosec=duration.nanosec)


def joint_trajectory_of(trajectory: Trajectory) -> JointTrajectory:
    """With a zero stamp, which a controller starts on arrival, whatever its clock says."""
    points = [JointTrajectoryPoint(time_from_start=duration_of(t)) for t in trajectory.times]
    for field in ("positions", "velocities", "accelerations"):
        if (rows := getattr(trajectory, field)) is not None:
            for point, row in zip(points, rows.tolist(), strict=True):
                setattr(point, field, row)
    return JointTrajectory(joint_names=list(trajectory.joint_names), points=points)
