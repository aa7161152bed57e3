"""What the trajectory controller accepts, and the curve it draws through the points."""

import bisect
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from ik_geometric.arrays import Bools, Floats
from ik_geometric.ros.messages import seconds_of

_AT_REST = float(np.finfo(np.float32).eps)


def _monomials(order: int, u: float, derivative: int) -> Floats:
    """A derivative of each power of u below 2 * order, highest power first."""
    powers = range(2 * order - 1, -1, -1)
    return np.array([math.perm(p, derivative) * u ** max(p - derivative, 0) for p in powers])


def _hermite_basis(order: int) -> Floats:
    """Maps `order` derivatives at u = 0 and at u = 1 to a polynomial, highest power first."""
    conditions = [_monomials(order, u, k) for u in (0.0, 1.0) for k in range(order)]
    return np.asarray(np.linalg.inv(conditions), dtype=np.float64)


_BASES = {order: _hermite_basis(order) for order in (1, 2, 3)}


def reason_to_reject(message: JointTrajectory, joints: Sequence[str], now: float) -> str | None:
    """Limits, speed, NaN and the distance from the present position go unchecked."""
    points = message.points
    if sorted(message.joint_names) != sorted(joints):
        return "its joints are not the controller's"
    if not points:
        return "it has no points"
    for point in points:
        sizes = {len(point.positions), len(point.velocities) or len(joints)}
        if sizes | {len(point.accelerations) or len(joints)} != {len(joints)}:
            return "a point does not have one value for each joint"
        if point.effort:
            return "it has effort values"
    times = [seconds_of(point.time_from_start) for point in points]
    if any(later <= earlier for earlier, later in pairwise(times)):
        return "its times do not strictly increase"
    if any(abs(velocity) > _AT_REST for velocity in points[-1].velocities):
        return "its last velocity is not zero"
    stamp = seconds_of(message.header.stamp)
    return "it ends in the past" if stamp and stamp + times[-1] < now else None


class Curve:
    """A trajectory message, joined to the state that the arm was in when it arrived."""

    def __init__(
        self,
        message: JointTrajectory,
        joints: Sequence[str],
        continuous: Bools,
        start: float,
        now: float,
        state: tuple[Floats, Floats, Floats],
    ) -> None:
        """`state` has the positions, velocities and accelerations at the time `now`."""
        order = [list(message.joint_names).index(name) for name in joints]
        self._times = [start + seconds_of(point.time_from_start) for point in message.points]
        self._knots = [
            [np.array(values)[order] if values else None for values in fields]
            for fields in ((p.positions, p.velocities, p.accelerations) for p in message.points)
        ]
        if self._times[0] > now:
            position, velocity, acceleration = state
            turns = np.round((np.array(message.points[0].positions)[order] - position) / math.tau)
            self._times.insert(0, now)
            position = position + continuous * turns * math.tau
            self._knots.insert(0, [position, velocity, acceleration])
        self.end = self._times[-1]

    def at(self, time: float, derivative: int = 0) -> Floats:
        """Linear, cubic or quintic, by what both ends of the segment give."""
        last = np.asarray(self._knots[-1][0])
        if time >= self.end:
            return np.zeros_like(last) if derivative else last
        index = max(bisect.bisect_right(self._times, time), 1)
        before = self._knots[index - 1]
        after = self._knots[index]
        has_velocity, has_acceleration = (
            before[k] is not None and after[k] is not None for k in (1, 2)
        )
        if has_acceleration and not has_velocity:
            return np.zeros_like(last)
        order = 1 + has_velocity + has_acceleration
        span = self._times[index] - self._times[index - 1]
        ends = [np.asarray(knot[k]) * span**k for knot in (before, after) for k in range(order)]
        powers = _monomials(order, (time - self._times[index - 1]) / span, derivative)
        return np.asarray(powers @ _BASES[order] @ np.array(ends) / span**derivative)
