"""Two angles in two equations that are linear in their cosines and sines.

    A (cos t1, sin t1) + B (cos t2, sin t2) = c

This is a quartic, or two quadratics if A or B is singular. `outer` and `inner` are the signs that
pick one of the four solutions. Other conventions are as in `one_axis`.
"""

import math

from ik_geometric.geometry.angles import TAU, CosSin, angle_towards, cos_sin, plus
from ik_geometric.geometry.vectors import Real
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import larger, smaller, sqrt
from ik_geometric.subproblems.one_axis import harmonic

Pair = tuple[float, float]
Matrix = tuple[Pair, Pair]  # by rows

_SINGULAR = 1e-8  # a singular value, below which a matrix counts as of rank one


@formula
def _least_gain(m: Matrix) -> float:
    """The smaller singular value, within a factor of 1.5."""
    (a, b), (c, d) = m
    return abs(a * d - b * c) / math.sqrt(a * a + b * b + c * c + d * d + 1e-300)


@formula
def _in_sequence(
    a: Matrix, b: Matrix, c: Pair, outer: Real, inner: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Real]:
    """B is singular, so one mix of the equations is free of t2."""
    (b00, b01), (b10, b11) = b
    # Both columns of B lie along (x, y). Across it t2 drops out, and along it t2 then follows.
    x, y = (b00, b10) if b00 * b00 + b10 * b10 > b01 * b01 + b11 * b11 else (b01, b11)
    x, y = angle_towards(x, y, (1.0, 0.0))
    t1, discriminant1 = harmonic(
        x * a[1][0] - y * a[0][0], x * a[1][1] - y * a[0][1], x * c[1] - y * c[0], outer, free1
    )
    known = (x * a[0][0] + y * a[1][0]) * t1[0] + (x * a[0][1] + y * a[1][1]) * t1[1]
    rest = x * c[0] + y * c[1] - known
    t2, discriminant2 = harmonic(x * b00 + y * b10, x * b01 + y * b11, rest, inner, free2)
    return t1, t2, smaller(discriminant1, discriminant2 * abs(discriminant1))


@formula
def _largest_cubic_root(a: float, b: float, c: float) -> float:
    """Of y^3 + a y^2 + b y + c: by cosines if all three are real, and else by Cardano's formula."""
    q = (a * a - 3 * b) / 9
    r = (2 * a * a * a - 9 * a * b + 27 * c) / 54
    if r * r < q * q * q:
        return 2 * math.sqrt(q) * math.cos(math.acos(-r / math.sqrt(q * q * q)) / 3) - a / 3
    u = -math.copysign((abs(r) + math.sqrt(r * r - q * q * q)) ** (1 / 3), r)
    return u + (q / u if u != 0.0 else 0.0) - a / 3


@formula
def quartic_root(
    a: float, b: float, c: float, d: float, outer: Real, inner: Real
) -> tuple[Real, Real]:
    """x^4 + a x^3 + b x^2 + c x + d = (x^2 + a x / 2 + y)^2 - (e x + f)^2, after Ferrari.

    `outer` picks one of the two quadratic factors, and `inner` one of its roots. Returns that
    root, or its real part, and the factor's discriminant.
    """
    y = _largest_cubic_root(-b / 2, a * c / 4 - d, (d * (4 * b - a * a) - c * c) / 8)
    ee = larger(a * a / 4 - b + 2 * y, 1e-300)
    ff = larger(y * y - d, 1e-300)
    ef = (a * y - c) / 2
    if ee > ff:
        e = math.sqrt(ee)
        f = ef / math.sqrt(ee)
    else:
        e = ef / math.sqrt(ff)
        f = math.sqrt(ff)
    middle = -0.5 * (a / 2 + outer * e)
    discriminant = middle * middle - (y + outer * f)
    return middle + inner * sqrt(larger(discriminant, 0.0)), discriminant


@formula
def _dot(a: complex, b: complex) -> float:
    """The dot product of two plane vectors."""
    return a.real * b.real + a.imag * b.imag


@formula
def _by_quartic(
    a: Matrix, b: Matrix, c: Pair, outer: Real, inner: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Real]:
    """(cos t2, sin t2) = d - p cos t1 - q sin t1 must have unit length, which is a quartic.

    d, p and q are inv(B) times c and the columns of A: plane vectors, held as complex numbers.
    """
    (b00, b01), (b10, b11) = b
    inverse = 1 / (b00 * b11 - b01 * b10)
    first = complex(b11, -b10) * inverse
    second = complex(-b01, b00) * inverse
    d = first * c[0] + second * c[1]
    p = first * a[0][0] + second * a[1][0]
    q = first * a[0][1] + second * a[1][1]

    # With x = tan((t1 - origin) / 2), put x = infinity where the equation is furthest from a root.
    origin = (1.0, 0.0)
    lead = 0.0
    for i in range(5):
        trial = cos_sin(i * TAU / 5)
        point = d + p * trial[0] + q * trial[1]
        value = _dot(point, point) - 1
        if abs(value) > abs(lead):
            origin = trial
            lead = value
    radial = p * origin[0] + q * origin[1]
    tangential = q * origin[0] - p * origin[1]
    k2 = d + radial
    k1 = -2 * tangential
    k0 = d - radial
    reciprocal = 1 / (lead + math.copysign(1e-30, lead))
    x, discriminant = quartic_root(
        2 * _dot(k2, k1) * reciprocal,
        (2 * _dot(k2, k0) + _dot(k1, k1) - 2) * reciprocal,
        2 * _dot(k1, k0) * reciprocal,
        (_dot(k0, k0) - 1) * reciprocal,
        outer,
        inner,
    )
    t1 = plus(origin, angle_towards(1.0 - x * x, 2.0 * x, free1))
    cosine = d.real - p.real * t1[0] - q.real * t1[1]
    sine = d.imag - p.imag * t1[0] - q.imag * t1[1]
    # As every coefficient vanishes, every t1 becomes a solution.
    return t1, angle_towards(cosine, sine, free2), discriminant * smaller(abs(lead), 1.0)


@formula
def two_circles(
    a: Matrix, b: Matrix, c: Pair, outer: Real, inner: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Real]:
    """t1, t2 and the discriminant. The matrix that is singular, or else better to invert, is B."""
    gain_a = _least_gain(a)
    gain_b = _least_gain(b)
    sequential = smaller(gain_a, gain_b) < _SINGULAR
    swap = gain_b >= _SINGULAR if sequential else gain_a > gain_b
    if swap:
        a, b, free1, free2 = b, a, free2, free1
    if sequential:
        t1, t2, discriminant = _in_sequence(a, b, c, outer, inner, free1, free2)
    else:
        t1, t2, discriminant = _by_quartic(a, b, c, outer, inner, free1, free2)
    return (t2, t1, discriminant) if swap else (t1, t2, discriminant)
