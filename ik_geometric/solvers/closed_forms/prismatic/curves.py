"""A point that moves on a line or a circle, brought onto another by a third joint.

Each function solves  J(t) B(b) = A(a)  for (a, t, b), where J translates *along* w or rotates
*about* the axis w through the origin. A is the curve `first` and B the curve `last`.
Lanes that differ in bit 1 or 2 hold different solutions.
Other conventions are those of `subproblems.one_axis`; a lane that is never used has a discriminant
of NONE. `out` gets four sets of lanes: a, t, b and the discriminant.
An arm seldom needs more than one function, so each is deferred.
"""

import math

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import TAU, CosSin, angle_towards, cos_sin, plus, radians_of
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, perp, scale, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, larger, load, put, signs, splat, sqrt, where
from ik_geometric.solvers.closed_forms.family import then
from ik_geometric.subproblems.one_axis import angle_between, harmonic
from ik_geometric.subproblems.two_circles import quartic_root, two_circles

Line = tuple[Vector, Vector]  # p + s v, with v of unit length
Circle = tuple[Vector, Vector, Vector]  # hub + x cos t + y sin t
Wave = tuple[float, float, float]  # a cos t + b sin t + c
Free = tuple[float, float, float]  # the values of (a, t, b) to take where any will do

NONE = -math.inf
# A line whose slope is less than this is taken to be square to the axis, which leaves an error
# for Newton's method. The quartic is no better there, since its roots come in close pairs.
SQUARE = 3e-4


@formula
def _answer(out: Floats, a: Lanes, t: Lanes, b: Lanes, discriminant: Lanes) -> None:
    put(out, 0, a)
    put(out, 1, t)
    put(out, 2, b)
    put(out, 3, discriminant)


@formula
def _on_circle(circle: Circle, angle: CosSin) -> Vector:
    return along(along(circle[0], angle[0], circle[1]), angle[1], circle[2])


@formula
def _at(wave: Wave, angle: CosSin) -> Real:
    return wave[0] * angle[0] + wave[1] * angle[1] + wave[2]


@formula
def _angle_to(wave: Wave, value: Real, sign: Lanes, free: float) -> tuple[CosSin, Lanes]:
    """Where the wave has this value. The discriminant is in the wave's own units."""
    angle, discriminant = harmonic(wave[0], wave[1], value - wave[2], sign, cos_sin(free))
    span = math.sqrt(wave[0] * wave[0] + wave[1] * wave[1]) + abs(value - wave[2]) + 1e-300
    return angle, splat(0.0) + discriminant / span


@formula
def _quotient(top: Real, bottom: Real, free: float) -> Real:
    """top / bottom, or `free` where the bottom vanishes."""
    defined = abs(bottom) > 1e-14
    return where(defined, top / where(defined, bottom, 1.0), free)


@formula
def _only(used: Lanes, discriminant: Lanes) -> Lanes:
    """Keep the lanes in which `used`, a sum of signs, is positive: the others repeat them."""
    return where(used > 0.0, discriminant, NONE)


@formula
def _at_most_the_miss(discriminant: Lanes, miss: Vector) -> Lanes:
    """A discriminant that is no more negative than the curves' real miss warrants.

    A quartic's roots can be far from real where the curves miss by very little.
    """
    return larger(discriminant, -0.05 * sqrt(dot(miss, miss)))


@formula
def _two_translations(w: Vector, v: Vector, gap: Vector, free: float) -> tuple[Real, Real]:
    """t w + b v = gap."""
    normal = cross(w, v)
    b = _quotient(dot(cross(w, gap), normal), dot(normal, normal), free)
    return dot(w, gap) - b * dot(w, v), b


