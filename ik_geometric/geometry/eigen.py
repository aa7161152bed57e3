"""Eigenvalues and eigenvectors of a 16 x 16 matrix, stored by rows in a flat array.

At this one size a row is two sets of lanes, which makes it several times quicker than LAPACK.
The method is the usual one: Householder reflections to Hessenberg form, Francis's double-shift QR
iteration for the eigenvalues, and one step of inverse iteration for each eigenvector.
"""

import math

from ik_geometric.arrays import Floats
from ik_geometric.geometry.complex_numbers import (
    Complex,
    complex_at,
    either,
    less_product,
    put_complex,
    reciprocal,
    squared_size,
    times,
)
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, load, put, splat, store, total

ORDER = 16
TRIANGLE = ORDER * (ORDER + 1) // 2  # entries of an upper triangular matrix

_NEGLIGIBLE = 1e-14  # a subdiagonal entry, relative to its neighbours, at which the matrix splits
_MOST_SWEEPS = 90  # for one eigenvalue or pair, which usually takes two or three
_SWEEPS_BEFORE_ODD_SHIFT = 10


@formula
def _at(h: Floats, row: int, col: int) -> float:
    entry: float = get(h, row * ORDER + col, 0.0)
    return entry


@deferred
def to_hessenberg(h: Floats, rows: int, normal: Floats) -> None:
    """H becomes Q'HQ, which is zero below its subdiagonal.

    Rows stacked below H, up to row `rows`, are multiplied by Q. `normal` is scratch space for the
    normal of one reflection.
    """
    for k in range(1, ORDER - 1):
        square = 0.0
        for i in range(ORDER):
            normal[i] = _at(h, i, k - 1) if i >= k else 0.0
            square += normal[i] * normal[i]
        if square == 0.0:
            continue
        norm = math.copysign(math.sqrt(square), normal[k])
        normal[k] += norm
        factor = -1.0 / (norm * normal[k])
        for half in range(0, ORDER, WIDTH):
            mix = splat(0.0)
            for i in range(k, ORDER):
                mix = mix + normal[i] * load(h, i * ORDER + half)
            for i in range(k, ORDER):
                store(h, i * ORDER + half, load(h, i * ORDER + half) + (factor * normal[i]) * mix)
        left = load(normal, 0)
        right = load(normal, WIDTH)
        for start in range(0, rows * ORDER, ORDER):
            a = load(h, start)
            b = load(h, start + WIDTH)
            overlap = factor * total(a * left + b * right)
            store(h, start, a + overlap * left)
            store(h, start + WIDTH, b + overlap * right)
        for i in range(k + 1, ORDER):
            put(h, i * ORDER + k - 1, 0.0)


