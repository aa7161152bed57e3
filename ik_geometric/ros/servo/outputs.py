"""Streaming the servo's commands to a forward position controller or a trajectory controller."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from ik_geometric_interfaces.msg import Status
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from ik_geometric.arrays import Bools, Floats
from ik_geometric.files.text import listed
from ik_geometric.motion import Servo, Trajectory
from ik_geometric.ros.execution.controller_settings import ControllerSettings
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component, wait_until
from ik_geometric.ros.state.joint_states import JointStates

_STOP_POINTS = 20  # about, along a straight stop. Each costs microseconds in every message
_BEND = 1e-6  # radians, between the directions of two ticks
_ANSWER_SECONDS = 0.3  # for what is good to know, but not needed


class Output(Protocol):
    name: str
    brakes_by_itself: bool  # whether the controller goes on with the stop if no message comes
    latency: float  # seconds from the start of a tick until the controller begins it

    def is_present(self) -> bool: ...

    def connect(self, joint_names: Sequence[str], settings: Settings) -> str:
        """Blocks. Returns a warning or nothing. Raises Refusal if it cannot drive the joints."""

    def send(self, servo: Servo, began: float, now: float) -> None:
        """The command of the tick that was due to begin at `began`."""

    def send_rest(self, servo: Servo, gap: float) -> float:
        """Lead an arm that has missed the last commands to where the servo rests.

        No joint is further from there than `gap`. Returns the seconds that this takes.
        """


def _require_present(output: Output, settings: Settings) -> None:
    if not wait_until(output.is_present, settings.controller_timeout):
        raise Refusal(Status.CONTROLLER_FAILED, f"No controller listens on {output.name}.")


class ForwardOutput:
    """The controller takes bare numbers, in its own order of the joints, and holds the last."""

    brakes_by_itself = False
    latency = 0.0

    def __init__(self, node: Component, controller: str) -> None:
        self._topic = node.create_publisher(Float64MultiArray, f"{controller}/commands", 1)
        self._parameters = node.create_client(GetParameters, f"{controller}/get_parameters")
        self._order: list[int] = []
        self.name = self._topic.topic_name

    def is_present(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def connect(self, joint_names: Sequence[str], settings: Settings) -> str:
        _require_present(self, settings)
        theirs = self._joints(settings.controller_timeout)
        if sorted(theirs) != sorted(joint_names):
            raise Refusal(
                Status.CONTROLLER_FAILED,
                f"The controller at {self.name} must have just the joints {listed(joint_names)}, "
                f"but its parameter `joints` gives {listed(theirs) if theirs else 'none'}.",
            )
        self._order = [joint_names.index(name) for name in theirs]
        return ""

    def send(self, servo: Servo, began: float, now: float) -> None:
        self._topic.publish(Float64MultiArray(data=servo.positions[self._order].tolist()))

    def send_rest(self, servo: Servo, gap: float) -> float:
        """This controller takes a command however late it is, so it has the last one."""
        return math.inf

    def _joints(self, timeout: float) -> list[str]:
        if not wait_until(self._parameters.service_is_ready, timeout):
            return []
        answer = self._parameters.call_async(GetParameters.Request(names=["joints"]))
        if not wait_until(answer.done, timeout):
            self._parameters.remove_pending_request(answer)
            return []
        return [name for value in answer.result().values for name in value.string_array_value]


class TrajectoryOutput:
    """Each message has the commands that are not yet due, and then the certified stop.

    Its times count from the moment of sending, so a tick that is late by less than the latency
    leaves no mark on the motion. If the robot's clock is ours, that moment is its stamp, and then
    neither does a late delivery. Otherwise the stamp is zero, which starts it on arrival.
    """

    brakes_by_itself = True

    def __init__(self, node: Component, controller: str, joint_states: JointStates) -> None:
        self._node = node
        self._joint_states = joint_states
        self._shares_clock = False
        self._topic = node.create_publisher(JointTrajectory, f"{controller}/joint_trajectory", 1)
        self._settings = ControllerSettings(node, controller)
        self._waiting: deque[tuple[float, Floats]] = deque()  # when each command is due
        self.name = self._topic.topic_name
        self.latency = 0.0

    def is_present(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def connect(self, joint_names: Sequence[str], settings: Settings) -> str:
        _require_present(self, settings)
        self.latency = settings.servo_latency
        self._waiting.clear()
        self._settings.enquire(joint_names)
        self._shares_clock = wait_until(
            lambda: self._joint_states.clock_offset(joint_names) < self.latency / 4, _ANSWER_SECONDS
        )
        if wait_until(self._settings.starts_from_command, _ANSWER_SECONDS):
            return ""
        return (
            f"The controller has not said that {self._settings.name_of_start_from_command} is "
            "true. Without it, each message starts from the measured position, and the arm lags "
            "and cuts corners."
        )

    def send(self, servo: Servo, began: float, now: float) -> None:
        stamp = self._node.get_clock().now().to_msg()
        stop = servo.stopping_trajectory()
        due = began + self.latency + servo.period
        # The controller draws a line to the first point. A very short one would magnify jitter.
        soonest = now + min(servo.period, self.latency / 2)
        while self._waiting and self._waiting[0][0] < soonest:
            self._waiting.popleft()
        kept = _needed_points(stop.positions)
        times = np.concatenate([[time for time, _ in self._waiting], due + stop.times[kept]]) - now
        positions = np.vstack([*(q for _, q in self._waiting), stop.positions[kept]])
        times += max(soonest - now - times[0], 0.0)
        message = joint_trajectory_of(Trajectory(stop.joint_names, times, positions))
        if self._shares_clock:
            message.header.stamp = stamp
        self._topic.publish(message)
        self._waiting.append((due, stop.positions[0]))

    def send_rest(self, servo: Servo, gap: float) -> float:
        """One point, to which the controller draws a quintic from wherever it is.

        It has a stamp, so that the controller refuses it, too, rather than move the arm much later.
        """
        if not self._shares_clock:  # then no message had a stamp, and none was refused as late
            return math.inf
        limits = servo.limits
        # Over a distance d in a time T, its peaks are 1.875 d/T, 5.774 d/T^2 and 60 d/T^3.
        seconds = self.latency + max(
            1.875 * gap / limits.velocity.min(),
            (5.774 * gap / limits.acceleration.min()) ** (1 / 2),
            (60 * gap / limits.jerk.min()) ** (1 / 3),
        )
        rest = servo.positions[None]
        zeros = np.zeros_like(rest)
        point = Trajectory(limits.joint_names, np.array([seconds]), rest, zeros, zeros)
        message = joint_trajectory_of(point)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._topic.publish(message)
        return float(seconds)


def _needed_points(positions: Floats) -> Bools:
    """The ends, every corner, and some points between for the timing. The path stays the same."""
    steps = np.diff(positions, axis=0)
    directions = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
    kept = np.arange(len(positions)) % math.ceil(len(positions) / _STOP_POINTS) == 0
    kept[1:-1] |= np.linalg.norm(np.diff(directions, axis=0), axis=1) > _BEND
    kept[-1] = True
    return np.asarray(kept)
