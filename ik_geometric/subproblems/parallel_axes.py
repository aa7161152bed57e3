"""Two rotations about parallel axes (Kong, Du, Sun and Zhang). Conventions as in `one_axis`."""

from ik_geometric.geometry.angles import CosSin, rotate
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, perp, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import larger, sqrt
from ik_geometric.subproblems.one_axis import angle_between, angle_in_triangle, half_chord

Axis = tuple[Vector, Vector]  # a unit direction, and a point


@formula
def two_parallel_axes(
    first: Axis, second: Axis, p: Vector, q: Vector, sign: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Real]:
    """E1(t1) E2(t2) p = q, seen along the axes. They may point opposite ways."""
    (w1, r1), (w2, r2) = first, second
    u, v, c = perp(w2, sub(p, r2)), perp(w1, sub(q, r1)), perp(w2, sub(r1, r2))
    t2, discriminant = angle_in_triangle(w2, u, c, dot(v, v), sign, free2)
    return angle_between(w1, sub(rotate(w2, t2, u), c), v, free1), t2, discriminant


@formula
def two_spheres_in_plane(
    w: Vector, p: Vector, q1: Vector, d1: Real, q2: Vector, d2: Real, sign: Real
) -> Vector:
    """The point at d1 from q1 and d2 from q2, in the plane through p that is normal to w."""
    h1, h2 = dot(w, sub(p, q1)), dot(w, sub(p, q2))
    s1, s2 = d1 * d1 - h1 * h1, d2 * d2 - h2 * h2
    between = perp(w, sub(q2, q1))
    length = sqrt(larger(dot(between, between), 1e-300))
    e, m = scale(1.0 / length, between), (s1 - s2 + length * length) / (2.0 * length)
    foot = along(along(q1, h1, w), m, e)
    return along(foot, sign * half_chord(s1 - m * m, s1), cross(w, e))
