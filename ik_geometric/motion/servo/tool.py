"""From the tool's target or twist to the joint velocity that is wanted, by damped least squares.

    H = J' W J + damping I        feed-forward = H^-1 (J' W move + damping drift)
                                  catch-up     = H^-1 J' W lag

`move` is the target's motion in this tick, and `lag` the way from the tool to where the target
was. J is the Jacobian, W weighs a radian against the arm's size, and `drift` leads to a good
posture. The damping is in proportion to the lag, as the curvature that J leaves out is. So it
vanishes on a target that is met, and keeps the arm quiet at a singularity or out of reach.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.frames import Frame, frame_at, put_frame, rotated
from ik_geometric.geometry.least_squares import Column, column, combined, inner, put_column
from ik_geometric.geometry.pose_error import Match, pose_error, weighed
from ik_geometric.geometry.vectors import Vector, add, dot, scale, sub
from ik_geometric.kinematics.assess import rank
from ik_geometric.kinematics.chain import Chain, pose_at, tip_at
from ik_geometric.motion.servo.joints import JointState, TickLimits, braking_ticks
from ik_geometric.motion.servo.projection import factorise, solve_factored
from ik_geometric.motion.servo.smoothing import Smoother, forget, length, smooth
from ik_geometric.motion.servo.step import OUT_OF_REACH, SINGULARITY, SPEED_LIMIT, TRACKING
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

# Lengths are in sizes of the arm.
_DAMPING_PER_LAG = 0.5
_LEAST_DAMPING = 1e-9  # keeps H positive definite
_TURN_WEIGHT = 0.25  # of a squared radian
# With too few joints the position comes first. The orientation's pull, its weight times its miss,
# is then next to nothing. While the position lags it is more, or the damping would freeze the
# wrist, but always less than the lag's own pull.
_LEAST_TURN_PULL = 1e-5
_TURN_PULL_PER_LAG = 0.05
_SMALL_TURN = 0.01  # radians: below this miss the pull fades
_LEAST_JOG_TICKS = 5.0  # a twist's shortfall over a stop, or over so many ticks, counts as its lag

_DRIFT_SECONDS = 0.5  # in which the spare freedom returns towards the home posture
_FASTEST_DRIFT = 0.3  # radians a second
# Above this damping the drift fades, or it would pull the tool off its nearest place. What is left
# keeps an outstretched elbow on the side that it came from.
_DRIFT_DAMPING = 0.03
_NUDGE = 0.1  # radians a second, while it misses, or a straight elbow would never bend
_LIMIT_ZONE = 0.15  # of a joint's range, or of a revolution: in it the joint drifts off its limit
_LIMIT_DRIFT = 1.5  # radians a second, at the limit itself

_MET_DISTANCE = 1e-4
_MET_ANGLE = 1e-3
_HELD_SHARE = 0.1  # if a step can make up less of the miss, the geometry holds the arm back
_FAR_MISS = 0.05  # a singularity makes it lag by less


@dataclass(frozen=True, eq=False)
class Tool(Record):
    chain: Chain
    equations: int  # see `Match`
    position_first: bool
    redundant: bool
    period: float
    home: Floats  # the posture that `drift` leads to
    target: Floats  # one frame: the last target, or the pose that a jog holds
    position_smoother: Smoother
    turn_smoother: Smoother
    jacobian: Floats  # only its part that counts, and in sizes of the arm
    predicted: Floats  # the joints after this tick, if they go on as they are
    feed_forward: Floats
    catch_up: Floats
    demand: Floats  # one column: J times the velocity that would meet the target
    shortfall: Floats  # one column: the part of the last move that the damping took

    @classmethod
    def of(cls, chain: Chain, match: Match, period: float, home: Floats) -> "Tool":
        joints = len(home)
        freedoms = rank(chain, match.equations)
        return cls(
            chain=chain,
            equations=match.equations,
            position_first=freedoms < match.equations,
            redundant=freedoms < joints,
            period=period,
            home=home.copy(),
            target=np.zeros(12),
            position_smoother=Smoother.of(period, chain.size),
            turn_smoother=Smoother.of(period, 1.0),
            jacobian=np.zeros(6 * joints),
            predicted=np.zeros(joints),
            feed_forward=np.zeros(joints),
            catch_up=np.zeros(joints),
            demand=np.zeros(6),
            shortfall=np.zeros(6),
        )


@formula
def _shortened(a: Vector, most: float) -> Vector:
    return scale(most / max(length(a), most), a)


@formula
def _counted(tool: Tool, tip: Frame, motion: Column) -> Column:
    return weighed(motion, tip, tool.equations, (1.0 / tool.chain.size, 1.0))


@deferred
def _tool_motion(tool: Tool, velocity: Floats) -> Column:
    """J velocity."""
    motion = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for j in range(len(velocity)):
        motion = combined(motion, velocity[j], column(tool.jacobian, j, 0.0))
    return motion


@formula
def _drift(tool: Tool, limits: TickLimits, j: int, position: float) -> float:
    """Towards the home posture and away from the limits, in a tick.

    It depends on the posture alone, so a path that is repeated gets the same joints each time.
    """
    unit = tool.chain.units[j]
    speed = (tool.home[j] - position) / (unit * _DRIFT_SECONDS)
    speed = min(max(speed, -_FASTEST_DRIFT), _FASTEST_DRIFT)
    zone = _LIMIT_ZONE * min(limits.high[j] - limits.low[j], math.tau * unit) + 1e-300
    into_low = max(1.0 - (position - limits.low[j]) / zone, 0.0)
    into_high = max(1.0 - (limits.high[j] - position) / zone, 0.0)
    speed += _LIMIT_DRIFT * (into_low * into_low - into_high * into_high)
    return float(speed * unit * tool.period)


@deferred
def _solve(
    tool: Tool,
    limits: TickLimits,
    state: JointState,
    tip: Frame,
    move: Column,
    lag: Column,
    shortfall_ticks: float,
    factor: FloatRows,
) -> None:
    """Write the feed-forward, the catch-up, and H's Cholesky `factor`. `tool.jacobian` is fresh."""
    joints = len(state.position)
    for j in range(joints):
        put_column(tool.jacobian, j, _counted(tool, tip, column(tool.jacobian, j, 0.0)))
        tool.predicted[j] = state.velocity[j] + state.acceleration[j]
    # J is only the tangent. Its error on the predicted step stands for that on the true one.
    move = combined(_counted(tool, tip, move), 1.0, _tool_motion(tool, tool.predicted))
    for j in range(joints):
        tool.predicted[j] += state.position[j]
    predicted_move = pose_error(tip, pose_at(tool.chain, tool.predicted), tool.equations)
    move = combined(move, -1.0, _counted(tool, tip, predicted_move))
    lag = _counted(tool, tip, lag)
    lag = _shortened(lag[0], 1.0), lag[1]

    shortfall = column(tool.shortfall, 0, 0.0)
    distance = length(lag[0]) + shortfall_ticks * length(shortfall[0])
    angle = length(lag[1]) + shortfall_ticks * length(shortfall[1])
    weight = _TURN_WEIGHT
    if tool.position_first:
        pull = _LEAST_TURN_PULL + _TURN_PULL_PER_LAG * distance
        weight = min(pull / (angle + _SMALL_TURN), weight)
    damping = _LEAST_DAMPING + _DAMPING_PER_LAG * (distance + weight * angle)
    drift_share = _DRIFT_DAMPING / (_DRIFT_DAMPING + damping)
    nudge = _NUDGE * tool.period * (1.0 - drift_share)
    if not tool.redundant:  # with no freedom to spare, it may only act on a target that is missed
        drift_share *= 1.0 - drift_share

    for j in range(joints):
        linear, angular = column(tool.jacobian, j, 0.0)
        weighted = linear, scale(weight, angular)
        for k in range(j + 1):
            factor[j, k] = inner(weighted, column(tool.jacobian, k, 0.0))
        own_damping = damping / tool.chain.units[j] ** 2
        factor[j, j] += own_damping
        drift = _drift(tool, limits, j, state.position[j]) + nudge * tool.chain.units[j]
        nudge = -nudge  # a straight arm folds as a zigzag
        tool.feed_forward[j] = inner(weighted, move) + own_damping * drift_share * drift
        tool.catch_up[j] = inner(weighted, lag)
    factorise(factor, joints, _LEAST_DAMPING**2)
    solve_factored(factor, joints, tool.feed_forward)
    solve_factored(factor, joints, tool.catch_up)
    put_column(tool.demand, 0, combined(move, 1.0, lag))
    put_column(tool.shortfall, 0, combined(move, -1.0, _tool_motion(tool, tool.feed_forward)))


