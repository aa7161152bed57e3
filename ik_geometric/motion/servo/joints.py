"""Stepping the joints within their limits, so that they can always still stop within them.

Time is counted in ticks. A *velocity* is the difference of two commanded positions, an
*acceleration* that of two velocities, and a *jerk* that of two accelerations. So the limits hold
for the very numbers that are sent.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

_USED = 1 - 1e-6  # of each limit: the rest is for the rounding of positions
_BISECTIONS = 20
# The shares of the limits with which an approach plans to brake. The rest corrects it on the way.
_APPROACH_ACCELERATION = 0.7
_APPROACH_JERK = 0.5


@dataclass(frozen=True, eq=False)
class TickLimits(Record):
    low: Floats
    high: Floats
    velocity: Floats
    acceleration: Floats
    jerk: Floats

    @classmethod
    def of(cls, limits: MotionLimits, period: float) -> "TickLimits":
        velocity = _USED * limits.velocity * period
        # A difference is at most twice the limit of what it is the difference of, so these two
        # minima forbid nothing. They keep every number finite.
        acceleration = np.minimum(_USED * limits.acceleration * period**2, 2 * velocity)
        jerk = np.minimum(_USED * limits.jerk * period**3, 2 * acceleration)
        low, high = np.array(limits.position.T, order="C")
        return cls(low, high, velocity, acceleration, jerk)


@dataclass(frozen=True, eq=False)
class JointState(Record):
    """As last commanded."""

    position: Floats
    velocity: Floats
    acceleration: Floats

    @classmethod
    def resting_at(cls, position: Floats) -> "JointState":
        return cls(position.copy(), np.zeros(len(position)), np.zeros(len(position)))


@formula
def _first_of_ramp(total: float, fall: float) -> float:
    """The x for which x + (x - fall) + (x - 2 fall) + ..., down to zero, adds up to `total`."""
    if total <= fall:
        return total
    falls = np.floor((math.sqrt(1.0 + 8.0 * total / fall) - 1.0) / 2.0)
    return float(total / (falls + 1.0) + falls * fall / 2.0)


@formula
def _overrun(limits: TickLimits, j: int, velocity: float, acceleration: float) -> float:
    """A bound on how much further up joint j gets in its quickest stop.

    It is the distance in continuous time: ease the acceleration to zero, at the `peak` velocity,
    and brake from there along a trapezoid of deceleration, or a triangle.
    """
    hardest = limits.acceleration[j]
    jerk = limits.jerk[j]
    easing = acceleration / jerk  # ticks; negative if the peak is past
    peak = velocity + acceleration * easing / 2.0
    if peak <= 0.0:
        return 0.0
    if acceleration < 0.0 and 2.0 * velocity < peak:  # it brakes so hard that it will turn back
        return float(max(velocity, 0.0) * -easing)
    if peak * jerk > hardest * hardest:
        braking = peak / hardest + hardest / jerk
    else:
        braking = 2.0 * math.sqrt(peak / jerk)
    return float(max(peak * (easing + braking / 2.0) - jerk * easing**3 / 6.0, 0.0))


@formula
def _stops_inside(limits: TickLimits, state: JointState, j: int, new: float, way: float) -> bool:
    """Whether joint j, after a tick at the velocity `new`, can stop short of its limit that way."""
    limit = limits.high[j] if way > 0.0 else limits.low[j]
    space = way * (limit - state.position[j] - new)
    return bool(_overrun(limits, j, way * new, way * (new - state.velocity[j])) <= space)


@deferred
def _allowed_velocity(limits: TickLimits, state: JointState, j: int, wanted: float) -> float:
    """The nearest to `wanted` that keeps joint j's limits, now and in a stop afterwards.

    The first tick of the joint's quickest stop always does, since the last tick was allowed.
    """
    velocity = state.velocity[j]
    jerk = limits.jerk[j]
    least = max(state.acceleration[j] - jerk, -limits.acceleration[j])
    most = min(state.acceleration[j] + jerk, limits.acceleration[j])
    # An acceleration takes time to ease off, and the velocity must stay within its limit meanwhile.
    change = min(wanted - velocity, _first_of_ramp(limits.velocity[j] - velocity, jerk))
    change = max(change, -_first_of_ramp(limits.velocity[j] + velocity, jerk))
    allowed = velocity + min(max(change, least), most)

    for way in (1.0, -1.0):
        if _stops_inside(limits, state, j, allowed, way):
            continue
        braking = -math.copysign(_first_of_ramp(abs(velocity), jerk), velocity)
        safe = velocity + min(max(braking, least), most)
        if way * allowed <= way * safe:
            continue
        for _ in range(_BISECTIONS):
            middle = (safe + allowed) / 2.0
            if _stops_inside(limits, state, j, middle, way):
                safe = middle
            else:
                allowed = middle
        allowed = safe
    return float(allowed)


@formula
def share_within(share: float, value: float, most: float) -> float:
    """`share`, lowered if need be so that share * |value| is at most `most`."""
    return most / abs(value) if share * abs(value) > most else share


@deferred
def steer(
    limits: TickLimits, state: JointState, wanted: Floats, trend: Floats, after: JointState
) -> None:
    """Write the state one tick later, with the velocity as near to `wanted` as the limits allow.

    `trend` is the acceleration that is to remain once the wanted velocity is reached. Each limit
    slows all the joints by one factor, so that a straight motion in joint space stays straight.
    """
    joints = len(wanted)
    share = 1.0
    for j in range(joints):
        gap = wanted[j] - state.velocity[j] - trend[j]
        share = share_within(share, gap, _first_of_ramp(abs(gap), limits.jerk[j]))
    acceleration = after.acceleration
    for j in range(joints):
        acceleration[j] = trend[j] + share * (wanted[j] - state.velocity[j] - trend[j])

    share = 1.0
    for j in range(joints):
        share = share_within(share, acceleration[j], limits.acceleration[j])
    jerk_share = 1.0
    for j in range(joints):
        acceleration[j] *= share
        jerk = acceleration[j] - state.acceleration[j]
        jerk_share = share_within(jerk_share, jerk, limits.jerk[j])

    for j in range(joints):
        change = jerk_share * acceleration[j] + (1.0 - jerk_share) * state.acceleration[j]
        velocity = _allowed_velocity(limits, state, j, state.velocity[j] + change)
        after.position[j] = min(max(state.position[j] + velocity, limits.low[j]), limits.high[j])
        after.velocity[j] = velocity
        after.acceleration[j] = velocity - state.velocity[j]


@formula
def copy_state(source: JointState, target: JointState) -> None:
    for j in range(len(source.position)):
        target.position[j] = source.position[j]
        target.velocity[j] = source.velocity[j]
        target.acceleration[j] = source.acceleration[j]


@formula
def is_at_rest(state: JointState) -> bool:
    moving = False
    for j in range(len(state.position)):
        moving |= state.velocity[j] != 0.0 or state.acceleration[j] != 0.0
    return not moving


@formula
def approach_speed(limits: TickLimits, j: int, distance: float) -> float:
    """How fast joint j may close this distance, and still come to rest without overshooting."""
    jerk = _APPROACH_JERK * limits.jerk[j]
    speed = _first_of_ramp(distance, _APPROACH_ACCELERATION * limits.acceleration[j])
    if limits.jerk[j] < 2.0 * limits.acceleration[j] and speed**3 > jerk * distance * distance:
        speed = (jerk * distance * distance) ** (1.0 / 3.0)
    return speed


@formula
def approach_share(limits: TickLimits, way: Floats) -> float:
    """The share of this displacement to cover in one tick, so as to come to rest at its end."""
    share = 1.0
    for j in range(len(way)):
        share = share_within(share, way[j], approach_speed(limits, j, abs(way[j])))
    return share


@formula
def slow_to_limits(limits: TickLimits, velocity: Floats) -> float:
    """Scale a velocity down to its limits, and return the factor."""
    share = 1.0
    for j in range(len(velocity)):
        share = share_within(share, velocity[j], limits.velocity[j])
    for j in range(len(velocity)):
        velocity[j] *= share
    return share


@formula
def braking_ticks(limits: TickLimits, state: JointState) -> float:
    """About how long a stop takes."""
    ticks = 0.0
    for j in range(len(state.velocity)):
        speed = abs(state.velocity[j])
        easing = min(limits.acceleration[j] / limits.jerk[j], math.sqrt(speed / limits.jerk[j]))
        ticks = max(ticks, speed / limits.acceleration[j] + 2.0 * easing)
    return ticks
