"""Sampling a schedule closely enough that its B-spline keeps the tool on the path."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.timing.bspline import (
    MOST_SAMPLES,
    control_points,
    sample_counts,
    spline,
    timed_spline,
)
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.motion.timing.schedule import Schedule

SMOOTHING_SHARE = 0.1  # of the path tolerance, that smoothing aims to spend
FINAL_SHARE = 0.3  # that it may spend


def smooth(task: Task, schedule: Schedule, tool_speed: float) -> Trajectory:
    controls, interval = _control_points(task, schedule)
    q, limits = controls[:, : task.joints], task.limits
    if math.isfinite(tool_speed):
        knots = spline(limits.joint_names, q, 1.0)
        tool = task.arm.fk(knots.sample(np.arange(0, knots.duration, 0.25)).positions)[:, :3, 3]
        travel = 4 * np.linalg.norm(np.diff(tool, axis=0), axis=1).max()
        interval = max(interval, 1.001 * travel / tool_speed)
    return timed_spline(limits, q, interval)


def _control_points(task: Task, schedule: Schedule) -> tuple[Floats, float]:
    """Points [q, s] close enough in time that their spline keeps to the path; their interval."""
    duration = schedule.duration
    unavoidable = task.misses(schedule.curve.probe()).max(axis=0)
    count, most = sample_counts(schedule)
    while True:
        controls = control_points(schedule, task.all_limits, count)

        # Check at every stage too, lest a small feature of the path fall between the samples.
        knots = spline((*task.all_limits.joint_names, "s"), controls, 1.0)
        instants = np.append(np.arange(0, count + 2, 0.5), 1 + schedule.times * count / duration)
        checked = knots.sample(instants).positions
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
