"""The latest position of each joint, by name, whatever the order and number of publishers."""

import math
import time
from collections import OrderedDict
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
_CLOCK_SLACK = 0.25  # seconds: a stamp this near its arrival is on the node's clock
_DELIVERY = 0.025  # seconds that a message may take
_REMEMBERED = 1000  # messages; enough to know a slow repeater among quick publishers


class Measurement(NamedTuple):
    positions: Floats
    age: float  # seconds since the oldest of them arrived
    time: float  # when that one was measured, on the node's clock


class _Reading(NamedTuple):
    position: float
    received: float  # on the steady clock
    arrival: float  # on the node's clock
    time: float  # the stamp if that is on the node's clock, or else the arrival


class JointStates:
    """A position is as fresh as its arrival, since a driver may have no stamp or another clock.

    A driver that has lost its robot may go on sending its last message. So a message whose stamp
    is neither zero nor the present counts only once, and only when it follows an earlier one.
    """

    def __init__(self, node: Component) -> None:
        self._node = node
        self._latest: dict[str, _Reading] = {}
        self._seen: OrderedDict[tuple[object, ...], None] = OrderedDict()
        self._repeated_at = -math.inf  # on the steady clock
        self._topic = node.create_subscription(JointState, "joint_states", self._record, _QOS)

    def _record(self, message: JointState) -> None:
        if len(message.name) != len(message.position):
            return
        if len(self._latest) > MAX_JOINTS:
            self._latest = {}
        received = time.monotonic()
        arrival = self._node.now()
        stamp = seconds_of(message.header.stamp)
        is_present = abs(stamp - arrival) < _CLOCK_SLACK
        is_foreign = bool(stamp) and not is_present
        if self._is_repeat(stamp, message) and is_foreign:
            self._repeated_at = received
            return
        readings = {}
        for name, position in zip(message.name, message.position, strict=True):
            if not math.isfinite(position):  # an interface that is absent reads NaN
                continue
            if is_foreign and name not in self._latest:
                readings[name] = _Reading(position, -math.inf, -math.inf, arrival)
            else:
                readings[name] = _Reading(
                    position, received, arrival, stamp if is_present else arrival
                )
        # One update, so that another thread never sees half of a message.
        self._latest = self._latest | readings

    def _is_repeat(self, stamp: float, message: JointState) -> bool:
        """Positions that change under one stamp are still being measured, so they are no repeat."""
        key = stamp, tuple(message.name), bytes(message.position)
        is_known = key in self._seen
        self._seen[key] = None
        self._seen.move_to_end(key)
        if len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        return is_known

    def await_first(self, timeout: float) -> None:
        """A node started together with its robot may get a goal before any joint state."""
        wait_until(lambda: any(r.received > -math.inf for r in self._latest.values()), timeout)

    def await_next(self, names: Sequence[str], timeout: float) -> None:
        """Until each of these joints is measured again."""
        # A message that is on its way now was measured before now.
        since = time.monotonic() + _DELIVERY

        def is_measured() -> bool:
            latest = self._latest
            return all(name in latest and latest[name].received > since for name in names)

        wait_until(is_measured, timeout)

    def clock_offset(self, names: Sequence[str]) -> float:
        """By how much these joints' last stamps differ from their arrivals. Infinite if the
        stamps are zero or on another clock."""
        readings = [self._latest[name] for name in names if name in self._latest]
        offsets = [abs(each.time - each.arrival) for each in readings]
        return max(offsets) if offsets and min(offsets) > 0 else math.inf

    def last_known(self, names: Sequence[str]) -> dict[str, float]:
        """However old. Good enough for a seed or a picture, and never for a motion."""
        latest = self._latest
        return {name: latest[name].position for name in names if name in latest}

    def fresh(self, names: Sequence[str], timeout: float, pausable: bool = False) -> Measurement:
        """Raises Refusal unless each of these joints was measured in the last `timeout` seconds.

        With `pausable`, a position does not age while a simulator's clock stands still.
        """
        latest = self._latest
        now = time.monotonic()
        clock = self._node.now() if pausable else 0.0  # zero too if no simulator has set it

        def is_fresh(reading: _Reading) -> bool:
            is_paused = clock > 0 and 0 <= clock - reading.arrival <= timeout
            return now - reading.received <= timeout or is_paused

        if stale := [name for name in names if name not in latest or not is_fresh(latest[name])]:
            advice = "Is the joint state broadcaster running?"
            if now - self._repeated_at <= timeout:
                advice = "Messages there repeat an old stamp: has the driver lost its robot?"
            raise Refusal(
                Status.NO_JOINT_STATE,
                f"No position for {listed(stale)} came on {self._topic.topic_name} in the last "
                f"{timeout:g} s. {advice}",
            )
        readings = [latest[name] for name in names]
        positions = np.array([reading.position for reading in readings])
        if not readings:
            return Measurement(positions, 0.0, 0.0)
        oldest = min(readings, key=lambda reading: reading.received)
        return Measurement(positions, now - oldest.received, oldest.time)
