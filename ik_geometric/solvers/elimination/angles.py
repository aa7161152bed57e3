"""Reading the loop's angles off the unknowns v of `pencil.py`, for eight roots at once.

A complex root has angles x + i y. Two real roots that have just merged and left as this pair were
near x + y and x - y, and the conjugate roots give one each. A continuum that has just been broken
is near x, however large y is.
"""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, angle_towards, back, cos_sin, plus
from ik_geometric.geometry.complex_numbers import (
    Complex,
    complex_at,
    less_product,
    squared_size,
    times,
    times_conjugate,
)
from ik_geometric.geometry.vectors import dot
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, larger, splat, sqrt
from ik_geometric.solvers.elimination.pencil import LEFT_UNKNOWNS, side

NEARLY_REAL = 0.3  # radians: how far a perturbed copy's tilt can move a multiple root

ComplexAngle = tuple[CosSin, Lanes]  # x, and tanh y


@formula
def _from_ratio(cosine: Lanes, sine: Lanes, skew: Lanes, size: Lanes) -> ComplexAngle:
    """The angle whose x points along (cosine, sine), and whose tanh y is skew / size."""
    return angle_towards(cosine, sine, (1.0, 0.0)), skew / (size + 1e-300)


@formula
def hidden_angle(value: Complex) -> ComplexAngle:
    """The angle h, which is hidden in the eigenproblem, for an eigenvalue -cot(h/2)."""
    square = squared_size(value)
    return _from_ratio(square - 1.0, -2.0 * value[0], 2.0 * value[1], square + 1.0)


@formula
def _from_half_angles(v: Floats, step: int) -> ComplexAngle:
    """The angle t for which entries of v that are `step` apart are as cos(t/2) to sin(t/2)."""
    cosines = sines = real = imaginary = like = splat(0.0)
    for k in range(LEFT_UNKNOWNS - step):
        if step == 3 or k % 3 < 2:  # v has four rows of three, and a pair must not wrap round
            c = complex_at(v, k, like)
            s = complex_at(v, k + step, like)
            cosines = cosines + squared_size(c)
            sines = sines + squared_size(s)
            both = times_conjugate(s, c)
            real = real + both[0]
            imaginary = imaginary + both[1]
    return _from_ratio(cosines - sines, 2.0 * real, 2.0 * imaginary, cosines + sines)


@formula
def _from_products(v: Floats, cosine: int, sine: int) -> ComplexAngle:
    """The angle whose cosine and sine are these two of the right side's products."""
    like = splat(0.0)
    c = s = like, like
    for copy in range(2):
        one = (like, like)
        at = LEFT_UNKNOWNS + 8 * copy
        for k in (0, 2, 6, 8):  # these add up to the common factor, since cos^2 + sin^2 = 1
            term = complex_at(v, 3 * copy + k, like)
            one = one[0] + term[0], one[1] + term[1]
        x = times_conjugate(complex_at(v, at + cosine, like), one)
        y = times_conjugate(complex_at(v, at + sine, like), one)
        c = (c[0] + x[0], c[1] + x[1])
        s = (s[0] + y[0], s[1] + y[1])
    return _from_ratio(c[0], s[0], c[0] * s[1] - s[0] * c[1], c[0] * c[0] + s[0] * s[0])


@formula
def _made_real(angle: ComplexAngle, share: Lanes) -> CosSin:
    """x + share y."""
    return plus(angle[0], cos_sin(share * angle[1]))


@formula
def loop_angles(
    links: Floats, value: Complex, v: Floats
) -> tuple[CosSin, CosSin, CosSin, CosSin, CosSin, CosSin]:
    """h, a, b, x, c and d. Their imaginary parts are added, scaled to at most NEARLY_REAL."""
    read = (
        hidden_angle(value),
        _from_half_angles(v, 3),
        _from_half_angles(v, 1),
        _from_products(v, 0, 1),
        _from_products(v, 2, 5),
    )
    most = splat(NEARLY_REAL)
    for _, imaginary in read:
        most = larger(abs(imaginary), most)
    share = NEARLY_REAL / most
    h = _made_real(read[0], share)
    a = _made_real(read[1], share)
    b = _made_real(read[2], share)
    undo_c = _made_real(read[3], share)
    undo_d = _made_real(read[4], share)
    # Z(h) left Z(x) = right, read off their x axes.
    left = side(links, 0, a, b)
    rx, ry, rz = side(links, 1, undo_d, undo_c)[0]
    seen = h[0] * rx + h[1] * ry, h[0] * ry - h[1] * rx, rz
    x = angle_towards(dot(left[0], seen), dot(left[1], seen), (1.0, 0.0))
    return h, a, b, x, back(undo_c), back(undo_d)


@formula
def impurity(v: Floats) -> Lanes:
    """Zero if the left unknowns are products of half angles, which no mixture of two roots is."""
    like = defect = size = splat(0.0)
    for k in range(LEFT_UNKNOWNS):
        size = size + squared_size(complex_at(v, k, like))
        for step in (1, 3):  # of b, and of a
            # Three unknowns that are `step` apart must be a geometric sequence.
            starts_three = k % 3 == 0 if step == 1 else k + 2 * step < LEFT_UNKNOWNS
            if starts_three:
                middle = complex_at(v, k + step, like)
                ends = times(complex_at(v, k, like), complex_at(v, k + 2 * step, like))
                defect = defect + squared_size(less_product(ends, middle, middle))
    return sqrt(defect) / size
