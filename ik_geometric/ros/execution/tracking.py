"""How far along its trajectory the arm is, and the stop that continues smoothly from there."""

import math
from collections import deque

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.motion import MotionLimits, State, Trajectory
from ik_geometric.ros.execution.ramps import OVERRUN, coasting, is_too_fast, quickest_rest, ramp_to

_CYCLE = 0.02  # a controller commands up to this far ahead, and starts up to this late
_CATCH_UP = 0.1
_ON_PATH = 0.05  # radians or metres
_RATE_SPAN = 0.15  # seconds over which the rate is measured
_DELIVERY = 0.1  # seconds that a stop may take to reach the controller
_FEEDBACK_PERIOD = 0.05
_LONGEST_LAG = 0.5
_MOST_GROWTH = 3.0  # beyond this the arm has barely started, and the error is not from its speed
_HAIR = 1e-5  # seconds


class Tracker:
    """Matches measurements to a trajectory, whose time may run at any rate, or stand still."""

    def __init__(self, trajectory: Trajectory, limits: MotionLimits, started: float) -> None:
        """`started`, like every time of measurement, is in seconds on the node's clock."""
        self.trajectory = trajectory
        self.time = 0.0  # on the trajectory
        self.is_on_path = True
        self._limits = limits
        self._started = self._measured_at = started
        self._recent = deque([(started, 0.0)])

    @property
    def rate(self) -> float:
        """Seconds of the trajectory in each of the clock's, lately: the robot's speed slider."""
        then, time = self._recent[0]
        return (self.time - time) / max(self._measured_at - then, _CYCLE)

    def update(self, positions: Floats, measured_at: float) -> None:
        """The search only goes forward, and not far, since a path may cross itself."""
        step = measured_at - self._measured_at
        self._measured_at = measured_at
        if step <= 0:
            return
        low = self.time
        high = min(self.time + step + _CATCH_UP, self.trajectory.duration)
        for _ in range(2):
            times = np.linspace(low, high, 41)
            misses = self.distance(self.trajectory.sample(times).positions, positions)
            best = int(misses.argmin())
            low = times[max(best - 1, 0)]
            high = times[min(best + 1, 40)]
        self.time, self.is_on_path = float(times[best]), bool(misses[best] <= _ON_PATH)
        self._recent.append((measured_at, self.time))
        while self._recent[1][0] <= measured_at - _RATE_SPAN:
            self._recent.popleft()

    def distance(self, planned: Floats, measured: Floats) -> Floats:
        return joint_distance(self._limits, planned, measured)

    def is_on_time(self, positions: Floats, tolerance: float) -> bool:
        elapsed = self._measured_at - self._started
        planned = self.trajectory.sample(elapsed).positions
        is_near = bool(self.distance(planned, positions) <= tolerance)
        return is_near and elapsed < self.trajectory.duration

    def has_arrived(self, positions: Floats, tolerance: float) -> bool:
        """Being at the end is not enough, as a closed path starts there."""
        ahead = self.trajectory.positions[self.trajectory.times >= self.time]
        due = self._measured_at - self._started >= self.trajectory.duration + _CYCLE
        return due and bool((self.distance(ahead, positions) <= tolerance).all())

    def lag(self, following_error: float) -> float:
        """Seconds of the trajectory by which the command leads the arm, if it is that far ahead."""
        leads = np.linspace(0, _LONGEST_LAG, 26)
        ahead = self.trajectory.sample(self.time + leads).positions
        return float(np.interp(following_error, _spread(ahead), leads))

    def error_on_delivery(self, following_error: float) -> float:
        """The most that it may be when a stop arrives. It was measured earlier, at less speed."""
        times = self.time + np.linspace(-_FEEDBACK_PERIOD, _DELIVERY, 7)
        speeds = np.abs(self.trajectory.sample(times).velocities).max(axis=1)
        growth = speeds.max() / speeds[0] if speeds[0] else math.inf
        return following_error * float(min(growth, _MOST_GROWTH))

    def stop(self, now: float, lag: float | None = None) -> Trajectory:
        """The point of rest to send now.

        `lag` is for a controller that starts a trajectory from its command: the seconds by which
        that leads the arm. It is None for one that starts from the measured state.
        """
        return quickest_rest(self._limits, self._handovers(now, lag, 9))

    def ways_to(self, stop: Trajectory, now: float, lag: float | None) -> list[Trajectory]:
        """The trajectory until the stop arrives, and the ramps if that is soon or late.

        The controller may scale the speed that a ramp starts from by the slider.
        """
        ramps = [
            ramp_to(stop, State(positions, scale * velocities, accelerations))
            for positions, velocities, accelerations in zip(
                *self._handovers(now, lag, 3), strict=True
            )
            for scale in {1.0, min(round(self.rate, 1), 1.0) ** 2}
        ]
        return [self._until_handover(now, lag), *ramps]

    def ways_on_cancel(self, now: float, deceleration: Floats) -> list[Trajectory]:
        """The same for a controller that decelerates on a cancel, from the measured speed."""
        names = self._limits.joint_names
        ramps = [
            coasting(names, State(positions, self.rate * velocities, accelerations), deceleration)
            for positions, velocities, accelerations in zip(
                *self._handovers(now, None, 3), strict=True
            )
        ]
        return [self._until_handover(now, None), *ramps]

    def ahead(self, seconds: float = math.inf) -> Trajectory:
        """From where the arm is, for so long and the time that a stop takes to arrive."""
        whole = self.trajectory
        end = min(self.time + seconds + _DELIVERY, self.trajectory.duration)
        inner = whole.times[(whole.times > self.time + _HAIR) & (whole.times < end - _HAIR)]
        times = np.array([self.time, *inner, end] if end > self.time + _HAIR else [self.time])
        positions, velocities, accelerations = whole.sample(times)
        quintic = None if whole.accelerations is None else accelerations
        return Trajectory(whole.joint_names, times - times[0], positions, velocities, quintic)

    def _until_handover(self, now: float, lag: float | None) -> Trajectory:
        return self.ahead((lag or 0.0) + max(now - self._measured_at, 0.0))

    def _handovers(self, now: float, lag: float | None, count: int) -> State:
        """States in which a stop that is sent now may find the controller, from first to last."""
        latest = (now - self._measured_at + _DELIVERY) * max(self.rate, 1.0)
        states = self.trajectory.sample(self.time + (lag or 0.0) + np.linspace(0, latest, count))
        if lag is None:  # hardware seldom reports accelerations, and the controller then takes none
            return states._replace(accelerations=np.zeros_like(states.accelerations))
        return states

    def is_better_than(self, stop: Trajectory) -> bool:
        """Whether the trajectory itself brakes harder, for its end, a corner or a limit."""
        ahead = self.trajectory.sample(self.time + np.linspace(0, stop.duration + _DELIVERY, 41))
        rest = stop.positions[-1]
        way = stop.positions[-1] - ahead.positions[0]
        overrun = ((rest - ahead.positions) @ way).min()
        is_outside = self._limits.describe_breach(rest) is not None
        return is_outside or bool(overrun > OVERRUN * np.linalg.norm(way))

    def would_overspeed(self, stop: Trajectory, now: float, lag: float | None) -> bool:
        """Under a jerk limit, the trajectory may level off more tightly than a ramp can."""
        if stop.accelerations is None:
            return False
        states = map(State, *self._handovers(now, lag, 3))
        return any(is_too_fast(ramp_to(stop, state), self._limits) for state in states)

    def would_wrap(self, stop: Trajectory) -> bool:
        """A controller turns a continuous joint's start to within half a turn of the next point."""
        way = stop.positions[-1] - self.trajectory.sample(self.time).positions
        return bool((np.abs(way[_continuous(self._limits)]) > math.pi - _ON_PATH).any())


def joint_distance(limits: MotionLimits, planned: Floats, measured: Floats) -> Floats:
    """The largest difference in any joint. A driver may wrap the angle of a continuous one."""
    difference = planned - measured
    difference = difference - _continuous(limits) * np.round(difference / math.tau) * math.tau
    return np.asarray(np.abs(difference).max(axis=-1))


def _spread(positions: Floats) -> Floats:
    """The furthest that any joint has been from the first row, up to each row."""
    return np.asarray(np.maximum.accumulate(np.abs(positions - positions[0]).max(axis=1)))


def _continuous(limits: MotionLimits) -> Bools:
    return np.asarray(np.isinf(limits.position).all(axis=1))
