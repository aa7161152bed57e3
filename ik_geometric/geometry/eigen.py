"""Eigenvalues and eigenvectors of a 16 x 16 matrix, stored by rows in a flat array.

At this one size a row is two sets of lanes, which makes it several times quicker than LAPACK.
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
TRIANGLE = ORDER * (ORDER + 1) // 2


@formula
def _at(h: Floats, row: int, col: int) -> float:
    entry: float = get(h, row * ORDER + col, 0.0)
    return entry


@deferred
def to_hessenberg(h: Floats, rows: int, mirror: Floats) -> None:
    """H becomes Q'HQ. Rows stacked below it, up to `rows`, are multiplied by Q."""
    for k in range(1, ORDER - 1):
        square = 0.0
        for i in range(ORDER):
            mirror[i] = _at(h, i, k - 1) if i >= k else 0.0
            square += mirror[i] * mirror[i]
        if square == 0.0:
            continue
        norm = math.copysign(math.sqrt(square), mirror[k])
        mirror[k] += norm
        factor = -1.0 / (norm * mirror[k])
        for half in range(0, ORDER, WIDTH):
            mix = splat(0.0)
            for i in range(k, ORDER):
                mix = mix + mirror[i] * load(h, i * ORDER + half)
            for i in range(k, ORDER):
                store(h, i * ORDER + half, load(h, i * ORDER + half) + (factor * mirror[i]) * mix)
        left, right = load(mirror, 0), load(mirror, WIDTH)
        for start in range(0, rows * ORDER, ORDER):
            a, b = load(h, start), load(h, start + WIDTH)
            overlap = factor * total(a * left + b * right)
            store(h, start, a + overlap * left)
            store(h, start + WIDTH, b + overlap * right)
        for i in range(k + 1, ORDER):
            put(h, i * ORDER + k - 1, 0.0)


@formula
def _sweep(h: Floats, first: int, last: int, trace: float, determinant: float) -> None:
    """One double-shift QR step of Francis, on the block from `first` to `last`."""
    a, b = _at(h, first, first), _at(h, first + 1, first)
    x = a * a + _at(h, first, first + 1) * b - trace * a + determinant
    y, z = b * (a + _at(h, first + 1, first + 1) - trace), b * _at(h, first + 2, first + 1)
    for k in range(first, last):
        third = min(k + 2, last)  # at the last step z is zero, and this row is a dummy
        if k > first:
            x, y = _at(h, k, k - 1), _at(h, k + 1, k - 1)
            z = _at(h, third, k - 1) if k + 2 <= last else 0.0
        norm = math.copysign(math.sqrt(x * x + y * y + z * z), x)
        if norm == 0.0:
            continue
        x += norm
        factor = -1.0 / (norm * x)
        fx, fy, fz = factor * x, factor * y, factor * z
        for half in range(max(k - 1, 0) // WIDTH * WIDTH, last + 1, WIDTH):
            i0, i1, i2 = k * ORDER + half, (k + 1) * ORDER + half, third * ORDER + half
            r0, r1, r2 = load(h, i0), load(h, i1), load(h, i2)
            mix = x * r0 + y * r1 + z * r2
            store(h, i2, r2 + fz * mix)
            store(h, i0, r0 + fx * mix)
            store(h, i1, r1 + fy * mix)
        if k > first:
            put(h, (k + 1) * ORDER + k - 1, 0.0)
            put(h, third * ORDER + k - 1, 0.0)
        for i in range(min(k + 3, last), first - 1, -1):
            c0, c1, c2 = _at(h, i, k), _at(h, i, k + 1), _at(h, i, third)
            overlap = x * c0 + y * c1 + z * c2
            put(h, i * ORDER + third, c2 + fz * overlap)
            put(h, i * ORDER + k, c0 + fx * overlap)
            put(h, i * ORDER + k + 1, c1 + fy * overlap)


@deferred
def eigenvalues(h: Floats, real: Floats, imaginary: Floats) -> bool:
    """Of a Hessenberg matrix, which is overwritten. False if the iteration does not settle."""
    last, sweeps = ORDER - 1, 0
    while last >= 0:
        first = last
        while first > 0:
            beside = abs(_at(h, first - 1, first - 1)) + abs(_at(h, first, first))
            if abs(_at(h, first, first - 1)) <= 1e-14 * (beside + 1.0):
                put(h, first * ORDER + first - 1, 0.0)
                break
            first -= 1
        d = _at(h, last, last)
        if first == last:
            real[last], imaginary[last] = d, 0.0
            last, sweeps = last - 1, 0
            continue
        a, bc = _at(h, last - 1, last - 1), _at(h, last - 1, last) * _at(h, last, last - 1)
        if first == last - 1:
            middle, square = (a + d) / 2, (a - d) * (a - d) / 4 + bc
            spread, height = math.sqrt(max(square, 0.0)), math.sqrt(max(-square, 0.0))
            real[first], real[last] = middle + spread, middle - spread
            imaginary[first], imaginary[last] = height, -height
            last, sweeps = last - 2, 0
            continue
        sweeps += 1
        if sweeps > 90:
            return False
        if sweeps % 10 == 0:  # an odd shift breaks a cycle
            kick = abs(_at(h, last, last - 1)) + abs(_at(h, last - 1, last - 2))
            a = d = d + 0.75 * kick
            bc = -0.4375 * kick * kick
        _sweep(h, first, last, a + d, a * d - bc)
    return True


@formula
def _shifted(h: Floats, row: int, col: int, values: Complex) -> Complex:
    on_diagonal = 1.0 if row == col else 0.0
    return _at(h, row, col) - on_diagonal * values[0], -on_diagonal * values[1]


@formula
def _inverted(pivot: Complex) -> Complex:
    """An exact eigenvalue leaves a pivot of zero, and any tiny one gives the same direction."""
    return reciprocal(either(squared_size(pivot) < 1e-36, (1e-18, 0.0), pivot))


@formula
def eigenvectors(h: Floats, values: Complex, upper: Floats, vectors: Floats) -> None:
    """Of a Hessenberg matrix, for eight eigenvalues at once, by inverse iteration.

    `vectors` gets 16 complex sets of lanes, and `upper` is room for a TRIANGLE of them.
    """
    like, at = values[0], 0
    for j in range(ORDER):  # `vectors` first holds the row that is being eliminated
        put_complex(vectors, j, _shifted(h, 0, j, values))
    for k in range(ORDER - 1):
        mine, below = complex_at(vectors, k, like), (_at(h, k + 1, k), 0.0)
        swap = squared_size(mine) <= squared_size(below)
        over_pivot = _inverted(either(swap, below, mine))
        ratio = times(either(swap, mine, below), over_pivot)
        put_complex(upper, at, over_pivot)
        for j in range(k + 1, ORDER):
            own, other = complex_at(vectors, j, like), _shifted(h, k + 1, j, values)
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
