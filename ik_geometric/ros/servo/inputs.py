"""The topics that steer the servo. Only the latest command counts, and only until it expires."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from control_msgs.msg import JointJog
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.motion import Servo, ServoStep
from ik_geometric.ros.messages import coordinates_of
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.workcell import Workcell

# A queue would hold stale commands. Best effort hears reliable and best-effort publishers alike.
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_MARKER = "the marker"
_MARKER_SECONDS = 10.0  # RViz sends a pose only when it changes, and the arm needs time to arrive

Tick = Callable[[Servo], ServoStep]


class Command(NamedTuple):
    source: str
    tick: Tick
    expiry: float  # on the monotonic clock. It goes by arrival, since a sender's clock may differ


def _tracking(pose: Floats) -> Tick:
    return lambda servo: servo.track(pose)


class ServoInputs:
    def __init__(self, node: Component, workcell: Workcell) -> None:
        self._node = node
        self._workcell = workcell
        self._command: Command | None = None
        self.is_open = False  # while it is false, messages are dropped
        self.rejection = ""  # why the last message was refused, if it was
        for kind, topic, read in (
            (PoseStamped, "pose", self._read_pose),
            (TwistStamped, "twist", self._read_stamped_twist),
            (Twist, "cmd_vel", self._read_twist),
            (JointJog, "joint_jog", self._read_joint_jog),
        ):
            receive = partial(self._receive, topic, read)
            node.create_subscription(kind, f"~/servo/{topic}", receive, _LATEST)

    def open(self) -> None:
        self._command = None
        self.rejection = ""
        self.is_open = True

    def latest(self) -> Tick | None:
        """None if the arm is to brake."""
        command = self._command
        return command.tick if command and time.monotonic() <= command.expiry else None

    @property
    def follows_marker(self) -> bool:
        command = self._command
        return command is not None and command.source == _MARKER and self.latest() is not None

    def follow_marker(self, pose: Floats | None) -> None:
        """A pose in the base frame. None lets go of the last."""
        self._take(_MARKER, None if pose is None else _tracking(pose), _MARKER_SECONDS)

    def reject(self, source: str, error: Exception) -> None:
        """A bad command brakes the arm, as no command does."""
        self._command = None
        self.rejection = f"A command from {source} was refused: {status_of(error)[1]}"
        self._node.get_logger().warning(self.rejection, throttle_duration_sec=2.0)

    def _receive(self, source: str, read: Callable[[Any], Tick | None], message: Any) -> None:
        if not self.is_open:
            return
        try:
            self._take(source, read(message), self._workcell.parameters.now.servo_timeout)
        except Exception as error:
            self.reject(source, error)

    def _take(self, source: str, tick: Tick | None, seconds: float) -> None:
        if tick is not None:
            self._command = Command(source, tick, time.monotonic() + seconds)
            self.rejection = ""
        elif self._command is not None and self._command.source == source:
            self._command = None  # an idle joystick sends zeros, which must not stop the others

    def _read_pose(self, message: PoseStamped) -> Tick:
        return _tracking(self._workcell.target(self._workcell.served, message))

    def _read_stamped_twist(self, message: TwistStamped) -> Tick | None:
        return self._read_twist(message.twist, message.header.frame_id, message.header.stamp)

    def _read_twist(
        self, message: Twist, frame: str = "", stamp: Stamp | None = None
    ) -> Tick | None:
        """The twist acts about the tool, along the axes of its frame. None for all zeros."""
        workcell = self._workcell
        settings = workcell.parameters.now
        linear = settings.servo_linear_scale * coordinates_of(message.linear)
        angular = settings.servo_angular_scale * coordinates_of(message.angular)
        twist = as_finite([linear, angular], "the twist")
        if not twist.any():
            return None
        frame = frame or settings.servo_frame
        if frame == workcell.served.arm.model.tip:
            return lambda servo: servo.jog(twist.ravel(), "tool")
        axes = workcell.frames.pose_of(frame, workcell.served, stamp or Stamp())[:3, :3]
        in_base = (twist @ axes.T).ravel()
        return lambda servo: servo.jog(in_base)

    def _read_joint_jog(self, message: JointJog) -> Tick | None:
        """Joints that it leaves out stand still. With no names, it gives all, from base to tip."""
        joints = self._workcell.served.joint_names
        names = list(message.joint_names) or list(joints)
        if any(message.displacements):
            raise InputError("displacements are not followed; give velocities")
        if len(message.velocities) == 0:
            return None
        if len(message.velocities) != len(names) or len(set(names)) != len(names):
            raise InputError(f"give one velocity for each of {listed(names)}, and each joint once")
        velocities = np.zeros(len(joints))
        for name, velocity in zip(names, message.velocities, strict=True):
            if name not in joints:
                raise InputError(f"unknown joint {quoted(name)}; use {listed(joints)}")
            if not math.isfinite(velocity):
                raise InputError(f"the velocity of {quoted(name)} is NaN or infinity")
            velocities[joints.index(name)] = velocity
        velocities *= self._workcell.parameters.now.servo_joint_scale
        return (lambda servo: servo.jog_joints(velocities)) if velocities.any() else None
