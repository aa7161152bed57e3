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

Solvability = tuple[Real, Real]  # a step's discriminant, and its gap

_CONTINUUM = 1e-11  # a squared distance from a continuum, at which the gap counts as closed


@formula
def _harmonic(a: Real, b: Real, c: Real, sign: Real, free: CosSin) -> tuple[CosSin, Solvability]:
    """a cos t + b sin t = c, with its gap."""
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
    """The angle t with Z(t) u = v (Paden-Kahan 1)."""
    x, y = bearing(u, v)
    return angle_towards(x, y, free)


@formula
def spin_to_height(
    u: Vector, v: Vector, height: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Solvability]:
    """The angle t with v . Z(t) u = height: where the circle of u cuts a plane normal to v."""
    a, b = bearing(u, v)
    return _harmonic(a, b, height - u[2] * v[2], sign, free)


@formula
def two_links(
    upper: Vector, lower: Vector, p: Vector, sign: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Solvability]:
    """Z(t1) (upper + Z(t2) lower) = p, seen along z: a planar arm of two links reaches p.

    This is the first subproblem of Kong, Du, Sun and Zhang. The links and p form a triangle with
    squared sides aa, bb and cc. Its corner at the origin gives t1, and the one at the elbow t2:
    the law of cosines gives each cosine, and the area each sine, up to a common factor.
    """
    aa = bearing(upper, upper)[0]
    bb = bearing(lower, lower)[0]
    cc = bearing(p, p)[0]
    area, discriminant = triangle(aa, bb, cc)
    x1, y1 = bearing(upper, p)
    x2, y2 = bearing(lower, upper)
    t1 = either_side(x1, y1, aa - bb + cc, -area, sign, free1)
    return t1, either_side(x2, y2, cc - aa - bb, area, sign, free2), (discriminant, discriminant)


@formula
def ball_joint(
    first: CosSin, second: CosSin, x: Vector, z: Vector, sign: Real, free: CosSin
) -> tuple[CosSin, CosSin, CosSin, Solvability]:
    """Z(t1) X(first) Z(t2) X(second) Z(t3) is the rotation with columns x and z.

    `first` and `second` are the fixed twists between the three axes, which meet in a point.
    """
    # The middle axis makes the second twist with z. The other two angles can then be read off.
    t1, solvability = _harmonic(
        -first[1] * z[1], first[1] * z[0], second[0] - first[0] * z[2], sign, free
    )
    x = beyond(t1, first, x)
    z = beyond(t1, first, z)
    t2 = z[1] * (-1.0 / second[1]), z[0] * (1.0 / second[1])
    x = beyond(t2, second, x)
    return t1, t2, (x[0], x[1]), solvability
