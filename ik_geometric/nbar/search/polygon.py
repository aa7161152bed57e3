"""The indicatrix with its prescribed angles: a spherical polygon with a corner for each free angle.

The corners are the directions w_0 .. w_(k-1) of the revolute axes. Prescribed angles fix the sides
between them, and the target fixes the last corner, so they hold by construction at every point.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import back, cos_sin, radians_of, rotate, wrapped
from ik_geometric.geometry.frames import Frame, frame_of, rotated, unrotated
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.geometry.vectors import Real, Vector, cross, dot, vector
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, get, larger, put, smaller, sqrt, where
from ik_geometric.simd.records import Record
from ik_geometric.subproblems.one_axis import angle_between, angle_to_height

_MOST_FLAT = 256  # arcs; only a loop with joints to spare has more
_NEARLY_FLAT = 1e-3  # radians


@dataclass(frozen=True, eq=False)
class Polygon(Record):
    joints: Ints  # the revolute ones
    corners: Floats  # their directions with every joint at zero, flat
    least: Floats  # w_i . w_(k-1) stays between these, whatever the joints between them do
    most: Floats
    flat: Floats  # the arcs from w_0 to w_(k-1) with which every corner can lie on one great circle
    across: Vector  # square to the last corner
    home: Frame

    @classmethod
    def of(cls, model: Model) -> "Polygon":
        """For a model whose axes each have a joint of their own, one at least revolute."""
        joints = np.flatnonzero(~model.prismatic)
        corners = model.directions[joints]
        arcs = np.zeros((len(joints), 2))  # the shortest and longest from each corner to the last
        flat = np.zeros(1)
        for i in range(len(joints) - 2, -1, -1):
            sine = np.linalg.norm(np.cross(corners[i], corners[i + 1]))
            side = math.atan2(sine, corners[i] @ corners[i + 1])
            short, long = arcs[i + 1]
            arcs[i, 0] = max(short - side, side - long, 0.0)
            arcs[i, 1] = min(side + long, 2 * math.pi - side - short, math.pi)
            flat = np.unique(np.abs(wrapped(np.add.outer(flat, (side, -side)))).round(9))[
                :_MOST_FLAT
            ]
        across = frame_of(with_z_along(corners[-1], np.zeros(3)))[0]
        most, least = np.cos(arcs.T.copy())
        return cls(joints, corners.ravel(), least, most, flat, across, frame_of(model.home))


@formula
def point_at(polygon: Polygon, target: Frame, phases: Floats, q: Floats, like: Real) -> None:
    """Write revolute joints that give the target's rotation. `phases` has an angle for each.

    Each joint in turn takes a value from which those after it can still close the polygon, so the
    phases cover the whole indicatrix and never leave it. If it is empty, the rotation is missed.
    """
    count = len(polygon.joints)
    last = vector(polygon.corners, 3 * count - 3)
    end = _wanted(polygon, target, last, like)
    across = _wanted(polygon, target, polygon.across, like)
    for i in range(count):
        w = vector(polygon.corners, 3 * i)
        phase = cos_sin(get(phases, i, like))
        if i < count - 2:
            # Turning joint i swings the next corner's height along `end` by `swing` about `middle`.
            # The phase picks a height from the part of that range which later joints can close.
            following = vector(polygon.corners, 3 * i + 3)
            u = cross(w, following)
            v = cross(w, end)
            middle = dot(w, following) * dot(w, end)
            swing = sqrt(dot(u, u) * dot(v, v))
            low = larger(middle - swing, polygon.least[i + 1])
            high = smaller(middle + swing, polygon.most[i + 1])
            height = 0.5 * (low + high + phase[0] * (high - low))
            sign = where(phase[1] < 0.0, -1.0, 1.0)
            angle = angle_to_height(w, following, end, height, sign, phase)[0]
        elif i == count - 2:
            # The last two joints have no choice: one aims the last corner, one turns about it.
            angle = angle_between(w, last, end, phase)
        else:
            angle = angle_between(w, polygon.across, across, phase)
        end = rotate(w, back(angle), end)
        across = rotate(w, back(angle), across)
        put(q, polygon.joints[i], radians_of(angle))


@formula
def can_lie_flat(polygon: Polygon, target: Frame) -> bool:
    """Whether the indicatrix has a singular point, or nearly: one with all its axes in a plane."""
    first = vector(polygon.corners, 0)
    last = vector(polygon.corners, len(polygon.corners) - 3)
    arc = math.acos(max(min(dot(first, _wanted(polygon, target, last, 0.0)), 1.0), -1.0))
    least = math.pi
    for flat in polygon.flat:
        least = min(least, abs(arc - flat))
    return least < _NEARLY_FLAT


@formula
def _wanted(polygon: Polygon, target: Frame, direction: Vector, like: Real) -> Vector:
    """Where the target puts a direction that is fixed to the tip."""
    x, y, z = rotated(target, unrotated(polygon.home, direction))
    return alike(x, like), alike(y, like), alike(z, like)
