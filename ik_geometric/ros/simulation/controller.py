"""The control loop of a trajectory controller whose hardware follows its commands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from defusedxml.expatbuilder import parseString
from trajectory_msgs.msg import JointTrajectory

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.files.text import parse_number
from ik_geometric.files.xml_tree import tidy_xml
from ik_geometric.ros.messages import seconds_of
from ik_geometric.ros.simulation.curve import Curve

Result = FollowJointTrajectory.Result
PERIOD = 0.01
_LIMIT_MARGIN = 0.0087


@dataclass(frozen=True)
class Tolerances:
    """Infinite where nothing is checked, which is the default for all three."""

    path: Floats | float = math.inf
    goal: Floats | float = math.inf
    time: float = math.inf

    @classmethod
    def of(cls, goal: FollowJointTrajectory.Goal, joints: tuple[str, ...]) -> "Tolerances":
        """One unknown joint, or negative value other than -1, discards them all."""
        time = seconds_of(goal.goal_time_tolerance)
        entries = [*goal.path_tolerance, *goal.goal_tolerance]
        values = [time, *(v for e in entries for v in (e.position, e.velocity, e.acceleration))]
        if any(e.name not in joints for e in entries) or any(v < 0 and v != -1 for v in values):
            return cls()

        def by_joint(entries: list[JointTolerance]) -> Floats:
            given = {entry.name: entry.position for entry in entries if entry.position > 0}
            return np.array([given.get(name, math.inf) for name in joints])

        deadline = time if time > 0 else math.inf
        return cls(by_joint(goal.path_tolerance), by_joint(goal.goal_tolerance), deadline)


def initial_positions(model: Model) -> Floats:
    """Each `initial_value` of the URDF's <ros2_control> block, or else zero within the limits."""
    assert model.robot is not None
    given = {}
    document = parseString(tidy_xml(model.robot.text), namespaces=False)
    for param in document.getElementsByTagName("param"):
        state: Any = param.parentNode
        names = state.tagName, state.getAttribute("name"), param.getAttribute("name")
        if names == ("state_interface", "position", "initial_value") and param.firstChild:
            value = parse_number(str(param.firstChild.nodeValue).strip())
            given[state.parentNode.getAttribute("name")] = value
    stated = np.array([given.get(name) for name in model.joint_names], dtype=float)
    return np.where(np.isfinite(stated), stated, np.clip(0.0, *model.limits.T))


class TrajectoryController:
    def __init__(self, model: Model) -> None:
        self.joints = model.joint_names
        self.position = self.desired = initial_positions(model)
        self.velocity = np.zeros_like(self.position)
        self._lower, self._upper = model.limits.T
        self._speed = model.velocity_limits
        self._continuous = np.isinf(self._upper) & model.periodic
        self._curve: Curve | None = None
        self._command = self.position
        self._time = -math.inf
        self._behind = 0.0  # seconds that the slider has cost the present trajectory
        self.speed_slider = 1.0
        self.servo_lag = 0.0  # the time constant with which the joints follow the command
        self.blends = False  # as Rolling's controller does
        self.tolerances = Tolerances()

    @property
    def within_limits(self) -> bool:
        clipped = np.clip(self.position, self._lower, self._upper)
        return bool((np.abs(self.position - clipped) <= _LIMIT_MARGIN).all())

    @property
    def error(self) -> Floats:
        error = self.desired - self.position
        return np.where(self._continuous, error - np.round(error / math.tau) * math.tau, error)

    def follow(self, message: JointTrajectory, now: float) -> None:
        """It is entered at the unscaled present, however far behind the last one was."""
        self.update(now)
        start, state = seconds_of(message.header.stamp) or now, (self.position, self.velocity)
        cursor = now - self._behind
        if self.blends and self._curve is not None and cursor < self._curve.end:
            start, state = max(start, now), (self.desired, self._curve.slope_at(cursor))
        self._curve = Curve(message, self.joints, self._continuous, start, now, state)
        self._behind = 0.0

    def hold(self) -> None:
        """At once, with no braking ramp."""
        self._curve = None
        self.desired = self._command = self.position

    def update(self, now: float) -> int | None:
        """Advance to `now`. Returns the trajectory's error code if this decides it."""
        elapsed, self._time = now - self._time, now
        if elapsed <= 0:
            return None
        if self._curve is not None:
            self._behind += elapsed * (1 - self.speed_slider)
            self.desired = self._curve.at(now - self._behind)
            self._command = np.where(np.isnan(self.desired), self._command, self.desired)
        # Commands are clamped to the URDF's limits, and nobody is told.
        inside = np.clip(self._command, self._lower, self._upper)
        reach = self._speed * min(elapsed, 1.0)
        followed = inside + (self.position - inside) * self.servo_lag / (self.servo_lag + elapsed)
        position = np.clip(followed, self.position - reach, self.position + reach)
        self.position, self.velocity = position, (position - self.position) / elapsed
        return None if self._curve is None else self._verdict(now - self._behind - self._curve.end)

    def _verdict(self, late: float) -> int | None:
        tolerance = self.tolerances.path if late < 0 else self.tolerances.goal
        if not (np.abs(self.error) > tolerance).any():  # so NaN passes
            return None if late < 0 else int(Result.SUCCESSFUL)
        if 0 <= late <= self.tolerances.time:
            return None
        self.hold()
        return int(Result.PATH_TOLERANCE_VIOLATED if late < 0 else Result.GOAL_TOLERANCE_VIOLATED)
