"""One tick, compiled as a whole: read the command, choose a step, certify it, and take it.

Each kernel writes the new positions and the velocities, per second, into the two rows of `out`,
and returns a status, or BAD_POSE with nothing changed.
"""

from ik_geometric.arrays import FloatRows
from ik_geometric.collision.checking import MOTION_GAPS, POSTURE_GAPS
from ik_geometric.motion.servo.commands import (
    JOINT_VELOCITIES,
    STOP,
    Core,
    choose_candidate,
    moves_the_tool,
    read_command,
    status_of,
)
from ik_geometric.motion.servo.guard import (
    NO_PART,
    ROOMY_GAPS,
    ROUNDS,
    Guard,
    blame,
    certify,
)
from ik_geometric.motion.servo.joints import copy_state, is_at_rest, steer
from ik_geometric.motion.servo.planes import STANDOFF, bound_by_planes, distrust
from ik_geometric.motion.servo.projection import row_times
from ik_geometric.motion.servo.step import COLLISION, STOPPED, TRACKING
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

BAD_POSE = -1


@deferred
def _take_candidate(core: Core, kind: int, status: int, out: FloatRows) -> int:
    copy_state(core.candidate, core.state)
    for j in range(len(core.asked)):
        out[0, j] = core.state.position[j]
        out[1, j] = core.state.velocity[j] / core.tool.period
    if kind == STOP and is_at_rest(core.state):
        status = STOPPED
    core.last_status[0] = status
    return status


@kernel
def free_tick(core: Core, kind: int, command: FloatRows, out: FloatRows) -> int:
    """With no scene, or along a way that is certified already."""
    if not read_command(core, kind, command):
        return BAD_POSE
    active = choose_candidate(core, kind, 0)
    return _take_candidate(core, kind, status_of(core, kind, command, active), out)


@kernel
def asked_velocity(core: Core, kind: int, command: FloatRows) -> bool:
    """`read_command`, for Python. The arm stays as it is."""
    return read_command(core, kind, command)


@deferred
def _slide(core: Core, guard: Guard, kind: int, command: FloatRows) -> int:
    """Choose a candidate that heeds what is near, and return its status."""
    program = core.program
    planes = guard.planes
    least_clearance = bound_by_planes(core, guard.world, guard.probe, planes, guard.rest)
    first_row = 2 * len(core.asked)
    holding = -1  # the plane that holds the arm back most, if any does
    if kind == JOINT_VELOCITIES:
        for plane in range(planes.count[0]):
            closing = -row_times(program.normals, first_row + plane, core.asked)
            allowed = max(-program.floors[first_row + plane], 0.0)
            if closing > allowed:
                holding = plane
                for j in range(len(core.asked)):
                    core.asked[j] *= allowed / closing
    active = choose_candidate(core, kind, planes.count[0])
    hardest = -1.0
    for k in range(active):
        if program.active[k] >= first_row and program.multipliers[k] > hardest:
            hardest = program.multipliers[k]
            holding = program.active[k] - first_row

    guard.is_close[0] = holding >= 0 or least_clearance < STANDOFF
    status = status_of(core, kind, command, active)
    if holding < 0 or status == TRACKING:
        return status
    blame(guard, planes.firsts[holding], planes.seconds[holding])
    return COLLISION


@formula
def _choose_slower(core: Core) -> None:
    """Replace the candidate by the one halfway between it and braking."""
    for j in range(len(core.wanted)):
        core.wanted[j] = core.candidate.velocity[j]
    steer(core.limits, core.state, core.zeros, core.zeros, core.candidate)
    for j in range(len(core.wanted)):
        core.wanted[j] = (core.wanted[j] + core.candidate.velocity[j]) / 2.0
    steer(core.limits, core.state, core.wanted, core.zeros, core.candidate)


@kernel
def guarded_tick(core: Core, guard: Guard, kind: int, command: FloatRows, out: FloatRows) -> int:
    """Take the first of these that is certified with its stop: the step as asked, one that slides
    along what is near, a slower one. Failing those, go on with the stop that was certified before.
    """
    if not read_command(core, kind, command):
        return BAD_POSE
    can_slide = moves_the_tool(kind) or kind == JOINT_VELOCITIES
    was_close = guard.is_close[0]
    guard.is_close[0] = False
    guard.blocking[0] = NO_PART

    if not (can_slide and was_close):
        status = status_of(core, kind, command, choose_candidate(core, kind, 0))
        gaps = ROOMY_GAPS if can_slide else MOTION_GAPS
        if kind == STOP or certify(core, guard, core.candidate, gaps, ROUNDS):
            return _take_candidate(core, kind, status, out)
    if can_slide:
        status = _slide(core, guard, kind, command)
        if certify(core, guard, core.candidate, POSTURE_GAPS, ROUNDS):
            return _take_candidate(core, kind, status, out)
        distrust(guard.planes)

    guard.is_close[0] = True
    _choose_slower(core)
    if not certify(core, guard, core.candidate, MOTION_GAPS, ROUNDS):
        steer(core.limits, core.state, core.zeros, core.zeros, core.candidate)
    return _take_candidate(core, kind, COLLISION, out)
