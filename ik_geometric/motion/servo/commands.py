"""From any command to the joints' next state, obstacles aside."""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.geometry.nearest_pose import nearest_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import vector
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.servo.joints import (
    JointState,
    TickLimits,
    approach_share,
    approach_speed,
    share_within,
    slow_to_limits,
    steer,
)
from ik_geometric.motion.servo.projection import Program, project
from ik_geometric.motion.servo.smoothing import length
from ik_geometric.motion.servo.step import JOINT_LIMIT, SPEED_LIMIT, TRACKING
from ik_geometric.motion.servo.tool import Tool, follow_pose, follow_twist, tool_status
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

# The kinds of command, and the rows of numbers that come with each.
POSE = 0  # a 4x4 matrix
BASE_TWIST = 1  # six numbers
TOOL_TWIST = 2
JOINT_VELOCITIES = 3  # per second
WAYPOINT = 4  # joints to come to rest at along a straight line; and their top speeds, per tick
STOP = 5

FURTHEST = 1e100  # a larger number could overflow
MOST_PLANES = 48  # see `planes.py`
_SAME_VELOCITY = 1e-9


@dataclass(frozen=True, eq=False)
class Core(Record):
    """All that a servo keeps from tick to tick, but for the scene. Velocities are per tick."""

    limits: TickLimits
    tool: Tool
    program: Program  # rows 2 j and 2 j + 1 bound joint j, and the rest are for obstacles
    state: JointState
    candidate: JointState  # for the end of this tick
    asked: Floats  # the velocity that the command asks for
    wanted: Floats  # the nearest that heeds joint limits and obstacles
    trend: Floats  # see `steer`
    last_feed_forward: Floats
    zeros: Floats
    last_kind: Ints  # one number
    last_status: Ints  # one number

    @classmethod
    def of(
        cls, chain: Chain, match: Match, limits: MotionLimits, period: float, start: Floats
    ) -> "Core":
        joints = len(start)
        program = Program.of(joints, 2 * joints + MOST_PLANES)
        program.normals[: 2 * joints] = np.kron(np.eye(joints), [[1.0], [-1.0]])
        return cls(
            limits=TickLimits.of(limits, period),
            tool=Tool.of(chain, match, period, start),
            program=program,
            state=JointState.resting_at(start),
            candidate=JointState.resting_at(start),
            asked=np.zeros(joints),
            wanted=np.zeros(joints),
            trend=np.zeros(joints),
            last_feed_forward=np.zeros(joints),
            zeros=np.zeros(joints),
            last_kind=np.array([STOP]),
            last_status=np.array([TRACKING]),
        )


@formula
def moves_the_tool(kind: int) -> bool:
    return kind <= TOOL_TWIST


@formula
def _set_trend(core: Core, feed_forward: Floats) -> None:
    """The acceleration that the command and the arm already have in common."""
    for j in range(len(feed_forward)):
        commanded = feed_forward[j] - core.last_feed_forward[j]
        present = core.state.acceleration[j]
        core.trend[j] = min(max(commanded, min(present, 0.0)), max(present, 0.0))
        core.last_feed_forward[j] = feed_forward[j]


@deferred
def read_command(core: Core, kind: int, command: FloatRows) -> bool:
    """Write the velocity that is asked for. False, with nothing changed, for a bad pose."""
    tool = core.tool
    limits = core.limits
    state = core.state
    asked = core.asked
    joints = len(asked)
    is_first = kind != core.last_kind[0]

    if kind == POSE:
        is_pose, target = nearest_pose(command)
        if not (is_pose and length(target[3]) < FURTHEST):
            return False
        follow_pose(tool, limits, state, target, is_first, core.program.factor)
    elif moves_the_tool(kind):
        twist = vector(command[0], 0), vector(command[0], 3)
        may_hold = not is_first and core.last_status[0] != SPEED_LIMIT
        follow_twist(tool, limits, state, twist, kind == TOOL_TWIST, may_hold, core.program.factor)
    core.last_kind[0] = kind

    if moves_the_tool(kind):
        share = approach_share(limits, tool.catch_up)
        for j in range(joints):
            asked[j] = tool.feed_forward[j] + share * tool.catch_up[j]
        _set_trend(core, tool.feed_forward)
    elif kind == JOINT_VELOCITIES:
        for j in range(joints):
            asked[j] = command[0, j] * tool.period
        _set_trend(core, asked)
    else:
        for j in range(joints):
            asked[j] = command[0, j] - state.position[j] if kind == WAYPOINT else 0.0
            core.trend[j] = 0.0
        share = approach_share(limits, asked)
        if kind == WAYPOINT:
            for j in range(joints):
                share = share_within(share, asked[j], command[1, j])
        for j in range(joints):
            asked[j] *= share
    slow_to_limits(limits, asked)
    return True


@deferred
def choose_candidate(core: Core, kind: int, obstacle_rows: int) -> int:
    """Write the candidate. For the tool, return how many of the program's bounds turned it aside.

    A command for the tool slides along them. One for the joints never moves a joint unasked.
    """
    limits = core.limits
    floors = core.program.floors
    joints = len(core.asked)
    active = 0
    if moves_the_tool(kind):
        for j in range(joints):
            below = min(core.state.position[j] - limits.low[j], FURTHEST)
            above = min(limits.high[j] - core.state.position[j], FURTHEST)
            floors[2 * j] = -min(approach_speed(limits, j, below), limits.velocity[j])
            floors[2 * j + 1] = -min(approach_speed(limits, j, above), limits.velocity[j])
        active = project(core.program, 2 * joints + obstacle_rows, core.asked, core.wanted)
    else:
        for j in range(joints):
            core.wanted[j] = core.asked[j]
    steer(limits, core.state, core.wanted, core.trend, core.candidate)
    return active


@deferred
def status_of(core: Core, kind: int, command: FloatRows, active: int) -> int:
    """Whether the candidate does as it is told, or else why not, obstacles aside."""
    limits = core.limits
    velocity = core.candidate.velocity
    if moves_the_tool(kind):
        status = tool_status(core.tool, velocity)
        for k in range(active):
            row = core.program.active[k]
            is_joint = row < 2 * len(velocity)
            if is_joint and -core.program.floors[row] < limits.velocity[row // 2]:
                return status if status == TRACKING else JOINT_LIMIT
        return status

    status = TRACKING
    for j in range(len(velocity)):
        told = command[0, j] * core.tool.period if kind == JOINT_VELOCITIES else core.asked[j]
        if abs(velocity[j] - told) > _SAME_VELOCITY:
            limit = limits.high[j] if told > 0.0 else limits.low[j]
            space = min(abs(limit - core.state.position[j]), FURTHEST)
            if approach_speed(limits, j, space) < abs(core.asked[j]):
                return JOINT_LIMIT
            status = SPEED_LIMIT
    return status
