"""How far along its trajectory the arm is, and the stop that continues smoothly from there."""

import math

import numpy as np

from ik_geometric.motion import MotionLimits, Trajectory, brake
from ik_geometric.numeric.arrays import Floats

_CYCLE = 0.02  # a controller commands up to this far ahead, and starts up to this late
_SERVO_LAG = 0.1  # an arm further behind than this has a controller that scales time
_CATCH_UP = 0.1
_ON_PATH = 0.05  # radians or metres
_SPLICE = 0.1  # seconds of the old trajectory that lead a stop, to cover its way to the controller


class Tracker:
    """Matches measurements to a trajectory. All times are seconds on the node's clock."""

    def __init__(
        self, trajectory: Trajectory, limits: MotionLimits, sent: float, accepted: float
    ) -> None:
        self.trajectory = trajectory
        self.time = 0.0  # on the trajectory
        self.is_on_path = True
        self._limits = limits
        self._sent, self._accepted = sent, accepted
        self._measured_at = sent

    def update(self, positions: Floats, measured_at: float) -> None:
        """The search only goes forward, and not far, since a path may cross itself."""
        step = max(measured_at - self._measured_at, 0.0)
        self._measured_at = measured_at
        latest = min(self.time + step + _CATCH_UP, measured_at - self._sent + _CYCLE)
        low, high = self.time, max(self.time, min(latest, self.trajectory.duration))
        for _ in range(2):
            times = np.linspace(low, high, 41)
            misses = self.distance(self.trajectory.sample(times).positions, positions)
            best = int(misses.argmin())
            low, high = times[max(best - 1, 0)], times[min(best + 1, 40)]
        self.time, self.is_on_path = float(times[best]), bool(misses[best] <= _ON_PATH)

    def distance(self, planned: Floats, measured: Floats) -> Floats:
        return joint_distance(self._limits, planned, measured)

    def is_on_time(self, positions: Floats, tolerance: float) -> bool:
        elapsed = self._measured_at - self._accepted
        planned = self.trajectory.sample(elapsed).positions
        is_near = bool(self.distance(planned, positions) <= tolerance)
        return is_near and elapsed < self.trajectory.duration

    def has_arrived(self, positions: Floats, tolerance: float) -> bool:
        """Being at the end is not enough, as a closed path starts there."""
        ahead = self.trajectory.positions[self.trajectory.times >= self.time]
        due = self._measured_at - self._accepted >= self.trajectory.duration + _CYCLE
        return due and bool((self.distance(ahead, positions) <= tolerance).all())

    def stop(self, now: float) -> Trajectory:
        """From the state being commanded at `now` to rest, within the acceleration limits."""
        earliest = self._measured_at - self._accepted - _CYCLE
        commanded = earliest if 0 < earliest - self.time < _SERVO_LAG else self.time
        start = commanded + now - self._measured_at
        knots = self.trajectory.times - start
        inside = knots[(knots > 1e-4) & (knots < _SPLICE - 1e-4)]
        times = np.unique(np.round([0.0, *inside, _SPLICE], 6))
        positions, velocities, _ = self.trajectory.sample(start + times)
        ramp = brake(self._limits, positions[-1], velocities[-1])
        assert ramp.velocities is not None
        return Trajectory(
            ramp.joint_names,
            np.concatenate([times[:-1], _SPLICE + ramp.times]),
            np.concatenate([positions[:-1], ramp.positions]),
            np.concatenate([velocities[:-1], ramp.velocities]),
        )


def joint_distance(limits: MotionLimits, planned: Floats, measured: Floats) -> Floats:
    """The largest difference in any joint. A driver may wrap the angle of a continuous one."""
    difference = planned - measured
    continuous = np.isinf(limits.position).all(axis=1)
    difference = difference - continuous * np.round(difference / math.tau) * math.tau
    return np.asarray(np.abs(difference).max(axis=-1))
