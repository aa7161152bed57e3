"""What the tip must meet, and how closely."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame, inverse, moved
from ik_geometric.geometry.least_squares import Column, inner, put_column
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import (
    EACH_AXIS,
    POSE,
    POSITION,
    Match,
    pose_error,
    squared_gaps,
    weighed,
)
from ik_geometric.geometry.vectors import dot, sub
from ik_geometric.kinematics.box import against_box, way_into_box
from ik_geometric.kinematics.chain import Chain, pose_at, tip_at
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import Mask

EXACT = 2e-10  # metres and radians: a fifth of the 1e-9 that is promised
_NO_BOX = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


class Goal(NamedTuple):
    target: Frame
    equations: int  # see `Match`
    max_distance: float
    max_chord: float
    weights: tuple[float, float]  # of the distance and of the chord, in the residual
    bounds: Column  # for EACH_AXIS: along the target's axes, and about them

    @property
    def is_tolerant(self) -> bool:
        return not is_exact(self)

    def loosened(self, metres: float, radians: float) -> "Goal":
        """With a tolerance, and each error weighed against its share of it."""
        distance, chord = max(metres, EXACT), max(2 * math.sin(min(radians, math.pi) / 2), EXACT)
        linear, angular = self.weights
        if self.equations != POSITION:
            ratio = min(max(distance * linear / chord, 1e-5), 1e5)
            linear, angular = linear * min(1 / ratio, 1.0), angular * min(ratio, 1.0)
        return self._replace(max_distance=distance, max_chord=chord, weights=(linear, angular))

    def boxed(self, bounds: Iterable[float]) -> "Goal":
        """With a tolerance for each axis. An infinite one frees it."""
        x, y, z, a, b, c = (max(float(bound), EXACT / 2) for bound in bounds)
        distance, box = min(math.hypot(x, y, z), 1e100), ((x, y, z), (a, b, c))
        return Goal(self.target, EACH_AXIS, distance, 2.0, self.weights, box)


@formula
def is_exact(goal: Goal) -> bool:
    return goal.max_distance <= EXACT and goal.max_chord <= EXACT


@formula
def exact_goal(chain: Chain, target: Frame, equations: int) -> Goal:
    return Goal(target, equations, EXACT, EXACT, (1.0 / chain.size, 1.0), _NO_BOX)


def goal_for(chain: Chain, pose: Floats, match: Match = Match.POSE) -> Goal:
    return exact_goal(chain, checked_pose(pose), match.equations)


@formula
def retargeted(goal: Goal, target: Frame) -> Goal:
    return Goal(
        target, goal.equations, goal.max_distance, goal.max_chord, goal.weights, goal.bounds
    )


@formula
def reweighed(goal: Goal, linear: float, angular: float) -> Goal:
    """With its weights multiplied by these."""
    weights = goal.weights[0] * linear, goal.weights[1] * angular
    return Goal(
        goal.target, goal.equations, goal.max_distance, goal.max_chord, weights, goal.bounds
    )


@formula
def meets(tip: Frame, goal: Goal) -> Mask:
    """Unlike `shortfall` it takes lanes too, but no box."""
    distance, chord = squared_gaps(tip, goal.target, goal.equations)
    return (distance <= goal.max_distance**2) & (chord <= goal.max_chord**2)


@formula
def counted(motion: Column, tip: Frame, goal: Goal) -> Column:
    """A motion of the tip, as the goal sees and weighs it."""
    if goal.equations == EACH_AXIS:
        motion = against_box(motion, tip, goal.target, goal.bounds)
    return weighed(motion, tip, goal.equations, goal.weights)


@formula
def shortfall(tip: Frame, goal: Goal) -> tuple[Column, bool]:
    """The *residual*, or counted motion that takes the tip to the goal; and whether it is met."""
    if goal.equations == EACH_AXIS:
        error, met = way_into_box(tip, goal.target, goal.bounds)
    else:
        error, met = pose_error(tip, goal.target, goal.equations), meets(tip, goal)
    return weighed(error, tip, goal.equations, goal.weights), met


@kernel
def error_at(chain: Chain, goal: Goal, q: Floats) -> tuple[float, bool]:
    """The size of the residual, and whether q meets the goal."""
    e, met = shortfall(pose_at(chain, q), goal)
    return math.sqrt(inner(e, e)), met


@kernel
def _linearise(chain: Chain, goal: Goal, q: Floats, columns: Floats) -> None:
    put_column(columns, len(q), shortfall(tip_at(chain, q, columns), goal)[0])


def linearised(chain: Chain, goal: Goal, q: Floats) -> tuple[Floats, Floats]:
    """The residual (6,), and the Jacobian (6, n), which is not weighed."""
    columns = np.empty((len(q) + 1, 6))
    _linearise(chain, goal, np.require(q, float, ["C", "A", "W"]), columns.reshape(-1))
    return columns[-1], columns[:-1].T


@kernel
def out_of_reach(chain: Chain, goal: Goal) -> bool:
    """True if the links, laid end to end, fall short of the goal."""
    last = link(chain, len(chain.drivers))
    tool = math.sqrt(dot(last[3], last[3]))
    if goal.equations == POSE:
        end, allowance = moved(goal.target, inverse(last)[3]), tool * goal.max_chord
    else:
        end, allowance = goal.target[3], tool
    gap = sub(end, link(chain, 0)[3])
    return bool(math.sqrt(dot(gap, gap)) > chain.reach + allowance + 5 * goal.max_distance)
