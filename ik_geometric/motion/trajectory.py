"""Timed joint positions, and the curve that a trajectory controller draws through them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.errors import InputError

LONGEST_SECONDS = 2.0**31 - 1  # that a ROS duration can hold
SAME_TIME = 1e-9  # seconds: a ROS message cannot tell closer times apart
REST_SECONDS = 1e-3  # the duration of a motion that goes nowhere


class State(NamedTuple):
    """Joint positions and their first two derivatives, each (..., n)."""

    positions: Floats
    velocities: Floats
    accelerations: Floats


class Slowdown(NamedTuple):
    """A time in which the tool is over 2% slower than the `tool_speed` that was asked for."""

    start_time: float  # seconds
    end_time: float
    least_speed: float  # m/s
    leg: int  # the index of the pose that the tool is heading for when it is slowest


@dataclass(frozen=True, eq=False)
class Trajectory:
    """k points for n joints: `times` is (k,) in seconds, and the other arrays are (k, n).

    As in ros2_control's JointTrajectoryController, the curve between two points is linear with
    positions alone, cubic with velocities too, and quintic with accelerations as well.

    On a tool path with a `tool_speed`, `slowdowns` lists where the tool is slower, earliest first.
    Setting off and coming to rest are among them.
    """

    joint_names: tuple[str, ...]
    times: Floats
    positions: Floats
    velocities: Floats | None = None
    accelerations: Floats | None = None
    slowdowns: tuple[Slowdown, ...] = ()

    def __post_init__(self) -> None:
        times = as_finite(self.times, "times")
        if times.ndim != 1 or len(times) == 0 or (np.diff(times) <= 0).any():
            raise InputError("times must be one or more numbers, strictly increasing")
        if self.velocities is None and self.accelerations is not None:
            raise InputError("accelerations need velocities: the controller would command zero")
        object.__setattr__(self, "joint_names", tuple(self.joint_names))
        arrays = {"times": times}
        for name in ("positions", "velocities", "accelerations"):
            values = getattr(self, name)
            if values is not None or name == "positions":
                arrays[name] = as_finite(values, name, (len(times), len(self.joint_names)))
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def duration(self) -> float:
        """The time of the last point."""
        return float(self.times[-1])

    def sample(self, times: ArrayLike) -> State:
        """The commanded state at `times` in seconds, of any shape.

        Before the first point and after the last, the arm rests there.
        """
        from scipy.interpolate import BPoly

        asked = as_floats(times, "times")
        if np.isnan(asked).any():
            raise InputError("times contains NaN")
        if len(self.times) == 1:
            held = np.broadcast_to(self.positions[0], (*asked.shape, len(self.joint_names)))
            return State(held.copy(), np.zeros_like(held), np.zeros_like(held))

        within = np.clip(asked, self.times[0], self.times[-1])
        # From each segment's start, so that differences in a short one keep their digits.
        start = self.positions[np.searchsorted(self.times[1:-1], within, side="right")]
        curve = BPoly(self.control_offsets(), self.times.copy())  # SciPy 1.8 needs it writable
        ended = (within == self.times[-1])[..., None]
        moving = (asked == within)[..., None]
        positions = np.where(ended, self.positions[-1], start + curve(within))
        return State(positions, moving * curve(within, 1), moving * curve(within, 2))

    def between(self, begin: float, end: float) -> Trajectory:
        """The same curve from one time to a later one, in seconds, with its times starting at 0."""
        first, last = np.clip([begin, end], self.times[0], self.times[-1])
        inside = (self.times > first + SAME_TIME) & (self.times < last - SAME_TIME)
        times = np.unique([first, *self.times[inside], last])
        positions, velocities, accelerations = self.sample(times)
        return Trajectory(
            self.joint_names,
            times - times[0],
            positions,
            None if self.velocities is None else velocities,
            None if self.accelerations is None else accelerations,
        )

    def control_offsets(self) -> Floats:
        """(degree + 1, k - 1, n): each segment's Bézier control points, less its first point."""
        rise = np.diff(self.positions, axis=0)
        span = np.diff(self.times)[:, None]
        if self.velocities is None:
            return np.array([0 * rise, rise])
        v0 = self.velocities[:-1] * span
        v1 = self.velocities[1:] * span
        if self.accelerations is None:
            return np.array([0 * rise, v0 / 3, rise - v1 / 3, rise])
        a0 = self.accelerations[:-1] * span**2
        a1 = self.accelerations[1:] * span**2
        leaving = (v0 / 5, 2 * v0 / 5 + a0 / 20)
        arriving = (rise + (a1 / 20 - 2 * v1 / 5), rise - v1 / 5)
        return np.array([0 * rise, *leaving, *arriving, rise])


def at_rest(joint_names: tuple[str, ...], q: Floats) -> Trajectory:
    """The motion that stays at the joints `q`."""
    still = np.zeros((2, len(q)))
    return Trajectory(joint_names, np.array([0, REST_SECONDS]), q + still, still, still)


def join(parts: Sequence[Trajectory]) -> Trajectory:
    """One motion after another. Each starts at rest where the one before ends."""
    starts = np.cumsum([0, *(part.duration for part in parts)])
    require_duration(starts[-1])

    def stacked(name: str) -> Floats:
        later = [getattr(part, name)[1:] for part in parts]
        return np.vstack([getattr(parts[0], name)[:1], *later])

    times = [start + part.times[1:] for start, part in zip(starts, parts, strict=False)]
    slowdowns = [
        each._replace(start_time=each.start_time + start, end_time=each.end_time + start)
        for start, part in zip(starts.tolist(), parts, strict=False)
        for each in part.slowdowns
    ]
    return Trajectory(
        parts[0].joint_names,
        np.round(np.concatenate([[0], *times]), 9),
        stacked("positions"),
        stacked("velocities"),
        stacked("accelerations"),
        tuple(slowdowns),
    )


def require_duration(seconds: float) -> None:
    """Refuse a motion that is too long to send."""
    if seconds > LONGEST_SECONDS:
        raise InputError(f"the motion would take {seconds:.3g} s: raise its speed")
