"""Null-space descent: along a continuum of solutions, to the member locally nearest the seed."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import column, combined
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.goal import Goal, counted
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import Workspace, joint_step, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

_FLAT = 1e-7  # motions that change the pose by less than this belong to the continuum
_ARRIVED = 1e-5  # radians still to go
_LONGEST_STEP, _LONGEST_STRAIGHT_STEP = 0.5, 4.0
# At full stretch the direction is mostly rounding: so many steps may fail before one gains this.
_SETBACKS, _PROGRESS = 24, 1e-4

# The residual that is enough, the shortest step worth retrying, and the longest first step.
Precision = tuple[float, float, float]
SELF_MOTION = 1e-11, 1e-6, _LONGEST_STEP
# Refining a singular continuum further only drifts along it. An isolated singular solution gives a
# little within any residual, and one short step shows that it gives no more.
SINGULAR_CONTINUUM = 2e-11, 1e-3, 1e-2


@formula
def project(
    work: Workspace, tip: Frame, goal: Goal, pull: Floats, loose: Floats, direction: Floats
) -> None:
    """The part of `pull` that moves only loose joints and leaves the tip where it is."""
    motion = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for j in range(len(pull)):
        motion = combined(motion, loose[j] * pull[j], column(work.jacobian, j, 0.0))
    joint_step(work, tip, goal, counted(motion, tip, goal), _FLAT, loose, direction)
    for j in range(len(pull)):
        direction[j] = loose[j] * pull[j] - direction[j]


@formula
def _outward(q: Floats, low: Floats, high: Floats, direction: Floats, j: int) -> float:
    """How hard joint j pushes against a limit that it rests on."""
    return max(-direction[j] if q[j] <= low[j] else 0.0, direction[j] if q[j] >= high[j] else 0.0)


@formula
def _steepest(
    work: Workspace,
    tip: Frame,
    goal: Goal,
    q: Floats,
    low: Floats,
    high: Floats,
    pull: Floats,
    loose: Floats,
    direction: Floats,
) -> None:
    """The steepest way along the continuum, holding the joints that it presses on their limits."""
    n = len(q)
    for j in range(n):
        loose[j] = 1.0 if low[j] < high[j] else 0.0
    held = 0
    for retried in range(-1, n):
        # Holding one joint can relieve another, so each held joint gets a second chance.
        if retried >= 0:
            if held < 2 or loose[retried] or low[retried] == high[retried]:
                continue
            loose[retried] = 1.0
        while True:
            project(work, tip, goal, pull, loose, direction)
            worst, force = -1, 1e-12
            for j in range(n):
                if _outward(q, low, high, direction, j) > force:
                    worst, force = j, _outward(q, low, high, direction, j)
            if worst < 0:
                break
            loose[worst], held = 0.0, held + 1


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
    """Minimise the weighted distance of the solution q from the seed, keeping it a solution.

    Projected gradient steps, sized by the secant rule of Barzilai and Borwein.
    """
    n, (enough, shortest, first) = len(q), precision
    work, room = workspace(n, 1), np.zeros((8, n))
    pull, loose, direction, previous = room[0], room[1], room[2], room[3]
    trial, floor, ceiling, moved = room[4], room[5], room[6], room[7]
    tip = tip_at(chain, q, work.jacobian)  # the same at every member, as far as the goal sees
    longest, setbacks = first, 0
    for _ in range(200):
        for j in range(n):
            pull[j], previous[j] = weights[j] * (seed[j] - q[j]), direction[j]
        _steepest(work, tip, goal, q, low, high, pull, loose, direction)
        lead, travelled, bent = 0, 0.0, 0.0
        for j in range(n):
            lead = j if abs(direction[j]) > abs(direction[lead]) else lead
            travelled += moved[j] * moved[j]
            bent += moved[j] * (previous[j] - direction[j])
        slope = abs(direction[lead])
        if slope < _ARRIVED:
            return
        length = travelled / bent if bent > 0.0 else (np.inf if travelled else 1.0)
        length = min(length, longest / slope)
        for j in range(n):
            if abs(direction[j]) > 1e-12:
                limit = high[j] if direction[j] > 0.0 else low[j]
                length = min(length, (limit - q[j]) / direction[j] + 1e-12 / abs(direction[j]))

        while True:
            for j in range(n):
                trial[j] = min(max(q[j] + length * direction[j], low[j]), high[j])
                resting = trial[j] == low[j] or trial[j] == high[j]
                # Left free where there is no continuum, the step would creep back to q.
                held = resting or (j == lead and first < _LONGEST_STEP)
                floor[j], ceiling[j] = (trial[j], trial[j]) if held else (low[j], high[j])
            gain, strayed, way = -1.0, 0.0, 0.0
            if refine(chain, goal, trial, floor, ceiling, enough, work):
                gain = 0.0
                for j in range(n):
                    gain += (trial[j] - q[j]) * (pull[j] + weights[j] * (seed[j] - trial[j]))
                    strayed = max(strayed, abs(trial[j] - q[j] - length * direction[j]))
                    way = max(way, abs(trial[j] - q[j]))
                # Where a continuum crosses a fold the direction is unsure, so a probe may stray.
                is_probe = longest < _LONGEST_STEP and way > shortest
                if strayed > 0.5 * length * slope and not is_probe:
                    gain = -np.inf  # it left the continuum, perhaps for another solution
            if gain > 0.0:
                break
            length, setbacks = 0.25 * length, setbacks + 1
            if length * slope < shortest or longest < _LONGEST_STEP or setbacks > _SETBACKS:
                return
        setbacks = 0 if gain > _PROGRESS else setbacks
        for j in range(n):
            moved[j], q[j] = trial[j] - q[j], trial[j]
        straight = strayed < 1e-5 * (length * slope) ** 2
        longest = _LONGEST_STRAIGHT_STEP if straight else _LONGEST_STEP


@kernel
def descend_to_seed(
    chain: Chain, goal: Goal, q: Floats, seed: Floats, precision: Precision
) -> None:
    """`descend` within the limits, and again if another revolution of a joint has become nearer."""
    n = len(q)
    for _ in range(4):
        descend(chain, goal, q, seed, np.ones(n), chain.low, chain.high, precision)
        before, rewound = q.copy(), False
        fit_to_limits(chain, q, seed)
        for j in range(n):
            rewound = rewound or abs(q[j] - before[j]) > 1.0
        if not rewound:
            return
