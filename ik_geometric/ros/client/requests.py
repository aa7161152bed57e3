"""Requests and goals from arrays, for commands, which may not import ROS themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveFK, SolveIK
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.ros.client.blocking import Client
from ik_geometric.ros.messages import matrix_of, pose_of

_MOTIONS = {
    "joint": MoveToPose.Goal.MOTION_JOINT,
    "line": MoveToPose.Goal.MOTION_LINE,
    "around": MoveToPose.Goal.MOTION_AROUND,
}


def status_name(status: int) -> str:
    names = (name for name in dir(Status) if name.isupper() and getattr(Status, name) == status)
    return next(names, str(status))


def target_fields(
    position: Floats,
    rotation: Floats | None = None,
    direction: Floats | None = None,
    frame: str = "",
    lock: Mapping[str, float] | None = None,
    tolerance: tuple[float, float] | None = None,
) -> dict[str, Any]:
    """The fields that a request to solve and a goal to move have in common."""
    pose = np.eye(4)
    match = SolveIK.Request.MATCH_POSITION
    pose[:3, 3] = position
    if rotation is not None:
        pose[:3, :3], match = rotation, SolveIK.Request.MATCH_POSE
    elif direction is not None:
        pose[:3, :3], match = _any_frame_along(direction), SolveIK.Request.MATCH_POSITION_AND_Z_AXIS
    metres, radians = tolerance or (0.0, 0.0)
    return {
        "target": PoseStamped(header=Header(frame_id=frame), pose=pose_of(pose)),
        "match": match,
        "lock": JointState(name=list(lock or {}), position=list((lock or {}).values())),
        "position_tolerance": metres,
        "orientation_tolerance": radians,
    }


def solve(
    client: Client, seed: Floats | None = None, free: bool = False, **fields: Any
) -> SolveIK.Response:
    return client.call(SolveIK.Request(seed=_joint_state(seed), **fields), free)


def tip_pose(client: Client, joints: Floats | None = None, frame: str = "") -> tuple[Any, Floats]:
    """The reply and its pose. Without `joints`, that is where the arm is."""
    reply = client.call(SolveFK.Request(joint_state=_joint_state(joints), frame_id=frame))
    return reply, matrix_of(reply.pose.pose.position, reply.pose.pose.orientation, "the reply")


def move(client: Client, motion: str = "joint", **fields: Any) -> MoveToPose.Result:
    """If this is interrupted, the arm is braked before the interruption goes on."""
    return client.perform(MoveToPose.Goal(motion=_MOTIONS[motion], **fields))


def _joint_state(values: Floats | None) -> JointState:
    return JointState(position=[] if values is None else values.tolist())


def _any_frame_along(direction: Floats) -> Floats:
    if not direction.any():
        raise InputError("the direction is zero")
    z = direction / np.hypot.reduce(direction)
    x = np.cross(np.eye(3)[np.abs(z).argmin()], z)
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])