@formula
def _sweep(h: Floats, first: int, last: int, trace: float, determinant: float) -> None:
    """One double-shift QR step of Francis, on the block from `first` to `last`.

    The two shifts are the eigenvalues of a 2 x 2 matrix with this trace and determinant. They put
    a bulge (x, y, z) under the diagonal, which one reflection after another chases off the end.
    """
    a = _at(h, first, first)
    b = _at(h, first + 1, first)
    x = a * a + _at(h, first, first + 1) * b - trace * a + determinant
    y = b * (a + _at(h, first + 1, first + 1) - trace)
    z = b * _at(h, first + 2, first + 1)
    for k in range(first, last):
        third = min(k + 2, last)  # at the last step z is zero, and this row is a dummy
        if k > first:
            x = _at(h, k, k - 1)
            y = _at(h, k + 1, k - 1)
            z = _at(h, third, k - 1) if k + 2 <= last else 0.0
        norm = math.copysign(math.sqrt(x * x + y * y + z * z), x)
        if norm == 0.0:
            continue
        x += norm
        factor = -1.0 / (norm * x)
        fx = factor * x
        fy = factor * y
        fz = factor * z
        for half in range(max(k - 1, 0) // WIDTH * WIDTH, last + 1, WIDTH):
            i0 = k * ORDER + half
            i1 = (k + 1) * ORDER + half
            i2 = third * ORDER + half
            r0 = load(h, i0)
            r1 = load(h, i1)
            r2 = load(h, i2)
            mix = x * r0 + y * r1 + z * r2
            store(h, i2, r2 + fz * mix)
            store(h, i0, r0 + fx * mix)
            store(h, i1, r1 + fy * mix)
        if k > first:
            put(h, (k + 1) * ORDER + k - 1, 0.0)
            put(h, third * ORDER + k - 1, 0.0)
        for i in range(min(k + 3, last), first - 1, -1):
            c0 = _at(h, i, k)
            c1 = _at(h, i, k + 1)
            c2 = _at(h, i, third)
            overlap = x * c0 + y * c1 + z * c2
            put(h, i * ORDER + third, c2 + fz * overlap)
            put(h, i * ORDER + k, c0 + fx * overlap)
            put(h, i * ORDER + k + 1, c1 + fy * overlap)


@deferred
def eigenvalues(h: Floats, real: Floats, imaginary: Floats) -> bool:
    """Of a Hessenberg matrix, which is overwritten. False if the iteration does not settle."""
    last = ORDER - 1
    sweeps = 0
    while last >= 0:
        first = last  # of the lowest block that has not split
        while first > 0:
            beside = abs(_at(h, first - 1, first - 1)) + abs(_at(h, first, first))
            if abs(_at(h, first, first - 1)) <= _NEGLIGIBLE * (beside + 1.0):
                put(h, first * ORDER + first - 1, 0.0)
                break
            first -= 1
        d = _at(h, last, last)
        if first == last:  # a real eigenvalue has split off
            real[last] = d
            imaginary[last] = 0.0
            last = last - 1
            sweeps = 0
            continue
        a = _at(h, last - 1, last - 1)
        bc = _at(h, last - 1, last) * _at(h, last, last - 1)
        if first == last - 1:  # a pair has, real or conjugate
            middle = (a + d) / 2
            square = (a - d) * (a - d) / 4 + bc
            spread = math.sqrt(max(square, 0.0))
            height = math.sqrt(max(-square, 0.0))
            real[first] = middle + spread
            real[last] = middle - spread
            imaginary[first] = height
            imaginary[last] = -height
            last = last - 2
            sweeps = 0
            continue
        sweeps += 1
        if sweeps > _MOST_SWEEPS:
            return False
        if sweeps % _SWEEPS_BEFORE_ODD_SHIFT == 0:  # an odd shift breaks a cycle
            kick = abs(_at(h, last, last - 1)) + abs(_at(h, last - 1, last - 2))
            a = d = d + 0.75 * kick
            bc = -0.4375 * kick * kick
        _sweep(h, first, last, a + d, a * d - bc)
    return True


@formula
def _shifted(h: Floats, row: int, col: int, values: Complex) -> Complex:
    """An entry of H less each eigenvalue times the identity."""
    on_diagonal = 1.0 if row == col else 0.0
    return _at(h, row, col) - on_diagonal * values[0], -on_diagonal * values[1]


@formula
def _inverted(pivot: Complex) -> Complex:
    """An exact eigenvalue leaves a pivot of zero, and any tiny one gives the same direction."""
    return reciprocal(either(squared_size(pivot) < 1e-36, (1e-18, 0.0), pivot))


@formula
def eigenvectors(h: Floats, values: Complex, upper: Floats, vectors: Floats) -> None:
    """Of a Hessenberg matrix, for eight eigenvalues at once, by inverse iteration.

    `vectors` gets 16 complex sets of lanes, and `upper` is scratch space for a TRIANGLE of them.
    Gaussian elimination makes H - value I upper triangular, which is solved for a vector of ones.
    """
    like = values[0]
    at = 0
    for j in range(ORDER):  # `vectors` first holds the row that is being eliminated
        put_complex(vectors, j, _shifted(h, 0, j, values))
    for k in range(ORDER - 1):
        mine = complex_at(vectors, k, like)
        below = (_at(h, k + 1, k), 0.0)
        swap = squared_size(mine) <= squared_size(below)
        over_pivot = _inverted(either(swap, below, mine))
        ratio = times(either(swap, mine, below), over_pivot)
        put_complex(upper, at, over_pivot)
        for j in range(k + 1, ORDER):
            own = complex_at(vectors, j, like)
            other = _shifted(h, k + 1, j, values)
            leading = either(swap, other, own)
            put_complex(upper, at + j - k, leading)
            put_complex(vectors, j, less_product(either(swap, own, other), ratio, leading))
        at += ORDER - k
    put_complex(upper, at, _inverted(complex_at(vectors, ORDER - 1, like)))
    for k in range(ORDER - 1, -1, -1):
        rest = splat(1.0), splat(0.0)
        for j in range(ORDER - 1, k, -1):
            entry = complex_at(upper, at + j - k, like)
            rest = less_product(rest, entry, complex_at(vectors, j, like))
        put_complex(vectors, k, times(rest, complex_at(upper, at, like)))
        at -= ORDER - k + 1
