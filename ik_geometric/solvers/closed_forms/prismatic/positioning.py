"""Three joints, at least one of them sliding, that carry a point to a goal: J1 J2 J3 p = q.

Read as J2 (J3 p) = J1' q, the outer joints each trace a line or a circle, and the middle joint
must carry one curve onto the other. That gives up to four solutions.
"""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Vector, cross, dot, perp, scale, sub, vector
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import get, put, splat
from ik_geometric.solvers.closed_forms.prismatic.curves import (
    SQUARE,
    Circle,
    circle_slide_circle,
    circle_slide_line,
    circle_turn_line,
    line_slide_line,
    line_turn_line,
)

# A joint is a row of numbers. FREE is the value that it takes where any will do.
SLIDES, FREE, DIRECTION, POINT, ROW = 0, 1, 2, 5, 8


@formula
def write_joint(joints: Floats, i: int, slides: float, free: float, w: Vector, r: Vector) -> None:
    at = i * ROW
    joints[at + SLIDES], joints[at + FREE] = slides, free
    for k in range(3):
        joints[at + DIRECTION + k], joints[at + POINT + k] = w[k], r[k]


@formula
def _circle(w: Vector, r: Vector, p: Vector) -> Circle:
    x = perp(w, sub(p, r))
    return sub(p, x), x, cross(w, x)


@formula
def _reading(joints: Floats) -> tuple[int, int, int, float]:
    """The order in which to take the rows, and -1 if that is backwards: J3' J2' J1' q = p."""
    if joints[SLIDES] > joints[2 * ROW + SLIDES]:
        return 2 * ROW, ROW, 0, -1.0  # a circle, if there is one, comes first
    skew = cross(vector(joints, ROW + DIRECTION), vector(joints, 2 * ROW + DIRECTION))
    if joints[ROW + SLIDES] > joints[2 * ROW + SLIDES] and dot(skew, skew) < 1e-26:
        return 0, 2 * ROW, ROW, 1.0  # a slide along an axis commutes with the turn about it
    return 0, ROW, 2 * ROW, 1.0


@formula
def carry(joints: Floats, p: Vector, q: Vector, out: Floats) -> float:
    """Write four sets of lanes to `out`: the three joints' values, and their slack.

    Returns the angle by which it simplified the geometry, which is nearly always zero.
    """
    one, two, three, sense = _reading(joints)
    if sense < 0.0:
        p, q = q, p
    origin = vector(joints, two + POINT)
    p, q = sub(p, origin), sub(q, origin)
    w1 = scale(-sense, vector(joints, one + DIRECTION))
    w2 = scale(sense, vector(joints, two + DIRECTION))
    w3 = scale(sense, vector(joints, three + DIRECTION))
    free, neglected = (joints[one + FREE], joints[two + FREE], joints[three + FREE]), 0.0
    first = _circle(w1, sub(vector(joints, one + POINT), origin), q)

    if joints[one + SLIDES] and joints[two + SLIDES]:
        line_slide_line((q, w1), w2, (p, w3), free, out)
    elif joints[one + SLIDES]:
        line_turn_line((q, w1), w2, (p, w3), free, out)
    elif not joints[two + SLIDES]:
        circle_turn_line(first, w2, (p, w3), free, out)
        neglected = abs(dot(w2, w3)) if abs(dot(w2, w3)) < SQUARE else 0.0
    elif joints[three + SLIDES]:
        circle_slide_line(first, w2, (p, w3), free, out)
    else:
        last = _circle(w3, sub(vector(joints, three + POINT), origin), p)
        circle_slide_circle(first, w2, last, free, out)

    like = splat(0.0)
    a, t, b = get(out, 0, like), get(out, 1, like), get(out, 2, like)
    put(out, one // ROW, a)
    put(out, two // ROW, t)
    put(out, three // ROW, b)
    return neglected
