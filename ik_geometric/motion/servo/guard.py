"""Certifying a step together with the stop after it. Only this keeps the arm from touching."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.collision.checking import (
    FREE,
    MOTION_GAPS,
    POSTURE_GAPS,
    Gap,
    Gaps,
    Probe,
    World,
    check_lanes,
    new_probe,
    put_posture,
    sweep,
)
from ik_geometric.motion.servo.commands import Core
from ik_geometric.motion.servo.joints import JointState
from ik_geometric.motion.servo.planes import STANDOFF, Planes
from ik_geometric.motion.servo.stops import TOO_MANY_CORNERS, Rehearsal, write_stop_lines
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record

NO_PART = -1

_ROOMY = Gap(0.4 * STANDOFF, 0.5 * STANDOFF)
ROOMY_GAPS = Gaps(_ROOMY, _ROOMY)  # a step that keeps these needs no look at what is near

# The work that a certificate may take beyond one look at each line, in rounds of eight stretches.
# It bounds a tick's time, but also a slide's speed: 13 split a stop into 72 stretches.
ROUNDS = 16
_ROUNDS_FOR_A_NEW_SCENE = 2000


@dataclass(frozen=True, eq=False)
class Guard(Record):
    """What a servo keeps for one snapshot of its scene."""

    world: World
    probe: Probe
    planes: Planes
    rehearsal: Rehearsal
    lines: Annotated[Floats, 3]  # (2, k, n): the starts and the ends of a stop's lines
    rest: Floats  # where the certified stop ends
    blocking: Ints  # the two parts that held the last step back, or NO_PART
    is_close: Bools  # one flag: something held the last step back, or is within the standoff

    @classmethod
    def of(cls, world: World, core: Core) -> "Guard":
        limits = core.limits
        joints = len(limits.low)
        longest_stop = limits.velocity / limits.acceleration + 4 * limits.acceleration / limits.jerk
        return cls(
            world=world,
            probe=new_probe(world),
            planes=Planes.of(joints),
            rehearsal=Rehearsal.of(joints),
            lines=np.empty((2, min(int(longest_stop.max()) + WIDTH, 10_000), joints)),
            rest=core.state.position.copy(),
            blocking=np.full(2, NO_PART),
            is_close=np.zeros(1, bool),
        )


@formula
def blame(guard: Guard, first: int, second: int) -> None:
    guard.blocking[0] = first
    guard.blocking[1] = second


@deferred
def _is_free(guard: Guard, q: Floats, gaps: Gaps, solids: bool) -> bool:
    put_posture(guard.probe, 0, q)
    flags = check_lanes(guard.world, guard.probe, gaps, 1, False, solids, True)
    if flags.contact:
        blame(guard, guard.probe.contact_firsts[0], guard.probe.contact_seconds[0])
    return not flags.contact


@deferred
def certify(core: Core, guard: Guard, state: JointState, gaps: Gaps, rounds: int) -> bool:
    """Whether the step to `state`, and the stop after it, are proven to keep these gaps.

    The stop must also end at a free posture, which is a little clearer than a motion has to be.
    From there the arm can always move again.
    """
    lines = guard.lines
    start = core.state.position
    count = write_stop_lines(core.limits, guard.rehearsal, start, state, lines[0], lines[1])
    if count == TOO_MANY_CORNERS:
        return False
    budget = rounds + count // WIDTH
    found = sweep(guard.world, guard.probe, gaps, lines, (0.0, float(count)), True, budget)
    if found.outcome != FREE:
        blame(guard, found.first, found.second)
        return False
    rest = lines[1, count - 1]
    if gaps.own.least < POSTURE_GAPS.own.least and not _is_free(guard, rest, POSTURE_GAPS, False):
        return False
    for j in range(len(rest)):
        guard.rest[j] = rest[j]
    return True


@kernel
def stop_is_certified(core: Core, guard: Guard) -> bool:
    """For a scene that is new, in which an object may even enclose a link."""
    blame(guard, NO_PART, NO_PART)
    if not _is_free(guard, core.state.position, MOTION_GAPS, True):
        return False
    return certify(core, guard, core.state, MOTION_GAPS, _ROUNDS_FOR_A_NEW_SCENE)
