"""Distances between convex pieces.

The method is that of Gilbert, Johnson and Keerthi, "A Fast Procedure for Computing the Distance
Between Complex Objects in Three-Dimensional Space". The distance between a and b is that from the
origin to the set of differences a - b. A simplex of such differences is kept, whose nearest point
v bounds the distance from above. The difference w that lies furthest along -v bounds it from
below, by v . w / |v|, and joins the simplex. Radii are left out, and subtracted at the end.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.collision.shapes.volumes import CYLINDER, ROUNDED, TRIANGLE, Volume
from ik_geometric.geometry.frames import Frame, compose, inverse, moved, unmoved, unrotated
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, scale, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, larger, smaller, sqrt

PRECISION = 1e-7  # metres, of a distance between closest points
_MOST_STEPS = 100  # only curved pieces take more than a few
_FLAT = 1e-13  # of a simplex's size cubed: rounding could give a smaller volume either sign


class Closest(NamedTuple):
    """The closest points of two shapes. Where they overlap, the distance is zero or less."""

    distance: float
    on_first: Vector
    on_second: Vector


NOTHING_CLOSE = Closest(np.inf, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


class _Foot(NamedTuple):
    """A simplex's point nearest the origin, w + p_share (p - w) + q_share (q - w). Here w is the
    newest corner, and p and q are the older ones that are still needed."""

    point: Vector
    p: Vector
    q: Vector
    older: int  # how many of p and q are needed
    p_share: float
    q_share: float


@formula
def furthest(piece: Volume, kind: int, direction: Vector) -> Vector:
    """The piece's furthest point that way, in its own frame and leaving its radius aside."""
    dx, dy, dz = direction
    hx, hy, hz = piece.half
    x = math.copysign(hx, dx)
    y = math.copysign(hy, dy)
    if kind == CYLINDER:
        to_rim = hx / math.sqrt(dx * dx + dy * dy + 1e-300)
        x = to_rim * dx
        y = to_rim * dy
    elif kind <= TRIANGLE:
        top_is_further = (piece.apex - x) * dx + 2 * hy * dy > 0.0
        x = piece.apex if top_is_further else x
        y = hy if top_is_further else -hy
    return x, y, math.copysign(hz, dz)


@formula
def depth_of(piece: Volume, kind: int, point: Vector) -> Real:
    """How far a point is inside a piece that is no triangle. Outside, it is minus the distance."""
    x, y, z = unmoved(piece.frame, point)
    beyond_x = abs(x) - piece.half[0]
    beyond_y = abs(y) - piece.half[1]
    beyond_z = abs(z) - piece.half[2]
    if kind == CYLINDER:
        beyond_x = sqrt(x * x + y * y) - piece.half[0]
        beyond_y = alike(-np.inf, x)
    outside = larger(beyond_x, 0.0), larger(beyond_y, 0.0), larger(beyond_z, 0.0)
    inside = -smaller(larger(larger(beyond_x, beyond_y), beyond_z), 0.0)
    return piece.radius - sqrt(dot(outside, outside)) + inside


@formula
def is_ball(piece: Volume, kind: int) -> bool:
    return bool(kind == ROUNDED and piece.half[0] + piece.half[1] + piece.half[2] == 0.0)


@formula
def _on_segment(w: Vector, p: Vector) -> _Foot:
    step = sub(p, w)
    share = smaller(-dot(w, step) / (dot(step, step) + 1e-300), 1.0)
    if share > 0.0:
        return _Foot(along(w, share, step), p, p, 1, share, 0.0)
    return _Foot(w, p, p, 0, 0.0, 0.0)


@formula
def _nearer(first: _Foot, second: _Foot) -> _Foot:
    return first if dot(first.point, first.point) <= dot(second.point, second.point) else second


@formula
def _on_triangle(w: Vector, p: Vector, q: Vector) -> _Foot:
    """The side from p to q cannot be nearest, since w was chosen to improve on it."""
    to_p = sub(p, w)
    to_q = sub(q, w)
    normal = cross(to_p, to_q)
    whole = dot(normal, normal)
    p_weight = dot(cross(to_q, w), normal)
    q_weight = dot(cross(w, to_p), normal)
    if p_weight > 0.0 and q_weight > 0.0 and p_weight + q_weight <= whole:
        p_share = p_weight / whole
        q_share = q_weight / whole
        return _Foot(along(along(w, p_share, to_p), q_share, to_q), p, q, 2, p_share, q_share)
    return _nearer(_on_segment(w, p), _on_segment(w, q))


@formula
def _foot_of(w: Vector, p: Vector, q: Vector, r: Vector, older: int) -> _Foot:
    """Of the simplex of w and the first `older` of p, q and r, which does not hold the origin."""
    best = _Foot(w, w, w, 0, 0.0, 0.0)
    if older == 1:
        best = _on_segment(w, p)
    faces_at_w = older * (older - 1) // 2
    for _ in range(faces_at_w):
        best = _nearer(best, _on_triangle(w, p, q))
        p, q, r = q, r, p
    return best


