"""The stop that follows a state: the positions of its ticks, joined by straight lines.

A stop is `steer` towards zero velocity, tick after tick. That depends on nothing but the state, so
the stop from its next tick is the rest of the same stop, and a certificate needs no storing.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.motion.servo.joints import JointState, TickLimits, copy_state, is_at_rest, steer
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

TOO_MANY_CORNERS = -1
# Radians. A straight line that passes this near to each of its ticks stands for them. That is well
# within the 0.1 micrometres which a certificate has to spare.
_STRAIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Rehearsal(Record):
    """Scratch space for playing a stop through."""

    now: JointState
    after: JointState
    heading: Floats  # the first velocity of the present straight line
    zeros: Floats

    @classmethod
    def of(cls, joints: int) -> "Rehearsal":
        zeros = np.zeros(joints)
        return cls(JointState.resting_at(zeros), JointState.resting_at(zeros), zeros.copy(), zeros)


@formula
def _brake_one_tick(limits: TickLimits, rehearsal: Rehearsal) -> None:
    steer(limits, rehearsal.now, rehearsal.zeros, rehearsal.zeros, rehearsal.after)
    copy_state(rehearsal.after, rehearsal.now)


@formula
def _goes_straight_on(heading: Floats, velocity: Floats) -> bool:
    overlap = 0.0
    square = 1e-300
    for j in range(len(heading)):
        overlap += heading[j] * velocity[j]
        square += heading[j] * heading[j]
    share = max(overlap / square, 0.0)
    straight = True
    for j in range(len(heading)):
        straight &= abs(velocity[j] - share * heading[j]) <= _STRAIGHT
    return straight


@deferred
def write_stop_lines(
    limits: TickLimits,
    rehearsal: Rehearsal,
    start: Floats,
    state: JointState,
    starts: FloatRows,
    ends: FloatRows,
) -> int:
    """Write the straight lines from `start` to `state`, a tick later, and on through its stop.

    Returns their number, or TOO_MANY_CORNERS. With no jerk limit there is one, away from limits.
    """
    now = rehearsal.now
    copy_state(state, now)
    for j in range(len(start)):
        starts[0, j] = start[j]
        ends[0, j] = now.position[j]
        rehearsal.heading[j] = now.position[j] - start[j]
    line = 0
    while not is_at_rest(now):
        _brake_one_tick(limits, rehearsal)
        if not _goes_straight_on(rehearsal.heading, now.velocity):
            line += 1
            if line == len(starts):
                return TOO_MANY_CORNERS
            for j in range(len(start)):
                starts[line, j] = ends[line - 1, j]
                rehearsal.heading[j] = now.velocity[j]
        for j in range(len(start)):
            ends[line, j] = now.position[j]
    return line + 1


@kernel
def _write_stop_ticks(
    limits: TickLimits, rehearsal: Rehearsal, state: JointState, positions: FloatRows
) -> int:
    """Write as many as fit, and return how many there are."""
    copy_state(state, rehearsal.now)
    count = 0
    while True:
        if count < len(positions):
            for j in range(len(state.position)):
                positions[count, j] = rehearsal.now.position[j]
        count += 1
        if is_at_rest(rehearsal.now):
            return count
        _brake_one_tick(limits, rehearsal)


def stop_ticks(limits: TickLimits, state: JointState) -> Floats:
    """(k, n): the position now, and after each tick of the stop."""
    joints = len(state.position)
    rehearsal = Rehearsal.of(joints)
    count = _write_stop_ticks(limits, rehearsal, state, np.empty((0, joints)))
    positions = np.empty((count, joints))
    _write_stop_ticks(limits, rehearsal, state, positions)
    return positions
