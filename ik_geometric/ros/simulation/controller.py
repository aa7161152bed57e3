"""The control loop of a trajectory controller whose hardware follows its commands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from defusedxml.expatbuilder import parseString
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.files.text import parse_number
from ik_geometric.files.xml_tree import tidy_xml
from ik_geometric.ros.messages import duration_of, seconds_of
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


def stated_positions(robot: Robot) -> dict[str, float]:
    """Each `initial_value` of the URDF's <ros2_control> block, by joint."""
    given = {}
    document = parseString(tidy_xml(robot.text), namespaces=False)
    for param in document.getElementsByTagName("param"):
        state: Any = param.parentNode
        names = state.tagName, state.getAttribute("name"), param.getAttribute("name")
        if names == ("state_interface", "position", "initial_value") and param.firstChild:
            value = parse_number(str(param.firstChild.nodeValue).strip())
            if value is not None and math.isfinite(value):
                given[state.parentNode.getAttribute("name")] = value
    return given


def initial_positions(model: Model) -> Floats:
    """Of the chain: as the URDF states them, or else zero within the limits."""
    assert model.robot is not None
    given = stated_positions(model.robot)
    rest = np.clip(0.0, *model.limits.T)
    return np.array(list(map(given.get, model.joint_names, rest)))


class TrajectoryController:
    def __init__(self, model: Model, start: Floats | None = None) -> None:
        self.joints = model.joint_names
        self.position = self.desired = initial_positions(model) if start is None else start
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
        self.starts_from_command = False  # a new trajectory does, and not from the measured state
        self.deceleration = 0.0  # after a cancel; zero holds at once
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
        start = seconds_of(message.header.stamp) or now
        cursor = now - self._behind
        curve = self._curve
        blends = self.blends and curve is not None and cursor < curve.end
        zeros = np.zeros_like(self.position)
        if not (blends or self.starts_from_command):
            state = self.position, self.velocity, zeros  # the hardware reports no acceleration
        elif curve is None:
            state = self._command, zeros, zeros
        else:
            state = self._command, curve.at(cursor, 1), curve.at(cursor, 2)
        if blends:
            start = max(start, now)
        self._curve = Curve(message, self.joints, self._continuous, start, now, state)
        self._behind = 0.0

    def forward(self, positions: Floats) -> None:
        """A forward position controller's command, which has no interpolation and no timeout."""
        self._curve = None
        self.desired = self._command = np.where(np.isnan(positions), self._command, positions)

    def cancel(self, now: float) -> None:
        """Hold, or with a `deceleration` brake each joint on its own from the measured state."""
        if not self.deceleration:
            self.hold()
            return
        stop_times = np.abs(self.velocity) / self.deceleration
        pull = -np.sign(self.velocity) * self.deceleration
        message = JointTrajectory(joint_names=list(self.joints))
        for time in PERIOD * np.arange(math.ceil(stop_times.max() / PERIOD) + 1):
            braked = np.minimum(time, stop_times)
            positions = self.position + self.velocity * braked + pull * braked**2 / 2
            point = JointTrajectoryPoint(positions=positions, time_from_start=duration_of(time))
            message.points.append(point)
        self.follow(message, now)

    def hold(self) -> None:
        """At once, with no braking ramp."""
        self._curve = None
        self.desired = self._command = self.position

    def update(self, now: float) -> int | None:
        """Advance to `now`. Returns the trajectory's error code if this decides it."""
        elapsed = now - self._time
        self._time = now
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
