"""From a schedule to points whose interpolation keeps within the limits.

The fastest motion has jumps in acceleration, which a controller's quintics would overshoot. So
evenly timed samples of it become the control points of a cubic B-spline. Cubic and quintic
interpolation of its knots both reproduce that spline. Its positions, velocities and
accelerations are averages of those of the control points, so limits that hold for these hold at
every instant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.trajectory import LONGEST_SECONDS, Trajectory

if TYPE_CHECKING:
    from ik_geometric.motion.timing.schedule import Schedule

USUAL_INTERVAL = 0.05  # or less, so that a slow tool is soon at its speed
USUAL_SAMPLES = (100, 2000)
MOST_SAMPLES = 500_000
SHORTEST_INTERVAL = 1e-3


def sample_counts(schedule: Schedule) -> tuple[int, int]:
    """The usual number of intervals for it, and the most."""
    most = min(math.ceil(schedule.duration / SHORTEST_INTERVAL), MOST_SAMPLES)
    return min(int(np.clip(schedule.duration / USUAL_INTERVAL, *USUAL_SAMPLES)), most), most


def control_points(schedule: Schedule, limits: MotionLimits, count: int) -> Floats:
    """Points [q, s] at the ends of `count` even intervals. The first and last come three times."""
    samples = schedule.points(np.linspace(0, schedule.duration, count + 1))
    samples[[0, -1]] = schedule.curve.points[[0, -1]]
    samples[:, :-1] = np.clip(samples[:, :-1], *limits.position.T)
    return np.pad(samples, ((2, 2), (0, 0)), mode="edge")


def timed_spline(limits: MotionLimits, q: Floats, interval: float) -> Trajectory:
    """The spline of these control points, with at least this interval between them."""
    # The schedule meets the limits only at its stages. Slowing by a hair meets them throughout.
    least = max(
        (np.abs(np.diff(q, axis=0)) / limits.velocity).max(),
        math.sqrt((np.abs(np.diff(q, 2, axis=0)) / limits.acceleration).max()),
    )
    microseconds = math.ceil(1e6 * max(interval, least * (1 + 1e-6)))
    return spline(limits.joint_names, q, microseconds / 1e6)


def spline(names: tuple[str, ...], controls: Floats, interval: float) -> Trajectory:
    """The uniform cubic B-spline, at its knots."""
    steps = np.diff(controls, axis=0)
    bends = np.diff(steps, axis=0)
    return Trajectory(
        names,
        np.arange(len(bends), dtype=np.float64) * interval,
        controls[1:-1] + bends / 6,
        (steps[:-1] + steps[1:]) / (2 * interval),
        bends / interval**2,
    )


def join(parts: Sequence[Trajectory]) -> Trajectory:
    """One after another. Each starts at rest where the one before ends."""
    starts = np.cumsum([0, *(part.duration for part in parts)])
    if starts[-1] > LONGEST_SECONDS:
        raise InputError(f"the motion would take {starts[-1]:.3g} s: raise its speed")

    def stacked(name: str) -> Floats:
        return np.vstack([getattr(parts[0], name)[:1], *(getattr(p, name)[1:] for p in parts)])

    times = [start + part.times[1:] for start, part in zip(starts, parts, strict=False)]
    return Trajectory(
        parts[0].joint_names,
        np.round(np.concatenate([[0], *times]), 6),
        stacked("positions"),
        stacked("velocities"),
        stacked("accelerations"),
    )
