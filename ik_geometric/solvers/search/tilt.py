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
    first: Vector  # in the base frame
    last: Vector  # in the tip's
    least: float
    most: float

    @classmethod
    def of(cls, model: Model) -> "Tilt":
        axes = model.directions[~model.prismatic] if not model.prismatic.all() else np.eye(3)[2:]
        least = most = 0.0
        for a, b in itertools.pairwise(axes.tolist()):
            twist = _angle(a, b)  # a side of a spherical triangle, and so is the angle until now
            least, most = (
                max(least - twist, twist - most, 0.0),
                min(most + twist, 2 * math.pi - least - twist, math.pi),
            )
        last = axes[-1] @ model.home[:3, :3]
        return cls(tuple(axes[0].tolist()), tuple(last.tolist()), least, most)


@formula
def cannot_tilt(tilt: Tilt, goal: Goal) -> bool:
    angle, allowance = _angle(tilt.first, rotated(goal.target, tilt.last)), 5 * goal.max_chord
    return not tilt.least - allowance <= angle <= tilt.most + allowance
