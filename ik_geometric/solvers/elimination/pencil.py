"""The loop of six revolute joints as an eigenproblem of order 16.

After Raghavan and Roth, "Inverse Kinematics of the General 6R Manipulator and Related Linkages",
and Kohli and Osvatic, "Inverse Kinematics of General 6R and 5R,P Serial Manipulators".

Name the loop's joints h, a, b, x, c, d. Z turns about z, K0 to K5 are the links between the
joints, and ' is the inverse. Joint x leaves its own axis in place, so

    Z(h) K0 Z(a) K1 Z(b) K2 axis = K5' Z(-d) K4' Z(-c) K3' axis

Take that line's direction z and point p. Raghavan and Roth's fourteen functions of them,

    p,   z,   p . p,   p . z,   p x z,   (p . p) z - 2 (p . z) p

are of first degree in the sine and cosine of each angle. So three values of each angle give their
coefficients, and nothing need be expanded by hand. Six do not depend on h, and the other eight form
four plane vectors, for which Z(h/2) left = Z(-h/2) right is linear in tan(h/2). Taking each
equation times cos(a/2) and times sin(a/2) gives

    (A + tan(h/2) B) v = 0

in 28 unknowns v: 12 products of the half angles of a and b, and twice 8 products of c and d. B has
16 rows that are not zero, so the roots are the 16 eigenvalues -cot(h/2) of B inv(A).
"""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, cos_sin
from ik_geometric.geometry.eigen import ORDER
from ik_geometric.geometry.frames import Frame, compose, frame_at, spread_frame, spun
from ik_geometric.geometry.vectors import along, cross, dot, scale
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, larger, load, put, signs, splat, store, total

UNKNOWNS = 28
LEFT_UNKNOWNS = 12  # the products of a and b, which come first
# A row of A is padded to whole sets of lanes, and followed by 16 right-hand sides.
_SOLVED = 32  # the column at which those start
_STRIDE = 48


@formula
def side(links: Floats, right: int, first: CosSin, second: CosSin) -> Frame:
    """One side of the loop equation, without Z(h), as a frame: its z axis and origin are z and p.

        right = 0:   K0 Z(first) K1 Z(second) K2,      for the angles a and b
        right = 1:   K5' Z(first) K4' Z(second) K3',   for the angles -d and -c

    `links` holds the frames K0, K1, K2, K5', K4', K3', flattened, with lengths in arm sizes.
    """
    f = spun(spread_frame(frame_at(links, 3 * right, 0.0), second[0]), first)
    f = spun(compose(f, frame_at(links, 3 * right + 1, 0.0)), second)
    return compose(f, frame_at(links, 3 * right + 2, 0.0))


