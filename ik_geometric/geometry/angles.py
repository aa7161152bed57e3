"""Angles carried as (cosine, sine), so that a closed form needs no trigonometry until its end.

The C library's sine and arctangent take one float at a time. The conversions here are polynomials
with no branches, so they work on lanes, and they are accurate to rounding.
"""

import math

from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, scale
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import floor, larger, rint, smaller, sqrt, where

CosSin = tuple[Real, Real]  # an angle, as its cosine and sine
# A squared length at which a vector has no direction: that of a product of two lengths of 1e-11.
VANISHING = 1e-44

TAU = 2 * math.pi
_ROOT_HALF = math.sqrt(0.5)
_SIN_EIGHTH = math.sin(math.pi / 8)
# pi/2 in two parts, the first short enough that its multiples are exact.
_QUARTER = 1.5707963267341256, 6.077100506506192e-11
# Taylor series of (sin x - x) / x^3 and (cos x - 1) / x^2 in x^2, highest power first.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
# Chebyshev fit of (asin(x) - x) / x^3 in x^2, for |x| <= sin(pi/8). Its error is 6e-18.
_ARCSINE = (
    0.015535870089163042,
    0.005113057176230124,
    0.010451402140942966,
    0.01146401317952346,
    0.01397192470284894,
    0.017352400531642158,
    0.022372170688310433,
    0.030381944229628734,
    0.04464285714489183,
    0.0749999999999925,
    0.16666666666666666,
)


@formula
def _polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    """By Horner's rule, with the highest power first."""
    value = coefficients[0] * x + coefficients[1]
    for i in range(2, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@formula
def cos_sin(radians: Real) -> CosSin:
    """Take off whole quarter turns, use the series on what is left, and turn the pair back."""
    quarters = rint(radians * (4 / TAU))
    x = radians - quarters * _QUARTER[0] - quarters * _QUARTER[1]
    cosine = 1.0 + x * x * _polynomial(_COSINE, x * x)
    sine = x + x * (x * x) * _polynomial(_SINE, x * x)
    quadrant = quarters - 4.0 * floor(quarters * 0.25)
    odd = abs(abs(quadrant - 2.0) - 1.0) < 0.5  # quadrant 1 or 3
    cosine, sine = where(odd, -sine, cosine), where(odd, cosine, sine)
    return where(quadrant > 1.5, -cosine, cosine), where(quadrant > 1.5, -sine, sine)


@formula
def radians_of(angle: CosSin) -> Real:
    """In (-pi, pi]. The pair must have unit length, which spares a division.

    The angle is mirrored into the first eighth of a turn, read by an arcsine, and mirrored back.
    """
    cosine, sine = angle
    small = smaller(abs(cosine), abs(sine))
    large = larger(abs(cosine), abs(sine))
    near_diagonal = small > _SIN_EIGHTH
    x = where(near_diagonal, (small - large) * _ROOT_HALF, small)
    t = x + x * (x * x) * _polynomial(_ARCSINE, x * x)
    t = where(near_diagonal, t + TAU / 8, t)
    t = where(abs(sine) > abs(cosine), TAU / 4 - t, t)
    t = where(cosine < 0.0, TAU / 2 - t, t)
    return where(sine < 0.0, -t, t)


@formula
def angle_towards(x: Real, y: Real, free: CosSin) -> CosSin:
    """The direction of (x, y), or `free` where that vanishes."""
    square = x * x + y * y
    inverse = 1.0 / sqrt(larger(square, VANISHING))
    defined = square > VANISHING
    return where(defined, x * inverse, free[0]), where(defined, y * inverse, free[1])


@formula
def back(angle: CosSin) -> CosSin:
    """The opposite angle."""
    return angle[0], -angle[1]


@formula
def plus(a: CosSin, b: CosSin) -> CosSin:
    """The sum of two angles."""
    return a[0] * b[0] - a[1] * b[1], a[1] * b[0] + a[0] * b[1]


@formula
def rotate(w: Vector, angle: CosSin, a: Vector) -> Vector:
    """The vector a, rotated about the unit vector w, by Rodrigues' formula."""
    cosine, sine = angle
    return along(along(scale(cosine, a), sine, cross(w, a)), dot(w, a) * (1.0 - cosine), w)


@formula
def about_z(angle: CosSin, a: Vector) -> Vector:
    """The vector a, rotated about the z axis."""
    cosine, sine = angle
    return cosine * a[0] - sine * a[1], cosine * a[1] + sine * a[0], a[2]


@formula
def about_x(angle: CosSin, a: Vector) -> Vector:
    """The vector a, rotated about the x axis."""
    cosine, sine = angle
    return a[0], cosine * a[1] - sine * a[2], cosine * a[2] + sine * a[1]


@formula
def wrapped(angle: Real) -> Real:
    """The same angle in (-pi, pi]. From Python it takes an array too."""
    return angle + TAU * floor(0.5 - angle / TAU)


@formula
def wrapped_where(periodic: Real, value: Real) -> Real:
    """A joint's value or its change, less whole revolutions if the joint repeats."""
    return where(periodic, wrapped(value), value)