@deferred
def line_along_line(first: Line, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """The first line cuts the plane that the other two translations sweep."""
    normal = cross(w, last[1])
    gap = sub(first[0], last[0])
    volume = dot(normal, first[1])
    a = splat(_quotient(-dot(normal, gap), volume, free[0]))
    t, b = _two_translations(w, last[1], along(gap, a, first[1]), free[2])
    _answer(out, a, t, b, _only(signs(1) + signs(2), splat(volume * volume)))


@deferred
def circle_along_line(first: Circle, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """The circle cuts the plane that the two translations sweep."""
    normal = cross(w, last[1])
    height = dot(normal, first[1]), dot(normal, first[2]), dot(normal, sub(first[0], last[0]))
    a, discriminant = _angle_to(height, 0.0, signs(1), free[0])
    t, b = _two_translations(w, last[1], sub(_on_circle(first, a), last[0]), free[2])
    _answer(out, radians_of(a), t, b, _only(signs(2), discriminant))


@deferred
def circle_along_circle(first: Circle, w: Vector, last: Circle, free: Free, out: Floats) -> None:
    """Seen along w, two ellipses cross."""
    e = cross(w, (1.0, 0.0, 0.0) if abs(w[0]) < 0.7 else (0.0, 1.0, 0.0))
    e = scale(1.0 / math.sqrt(dot(e, e)), e)
    f = cross(w, e)
    apart = sub(last[0], first[0])
    a, b, discriminant = two_circles(
        ((dot(e, first[1]), dot(e, first[2])), (dot(f, first[1]), dot(f, first[2]))),
        ((-dot(e, last[1]), -dot(e, last[2])), (-dot(f, last[1]), -dot(f, last[2]))),
        (dot(e, apart), dot(f, apart)),
        signs(2),
        signs(1),
        cos_sin(free[0]),
        cos_sin(free[2]),
    )
    gap = sub(_on_circle(first, a), _on_circle(last, b))
    _answer(
        out,
        radians_of(a),
        dot(w, gap),
        radians_of(b),
        _at_most_the_miss(discriminant, perp(w, gap)),
    )


@deferred
def line_about_line(first: Line, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """Equal heights tie a and b to one parameter s, and equal radii give a quadratic in it."""
    rise_a = dot(w, first[1])
    rise_b = dot(w, last[1])
    step = dot(w, sub(last[0], first[0]))
    rise = max(math.sqrt(rise_a * rise_a + rise_b * rise_b), 1e-14)
    rate_a = rise_b / rise
    rate_b = rise_a / rise
    a0 = step * rate_b / rise
    b0 = -step * rate_a / rise
    p = perp(w, along(first[0], a0, first[1]))
    u = perp(w, scale(rate_a, first[1]))
    q = perp(w, along(last[0], b0, last[1]))
    v = perp(w, scale(rate_b, last[1]))
    # |p + s u|^2 = |q + s v|^2, solved in the form that does not cancel.
    square = dot(u, u) - dot(v, v)
    half = dot(p, u) - dot(q, v)
    constant = dot(p, p) - dot(q, q)
    discriminant = half * half - square * constant
    pivot = -half - math.copysign(math.sqrt(max(discriminant, 0.0)), half)
    level = _quotient(-half, square, free[0] * rate_a + free[2] * rate_b)
    near = _quotient(constant, pivot, level) if discriminant > 0.0 else level
    s = where(signs(1) > 0.0, near, _quotient(pivot, square, near))
    t = angle_between(w, along(q, s, v), along(p, s, u), cos_sin(free[1]))
    # Between lines of equal slope, one root is at infinity.
    used = signs(2) if abs(square) > 1e-12 else signs(1) + signs(2)
    _answer(
        out,
        a0 + s * rate_a,
        radians_of(t),
        b0 + s * rate_b,
        _only(used, splat(discriminant * rise**4)),
    )


@formula
def _in_half_angle(wave: Wave, origin: CosSin) -> Wave:
    """(1 + x^2) wave as a quadratic in x = tan((t - origin) / 2), highest power first."""
    radial = wave[0] * origin[0] + wave[1] * origin[1]
    return wave[2] - radial, 2 * (wave[1] * origin[0] - wave[0] * origin[1]), wave[2] + radial


@formula
def _square_meets(height: Wave, reach: Wave, k: float, free: float) -> tuple[CosSin, Lanes]:
    """height^2 = k reach, with x = infinity put where that is furthest from true."""
    origin = (1.0, 0.0)
    lead = 0.0
    for i in range(5):
        trial = cos_sin(i * TAU / 5)
        value = _at(height, trial) ** 2 - k * _at(reach, trial)
        if abs(value) > abs(lead):
            origin = (-trial[0], -trial[1])
            lead = value
    if abs(lead) < 1e-14:
        return cos_sin(splat(free)), splat(0.0)
    h2, h1, h0 = _in_half_angle(height, origin)
    r2, r1, r0 = _in_half_angle(reach, origin)
    x, discriminant = quartic_root(
        (2 * h2 * h1 - k * r1) / lead,
        (2 * h2 * h0 + h1 * h1 - k * (r2 + r0)) / lead,
        (2 * h1 * h0 - k * r1) / lead,
        (h0 * h0 - k * r0) / lead,
        signs(2),
        signs(1),
    )
    return plus(origin, angle_towards(1.0 - x * x, 2.0 * x, (1.0, 0.0))), discriminant * min(
        abs(lead), 1.0
    )


@deferred
def _by_quartic(height: Wave, reach: Wave, slope: float, free: float, out: Floats) -> None:
    """The general case of `circle_about_line`. Writes cos a, sin a, s and the discriminant."""
    a, discriminant = _square_meets(height, reach, slope * slope, free)
    s = _at(height, a) / slope
    discriminant = larger(
        discriminant, -0.5 * abs(slope * (s * s - _at(reach, a))) / (abs(s) + 1.0)
    )
    _answer(out, a[0], a[1], s, discriminant)


@deferred
def circle_about_line(first: Circle, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """A rotation keeps the height along w and the distance from the origin.

    With s measured from the line's nearest point: height(a) = slope s, and reach(a) = s^2.
    """
    hub, x, y = first
    v = last[1]
    foot = perp(v, last[0])
    slope = dot(w, v)
    height = dot(w, x), dot(w, y), dot(w, sub(hub, foot))
    reach = 2 * dot(hub, x), 2 * dot(hub, y), dot(hub, hub) + dot(x, x) - dot(foot, foot)
    if abs(slope) < SQUARE:  # the Stanford arm
        a, shoulder = _angle_to(height, 0.0, signs(2), free[0])
        s = signs(1) * sqrt(larger(_at(reach, a), 0.0))
        discriminant = then(shoulder, _at(reach, a))
    elif abs(height[0]) + abs(height[1]) < 1e-13:  # parallel axes, as in a SCARA
        s = splat(height[2] / slope)
        a, elbow = _angle_to(reach, s * s, signs(1), free[0])
        discriminant = _only(signs(2), elbow)
    else:
        _by_quartic(height, reach, slope, free[0], out)
        a = load(out, 0), load(out, WIDTH)
        s = load(out, 2 * WIDTH)
        discriminant = load(out, 3 * WIDTH)
    t = angle_between(w, along(foot, s, v), _on_circle(first, a), cos_sin(free[1]))
    _answer(out, radians_of(a), radians_of(t), s - dot(v, last[0]), discriminant)