@deferred
def follow_pose(
    tool: Tool,
    limits: TickLimits,
    state: JointState,
    target: Frame,
    is_first: bool,
    factor: FloatRows,
) -> None:
    """Solve for a target that is wanted at the end of this tick."""
    tip = tip_at(tool.chain, state.position, tool.jacobian)
    if is_first:
        put_frame(tool.target, 0, tip)
        forget(tool.position_smoother)
        forget(tool.turn_smoother)
    raw_move = pose_error(frame_at(tool.target, 0, 0.0), target, tool.equations)
    put_frame(tool.target, 0, target)
    shift, shift_offset = smooth(tool.position_smoother, _shortened(raw_move[0], tool.chain.size))
    turn, turn_offset = smooth(tool.turn_smoother, raw_move[1])

    miss = pose_error(tip, target, tool.equations)
    lag = sub(add(miss[0], shift_offset), shift), sub(add(miss[1], turn_offset), turn)
    _solve(tool, limits, state, tip, (shift, turn), lag, 0.0, factor)


@deferred
def follow_twist(
    tool: Tool,
    limits: TickLimits,
    state: JointState,
    twist: Column,
    in_tool_frame: bool,
    may_hold: bool,
    factor: FloatRows,
) -> None:
    """Solve for a twist, in metres and radians a second.

    What the arm falls short of is dropped, so it turns back at once. But if it `may_hold`, a
    position or an orientation that the twist leaves alone is held, as a target would be.
    """
    tip = tip_at(tool.chain, state.position, tool.jacobian)
    shift = _shortened(scale(tool.period, twist[0]), tool.chain.size)
    turn = _shortened(scale(tool.period, twist[1]), 1.0)
    if in_tool_frame:
        shift = rotated(tip, shift)
        turn = rotated(tip, turn)
    held = frame_at(tool.target, 0, 0.0)
    origin = held[3] if may_hold and dot(shift, shift) == 0.0 else tip[3]
    axes = held if may_hold and dot(turn, turn) == 0.0 else tip
    held = axes[0], axes[1], axes[2], origin
    put_frame(tool.target, 0, held)

    lag = pose_error(tip, held, tool.equations)
    ticks = max(braking_ticks(limits, state), _LEAST_JOG_TICKS)
    _solve(tool, limits, state, tip, (shift, turn), lag, ticks, factor)


@deferred
def tool_status(tool: Tool, velocity: Floats) -> int:
    """Whether this velocity meets the target, or else why not, obstacles and joint limits aside."""
    demand = column(tool.demand, 0, 0.0)
    miss = combined(demand, -1.0, _tool_motion(tool, velocity))
    if length(miss[0]) < _MET_DISTANCE and length(miss[1]) < _MET_ANGLE:
        return TRACKING
    shortfall = column(tool.shortfall, 0, 0.0)
    gained = _tool_motion(tool, tool.catch_up)
    possible = combined(_tool_motion(tool, tool.feed_forward), 1.0, gained)
    beyond = combined(demand, -1.0, possible)
    if inner(beyond, beyond) < _HELD_SHARE**2 * inner(miss, miss):
        return SPEED_LIMIT
    lag = combined(combined(beyond, 1.0, gained), -1.0, shortfall)
    if inner(gained, gained) > _HELD_SHARE**2 * inner(lag, lag) > inner(shortfall, shortfall):
        return SPEED_LIMIT
    if tool.position_first or inner(lag, lag) > _FAR_MISS**2:
        return OUT_OF_REACH
    return SINGULARITY
