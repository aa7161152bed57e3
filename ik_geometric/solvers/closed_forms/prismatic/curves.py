"""A point that moves on a line or a circle, brought onto another by a slide or a turn.

Each function solves  J(t) B(b) = A(a)  for (a, t, b), where J slides along w or turns about the
axis w through the origin. Lanes that differ in bit 1 or 2 hold different solutions. Other
conventions are those of `subproblems.one_axis`; a lane that is never used has a slack of NONE.
The answer goes to `out`. An arm seldom needs more than one function, so each is deferred.
"""

import math

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import TAU, Turn, angle_of, plus, turn_of, turn_towards
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, perp, scale, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, larger, load, put, signs, splat, sqrt, where
from ik_geometric.solvers.closed_forms.revolute.steps import then
from ik_geometric.subproblems.one_axis import harmonic, turn_between
from ik_geometric.subproblems.two_circles import quartic_root, two_circles

Line = tuple[Vector, Vector]  # p + s v, with v of unit length
Circle = tuple[Vector, Vector, Vector]  # hub + x cos t + y sin t
Wave = tuple[float, float, float]  # a cos t + b sin t + c
Free = tuple[float, float, float]  # the values of (a, t, b) to take where any will do

NONE = -math.inf
# A slide whose slope is less than this is taken to be square to the axis, which leaves an error
# for Newton's method. The quartic is no better there, since its roots come in close pairs.
SQUARE = 3e-4


@formula
def _answer(out: Floats, a: Lanes, t: Lanes, b: Lanes, slack: Lanes) -> None:
    put(out, 0, a)
    put(out, 1, t)
    put(out, 2, b)
    put(out, 3, slack)


@formula
def _on_circle(circle: Circle, turn: Turn) -> Vector:
    return along(along(circle[0], turn[0], circle[1]), turn[1], circle[2])


@formula
def _at(wave: Wave, turn: Turn) -> Real:
    return wave[0] * turn[0] + wave[1] * turn[1] + wave[2]


@formula
def _turn_to(wave: Wave, value: Real, sign: Lanes, free: float) -> tuple[Turn, Lanes]:
    """Where the wave has this value. The slack is in the wave's own units."""
    turn, slack = harmonic(wave[0], wave[1], value - wave[2], sign, turn_of(free))
    span = math.sqrt(wave[0] * wave[0] + wave[1] * wave[1]) + abs(value - wave[2]) + 1e-300
    return turn, splat(0.0) + slack / span


@formula
def _quotient(top: Real, bottom: Real, free: float) -> Real:
    defined = abs(bottom) > 1e-14
    return where(defined, top / where(defined, bottom, 1.0), free)


@formula
def _only(used: Lanes, slack: Lanes) -> Lanes:
    return where(used > 0.0, slack, NONE)


@formula
def _at_most_the_miss(slack: Lanes, miss: Vector) -> Lanes:
    """A quartic's roots can be far from real where the curves miss by very little."""
    return larger(slack, -0.05 * sqrt(dot(miss, miss)))


@formula
def _two_slides(w: Vector, v: Vector, gap: Vector, free: float) -> tuple[Real, Real]:
    """t w + b v = gap."""
    normal = cross(w, v)
    b = _quotient(dot(cross(w, gap), normal), dot(normal, normal), free)
    return dot(w, gap) - b * dot(w, v), b


@deferred
def line_slide_line(first: Line, w: Vector, last: Line, free: Free, out: Floats) -> None:
    normal, gap = cross(w, last[1]), sub(first[0], last[0])
    volume = dot(normal, first[1])
    a = splat(_quotient(-dot(normal, gap), volume, free[0]))
    t, b = _two_slides(w, last[1], along(gap, a, first[1]), free[2])
    _answer(out, a, t, b, _only(signs(1) + signs(2), splat(volume * volume)))


