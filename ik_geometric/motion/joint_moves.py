"""The straight motion in joint space from rest to rest, whose quickest timing has a closed form."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion.contacts import collision_error, contact_on, snapshot_of
from ik_geometric.motion.errors import Obstacle, PathError, percent
from ik_geometric.motion.limits import MotionLimits, checked_start
from ik_geometric.motion.trajectory import LONGEST_SECONDS, Trajectory

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

# Times are whole ticks, so that rounding them to a message's nanoseconds changes nothing.
TICKS_PER_SECOND = 4000
SHORTEST_CRUISE = 1e-3  # seconds
RAMP_SECONDS = 0.02  # in which the acceleration builds up if jerk is not limited, at full speed


def move_joints(
    arm: Arm,
    start_joints: ArrayLike,
    goal_joints: ArrayLike,
    *,
    limits: MotionLimits | None = None,
    speed_scale: float = 1.0,
    scene: Scene | None = None,
) -> Trajectory:
    """The straight line in joint space, from rest to rest, as fast as the limits allow.

    Args:
        arm: The arm that moves.
        start_joints: (n,), where it rests now.
        goal_joints: (n,), taken as written: a continuous joint is not wrapped.
        limits: By default, `MotionLimits.from_arm(arm)`.
        speed_scale: From 0.0001 to 1. The same motion takes 1 / speed_scale times as long.
        scene: What the arm may not touch. Without it, nothing is checked.

    Raises:
        PathError: If the goal is outside the limits, or the arm would touch something.
    """
    start, limits = checked_start(arm, start_joints, limits, speed_scale)
    goal = as_finite(goal_joints, "goal_joints", start.shape)
    if breach := limits.describe_breach(goal):
        joint, phrase = breach
        raise PathError(f"The goal has {phrase}.", Obstacle.JOINT_LIMIT, joint=joint)
    trajectory = straight(limits, start, goal, speed_scale)
    snapshot = snapshot_of(scene, arm)
    if snapshot and (found := contact_on(np.array([[start], [goal]]), snapshot)):
        fraction, pair, why = found
        message = f"The arm can make only {percent(fraction)} of the move: there {why}."
        if snapshot.is_free(np.array([start, goal])).all():
            message += " A planned motion may get there."
        raise collision_error(message, pair, fraction)
    return trajectory


def straight(limits: MotionLimits, start: Floats, goal: Floats, speed_scale: float) -> Trajectory:
    """The same, with no checks. The `limits` are already scaled by `speed_scale`."""
    travel = goal - start
    distance = np.abs(travel)
    ticks = _windows(
        by_velocity=float(np.max(distance / limits.velocity)),
        by_acceleration=float(np.max(distance / limits.acceleration)),
        by_jerk=float(np.max(distance / limits.jerk)),
        usual_ramp=RAMP_SECONDS / speed_scale,
    )
    times, (share, speed, acceleration) = _s_curve(ticks)
    positions = np.where(share[:, None] < 1, start + np.outer(share, travel), goal)
    return Trajectory(
        limits.joint_names,
        times,
        positions,
        np.outer(speed, travel),
        np.outer(acceleration, travel),
    )


def _windows(
    by_velocity: float, by_acceleration: float, by_jerk: float, usual_ramp: float
) -> list[int]:
    """The widths in ticks of three windows, over which a unit step is averaged in turn.

    With widths cruise, rise and ramp, the move takes their sum. It peaks at a speed of 1 / cruise,
    an acceleration of 1 / (cruise rise) and a jerk of 1 / (cruise rise ramp), provided that
    rise >= ramp and cruise >= rise + ramp. So those products must be at least the first three
    arguments, each of which is the largest distance of a joint over its limit.
    """
    if by_velocity + math.sqrt(by_acceleration) + by_jerk ** (1 / 3) > LONGEST_SECONDS / 4:
        raise InputError("goal_joints is too far away: the motion would take decades")
    if by_jerk == 0:
        cruise = max(by_velocity, math.sqrt(by_acceleration), SHORTEST_CRUISE)
        return [_ticks(cruise), _ticks(by_acceleration / cruise), _ticks(usual_ramp)]

    full_ramp = by_jerk / by_acceleration  # up to the acceleration limit
    cruise = max(
        by_velocity,
        full_ramp / 2 + math.sqrt(full_ramp**2 / 4 + by_acceleration),  # too short for full speed
        SHORTEST_CRUISE,
    )
    if by_acceleration / cruise < full_ramp:  # the acceleration limit is not reached
        cruise = max(by_velocity, (4 * by_jerk) ** (1 / 3))
    rise = _ticks(max(by_acceleration / cruise, math.sqrt(by_jerk / cruise)))
    ramp = min(_ticks(by_jerk / cruise * TICKS_PER_SECOND / rise), rise)
    return [max(_ticks(cruise), rise + ramp), rise, ramp]


def _ticks(seconds: float) -> int:
    return max(math.ceil(seconds * TICKS_PER_SECOND), 1)


def _s_curve(widths: list[int]) -> tuple[Floats, Floats]:
    """The unit step s averaged over three windows: its break times, and (s, s', s'') there.

    The pieces are cubics, which cubic and quintic interpolation both reproduce. Integer arithmetic
    makes the ends exact.
    """
    corners = [
        (sum(itertools.compress(widths, chosen)), (-1) ** sum(chosen))
        for chosen in itertools.product((0, 1), repeat=3)
    ]
    ticks = sorted({corner for corner, _ in corners})

    def derivative(tick: int, order: int) -> float:
        total = sum(sign * max(tick - corner, 0) ** (3 - order) for corner, sign in corners)
        divisor = math.factorial(3 - order) * math.prod(widths)
        return float(total * TICKS_PER_SECOND**order / divisor)

    values = [[derivative(tick, order) for tick in ticks] for order in range(3)]
    return np.array(ticks) / TICKS_PER_SECOND, np.array(values)
