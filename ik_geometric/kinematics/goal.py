"""What the tip must meet, how closely, and how far a posture is from it.

The *residual* is the motion that would take the tip to the goal: a translation and a rotation in
the base frame, each times its weight, and without the part that the goal leaves free. For an exact
goal its length is in arm sizes and radians. A rotation is measured by its chord, 2 sin(angle / 2).
"""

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
_MOST_WEIGHT_RATIO = 1e5  # beyond this, refinement would lose the lighter error in rounding
_NO_BOX = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


class Goal(NamedTuple):
    target: Frame  # of the tip, in the base frame
    equations: int  # how much of it counts: POSITION, POSITION_AND_Z_AXIS, POSE or EACH_AXIS
    max_distance: float  # metres
    max_chord: float
    weights: tuple[float, float]  # of the translation and of the rotation, in the residual
    bounds: Column  # for EACH_AXIS: metres along the target's axes, and radians about them

    @property
    def is_tolerant(self) -> bool:
        return not is_exact(self)

    def loosened(self, metres: float, radians: float) -> "Goal":
        """With this tolerance. The weights make an equal share of either part count the same."""
        distance = max(metres, EXACT)
        chord = max(2 * math.sin(min(radians, math.pi) / 2), EXACT)
        linear, angular = self.weights
        if self.equations != POSITION:
            ratio = min(max(distance * linear / chord, 1 / _MOST_WEIGHT_RATIO), _MOST_WEIGHT_RATIO)
            linear *= min(1 / ratio, 1.0)
            angular *= min(ratio, 1.0)
        return self._replace(max_distance=distance, max_chord=chord, weights=(linear, angular))

    def boxed(self, bounds: Iterable[float]) -> "Goal":
        """With the tolerances (x, y, z, rx, ry, rz). An infinite one frees its axis."""
        x, y, z, rx, ry, rz = (max(float(bound), EXACT / 2) for bound in bounds)
        distance = min(math.hypot(x, y, z), 1e100)  # finite, even when it is squared
        return Goal(self.target, EACH_AXIS, distance, 2.0, self.weights, ((x, y, z), (rx, ry, rz)))


@formula
def is_exact(goal: Goal) -> bool:
    return goal.max_distance <= EXACT and goal.max_chord <= EXACT


@formula
def exact_goal(chain: Chain, target: Frame, equations: int) -> Goal:
    # To meet `target`, in the base frame, to within EXACT. `equations` is as in `Goal`.
    return Goal(target, equations, EXACT, EXACT, (1.0 / chain.size, 1.0), _NO_BOX)


def goal_for(chain: Chain, pose: Floats, match: Match = Match.POSE) -> Goal:
    """The exact goal for a 4x4 pose. Raises `InputError` if it is no pose."""
    return exact_goal(chain, checked_pose(pose), match.equations)


@formula
def meets(tip: Frame, goal: Goal) -> Mask:
    """Whether the tip, or each lane of it, is within the distance and the chord."""
    distance, chord = squared_gaps(tip, goal.target, goal.equations)
    return (distance <= goal.max_distance**2) & (chord <= goal.max_chord**2)


@formula
def counted(motion: Column, tip: Frame, goal: Goal) -> Column:
    """How fast a motion of the tip, such as a column of the Jacobian, reduces the residual."""
    if goal.equations == EACH_AXIS:
        motion = against_box(motion, tip, goal.target, goal.bounds)
    return weighed(motion, tip, goal.equations, goal.weights)


@formula
def shortfall(tip: Frame, goal: Goal) -> tuple[Column, bool]:
    """The residual, and whether the tip meets the goal."""
    if goal.equations == EACH_AXIS:
        error, met = way_into_box(tip, goal.target, goal.bounds)
    else:
        error = pose_error(tip, goal.target, goal.equations)
        met = meets(tip, goal)
    return weighed(error, tip, goal.equations, goal.weights), met


@kernel
def error_at(chain: Chain, goal: Goal, q: Floats) -> tuple[float, bool]:
    """The length of the residual at q, and whether q meets the goal."""
    residual, met = shortfall(pose_at(chain, q), goal)
    return math.sqrt(inner(residual, residual)), met


@kernel
def _linearise(chain: Chain, goal: Goal, q: Floats, jacobian: Floats, residual: Floats) -> None:
    put_column(residual, 0, shortfall(tip_at(chain, q, jacobian), goal)[0])


def linearised(chain: Chain, goal: Goal, q: Floats) -> tuple[Floats, Floats]:
    """The residual (6,), and the Jacobian (6, n), which is without the goal's weights."""
    columns = np.empty(6 * len(q))
    residual = np.empty(6)
    _linearise(chain, goal, np.require(q, float, ["C", "A", "W"]), columns, residual)
    return residual, columns.reshape(-1, 6).T


@kernel
def out_of_reach(chain: Chain, goal: Goal) -> bool:
    """True if the links, laid end to end, fall short of the goal.

    `search/span.py` is tighter, but takes milliseconds to set up. This needs only the chain.
    """
    tool = link(chain, len(chain.drivers))
    tool_length = math.sqrt(dot(tool[3], tool[3]))
    end = goal.target[3]
    allowance = tool_length
    if goal.equations == POSE:  # then the target also fixes where the last axis is
        end = moved(goal.target, inverse(tool)[3])
        allowance = tool_length * goal.max_chord
    way = sub(end, link(chain, 0)[3])
    return bool(math.sqrt(dot(way, way)) > chain.reach + allowance + 5 * goal.max_distance)
