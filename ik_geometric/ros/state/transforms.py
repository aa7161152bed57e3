"""Where a frame is in the arm's base frame: from the description, or else from tf2."""

from collections.abc import Mapping
from importlib.util import find_spec

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from geometry_msgs.msg import TransformStamped
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from ik_geometric.arrays import Floats
from ik_geometric.description.chain import joints_between, path_from_root
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.ros.messages import LATCHED, matrix_of, seconds_of
from ik_geometric.ros.parameters import Parameters
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.joint_states import JointStates
from ik_geometric.ros.state.served_arm import ServedArm


class Frames:
    def __init__(self, node: Component, joint_states: JointStates, parameters: Parameters) -> None:
        self._joint_states = joint_states
        self._parameters = parameters
        self._static = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._base_alias = f"{node.get_fully_qualified_name().lstrip('/')}/base"
        self._buffer = None
        if find_spec("tf2_ros"):
            from tf2_ros import Buffer, TransformListener

            self._buffer = Buffer()
            self._listener = TransformListener(self._buffer, node)

    def announce_base(self, served: ServedArm) -> None:
        """Give the base link a second name, which a launch file can know, for RViz's sake."""
        alias = TransformStamped(child_frame_id=self._base_alias)
        alias.header.frame_id = served.base
        self._static.publish(TFMessage(transforms=[alias]))

    def pose_of(
        self, frame: str, served: ServedArm, stamp: Stamp, given: Mapping[str, float] | None = None
    ) -> Floats:
        """Joints between the frame and the base take `given` values, or fresh measured ones."""
        if frame in ("", served.base, self._base_alias):
            return np.eye(4)
        between = rigid_joints_between(served.robot, served.base, frame)
        if between is None:
            return self._look_up(frame, served, stamp)
        values = dict(given or {})
        leaders = {joint.drive.leader for joint in between if joint.moves}
        missing = sorted(leaders - values.keys())
        measured = self._joint_states.fresh(missing, self._parameters.now.joint_state_timeout)
        values.update(zip(missing, measured.positions, strict=True))
        moving = {name: values[name] for name in sorted(leaders)}
        return link_poses(served.robot, served.base, moving)[frame]

    def _look_up(self, frame: str, served: ServedArm, stamp: Stamp) -> Floats:
        if self._buffer is None:
            raise InputError(
                f"unknown frame {quoted(frame)}. tf2_ros is not installed, so only the frames that "
                f"the robot description and the joint states define are known: "
                f"{listed(served.robot.links)}"
            )
        from tf2_ros import TransformException

        try:
            found = self._buffer.lookup_transform(served.base, frame, Time())
            # A target stamped "now" is always a little newer than the newest transform.
            ahead = seconds_of(stamp) - seconds_of(found.header.stamp)
            if seconds_of(stamp) and not 0 <= ahead <= self._parameters.now.joint_state_timeout:
                found = self._buffer.lookup_transform(served.base, frame, Time.from_msg(stamp))
        except (TransformException, ValueError) as error:
            raise InputError(f"unknown frame {quoted(frame)}: {error}") from None
        transform = found.transform
        return matrix_of(transform.translation, transform.rotation, f"the frame {quoted(frame)}")


def rigid_joints_between(robot: Robot, first: str, second: str) -> list[Joint] | None:
    """Those that join the two links, if they fix the pair's pose."""
    if (
        second not in robot.links
        or path_from_root(robot, first)[0] != path_from_root(robot, second)[0]
    ):
        return None
    up, down = joints_between(robot, first, second)
    rigid = all(not j.fault and (j.moves or j.type == "fixed") for j in up + down)
    return up + down if rigid else None
