"""One rotation: to a point (Paden-Kahan 1), to a height, or to a distance (Paden-Kahan 3).

R(w, t) rotates by t about the unit vector w.
Vectors start on the axis, and lengths are in units of the mechanism's size. Nothing here branches.
`sign` picks one of two solutions, and `free` is returned where every angle works. Beside the angle
comes its *discriminant*: positive for two solutions, zero where they merge or form a continuum, and
negative for none, when the angle is the nearest miss.
"""

from ik_geometric.geometry.angles import VANISHING, CosSin, angle_towards
from ik_geometric.geometry.vectors import Real, Vector, cross, dot, perp
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import larger, smaller, sqrt, where

# Circles this close to touching are taken to touch. Otherwise the square root of a rounding error
# would split one solution in two, each 1e-8 off.
TANGENT = 1e-14


@formula
def half_chord(square: Real, radius_squared: Real) -> Real:
    """The square root of `square`, which is half a chord of a circle, and zero at a tangent."""
    cuts = square * abs(square) > (4 * TANGENT * TANGENT) * radius_squared
    return sqrt(where(cuts, square, 0.0))


@formula
def either_side(x: Real, y: Real, cosine: Real, sine: Real, sign: Real, free: CosSin) -> CosSin:
    """The direction of (x, y), turned one way or the other by that of (cosine, sine).

    The sign enters last, so that two branches can share the rest.
    """
    square = (x * x + y * y) * (cosine * cosine + sine * sine)
    inverse = 1.0 / sqrt(larger(square, VANISHING))
    defined = square > VANISHING
    cosine = cosine * inverse
    sine = where(defined, sine * inverse, 0.0)
    middle = where(defined, x * cosine, free[0]), where(defined, y * cosine, free[1])
    return middle[0] - sign * (y * sine), middle[1] + sign * (x * sine)


@formula
def harmonic(a: Real, b: Real, c: Real, sign: Real, free: CosSin) -> tuple[CosSin, Real]:
    """a cos t + b sin t = c, so t = atan2(b, a) ± atan2(sqrt(a^2 + b^2 - c^2), c)."""
    discriminant = a * a + b * b - c * c
    return either_side(a, b, c, half_chord(discriminant, a * a + b * b), sign, free), discriminant


@formula
def triangle(aa: Real, bb: Real, cc: Real) -> tuple[Real, Real]:
    """Four times the area of the triangle with these squared sides, and the discriminant."""
    a = sqrt(aa)
    b = sqrt(bb)
    c = sqrt(larger(cc, 0.0))
    # Heron's product stays exact for a triangle that is almost flat, stretched or folded.
    stretch = a + b - c
    fold = c - abs(a - b)
    heron = stretch * fold * (a + b + c) * (c + abs(a - b))
    area = sqrt(where(smaller(stretch, fold) > TANGENT, heron, 0.0))
    return area, smaller(heron * (0.5 / (aa + bb + 1e-300)), cc)


@formula
def angle_between(w: Vector, u: Vector, v: Vector, free: CosSin) -> CosSin:
    """R(w, t) u = v. Crossing with w first keeps the precision of vectors close to the axis."""
    u = cross(w, u)
    v = cross(w, v)
    return angle_towards(dot(u, v), dot(cross(w, u), v), free)


@formula
def angle_to_height(
    w: Vector, u: Vector, up: Vector, height: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Real]:
    """up . R(w, t) u = height: where the circle of u cuts a plane normal to `up`."""
    rest = height - dot(up, w) * dot(w, u)
    return harmonic(dot(up, perp(w, u)), dot(up, cross(w, u)), rest, sign, free)


@formula
def angle_in_triangle(
    w: Vector, u: Vector, v: Vector, side_squared: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Real]:
    """|R(w, t) u - v|^2 = side_squared, with u and v perpendicular to w."""
    uu = dot(u, u)
    vv = dot(v, v)
    area, discriminant = triangle(uu, vv, side_squared)
    x = dot(u, v)
    y = dot(cross(w, u), v)
    return either_side(x, y, uu + vv - side_squared, area, sign, free), discriminant


@formula
def angle_to_distance(
    w: Vector, u: Vector, v: Vector, distance_squared: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Real]:
    """|R(w, t) u - v|^2 = distance_squared: a triangle, once the part along w is taken off."""
    rise = dot(w, u) - dot(w, v)
    return angle_in_triangle(w, perp(w, u), perp(w, v), distance_squared - rise * rise, sign, free)
