"""Ruling out the whole range of a seven-joint arm's spare joint, by bisection.

A closed form moves each branch continuously with the spare joint; where the branch is not real, it
gives the nearest miss. A branch is ruled out over an interval if, at both ends, it is further from
being a solution within the limits than it could make up for on the way between them. That way is
estimated from how far the ends are apart, so this is a search and not a proof.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.least_squares import column, combined, inner, put_column
from ik_geometric.geometry.pose_error import POSE, pose_error, weighed
from ik_geometric.kinematics.chain import Chain, tip_pose
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import anchor_for, near_anchor, sampling_range
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, splat, sqrt, where
from ik_geometric.solvers.redundant.candidates import offer
from ik_geometric.solvers.redundant.middle import Middle, put_postures, solve_middle, spare_joint
from ik_geometric.solvers.solver import DOUBTFUL

# A station is sets of lanes: the joints, how far each is outside its limits, and the residual.
_EXCESS, _RESIDUAL, _STATION = 7, 14 * WIDTH, 20 * WIDTH
_INTERVALS, _HALVINGS, _MOST_STATIONS = 8, 13, 300
_DETOUR = 1.5  # the way between two postures, as a multiple of their distance
_BEND = 0.25  # a residual strays from its chord by at most this times the distance squared
_BESIDE = 0.02  # radians outside the limits
_LONGEST = 1.0  # radians: further apart, two postures say nothing of the way between them


@formula
def _survey(chain: Chain, goal: Goal, anchors: Floats, real: int, station: Floats) -> int:
    """Fill in the rest from the joints, and flag the solutions within the limits.

    Also those that all but are: at the workspace boundary a loop can be smaller than any estimate.
    """
    zero = worst = splat(0.0)
    for j in range(7):
        excess = near_anchor(chain, j, get(station, j, zero), anchors[j])[1] / chain.units[j]
        put(station, _EXCESS + j, excess)
        worst = larger(worst, excess)
    residual = (zero, zero, zero), (zero, zero, zero)
    if real != 255:
        tip = tip_pose(chain, station, zero)
        error = weighed(pose_error(tip, goal.target, POSE), tip, POSE, goal.weights)
        residual = combined(residual, where(mask_of(real), zero, 1.0), error)
    put_column(station[_RESIDUAL:], 0, residual)
    close = inner(residual, residual) < (2 * NEAR_MISS) ** 2
    return bits(close & (worst <= where(mask_of(real), zero, _BESIDE)))


@formula
def _rules_out(chain: Chain, a: Floats, b: Floats, step: float, slack: float) -> bool:
    """Every branch, between two stations."""
    zero = outside = distance = splat(0.0)
    for j in range(7):
        change = wrapped_where(chain.periodic[j], get(a, j, zero) - get(b, j, zero))
        distance = larger(distance, abs(change) / chain.units[j])
        before, after = get(a, _EXCESS + j, zero), get(b, _EXCESS + j, zero)
        outside = larger(outside, where((before > slack) & (after > slack), before + after, 0.0))
    first, second = column(a[_RESIDUAL:], 0, zero), column(b[_RESIDUAL:], 0, zero)
    before, after = sqrt(inner(first, first)), sqrt(inner(second, second))
    # A residual that points another way at each end may pass through zero between them.
    least = inner(first, second) / larger(larger(before, after), 1e-300)
    any_real, unreal = (before == 0.0) | (after == 0.0), (before > 0.0) & (after > 0.0)
    by_limits = any_real & (outside > _DETOUR * distance + 2 * slack)
    by_curvature = least > _BEND * distance * distance + slack * slack
    by_slope = unreal & (before + after > _DETOUR * step + slack)
    return bits((by_limits | by_curvature) & (distance < _LONGEST) | by_slope) == 255


@deferred
def sweep(
    middle: Middle, slack: float, chain: Chain, goal: Goal, seed: Floats, best: Floats
) -> bool:
    """True if it rules out every solution within the limits. It stops to `offer` a likely one.

    `middle` writes all eight branches, and has doubts beside a singularity. `slack` is how far, in
    radians, they may be from those of the arm as written.
    """
    joint = spare_joint(middle, 0)
    if not (chain.periodic[joint] or chain.high[joint] - chain.low[joint] < 1e6):
        return False
    low, high = sampling_range(chain, joint, seed[joint])
    q, anchors, six = np.zeros(7), np.empty(7), np.empty(6 * MOST)
    stack = np.empty((_HALVINGS + 2) * _STATION)
    for j in range(7):
        anchors[j] = anchor_for(chain, j, seed[j])

    # The range is ruled out up to station 0. The others lie ahead of it, the nearest on top.
    width, top, value = (high - low) / _INTERVALS, -1, low
    for _ in range(_MOST_STATIONS):
        q[joint], top = value, top + 1
        real, station = solve_middle(middle, chain, goal, seed, q, six), stack[top * _STATION :]
        put_postures(middle, q, six, 0, station)
        likely = _survey(chain, goal, anchors, max(real, 0), station)
        if likely or real == DOUBTFUL:
            offer(chain, seed, station, likely, best)
            return False
        while top:
            station = stack[top * _STATION :]
            step = station[joint * WIDTH] - stack[joint * WIDTH]
            if not _rules_out(chain, stack, station, step / chain.units[joint], slack):
                break
            for k in range(_STATION // WIDTH):
                put(stack, k, get(station, k, splat(0.0)))
            top -= 1
        reached = stack[joint * WIDTH]
        if reached >= high:
            return True
        value = (reached + station[joint * WIDTH]) / 2 if top else min(reached + width, high)
        if top > _HALVINGS or (top and value - reached < width / 2**_HALVINGS):
            return False
    return False
