"""Distances between convex pieces.

The method is that of Gilbert, Johnson and Keerthi, "A Fast Procedure for Computing the Distance
Between Complex Objects in Three-Dimensional Space". Each step bounds the distance from both sides,
so it stops as soon as either bound settles the question.
"""

import math

import numpy as np

from ik_geometric.collision.shapes.volumes import CYLINDER, ROUNDED, TRIANGLE, Volume
from ik_geometric.geometry.frames import compose, inverse, moved, unmoved, unrotated
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, scale, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, larger, smaller, sqrt

_MOST_STEPS = 100

# The point of a simplex that is nearest the origin, and the older corners that it still needs.
Nearest = tuple[Vector, Vector, Vector, int]


@formula
def furthest(piece: Volume, kind: int, direction: Vector) -> Vector:
    """The piece's furthest point that way, in its own frame and leaving its radius aside."""
    (dx, dy, dz), (hx, hy, hz) = direction, piece.half
    x, y = math.copysign(hx, dx), math.copysign(hy, dy)
    if kind == CYLINDER:
        factor = hx / math.sqrt(dx * dx + dy * dy + 1e-300)
        x, y = factor * dx, factor * dy
    elif kind <= TRIANGLE:
        x, y = (piece.detail, hy) if (piece.detail - x) * dx + 2 * hy * dy > 0.0 else (x, -hy)
    return x, y, math.copysign(hz, dz)


@formula
def depth_of(piece: Volume, kind: int, p: Vector) -> Real:
    """How far p is inside a piece that is no triangle. Outside, it is minus the distance."""
    x, y, z = unmoved(piece.frame, p)
    a, b, c = abs(x) - piece.half[0], abs(y) - piece.half[1], abs(z) - piece.half[2]
    if kind == CYLINDER:
        a, b = sqrt(x * x + y * y) - piece.half[0], alike(-np.inf, x)
    outside = larger(a, 0.0), larger(b, 0.0), larger(c, 0.0)
    return piece.radius - sqrt(dot(outside, outside)) - smaller(larger(larger(a, b), c), 0.0)


@formula
def _on_segment(w: Vector, a: Vector) -> Nearest:
    step = sub(a, w)
    share = smaller(-dot(w, step) / (dot(step, step) + 1e-300), 1.0)
    return (along(w, share, step), a, a, 1) if share > 0.0 else (w, a, a, 0)


@formula
def _nearer(first: Nearest, second: Nearest) -> Nearest:
    return first if dot(first[0], first[0]) <= dot(second[0], second[0]) else second


@formula
def _on_triangle(w: Vector, a: Vector, b: Vector) -> Nearest:
    """The side from a to b cannot be nearest, since w was chosen to improve on it."""
    u, v = sub(a, w), sub(b, w)
    normal = cross(u, v)
    s, t, whole = dot(cross(v, w), normal), dot(cross(w, u), normal), dot(normal, normal)
    if s > 0.0 and t > 0.0 and s + t <= whole:
        return along(along(w, s / whole, u), t / whole, v), a, b, 2
    return _nearer(_on_segment(w, a), _on_segment(w, b))


@formula
def _holds_origin(w: Vector, a: Vector, b: Vector, c: Vector) -> bool:
    """Its weights are four volumes, which rounding could give any sign if they were tiny."""
    ab, bc, ca = cross(a, b), cross(b, c), cross(c, a)
    weights = -dot(a, bc), dot(w, bc), dot(w, ca), dot(w, ab)
    square = dot(w, w) + dot(a, a)
    tiny = 1e-13 * square * math.sqrt(square)
    return bool(min(weights) > tiny or max(weights) < -tiny)


@formula
def _is_ball(piece: Volume, kind: int) -> bool:
    return bool(kind == ROUNDED and piece.half[0] + piece.half[1] + piece.half[2] == 0.0)


@deferred
def piece_distance(
    a: Volume, a_kind: int, b: Volume, b_kind: int, far: float, near: float
) -> float:
    """Infinity if the pieces are over `far` apart, or else an upper bound that is under `near`.

    `near` exceeds `far`, and between the two either answer may come.
    """
    if _is_ball(a, a_kind):
        a, a_kind, b, b_kind = b, b_kind, a, a_kind
    if _is_ball(b, b_kind) and a_kind > TRIANGLE:
        distance: float = -depth_of(a, a_kind, b.frame[3]) - b.radius
        return distance if distance < near else np.inf

    f, radii = compose(inverse(a.frame), b.frame), a.radius + b.radius
    v = p = q = r = sub(furthest(a, a_kind, f[3]), f[3])  # only a direction to begin with
    corners = 0
    for _ in range(_MOST_STEPS):
        ours = furthest(a, a_kind, scale(-1.0, v))
        w = sub(ours, moved(f, furthest(b, b_kind, unrotated(f, v))))
        if dot(v, w) > (far + radii) * math.sqrt(dot(v, v)):
            return np.inf
        if corners == 3 and _holds_origin(w, p, q, r):
            return float(-radii)
        best = w, w, w, 0
        if corners == 1:
            best = _on_segment(w, p)
        for _ in range((corners > 1) + 2 * (corners > 2)):
            best = _nearer(best, _on_triangle(w, p, q))
            p, q, r = q, r, p
        v, p, q, r, corners = best[0], w, best[1], best[2], best[3] + 1
        if math.sqrt(dot(v, v)) - radii < near:
            return float(math.sqrt(dot(v, v)) - radii)
    return 0.0  # undecided, and so taken to touch
