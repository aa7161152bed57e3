"""Certifying a step together with the stop after it, and the bounds that make a step slide.

Only the certificate keeps the arm safe. The bounds are linear guesses, which lead to steps that
are likely to get one.
"""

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
    NearPairs,
    Probe,
    World,
    check_lanes,
    find_near_pairs,
    new_probe,
    put_posture,
    sweep,
)
from ik_geometric.motion.servo.commands import MOST_NEAR_PAIRS, Core
from ik_geometric.motion.servo.joints import JointState, braking_ticks
from ik_geometric.motion.servo.stops import TOO_MANY_CORNERS, Rehearsal, write_stop_lines
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record

NO_PART = -1

# Metres, beyond the scene's margin. Nearer than this a slide would take ever more work to certify.
STANDOFF = 1e-3
_PUSHED_OUT_TO = 0.6 * STANDOFF
_ROOMY = Gap(0.4 * STANDOFF, 0.5 * STANDOFF)
ROOMY_GAPS = Gaps(_ROOMY, _ROOMY)  # a step that keeps these needs no look at what is near
_NEAR = 4 * STANDOFF  # at rest
_NEAR_TICKS = 1.5  # and as far again as the arm goes in so many
_LEAST_HORIZON = 3.0  # ticks, over which a gap is closed or opened
_LEAST_LEVER = 1e-4  # metres a radian: a gap that changes less is not the joints' to keep

_ROUNDS = (
    24  # of eight stretches: the work that a certificate may take, beyond one look at each line
)
_ROUNDS_FOR_A_NEW_SCENE = 2000


@dataclass(frozen=True, eq=False)
class Guard(Record):
    """What a servo keeps for one snapshot of its scene."""

    world: World
    probe: Probe
    near: NearPairs
    rehearsal: Rehearsal
    lines: Annotated[Floats, 3]  # (2, k, n): the starts and the ends of a stop's lines
    rest: Floats  # where the certified stop ends
    row_parts: Annotated[Ints, 2]  # for each row of the program, the two parts that it keeps apart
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
            near=NearPairs.empty(MOST_NEAR_PAIRS, joints),
            rehearsal=Rehearsal.of(joints),
            lines=np.empty((2, min(int(longest_stop.max()) + WIDTH, 10_000), joints)),
            rest=core.state.position.copy(),
            row_parts=np.zeros((len(core.program.floors), 2), np.int64),
            blocking=np.full(2, NO_PART),
            is_close=np.zeros(1, bool),
        )


@formula
def _blame(guard: Guard, first: int, second: int) -> None:
    guard.blocking[0] = first
    guard.blocking[1] = second


@deferred
def _is_free(guard: Guard, q: Floats, gaps: Gaps, solids: bool) -> bool:
    put_posture(guard.probe, 0, q)
    flags = check_lanes(guard.world, guard.probe, gaps, 1, False, solids, True)
    if flags.contact:
        _blame(guard, guard.probe.contact_firsts[0], guard.probe.contact_seconds[0])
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
        _blame(guard, found.first, found.second)
        return False
    rest = lines[1, count - 1]
    if gaps.own.least < POSTURE_GAPS.own.least and not _is_free(guard, rest, POSTURE_GAPS, False):
        return False
    for j in range(len(rest)):
        guard.rest[j] = rest[j]
    return True


@formula
def certify_candidate(core: Core, guard: Guard, gaps: Gaps) -> bool:
    return certify(core, guard, core.candidate, gaps, _ROUNDS)


@kernel
def stop_is_certified(core: Core, guard: Guard) -> bool:
    """For a scene that is new, in which an object may even enclose a link."""
    _blame(guard, NO_PART, NO_PART)
    if not _is_free(guard, core.state.position, MOTION_GAPS, True):
        return False
    return certify(core, guard, core.state, MOTION_GAPS, _ROUNDS_FOR_A_NEW_SCENE)


@deferred
def _add_bounds(core: Core, guard: Guard, at: Floats, horizon: float, row: int) -> int:
    """Add a row for each pair that is near at the posture `at`, and return the next row.

    Linearised there, the gap must keep the standoff after `horizon` ticks at the new velocity u:

        clearance + gradient . (position + horizon u - at) >= standoff
    """
    state = core.state
    near = guard.near
    joints = len(at)
    speed = 0.0
    for j in range(joints):
        speed = max(speed, abs(state.velocity[j]) / core.tool.chain.units[j])
    within = _NEAR + _NEAR_TICKS * speed * core.tool.chain.size / 2.0
    lookahead = (_NEAR_TICKS + 1.0) * speed + 0.01

    for k in range(find_near_pairs(guard.world, guard.probe, at, within, within, lookahead, near)):
        clearance = near.clearances[k]
        lever = 0.0
        clearance_now = clearance
        for j in range(joints):
            lever += abs(near.gradients[k, j])
            clearance_now += near.gradients[k, j] * (state.position[j] - at[j])
            core.program.normals[row, j] = near.gradients[k, j]
        if lever < _LEAST_LEVER:
            continue
        opening = max(_PUSHED_OUT_TO - clearance, 0.0)
        core.program.floors[row] = min(STANDOFF - clearance_now, opening) / horizon
        guard.row_parts[row, 0] = near.firsts[k]
        guard.row_parts[row, 1] = near.seconds[k]
        guard.is_close[0] |= clearance < STANDOFF
        row += 1
    return row


@deferred
def write_obstacle_bounds(core: Core, guard: Guard) -> int:
    """Fill the program's rows for obstacles, and return how many.

    It is the end of the stop that meets an obstacle first, and the arm itself that passes one.
    """
    first = 2 * len(guard.rest)
    ticks = braking_ticks(core.limits, core.state)
    horizon = max(ticks + 1.0, _LEAST_HORIZON)
    row = _add_bounds(core, guard, guard.rest, horizon, first)
    if ticks > _LEAST_HORIZON:
        row = _add_bounds(core, guard, core.state.position, horizon, row)
    return row - first


@formula
def blame_row(guard: Guard, row: int) -> None:
    _blame(guard, guard.row_parts[row, 0], guard.row_parts[row, 1])
