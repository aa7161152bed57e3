"""How near a motion comes to its limits, over time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, Trajectory
from ik_geometric.viewer.drawing.meshes import thinned

_EVEN_SAMPLES = 500
_MOST_KNOTS = 10_000  # of the motion's own points, which are sampled too
_AT_REST = 1e-6  # of the speed limits: below this the path has no direction


class Speeds(NamedTuple):
    """At k times, for n joints."""

    times: Floats  # (k,)
    velocity_shares: Floats  # (k, n): each joint's speed over its limit
    acceleration_shares: Floats  # (k, n)
    tool_speeds: Floats  # (k,), m/s
    tool_limits: Floats  # (k,), m/s; NaN at rest

    @classmethod
    def of(
        cls,
        arm: Arm,
        motion: Trajectory,
        limits: MotionLimits,
        tool_speed_at: Callable[[float], float | None] | None = None,
    ) -> Speeds:
        """Sample the `motion`. `tool_speed_at(time)` is the speed that was asked for, if any.

        The tool's limit is that speed, or if lower, the one at which the first joint would reach
        its own limit on the same path: |J qdot| / max_j(|qdot_j| / limit_j).
        """
        even = np.linspace(0.0, motion.duration, _EVEN_SAMPLES)
        times = np.union1d(even, thinned(motion.times, _MOST_KNOTS))
        state = motion.sample(times)
        shares = np.abs(state.velocities) / limits.velocity
        tool_velocities = arm.jacobian(state.positions)[:, :3] @ state.velocities[..., None]
        tool_speeds = np.linalg.norm(tool_velocities[..., 0], axis=1)
        busiest = shares.max(axis=1)
        tool_limits = tool_speeds / np.where(busiest > _AT_REST, busiest, np.nan)
        if tool_speed_at is not None:
            asked = [tool_speed_at(time) or np.inf for time in times.tolist()]
            tool_limits = np.minimum(tool_limits, asked)
        acceleration_shares = np.abs(state.accelerations) / limits.acceleration
        return cls(times, shares, acceleration_shares, tool_speeds, tool_limits)
