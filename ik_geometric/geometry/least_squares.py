"""Damped least squares on a Jacobian: a matrix of six rows, with a column for each joint."""

import math

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.frames import vector_at
from ik_geometric.geometry.vectors import Real, Vector, along, dot
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, get, put, smaller, sqrt

Column = tuple[Vector, Vector]  # the linear part, and the angular part

_MOST_SWEEPS = 30  # over all pairs of rows; Jacobi's method needs under ten
_ORTHOGONAL = 1e-26  # the squared cosine between two rows


@formula
def column(matrix: Floats, j: int, like: Real) -> Column:
    """Column j of a matrix that is stored column after column."""
    return vector_at(matrix, 6 * j, like), vector_at(matrix, 6 * j + 3, like)


@formula
def put_column(matrix: Floats, j: int, values: Column) -> None:
    for i in range(3):
        put(matrix, 6 * j + i, values[0][i])
        put(matrix, 6 * j + 3 + i, values[1][i])


@formula
def inner(a: Column, b: Column) -> Real:
    """The dot product of two columns."""
    return dot(a[0], b[0]) + dot(a[1], b[1])


@formula
def combined(a: Column, k: Real, b: Column) -> Column:
    """a + k b."""
    return along(a[0], k, b[0]), along(a[1], k, b[1])


@formula
def damped_solve(
    matrix: Floats, count: int, e: Column, damping: Real, triangle: Floats, x: Floats
) -> Real:
    """Write the x that minimises |J x - e|^2 + |damping x|^2; return the least squared pivot.

    J is the first `count` columns of `matrix`, which is overwritten, and `triangle` is scratch for
    count^2 entries. Householder reflections keep singular values down to 1e-15, where the normal
    equations lose those under 1e-8.
    """
    like = e[0][0]
    least = alike(1e300, like)
    for k in range(count):
        a = column(matrix, k, like)
        square = inner(a, a) + damping * damping
        least = smaller(square, least)
        reciprocal = 1.0 / square
        reflection = -1.0 / (square + damping * sqrt(square))
        for j in range(k + 1, count):
            b = column(matrix, j, like)
            overlap = inner(a, b)
            put(triangle, k * count + j, overlap * reciprocal)
            put_column(matrix, j, combined(b, overlap * reflection, a))
        overlap = inner(a, e)
        put(x, k, overlap * reciprocal)
        e = combined(e, overlap * reflection, a)
    for j in range(count - 1, 0, -1):
        for k in range(j):
            put(x, k, get(x, k, like) - get(triangle, k * count + j, like) * get(x, j, like))
    return least


@deferred
def truncated_solve(
    rows: FloatRows, weights: Floats, damping: float, rank: int, step: Floats
) -> float:
    """Solve J step = e, for the least sum of (step / weights)^2. `rows` is [J e].

    Jacobi rotations make the rows of J orthogonal, which is its singular value decomposition.
    Only the `rank` largest count, and those under `damping` fade out with their fourth power.
    Returns the smallest singular value that counts, which `damped_solve` cannot tell.
    """
    n = len(step)
    for j in range(n):
        step[j] = 0.0
        for i in range(6):
            rows[i, j] *= weights[j]
    for _ in range(_MOST_SWEEPS):
        done = True
        for a in range(5):
            for b in range(a + 1, 6):
                aa = bb = ab = 0.0
                for j in range(n):
                    aa += rows[a, j] * rows[a, j]
                    bb += rows[b, j] * rows[b, j]
                    ab += rows[a, j] * rows[b, j]
                if ab * ab <= _ORTHOGONAL * aa * bb + 1e-60 and aa + 1e-30 >= bb:
                    continue
                done = False
                # The rotation that leaves the longer row first, so that they end up sorted.
                half = (aa - bb) / 2
                longer = abs(half) + math.sqrt(half * half + ab * ab)
                c, s = (longer, ab) if half >= 0 else (ab, longer)
                norm = 1 / math.sqrt(c * c + s * s)
                for j in range(n + 1):
                    u = rows[a, j] * norm
                    v = rows[b, j] * norm
                    rows[a, j] = c * u + s * v
                    rows[b, j] = c * v - s * u
        if done:
            break
    square = 0.0
    for i in range(rank):
        square = 0.0
        for j in range(n):
            square += rows[i, j] * rows[i, j]
        share = rows[i, n] * square / (square * square + damping**4)
        for j in range(n):
            step[j] += weights[j] * rows[i, j] * share
    return math.sqrt(square)
