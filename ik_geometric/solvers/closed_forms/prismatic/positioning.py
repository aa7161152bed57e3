"""Three joints, at least one of them prismatic, that carry a point to a goal: J1 J2 J3 p = q.

Ji is the rigid motion of joint i, not a Jacobian, and ' is the inverse. p and q are both points, in
the frame in which the joints' axes are given.

Read as J2 (J3 p) = J1' q, the outer joints each trace a line or a circle, and the middle joint must
carry one curve onto the other. That gives up to four solutions, in different lanes.
"""

from typing import NamedTuple

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Vector, cross, dot, perp, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, get, splat
from ik_geometric.solvers.closed_forms.prismatic.curves import (
    SQUARE,
    Circle,
    circle_about_line,
    circle_along_circle,
    circle_along_line,
    line_about_line,
    line_along_line,
)


class Joint(NamedTuple):
    prismatic: bool
    free: float  # the value that it takes where any will do
    direction: Vector  # of its axis, of unit length
    point: Vector  # on its axis


ThreeJoints = tuple[Joint, Joint, Joint]


@formula
def _circle(w: Vector, r: Vector, p: Vector) -> Circle:
    """The circle of the point p about the axis w through r."""
    x = perp(w, sub(p, r))
    return sub(p, x), x, cross(w, x)


@formula
def _order_for(joints: ThreeJoints) -> tuple[tuple[int, int, int], float]:
    """The order in which to take the joints, and -1 if that is backwards: J3' J2' J1' q = p."""
    first, middle, last = joints
    if first.prismatic and not last.prismatic:
        return (2, 1, 0), -1.0  # a circle, if there is one, comes first
    skew = cross(middle.direction, last.direction)
    if middle.prismatic and not last.prismatic and dot(skew, skew) < 1e-26:
        return (0, 2, 1), 1.0  # a translation along an axis commutes with the rotation about it
    return (0, 1, 2), 1.0


@formula
def carry(
    joints: ThreeJoints, p: Vector, q: Vector, scratch: Floats
) -> tuple[tuple[Lanes, Lanes, Lanes], Lanes, float]:
    """Solve J1 J2 J3 p = q, with four sets of lanes as `scratch`.

    Returns the three joints' values, their discriminant, and the angle by which the geometry was
    simplified, which is nearly always zero.
    """
    order, sense = _order_for(joints)
    one = joints[order[0]]
    two = joints[order[1]]
    three = joints[order[2]]
    if sense < 0.0:
        p, q = q, p
    # `curves.py` has the middle axis through the origin.
    p = sub(p, two.point)
    q = sub(q, two.point)
    w1 = scale(-sense, one.direction)
    w2 = scale(sense, two.direction)
    w3 = scale(sense, three.direction)
    free = (one.free, two.free, three.free)
    neglected = 0.0
    first = _circle(w1, sub(one.point, two.point), q)

    if one.prismatic and two.prismatic:
        line_along_line((q, w1), w2, (p, w3), free, scratch)
    elif one.prismatic:
        line_about_line((q, w1), w2, (p, w3), free, scratch)
    elif not two.prismatic:
        circle_about_line(first, w2, (p, w3), free, scratch)
        neglected = abs(dot(w2, w3)) if abs(dot(w2, w3)) < SQUARE else 0.0
    elif three.prismatic:
        circle_along_line(first, w2, (p, w3), free, scratch)
    else:
        circle_along_circle(first, w2, _circle(w3, sub(three.point, two.point), p), free, scratch)

    like = splat(0.0)  # each of the orders is its own inverse
    values = (
        get(scratch, order[0], like),
        get(scratch, order[1], like),
        get(scratch, order[2], like),
    )
    return values, get(scratch, 3, like), neglected
