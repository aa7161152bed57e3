"""Straight motions in joint space: from rest to rest, and braking to rest."""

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
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

# Times are whole ticks, so that rounding them to a message's nanoseconds changes nothing.
TICKS_PER_SECOND = 1000
BRAKING_TICKS_PER_SECOND = 1_000_000
RAMP_SECONDS = 0.02  # in which the acceleration builds up, at full speed
LONGEST_SECONDS = 2.0**31 - 1  # that a ROS duration can hold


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

    The goal is taken as written: a continuous joint is not wrapped to the nearer revolution.
    With a `scene`, a move that would touch something raises PathError.
    """
    start, limits = checked_start(arm, start_joints, limits, speed_scale)
    goal = as_finite(goal_joints, "goal_joints", start.shape)
    if breach := limits.describe_breach(goal):
        raise PathError(f"The goal has {breach[1]}.", Obstacle.JOINT_LIMIT, joint=breach[0])
    trajectory, snapshot = straight(limits, start, goal, speed_scale), snapshot_of(scene, arm)
    if snapshot and (found := contact_on(np.array([[start], [goal]]), snapshot)):
        fraction, pair, why = found
        message = f"The arm can make only {percent(fraction)} of the move: there {why}."
        if snapshot.is_free(np.array([start, goal])).all():
            message += " A motion that is planned around the obstacles may get there."
        raise collision_error(message, pair, fraction)
    return trajectory


def straight(limits: MotionLimits, start: Floats, goal: Floats, speed_scale: float) -> Trajectory:
    """`limits` are already scaled."""
    travel = goal - start
    cruise = float(np.max(np.abs(travel) / limits.velocity))
    push = float(np.max(np.abs(travel) / limits.acceleration))
    cruise = max(cruise, math.sqrt(push), 1 / TICKS_PER_SECOND)
    if cruise > LONGEST_SECONDS / 3:
        raise InputError(f"goal_joints is too far away: the motion would take {cruise:.3g} s")
    times, (s, speed, acceleration) = _s_curve(cruise, push / cruise, RAMP_SECONDS / speed_scale)
    positions = np.where(s[:, None] < 1, start + np.outer(s, travel), goal)
    return Trajectory(
        limits.joint_names,
        times,
        positions,
        np.outer(speed, travel),
        np.outer(acceleration, travel),
    )


def _s_curve(*seconds: float) -> tuple[Floats, Floats]:
    """The unit step averaged over three windows: its break times, and (s, s', s'') there.

    The first two windows make the trapezoid of speed. The third makes the acceleration
    continuous, and an average breaks no limit. The pieces are cubics, which cubic and quintic
    interpolation both reproduce. Integer arithmetic makes the ends exact.
    """
    widths = [max(1, math.ceil(width * TICKS_PER_SECOND)) for width in seconds]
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


def brake(limits: MotionLimits, positions: ArrayLike, velocities: ArrayLike) -> Trajectory:
    """The quickest stop from a moving state that keeps its direction in joint space.

    A joint that would pass a position limit stops sooner than the rest. It exceeds its
    acceleration limit only where nothing else could keep it inside, which no planned motion
    leads to. The result has no accelerations: they jump, and the cubic is exact without them.
    """
    shape = (len(limits.joint_names),)
    start = as_finite(positions, "positions", shape)
    velocity = as_finite(velocities, "velocities", shape)
    speed = np.abs(velocity)
    lower, upper = limits.position.T
    room = np.maximum(np.where(velocity > 0, upper - start, start - lower), 0)

    together = max(float(np.max(speed / limits.acceleration)), 1 / TICKS_PER_SECOND)
    if together > LONGEST_SECONDS:
        raise InputError(f"velocities are too large: stopping would take {together:.3g} s")
    with np.errstate(over="ignore"):
        in_room = np.divide(2 * room, speed, out=np.full(shape, np.inf), where=speed > 0)
        ticks = np.floor(in_room * BRAKING_TICKS_PER_SECOND)
    ticks = np.minimum(ticks, math.ceil(together * BRAKING_TICKS_PER_SECOND))
    velocity[ticks == 0] = 0  # already at its limit
    stops = np.where(ticks == 0, 1 / TICKS_PER_SECOND, ticks / BRAKING_TICKS_PER_SECOND)

    times = np.unique(np.append(stops, 0))
    left = np.maximum(1 - times[:, None] / stops, 0)
    return Trajectory(
        limits.joint_names, times, start + velocity * stops * (1 - left**2) / 2, velocity * left
    )
