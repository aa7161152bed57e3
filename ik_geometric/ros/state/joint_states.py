"""The latest position of each joint, by name, whatever the order and number of publishers."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ik_geometric_interfaces.msg import Status
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ik_geometric.arrays import Floats
from ik_geometric.files.bounds import MAX_JOINTS
from ik_geometric.files.text import listed
from ik_geometric.ros.messages import seconds_of
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component, wait_until

# Best effort hears reliable and best-effort publishers alike.
_QOS = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class Measurement(NamedTuple):
    positions: Floats
    age: float  # seconds since the oldest of them arrived
    arrival: float  # of that message, on the node's clock
    stamp: float  # and on its publisher's


class JointStates:
    def __init__(self, node: Component) -> None:
        self._node = node
        self._latest: dict[str, tuple[float, float, float, float]] = {}
        self._topic = node.create_subscription(JointState, "joint_states", self._record, _QOS)

    def _record(self, message: JointState) -> None:
        if len(message.name) != len(message.position):
            return
        if len(self._latest) > MAX_JOINTS:
            self._latest = {}
        times = time.monotonic(), self._node.now(), seconds_of(message.header.stamp)
        # One update, so that another thread never sees half of a message.
        self._latest = self._latest | {
            name: (position, *times)
            for name, position in zip(message.name, message.position, strict=True)
            if math.isfinite(position)  # an interface that is absent reads NaN
        }

    def await_first(self, timeout: float) -> None:
        """A node started together with its robot may get a goal before any joint state."""
        wait_until(lambda: self._latest, timeout)

    def last_known(self, names: Sequence[str]) -> dict[str, float]:
        """However old. Good enough for a seed or a picture, and never for a motion."""
        latest = self._latest
        return {name: latest[name][0] for name in names if name in latest}

    def fresh(self, names: Sequence[str], timeout: float, pausable: bool = False) -> Measurement:
        """Freshness goes by arrival, since the robot's clock may differ from ours.

        With `pausable`, a position does not age while a simulator's clock stands still.
        """
        latest, now = self._latest, time.monotonic()
        clock = self._node.now() if pausable else 0.0  # zero too if no simulator has set it

        def is_fresh(name: str) -> bool:
            _, received, arrival, _ = latest[name]
            return now - received <= timeout or (clock > 0 and 0 <= clock - arrival <= timeout)

        stale = [name for name in names if name not in latest or not is_fresh(name)]
        if stale:
            raise Refusal(
                Status.NO_JOINT_STATE,
                f"No position for {listed(stale)} came on {self._topic.topic_name} in the last "
                f"{timeout:g} s. Is the joint state broadcaster running?",
            )
        received, arrival, stamp = min((latest[n][1:] for n in names), default=(now, 0.0, 0.0))
        positions = np.array([latest[name][0] for name in names])
        return Measurement(positions, now - received, arrival, stamp)
