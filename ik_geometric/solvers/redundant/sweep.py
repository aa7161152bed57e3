"""Ruling out the whole range of the spare joint, on seven joints with a ball at the other end.

The spare joint and the next three place the ball's centre. A closed form moves each branch of those
continuously with the spare joint; where the branch is not real, it gives the nearest miss. A branch
is ruled out over an interval if it is further from being a solution within the limits than it could
make up for on the way across. That way is estimated from the postures and their rates at both ends,
so this is a search and not a proof.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.frames import compose, inverse, vector_at
from ik_geometric.geometry.vectors import dot, scale, sub
from ik_geometric.kinematics.chain import Chain, tip_pose
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    bits,
    get,
    larger,
    mask_of,
    put,
    splat,
    sqrt,
    where,
)
from ik_geometric.simd.records import Record
from ik_geometric.solvers.redundant.ball import Ball, excess_of, turn_to_limits
from ik_geometric.solvers.redundant.candidates import offer
from ik_geometric.solvers.redundant.middle import Middle, put_postures, solve_middle, spare_joint
from ik_geometric.solvers.solver import DOUBTFUL

_INTERVALS, _HALVINGS, _MOST_STATIONS = 8, 13, 200
_DIFFERENCE = 1e-6
_DETOUR = 1.25  # the true way across an interval, as a multiple of the estimate
_BEND = 0.25  # a residual strays from its chord by at most this times the way squared
_LONGEST = 0.8  # radians: the ends say nothing of a longer way
_BESIDE = 0.02  # radians outside the limits
_SCRATCH = 8 * WIDTH + 6 * MOST
_LANES = 8 + 4 + 4 + 3 + 1  # in a station


@dataclass(frozen=True, eq=False)
class Sweep(Record):
    middle: Middle  # writes all eight branches, and has doubts beside a singularity
    ball: Ball
    slack: float  # radians by which the branches may differ from those of the arm as written


class _Station(NamedTuple):
    """The branches at one value of the spare joint, as sets of lanes."""

    postures: Floats  # with room for `offer`
    rates: Floats  # of the four placing joints, for a unit of the spare one
    excesses: Floats  # of those, outside their limits
    residual: Floats  # of the position, in arm sizes: zero for a real branch
    turn: Floats  # of the ball, to its limits


@formula
def _station(stack: Floats, index: int) -> _Station:
    s = stack[index * _LANES * WIDTH :]
    return _Station(s, s[8 * WIDTH :], s[12 * WIDTH :], s[16 * WIDTH :], s[19 * WIDTH :])


@formula
def _placing(sweep: Sweep, k: int) -> int:
    return k if sweep.ball.first else k + 3


@formula
def _change(chain: Chain, a: Floats, b: Floats, j: int) -> Lanes:
    change = get(a, j, splat(0.0)) - get(b, j, splat(0.0))
    return abs(wrapped_where(chain.periodic[j], change)) / chain.units[j]


@formula
def _survey(
    sweep: Sweep, chain: Chain, goal: Goal, real: int, nudged: Floats, here: _Station
) -> int:
    """Fill in the rest from the postures, and flag the solutions within the limits.

    Also those that all but are: at the workspace boundary a loop can be smaller than any estimate.
    """
    zero, worst = splat(0.0), turn_to_limits(sweep.ball, chain, here.postures)
    put(here.turn, 0, worst)
    for k in range(4):
        j = _placing(sweep, k)
        put(here.rates, k, _change(chain, here.postures, nudged, j) / _DIFFERENCE)
        put(here.excesses, k, excess_of(chain, here.postures, j))
        worst = larger(worst, get(here.excesses, k, zero))
    residual = zero, zero, zero
    if real != 255:
        gap = sub(goal.target[3], tip_pose(chain, here.postures, zero)[3])
        residual = scale(where(mask_of(real), zero, 1.0 / chain.size), gap)
    for i in range(3):
        put(here.residual, i, residual[i])
    close = dot(residual, residual) < (2 * NEAR_MISS) ** 2
    return bits(close & (worst <= where(mask_of(real), zero, _BESIDE)))


@formula
def _is_clear(sweep: Sweep, chain: Chain, a: _Station, b: _Station, step: float) -> bool:
    """Whether every branch is ruled out between two stations."""
    zero, slack = splat(0.0), sweep.slack
    first, second = vector_at(a.residual, 0, zero), vector_at(b.residual, 0, zero)
    before, after = dot(first, first), dot(second, second)
    # Only a real end counts. From it to a fold, a branch goes twice as far as its rate suggests.
    at_a, at_b = where(before > 0.0, zero, 1.0), where(after > 0.0, zero, 1.0)
    span = where(at_a == at_b, splat(step), 2 * step)
    way = total = outside = zero
    for k in range(4):
        rate = larger(get(a.rates, k, zero), get(b.rates, k, zero))
        own = larger(span * rate, _change(chain, a.postures, b.postures, _placing(sweep, k)))
        way, total = larger(way, own), total + own
        ends = at_a * get(a.excesses, k, zero), at_b * get(b.excesses, k, zero)
        outside = larger(outside, _both(ends[0], ends[1], at_a * at_b, slack))
    ends = at_a * get(a.turn, 0, zero), at_b * get(b.turn, 0, zero)
    turn = _both(ends[0], ends[1], at_a * at_b, slack)
    by_limits = (outside > _DETOUR * way) | (turn > _DETOUR * total)
    # A residual that points another way at each end may pass through zero between them.
    least = dot(first, second) / sqrt(larger(larger(before, after), 1e-300)) - slack * slack
    return (
        bits((by_limits | (least > _BEND * way * way)) & (way < _LONGEST) | (least > step)) == 255
    )


@formula
def _both(a: Lanes, b: Lanes, real: Lanes, slack: float) -> Lanes:
    """The way that it takes to get within the limits from one end, and out to the other."""
    return where((real > 0.0) & ((a < slack) | (b < slack)), 0.0, a + b - (1.0 + real) * slack)


@formula
def _can_sweep(sweep: Sweep, chain: Chain, goal: Goal, joint: int) -> bool:
    """Not an endless rail; nor with the ball on the spare axis, where a singularity would last."""
    if chain.prismatic[joint]:
        return bool(chain.high[joint] - chain.low[joint] < 1e6)
    last = compose(inverse(link(chain, 0)), compose(goal.target, inverse(link(chain, 7))))
    x, y, _ = (last if sweep.ball.first else inverse(last))[3]
    return bool(x * x + y * y > (NEAR_MISS * chain.size) ** 2)


@deferred
def _bisect(
    sweep: Sweep, chain: Chain, goal: Goal, seed: Floats, best: Floats, room: Floats
) -> bool:
    middle, joint = sweep.middle, spare_joint(sweep.middle, 0)
    if not _can_sweep(sweep, chain, goal, joint):
        return False
    (low, high), unit = sampling_range(chain, joint, seed[joint]), chain.units[joint]
    q, nudged, six, stack = room[:7], room[WIDTH:], room[8 * WIDTH :], room[_SCRATCH:]

    # The range is ruled out up to station 0. The others lie ahead of it, the nearest on top.
    width, top, value, real = (high - low) / _INTERVALS, -1, low, 0
    for _ in range(_MOST_STATIONS):
        top += 1
        here = _station(stack, top)
        for ahead in (True, False):
            q[joint] = value + ahead * _DIFFERENCE * unit
            real = solve_middle(middle, chain, goal, seed, q, six)
            put_postures(middle, q, six, 0, nudged if ahead else here.postures)
        likely = _survey(sweep, chain, goal, max(real, 0), nudged, here)
        if likely or real == DOUBTFUL:
            offer(chain, seed, here.postures, likely, best)
            return False
        while top:
            here = _station(stack, top)
            step = (here.postures[joint * WIDTH] - stack[joint * WIDTH]) / unit
            if not _is_clear(sweep, chain, _station(stack, 0), here, step):
                break
            for k in range(_LANES):
                put(stack, k, get(here.postures, k, splat(0.0)))
            top -= 1
        reached = stack[joint * WIDTH]
        if reached >= high:
            return True
        value = (reached + here.postures[joint * WIDTH]) / 2 if top else min(reached + width, high)
        if top > _HALVINGS or (top and value - reached < width / 2**_HALVINGS):
            return False
    return False


@formula
def rules_out(sweep: Sweep, chain: Chain, goal: Goal, seed: Floats, best: Floats) -> bool:
    """Every solution within the limits. It stops to `offer` a likely one."""
    room = np.empty(_SCRATCH + (_HALVINGS + 2) * _LANES * WIDTH)  # lent, its slices cost nothing
    return _bisect(sweep, chain, goal, seed, best, room)