@formula
def _weights_of_origin(w: Vector, p: Vector, q: Vector, r: Vector) -> tuple[float, ...]:
    """Its barycentric coordinates in this tetrahedron, times a common factor."""
    return -dot(p, cross(q, r)), dot(w, cross(q, r)), dot(w, cross(r, p)), dot(w, cross(p, q))


@formula
def _holds_origin(w: Vector, p: Vector, q: Vector, r: Vector) -> bool:
    weights = _weights_of_origin(w, p, q, r)
    square = dot(w, w) + dot(p, p)
    tiny = _FLAT * square * math.sqrt(square)
    return bool(min(weights) > tiny or max(weights) < -tiny)


@formula
def _furthest_of(piece: Volume, kind: int, frame: Frame, direction: Vector) -> Vector:
    """As `furthest`, for a piece that is placed at `frame`."""
    return moved(frame, furthest(piece, kind, unrotated(frame, direction)))


@deferred
def piece_distance(
    a: Volume, a_kind: int, b: Volume, b_kind: int, least: float, enough: float
) -> float:
    """Infinity if the pieces are over `least` apart, or else an upper bound under `enough`.

    Between `least` and `enough`, which is more, either answer may come. That lets the search
    stop as soon as either of its bounds settles the question.
    """
    if is_ball(a, a_kind):
        a, b = b, a
        a_kind, b_kind = b_kind, a_kind
    if is_ball(b, b_kind) and a_kind > TRIANGLE:
        distance: float = -depth_of(a, a_kind, b.frame[3]) - b.radius
        return distance if distance < enough else np.inf

    b_in_a = compose(inverse(a.frame), b.frame)
    radii: float = a.radius + b.radius
    v = sub(furthest(a, a_kind, b_in_a[3]), b_in_a[3])  # only a direction to begin with
    p = q = r = v
    corners = 0
    for _ in range(_MOST_STEPS):
        w = sub(furthest(a, a_kind, scale(-1.0, v)), _furthest_of(b, b_kind, b_in_a, v))
        if dot(v, w) > (least + radii) * math.sqrt(dot(v, v)):
            return np.inf
        if corners == 3 and _holds_origin(w, p, q, r):
            return float(-radii)
        foot = _foot_of(w, p, q, r, corners)
        v = foot.point
        p = w
        q = foot.p
        r = foot.q
        corners = foot.older + 1
        distance = math.sqrt(dot(v, v)) - radii
        if distance < enough:
            return distance
    return 0.0  # undecided, and so taken to touch


@formula
def _source_of(corner: Vector, corners: tuple[Vector, ...], sources: tuple[Vector, ...]) -> Vector:
    """The point of piece a from which one of the simplex's three corners was made."""
    if corner == corners[0]:
        return sources[0]
    return sources[1] if corner == corners[1] else sources[2]


@deferred
def closest_on_pieces(a: Volume, a_kind: int, b: Volume, b_kind: int, within: float) -> Closest:
    """In the frame that both are given in; or NOTHING_CLOSE if they are over `within` apart."""
    b_in_a = compose(inverse(a.frame), b.frame)
    radii = a.radius + b.radius
    on_a = furthest(a, a_kind, b_in_a[3])
    v = sub(on_a, _furthest_of(b, b_kind, b_in_a, scale(-1.0, b_in_a[3])))
    simplex = v, v, v
    sources = on_a, on_a, on_a
    corners = 1
    for _ in range(_MOST_STEPS):
        length = math.sqrt(dot(v, v))
        source = furthest(a, a_kind, scale(-1.0, v))
        w = sub(source, _furthest_of(b, b_kind, b_in_a, v))
        if dot(v, w) > (within + radii) * length:
            return NOTHING_CLOSE
        if length < PRECISION or dot(v, w) > (length - PRECISION) * length:
            break
        p, q, r = simplex
        if corners == 3 and _holds_origin(w, p, q, r):
            weights = _weights_of_origin(w, p, q, r)
            total = weights[0] + weights[1] + weights[2] + weights[3]
            on_a = scale(weights[0] / total, source)
            for k in range(3):
                on_a = along(on_a, weights[k + 1] / total, sources[k])
            v = 0.0, 0.0, 0.0
            break
        foot = _foot_of(w, p, q, r, corners)
        p_source = _source_of(foot.p, simplex, sources)
        q_source = _source_of(foot.q, simplex, sources)
        v = foot.point
        on_a = along(source, foot.p_share, sub(p_source, source))
        on_a = along(on_a, foot.q_share, sub(q_source, source))
        simplex = w, foot.p, foot.q
        sources = source, p_source, q_source
        corners = foot.older + 1

    length = math.sqrt(dot(v, v))
    # Out to the rounded surfaces; or, if those overlap, to one point that is inside both.
    outwards = 1 / max(length, radii, 1e-300)
    on_b = along(sub(on_a, v), b.radius * outwards, v)
    on_a = along(on_a, -a.radius * outwards, v)
    return Closest(length - radii, moved(a.frame, on_a), moved(a.frame, on_b))