@deferred
def circle_slide_line(first: Circle, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """The circle cuts the plane that the two slides sweep."""
    normal = cross(w, last[1])
    height = dot(normal, first[1]), dot(normal, first[2]), dot(normal, sub(first[0], last[0]))
    a, slack = _turn_to(height, 0.0, signs(1), free[0])
    t, b = _two_slides(w, last[1], sub(_on_circle(first, a), last[0]), free[2])
    _answer(out, angle_of(a), t, b, _only(signs(2), slack))


@deferred
def circle_slide_circle(first: Circle, w: Vector, last: Circle, free: Free, out: Floats) -> None:
    """Seen along the slide, two ellipses cross."""
    e = cross(w, (1.0, 0.0, 0.0) if abs(w[0]) < 0.7 else (0.0, 1.0, 0.0))
    e = scale(1.0 / math.sqrt(dot(e, e)), e)
    f, apart = cross(w, e), sub(last[0], first[0])
    a, b, slack = two_circles(
        ((dot(e, first[1]), dot(e, first[2])), (dot(f, first[1]), dot(f, first[2]))),
        ((-dot(e, last[1]), -dot(e, last[2])), (-dot(f, last[1]), -dot(f, last[2]))),
        (dot(e, apart), dot(f, apart)),
        signs(2),
        signs(1),
        turn_of(free[0]),
        turn_of(free[2]),
    )
    gap = sub(_on_circle(first, a), _on_circle(last, b))
    _answer(out, angle_of(a), dot(w, gap), angle_of(b), _at_most_the_miss(slack, perp(w, gap)))


@deferred
def line_turn_line(first: Line, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """Equal heights tie a and b to one parameter s, and equal radii give a quadratic in it."""
    rise_a, rise_b, step = dot(w, first[1]), dot(w, last[1]), dot(w, sub(last[0], first[0]))
    rise = max(math.sqrt(rise_a * rise_a + rise_b * rise_b), 1e-14)
    rate_a, rate_b = rise_b / rise, rise_a / rise
    a0, b0 = step * rate_b / rise, -step * rate_a / rise
    p, u = perp(w, along(first[0], a0, first[1])), perp(w, scale(rate_a, first[1]))
    q, v = perp(w, along(last[0], b0, last[1])), perp(w, scale(rate_b, last[1]))
    square, half, constant = dot(u, u) - dot(v, v), dot(p, u) - dot(q, v), dot(p, p) - dot(q, q)
    slack = half * half - square * constant
    pivot = -half - math.copysign(math.sqrt(max(slack, 0.0)), half)
    level = _quotient(-half, square, free[0] * rate_a + free[2] * rate_b)
    near = _quotient(constant, pivot, level) if slack > 0.0 else level
    s = where(signs(1) > 0.0, near, _quotient(pivot, square, near))
    t = turn_between(w, along(q, s, v), along(p, s, u), turn_of(free[1]))
    # Between slides of equal slope, one root is at infinity.
    used = signs(2) if abs(square) > 1e-12 else signs(1) + signs(2)
    _answer(out, a0 + s * rate_a, angle_of(t), b0 + s * rate_b, _only(used, splat(slack * rise**4)))


@formula
def _in_half_angle(wave: Wave, origin: Turn) -> Wave:
    """(1 + x^2) wave as a quadratic in x = tan((t - origin) / 2), highest power first."""
    radial = wave[0] * origin[0] + wave[1] * origin[1]
    return wave[2] - radial, 2 * (wave[1] * origin[0] - wave[0] * origin[1]), wave[2] + radial


@formula
def _square_meets(height: Wave, reach: Wave, k: float, free: float) -> tuple[Turn, Lanes]:
    """height^2 = k reach, with x = infinity put where that is furthest from true."""
    origin, lead = (1.0, 0.0), 0.0
    for i in range(5):
        trial = turn_of(i * TAU / 5)
        value = _at(height, trial) ** 2 - k * _at(reach, trial)
        if abs(value) > abs(lead):
            origin, lead = (-trial[0], -trial[1]), value
    if abs(lead) < 1e-14:
        return turn_of(splat(free)), splat(0.0)
    (h2, h1, h0), (r2, r1, r0) = _in_half_angle(height, origin), _in_half_angle(reach, origin)
    x, slack = quartic_root(
        (2 * h2 * h1 - k * r1) / lead,
        (2 * h2 * h0 + h1 * h1 - k * (r2 + r0)) / lead,
        (2 * h1 * h0 - k * r1) / lead,
        (h0 * h0 - k * r0) / lead,
        signs(2),
        signs(1),
    )
    return plus(origin, turn_towards(1.0 - x * x, 2.0 * x, (1.0, 0.0))), slack * min(abs(lead), 1.0)


@deferred
def _by_quartic(height: Wave, reach: Wave, slope: float, free: float, out: Floats) -> None:
    """The general case of `circle_turn_line`. Writes the cosine and sine of a, s and the slack."""
    a, slack = _square_meets(height, reach, slope * slope, free)
    s = _at(height, a) / slope
    slack = larger(slack, -0.5 * abs(slope * (s * s - _at(reach, a))) / (abs(s) + 1.0))
    _answer(out, a[0], a[1], s, slack)


@deferred
def circle_turn_line(first: Circle, w: Vector, last: Line, free: Free, out: Floats) -> None:
    """A turn keeps the height along w and the distance from the origin.

    With s measured from the line's nearest point: height(a) = slope s, and reach(a) = s^2.
    """
    (hub, x, y), v = first, last[1]
    foot, slope = perp(v, last[0]), dot(w, v)
    height = dot(w, x), dot(w, y), dot(w, sub(hub, foot))
    reach = 2 * dot(hub, x), 2 * dot(hub, y), dot(hub, hub) + dot(x, x) - dot(foot, foot)
    if abs(slope) < SQUARE:  # the Stanford arm
        a, shoulder = _turn_to(height, 0.0, signs(2), free[0])
        s = signs(1) * sqrt(larger(_at(reach, a), 0.0))
        slack = then(shoulder, _at(reach, a))
    elif abs(height[0]) + abs(height[1]) < 1e-13:  # parallel axes, as in a SCARA
        s = splat(height[2] / slope)
        a, elbow = _turn_to(reach, s * s, signs(1), free[0])
        slack = _only(signs(2), elbow)
    else:
        _by_quartic(height, reach, slope, free[0], out)
        a = load(out, 0), load(out, WIDTH)
        s, slack = load(out, 2 * WIDTH), load(out, 3 * WIDTH)
    t = turn_between(w, along(foot, s, v), _on_circle(first, a), turn_of(free[1]))
    _answer(out, angle_of(a), angle_of(t), s - dot(v, last[0]), slack)