@formula
def _sample(links: Floats, samples: Floats) -> None:
    """samples[side, i, function, j], with the two angles at i and j quarter turns.

    j runs over the lanes. The six functions that do not depend on h come first.
    """
    # The bracket is 0, 1, 2, 3 in the first four lanes. Only the first three are read.
    second = cos_sin((1.5 - 0.5 * signs(0) - signs(1)) * (math.pi / 2))
    for k in range(6):
        f = side(links, k // 3, cos_sin(splat(k % 3 * (math.pi / 2))), second)
        z = f[2]
        p = f[3]
        vectors = p, z, cross(p, z), along(scale(dot(p, p), z), -2.0 * dot(p, z), p)
        put(samples, 14 * k, dot(p, p))
        put(samples, 14 * k + 1, dot(p, z))
        for i in range(4):
            put(samples, 14 * k + 2 + i, vectors[i][2])
            put(samples, 14 * k + 6 + 2 * i, vectors[i][0])
            put(samples, 14 * k + 7 + 2 * i, vectors[i][1])


@formula
def _factors(right: int, f0: float, f1: float, f2: float) -> tuple[float, float, float]:
    """From three samples, the factors of (1, cos, sin), or on the left of (C^2, C S, S^2).

    The samples are at 0, 90 and 180 degrees. C and S are the cosine and sine of half the angle.
    """
    if right:
        return (f0 + f2) / 2, (f0 - f2) / 2, f1 - (f0 + f2) / 2
    return f0, 2 * f1 - f0 - f2, f2


@formula
def _coefficients(samples: Floats, right: int, function: int, out: Floats) -> None:
    """The nine factors of one function, into out[9 right:]."""
    for i in range(3):
        at = (14 * (3 * right + i) + function) * WIDTH
        to = 9 * right + 3 * i
        f = _factors(right, samples[at], samples[at + 1], samples[at + 2])
        out[to], out[to + 1], out[to + 2] = f
    for to in range(9 * right, 9 * right + 3):
        out[to], out[to + 3], out[to + 6] = _factors(right, out[to], out[to + 3], out[to + 6])


@formula
def _write_rows(
    matrix: Floats, start: int, stride: int, factors: Floats, left: float, right: float
) -> None:
    """Write two rows of A or B: an equation times cos(a/2), and then times sin(a/2).

    The equation is left * (left side) + right * (right side), so here `left` and `right` are
    weights. `factors` has the nine coefficients of each side. The rows begin at `start` in the flat
    `matrix`, and are `stride` apart.
    """
    for copy in range(2):
        row = start + copy * stride
        for k in range(9):
            # The right side's constant is a multiple of (C^2 + S^2)(C^2 + S^2).
            constant = factors[9] if k in (0, 2, 6, 8) else 0.0
            put(matrix, row + 3 * copy + k, left * factors[k] + right * constant)
        for k in range(8):
            put(matrix, row + LEFT_UNKNOWNS + 8 * copy + k, right * factors[10 + k])


@formula
def _add_row(matrix: Floats, to: int, factor: float, source: int, first: int) -> None:
    """Add `factor` times row `source` to row `to`, from column `first` on."""
    for col in range(first, _STRIDE, WIDTH):
        at = to * _STRIDE + col
        store(matrix, at, load(matrix, at) + factor * load(matrix, source * _STRIDE + col))


@formula
def _solve(a: Floats) -> None:
    """Gaussian elimination with row exchanges. The right-hand sides become the solutions."""
    for k in range(UNKNOWNS):
        best = k
        size = 0.0
        first = k // WIDTH * WIDTH
        for i in range(k, UNKNOWNS):
            if abs(get(a, i * _STRIDE + k, 0.0)) > size:
                best = i
                size = abs(get(a, i * _STRIDE + k, 0.0))
        reciprocal = 1.0 / get(a, best * _STRIDE + k, 0.0) if size > 1e-30 else 1e30
        for col in range(first, _STRIDE, WIDTH):
            pivot_row = load(a, best * _STRIDE + col)
            store(a, best * _STRIDE + col, load(a, k * _STRIDE + col))
            store(a, k * _STRIDE + col, reciprocal * pivot_row)
        for i in range(k + 1, UNKNOWNS):
            factor = get(a, i * _STRIDE + k, 0.0)
            if factor != 0.0:
                _add_row(a, i, -factor, k, first)
    for k in range(UNKNOWNS - 1, 0, -1):
        for i in range(k - 1, -1, -1):
            _add_row(a, i, -get(a, i * _STRIDE + k, 0.0), k, _SOLVED)


@deferred
def reduce_loop(links: Floats, stacked: Floats) -> float:
    """Write B inv(A), 16 x 16, and below it the 28 x 16 map from an eigenvector to v.

    `links` is as for `side`, and `stacked` gets the 44 rows, flat. Returns the *growth*: the size
    of the entries of inv(A), which is huge where the geometry makes A singular.
    """
    samples = np.empty(6 * 14 * WIDTH)
    factors = np.empty(18)
    a = np.zeros(UNKNOWNS * _STRIDE)
    b = np.zeros(ORDER * UNKNOWNS)
    _sample(links, samples)
    for function in range(14):
        for right in range(2):
            _coefficients(samples, right, function, factors)
        _write_rows(a, 2 * function * _STRIDE, _STRIDE, factors, 1.0, -1.0)
        if function >= 6:  # a quarter turn takes (x, y) to (-y, x)
            sense = -1.0 if function % 2 else 1.0
            _write_rows(b, 2 * ((function - 6) ^ 1) * UNKNOWNS, UNKNOWNS, factors, sense, sense)
    for i in range(ORDER):  # only the last 16 columns of inv(A) meet the rows of B
        a[(UNKNOWNS - ORDER + i) * _STRIDE + _SOLVED + i] = 1.0
    _solve(a)

    growth = splat(0.0)
    for half in range(0, ORDER, WIDTH):
        for k in range(UNKNOWNS):
            solved = load(a, k * _STRIDE + _SOLVED + half)
            store(stacked, (ORDER + k) * ORDER + half, solved)
            growth = larger(growth, abs(solved))
        for i in range(ORDER):
            row = splat(0.0)
            for k in range(UNKNOWNS):
                row = row + b[i * UNKNOWNS + k] * load(a, k * _STRIDE + _SOLVED + half)
            store(stacked, i * ORDER + half, row)
    mean: float = total(growth) / WIDTH
    return mean
