"""A proof that an orientation is out of reach, for arms with few or parallel revolute axes.

The twist between one revolute axis and the next is the same in every posture. So the twists bound
the angle between the first axis and the last, which the target fixes: on a SCARA, to zero.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import rotated
from ik_geometric.geometry.vectors import Vector, cross, dot
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record


@formula
def _angle(a: Vector, b: Vector) -> float:
    normal = cross(a, b)
    return math.atan2(math.sqrt(dot(normal, normal)), dot(a, b))


@dataclass(frozen=True, eq=False)
class Tilt(Record):
    """The range of the angle between the first revolute axis and the last, over all postures."""

    first: Vector  # the first revolute axis, in the base frame
    last: Vector  # the last, in the tip's frame
    least: float  # radians between the two
    most: float

    @classmethod
    def of(cls, model: Model) -> "Tilt":
        axes = model.directions[~model.prismatic] if not model.prismatic.all() else np.eye(3)[2:]
        least = most = 0.0
        for a, b in itertools.pairwise(axes.tolist()):
            # The first axis, a and b are the corners of a spherical triangle. Two of its sides,
            # the angle until now and this twist, bound the third.
            twist = _angle(a, b)
            nearest = max(least - twist, twist - most, 0.0)
            most = min(most + twist, 2 * math.pi - least - twist, math.pi)
            least = nearest
        last = axes[-1] @ model.home[:3, :3]
        return cls(tuple(axes[0].tolist()), tuple(last.tolist()), least, most)


@formula
def cannot_tilt(tilt: Tilt, goal: Goal) -> bool:
    # True only if it is proven that no posture has the target's orientation, limits aside.
    angle = _angle(tilt.first, rotated(goal.target, tilt.last))
    allowance = 5 * goal.max_chord  # radians: generously, what the goal's tolerance can add
    return not tilt.least - allowance <= angle <= tilt.most + allowance
