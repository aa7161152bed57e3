"""Null-space descent: along a continuum of solutions, to the member locally nearest the seed.

It minimises sum(weights (q - seed)^2) while the tip meets the goal and the joints keep their
bounds. Each step projects the gradient onto the null space of the Jacobian, takes its length from
Barzilai and Borwein's secant rule, and is brought back onto the continuum by `refine`.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import column, combined
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.duplicates import copy_row, distance_between
from ik_geometric.kinematics.goal import Goal, counted
from ik_geometric.kinematics.limits import ROUNDING, fit_to_limits
from ik_geometric.kinematics.refine import Workspace, joint_step, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

_NULL = 1e-7  # a motion whose singular value is below this belongs to the null space
_ARRIVED = 1e-5  # radians: the projected gradient at which to stop
_LONGEST_STEP = 0.5  # radians
_LONGEST_STRAIGHT_STEP = 4.0  # after a step that needed no correction, as with axes in line
_MOST_STEPS = 200
# At full stretch the direction is mostly rounding error, and steps keep failing. Give up after so
# many failures without a step that takes this much off the squared distance.
_MOST_SETBACKS = 24
_PROGRESS = 1e-4


class Precision(NamedTuple):
    residual: float  # to which each step is refined
    shortest_step: float  # radians: a failed step is not retried below this
    first_step: float  # radians; if under _LONGEST_STEP it is a probe, and its failure is final


SELF_MOTION = Precision(1e-11, 1e-6, _LONGEST_STEP)
# Refining a singular continuum any further only drifts along it. And a singular solution may be
# isolated, which one short probe shows.
SINGULAR_CONTINUUM = Precision(2e-11, 1e-3, 1e-2)


@formula
def project(
    work: Workspace, tip: Frame, goal: Goal, pull: Floats, free: Floats, direction: Floats
) -> None:
    """direction = (I - J+ J) pull: the part of the joint motion `pull` that leaves the tip still.

    J is the Jacobian in `work`. Only joints whose entry in `free` is one may move; zero holds one.
    """
    motion = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for j in range(len(pull)):
        motion = combined(motion, free[j] * pull[j], column(work.jacobian, j, 0.0))
    joint_step(work, tip, goal, counted(motion, tip, goal), _NULL, free, direction)
    for j in range(len(pull)):
        direction[j] = free[j] * pull[j] - direction[j]


@formula
def _most_blocked(q: Floats, low: Floats, high: Floats, direction: Floats) -> int:
    """The joint that `direction` pushes hardest against a bound that it rests on, or -1."""
    blocked = -1
    hardest = ROUNDING
    for j in range(len(q)):
        at_bound = q[j] <= low[j] if direction[j] < 0.0 else q[j] >= high[j]
        if at_bound and abs(direction[j]) > hardest:
            blocked = j
            hardest = abs(direction[j])
    return blocked


@formula
def _steepest(
    work: Workspace,
    tip: Frame,
    goal: Goal,
    q: Floats,
    low: Floats,
    high: Floats,
    pull: Floats,
    direction: Floats,
) -> None:
    """`project`, holding the joints that the result would push through their bounds."""
    free = work.gains
    for j in range(len(q)):
        free[j] = 1.0 if low[j] < high[j] else 0.0
    held = 0
    # Holding one joint can relieve another. So after the first pass each is released once more.
    for released in range(-1, len(q)):
        if released >= 0:
            if held < 2 or free[released] or low[released] == high[released]:
                continue
            free[released] = 1.0
        while True:
            project(work, tip, goal, pull, free, direction)
            blocked = _most_blocked(q, low, high, direction)
            if blocked < 0:
                break
            free[blocked] = 0.0
            held += 1


@deferred
def descend(
    chain: Chain,
    goal: Goal,
    q: Floats,
    seed: Floats,
    weights: Floats,
    low: Floats,
    high: Floats,
    precision: Precision,
) -> None:
    """Move the solution q, in place, to a local minimum of sum(weights (q - seed)^2).

    Args:
        chain: The arm.
        goal: What the tip must go on meeting.
        q: (n,), a solution between `low` and `high`.
        seed: (n,), the posture to come near.
        weights: (n,), how much each joint counts. With zero it moves as the others need.
        low, high: (n,), the bounds on the joints. Equal bounds hold a joint.
        precision: SELF_MOTION or SINGULAR_CONTINUUM.
    """
    n = len(q)
    work = workspace(n, 1)
    pull = np.empty(n)
    direction = np.zeros(n)
    last_direction = np.empty(n)
    last_step = np.zeros(n)
    trial = np.empty(n)
    trial_low = np.empty(n)
    trial_high = np.empty(n)
    tip = tip_at(chain, q, work.jacobian)  # the same at every member, as far as the goal sees
    longest = precision.first_step
    setbacks = 0
    for _ in range(_MOST_STEPS):
        for j in range(n):
            pull[j] = weights[j] * (seed[j] - q[j])
        copy_row(direction, last_direction)
        _steepest(work, tip, goal, q, low, high, pull, direction)

        # The secant rule: length = s.s / s.y, for the last step s and the gradient's change y.
        fastest = 0
        s_dot_s = s_dot_y = 0.0
        for j in range(n):
            if abs(direction[j]) > abs(direction[fastest]):
                fastest = j
            s_dot_s += last_step[j] ** 2
            s_dot_y += last_step[j] * (last_direction[j] - direction[j])
        speed = abs(direction[fastest])
        if speed < _ARRIVED:
            return
        length = s_dot_s / s_dot_y if s_dot_y > 0.0 else (np.inf if s_dot_s else 1.0)
        length = min(length, longest / speed)
        for j in range(n):  # stop on the first bound
            if abs(direction[j]) > ROUNDING:
                to_bound = high[j] - q[j] if direction[j] > 0.0 else q[j] - low[j]
                length = min(length, (to_bound + ROUNDING) / abs(direction[j]))

        is_probe = longest < _LONGEST_STEP
        while True:  # shorten the step until it ends on the continuum, nearer the seed
            for j in range(n):
                trial[j] = min(max(q[j] + length * direction[j], low[j]), high[j])
                # If there is no continuum after all, a free step would only be refined back to q.
                pinned = j == fastest and precision.first_step < _LONGEST_STEP
                held = pinned or not low[j] < trial[j] < high[j]
                trial_low[j] = trial[j] if held else low[j]
                trial_high[j] = trial[j] if held else high[j]
            met = refine(chain, goal, trial, trial_low, trial_high, precision.residual, work)
            # `improvement` is the fall in the weighted squared distance, and `correction` how far
            # refinement moved a joint off the straight step.
            improvement = correction = moved = 0.0
            for j in range(n):
                step = trial[j] - q[j]
                improvement += step * (pull[j] + weights[j] * (seed[j] - trial[j]))
                correction = max(correction, abs(step - length * direction[j]))
                moved = max(moved, abs(step))
            # A large correction may have jumped to another solution. A probe is allowed one,
            # since the direction is unsure where a continuum meets the workspace boundary.
            followed = correction <= 0.5 * length * speed
            if (
                met
                and improvement > 0.0
                and (followed or (is_probe and moved > precision.shortest_step))
            ):
                break
            length *= 0.25
            setbacks += 1
            if is_probe or length * speed < precision.shortest_step or setbacks > _MOST_SETBACKS:
                return

        if improvement > _PROGRESS:
            setbacks = 0
        for j in range(n):
            last_step[j] = trial[j] - q[j]
            q[j] = trial[j]
        is_straight = correction < 1e-5 * (length * speed) ** 2
        longest = _LONGEST_STRAIGHT_STEP if is_straight else _LONGEST_STEP


@deferred
def descend_to_seed(
    chain: Chain, goal: Goal, q: Floats, seed: Floats, precision: Precision
) -> None:
    """`descend` within the limits, and again if another revolution of a joint has become nearer."""
    before = np.empty(len(q))
    for _ in range(4):
        descend(chain, goal, q, seed, np.ones(len(q)), chain.low, chain.high, precision)
        copy_row(q, before)
        fit_to_limits(chain, q, seed)
        if distance_between(q, before) < 1.0:  # no joint has changed its revolution
            return
