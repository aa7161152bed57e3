"""From a schedule to points whose interpolation keeps to the path and the limits.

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
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import LONGEST_SECONDS
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.motion.timing.schedule import Schedule

SMOOTHING_SHARE = 0.1  # of the path tolerance, that smoothing aims to spend
FINAL_SHARE = 0.3  # that it may spend
USUAL_INTERVAL = 0.05  # or less, so that a slow tool is soon at its speed
USUAL_SAMPLES = (100, 2000)
MOST_SAMPLES = 500_000
SHORTEST_INTERVAL = 1e-3


def smooth(task: Task, schedule: Schedule, tool_speed: float) -> Trajectory:
    controls, interval = _control_points(task, schedule)
    q = controls[:, :-1]

    # The schedule meets the limits only at its stages. Slowing by a hair meets them throughout.
    limits = task.limits
    least = max(
        (np.abs(np.diff(q, axis=0)) / limits.velocity).max(),
        math.sqrt((np.abs(np.diff(q, 2, axis=0)) / limits.acceleration).max()),
    )
    if math.isfinite(tool_speed):
        knots = _spline(limits.joint_names, q, 1.0)
        tool = task.arm.fk(knots.sample(np.arange(0, knots.duration, 0.25)).positions)[:, :3, 3]
        travel = 4 * np.linalg.norm(np.diff(tool, axis=0), axis=1).max()
        least = max(least, 1.001 * travel / tool_speed)
    microseconds = math.ceil(1e6 * max(interval, least * (1 + 1e-6)))
    return _spline(limits.joint_names, q, microseconds / 1e6)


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


def _control_points(task: Task, schedule: Schedule) -> tuple[Floats, float]:
    """Points [q, s] close enough in time that their spline keeps to the path; their interval."""
    duration = float(schedule.times[-1])
    unavoidable = task.misses(schedule.curve.probe()).max(axis=0)
    most = min(math.ceil(duration / SHORTEST_INTERVAL), MOST_SAMPLES)
    count = min(int(np.clip(duration / USUAL_INTERVAL, *USUAL_SAMPLES)), most)
    while True:
        samples = schedule.points(np.linspace(0, duration, count + 1))
        samples[[0, -1]] = schedule.curve.points[[0, -1]]
        samples[:, :-1] = np.clip(samples[:, :-1], task.lower, task.upper)
        controls = np.pad(samples, ((2, 2), (0, 0)), mode="edge")

        # Check at every stage too, lest a small feature of the path fall between the samples.
        spline = _spline((*task.limits.joint_names, "s"), controls, 1.0)
        instants = np.append(np.arange(0, count + 2, 0.5), 1 + schedule.times * count / duration)
        checked = spline.sample(instants).positions
        misses = task.misses(checked)
        excess = float((misses - unavoidable).max()) / SMOOTHING_SHARE
        if excess <= 1 or count == most:
            break
        count = min(math.ceil(count * max(1.1 * math.sqrt(excess), 1.3)), most)

    strays = ~(misses <= task.allowed + FINAL_SHARE).all(axis=1)
    if strays.any():
        if excess > 1 and count < MOST_SAMPLES:  # too quick for the shortest interval
            return _control_points(task, schedule.slowed(2))
        fraction = float(checked[strays, -1].min() / task.path.length)
        message = f"The arm cannot keep the tool on the path beyond {fraction:.1%} of it."
        raise PathError(message, Obstacle.SINGULARITY, fraction)
    return controls, duration / count


def _spline(names: tuple[str, ...], controls: Floats, interval: float) -> Trajectory:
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
