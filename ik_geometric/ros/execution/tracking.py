"""How far along its trajectory the arm is, and the stop that continues smoothly from there."""

import math
from collections import deque

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.motion import MotionLimits, State, Trajectory

_CYCLE = 0.02  # a controller commands up to this far ahead, and starts up to this late
_CATCH_UP = 0.1
_ON_PATH = 0.05  # radians or metres
_RATE_SPAN = 0.15  # seconds over which the rate is measured
_DELIVERY = 0.1  # seconds that a stop may take to reach the controller
_FEEDBACK_PERIOD = 0.05
_LONGEST_LAG = 0.5
_MOST_GROWTH = 3.0  # beyond this the arm has barely started, and the error is not from its speed
_STOP_SECONDS = np.geomspace(0.1, 100.0, 200)
_HAIR = 1e-5  # seconds
_OVERRUN = 1e-3  # radians or metres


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
        low, high = self.time, min(self.time + step + _CATCH_UP, self.trajectory.duration)
        for _ in range(2):
            times = np.linspace(low, high, 41)
            misses = self.distance(self.trajectory.sample(times).positions, positions)
            best = int(misses.argmin())
            low, high = times[max(best - 1, 0)], times[min(best + 1, 40)]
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

    def stop(self, now: float, lag: float = 0.0) -> Trajectory:
        """One point of rest, to which the controller draws a cubic from wherever it then is.

        No point says where the arm is, so no wrong guess can make the command jump. The time is
        the least that keeps the acceleration limits, wherever the stop finds the arm. `lag` is for
        a controller that starts from its command.
        """
        positions, velocities, _ = self._handovers(now, lag)
        seconds = _STOP_SECONDS[:, None, None]
        rests = positions.mean(axis=0) + velocities.mean(axis=0) * seconds / 2
        # A cubic's acceleration is greatest at one of its ends.
        pull, drag = 6 * (rests - positions) / seconds**2, 2 * velocities / seconds
        peaks = np.maximum(np.abs(pull - 2 * drag), np.abs(pull - drag))
        gentle = (peaks <= self._limits.acceleration).all(axis=(1, 2))
        # With under a third of the way that it would coast, it overshoots and comes back.
        spare = (rests - positions - velocities * seconds / 3) * np.sign(velocities)
        steady = np.abs(velocities).min(axis=0) > np.ptp(velocities, axis=0)
        direct = (spare[..., steady] >= -_OVERRUN).all(axis=(1, 2))
        fits = gentle & direct
        best = int(fits.argmax()) if fits.any() else -1
        rest = rests[best]
        return Trajectory(self._limits.joint_names, seconds[best, 0], rest, np.zeros_like(rest))

    def ways_to(self, stop: Trajectory, now: float, lag: float) -> list[Trajectory]:
        """The trajectory until the stop arrives, and the ramps if that is soon or late.

        The controller may scale the speed that a ramp starts from by the slider.
        """
        positions, velocities, _ = self._handovers(now, lag)
        times, rest = np.array([0.0, stop.duration]), stop.positions[-1]
        ramps = [
            Trajectory(stop.joint_names, times, np.array([q, rest]), np.outer([scale, 0], speed))
            for q, speed in zip(positions[::4], velocities[::4], strict=True)
            for scale in {1.0, min(round(self.rate, 1), 1.0) ** 2}
        ]
        return [self.ahead(lag + max(now - self._measured_at, 0.0)), *ramps]

    def ahead(self, seconds: float = math.inf) -> Trajectory:
        """From where the arm is, for so long and the time that a stop takes to arrive."""
        whole, end = self.trajectory, min(self.time + seconds + _DELIVERY, self.trajectory.duration)
        inner = whole.times[(whole.times > self.time + _HAIR) & (whole.times < end - _HAIR)]
        times = np.array([self.time, *inner, end] if end > self.time + _HAIR else [self.time])
        positions, velocities, accelerations = whole.sample(times)
        quintic = None if whole.accelerations is None else accelerations
        return Trajectory(whole.joint_names, times - times[0], positions, velocities, quintic)

    def _handovers(self, now: float, lag: float) -> State:
        """The states in which a stop that is sent now may find the arm."""
        latest = (now - self._measured_at + _DELIVERY) * max(self.rate, 1.0)
        return self.trajectory.sample(self.time + lag + np.linspace(0, latest, 9))

    def is_better_than(self, stop: Trajectory) -> bool:
        """Whether the trajectory itself brakes harder, for its end, a corner or a limit."""
        ahead = self.trajectory.sample(self.time + np.linspace(0, stop.duration + _DELIVERY, 41))
        rest, way = stop.positions[-1], stop.positions[-1] - ahead.positions[0]
        overrun = ((rest - ahead.positions) @ way).min()
        is_outside = self._limits.describe_breach(rest) is not None
        return is_outside or bool(overrun > _OVERRUN * np.linalg.norm(way))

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
