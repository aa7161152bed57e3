"""The subproblems where each axis is the z axis of its own frame, and so costs least.

Z(t) rotates about z, and X about x. Conventions are as in `one_axis`, but the discriminant comes
with a *gap*: how far the data must move before the two solutions merge or form a continuum. The two
are alike beside a tangent. Beside a continuum, such as a straight wrist, the discriminant is the
gap squared.
"""

from ik_geometric.geometry.angles import CosSin, about_x, about_z, angle_towards, back, plus
from ik_geometric.geometry.vectors import Real, Vector
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import sqrt, where
from ik_geometric.subproblems.one_axis import either_side, harmonic, triangle

Room = tuple[Real, Real]  # the discriminant and the gap

_CONTINUUM = 1e-11  # a squared distance from a continuum, at which the gap counts as closed


@formula
def _harmonic(a: Real, b: Real, c: Real, sign: Real, free: CosSin) -> tuple[CosSin, Room]:
    angle, discriminant = harmonic(a, b, c, sign, free)
    gap = 0.5 * (sqrt(a * a + b * b) - abs(c))  # halved, as both sides can move
    return angle, (discriminant, where(a * a + b * b + c * c > _CONTINUUM, gap, 0.0))


@formula
def beyond(angle: CosSin, twist: CosSin, a: Vector) -> Vector:
    """The direction a, seen from beyond Z(angle) X(twist)."""
    return about_x(back(twist), about_z(back(angle), a))


@formula
def bearing(u: Vector, v: Vector) -> CosSin:
    """The angle about z from u to v, times their distances from z."""
    return plus((v[0], v[1]), (u[0], -u[1]))


@formula
def spin_between(u: Vector, v: Vector, free: CosSin) -> CosSin:
    """Z(t) u = v."""
    x, y = bearing(u, v)
    return angle_towards(x, y, free)


@formula
def spin_to_height(
    u: Vector, v: Vector, height: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Room]:
    """v . Z(t) u = height."""
    a, b = bearing(u, v)
    return _harmonic(a, b, height - u[2] * v[2], sign, free)


@formula
def two_links(
    upper: Vector, lower: Vector, p: Vector, sign: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Room]:
    """Z(t1) (upper + Z(t2) lower) = p, seen along z: two corners of one triangle."""
    aa, bb, cc = bearing(upper, upper)[0], bearing(lower, lower)[0], bearing(p, p)[0]
    area, discriminant = triangle(aa, bb, cc)
    (x1, y1), (x2, y2) = bearing(upper, p), bearing(lower, upper)
    t1 = either_side(x1, y1, aa - bb + cc, -area, sign, free1)
    return t1, either_side(x2, y2, cc - aa - bb, area, sign, free2), (discriminant, discriminant)


@formula
def ball_joint(
    first: CosSin, second: CosSin, x: Vector, z: Vector, sign: Real, free: CosSin
) -> tuple[CosSin, CosSin, CosSin, Room]:
    """Z(t1) X(first) Z(t2) X(second) Z(t3) is the rotation with columns x and z."""
    # The middle axis makes the second twist with z. The other two angles can then be read off.
    t1, room = _harmonic(-first[1] * z[1], first[1] * z[0], second[0] - first[0] * z[2], sign, free)
    x, z = beyond(t1, first, x), beyond(t1, first, z)
    t2 = z[1] * (-1.0 / second[1]), z[0] * (1.0 / second[1])
    x = beyond(t2, second, x)
    return t1, t2, (x[0], x[1]), room
