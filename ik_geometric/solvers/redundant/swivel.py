"""The postures of an arm with a spherical shoulder and wrist, as functions of the arm angle psi.

The elbow sets the distance from shoulder to wrist, and the arm then swings by psi about the line
between them. The lanes hold the eight branches: two each of elbow, shoulder and wrist.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, back, cos_sin, radians_of, rotate
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    inverse,
    moved,
    rescaled,
    rotated,
    unrotated,
)
from ik_geometric.geometry.vectors import Real, Vector, add, cross, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, put, signs, smaller, sqrt
from ik_geometric.simd.records import Record
from ik_geometric.solvers.redundant.ball import Ball
from ik_geometric.subproblems.meeting_axes import three_meeting_axes
from ik_geometric.subproblems.one_axis import angle_to_distance

Triple = tuple[Vector, Vector, Vector]

ELBOW_BIT = 2  # of a lane's number


@dataclass(frozen=True, eq=False)
class Geometry(Record):
    """With the joints at zero, and lengths in arm sizes."""

    upper: Triple  # the directions of the shoulder's axes
    lower: Triple  # and of the wrist's
    shoulder: Vector
    elbow: tuple[Vector, Vector]  # its direction, and a point on it
    wrist: Vector
    from_home: Frame
    size: float
    margin: float  # by which the ideal elbow may fall short, and the real one not
    drift: float  # the most that the ideal and the real wrist part, at the same posture
    balls: tuple[Ball, Ball]


class Swivel(NamedTuple):
    """What a target fixes."""

    motion: Frame  # of the tip, from home
    distance: float  # from shoulder to wrist
    line: Vector  # and the direction
    t4: CosSin
    discriminant: float  # of t4
    arm: Frame  # the shoulder's rotation at psi = 0: any that takes the wrist to its goal


@formula
def _frame_along(line: Vector, hint: Vector) -> Frame:
    x, y = scale(1.0 / sqrt(dot(line, line)), line), cross(line, hint)
    y = scale(1.0 / sqrt(dot(y, y)), y)
    return x, y, cross(x, y), scale(0.0, x)


@formula
def elbow_for(geometry: Geometry, distance_squared: float, free: CosSin) -> tuple[CosSin, Real]:
    w4, r4 = geometry.elbow
    forearm, upper_arm = sub(geometry.wrist, r4), sub(geometry.shoulder, r4)
    return angle_to_distance(w4, forearm, upper_arm, distance_squared, signs(ELBOW_BIT), free)


@formula
def swivel_for(geometry: Geometry, target: Frame, seed: Floats) -> Swivel:
    motion = rescaled(compose(target, geometry.from_home), 1.0 / geometry.size)
    shoulder, (w4, r4), wrist = geometry.shoulder, geometry.elbow, geometry.wrist
    reach = sub(moved(motion, wrist), shoulder)
    t4, discriminant = elbow_for(geometry, dot(reach, reach), cos_sin(seed[3]))
    hint = (0.0, 0.0, 1.0) if reach[2] ** 2 < 0.5 * dot(reach, reach) else (1.0, 0.0, 0.0)
    aim = _frame_along(reach, hint)
    bent = add(sub(r4, shoulder), rotate(w4, t4, sub(wrist, r4)))
    arm = compose(aim, inverse(_frame_along(bent, w4)))
    return Swivel(motion, sqrt(dot(reach, reach)), aim[0], t4, discriminant, arm)


@formula
def put_branches(
    geometry: Geometry, swivel: Swivel, psi: CosSin, free: tuple[CosSin, CosSin], samples: Floats
) -> Lanes:
    """Returns the lesser discriminant of shoulder and wrist. `free` are for joints 1 and 5."""
    upper, lower, w4 = geometry.upper, geometry.lower, geometry.elbow[0]
    line, arm, t4 = swivel.line, swivel.arm, swivel.t4
    last = rotate(line, psi, rotated(arm, upper[2]))
    across = rotate(line, psi, rotated(arm, cross(upper[2], upper[1])))
    t1, t2, t3, shoulder = three_meeting_axes(upper, last, across, signs(1), free[0])
    last = rotated(swivel.motion, lower[2])
    across = rotated(swivel.motion, cross(lower[2], lower[1]))
    last = rotate(w4, back(t4), unrotated(arm, rotate(line, back(psi), last)))
    across = rotate(w4, back(t4), unrotated(arm, rotate(line, back(psi), across)))
    t5, t6, t7, wrist = three_meeting_axes(lower, last, across, signs(0), free[1])
    for j, angle in enumerate((t1, t2, t3, t4, t5, t6, t7)):
        put(samples, j, radians_of(angle))
    return smaller(shoulder, wrist)
