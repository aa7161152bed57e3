"""Damped least squares on a matrix of six rows, for floats or lanes."""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Real, Vector, along, dot
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, get, put, smaller, sqrt

Column = tuple[Vector, Vector]


@formula
def column(matrix: Floats, j: int, like: Real) -> Column:
    """Column j of a matrix that is stored column after column."""
    i = 6 * j
    return (
        (get(matrix, i, like), get(matrix, i + 1, like), get(matrix, i + 2, like)),
        (get(matrix, i + 3, like), get(matrix, i + 4, like), get(matrix, i + 5, like)),
    )


@formula
def put_column(matrix: Floats, j: int, values: Column) -> None:
    for i in range(3):
        put(matrix, 6 * j + i, values[0][i])
        put(matrix, 6 * j + 3 + i, values[1][i])


@formula
def inner(a: Column, b: Column) -> Real:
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

    J is the first `count` columns of `matrix`, which is overwritten, and `triangle` is room for
    count^2 entries. Householder reflections keep singular values down to 1e-15, where the normal
    equations lose those under 1e-8.
    """
    like = e[0][0]
    least = alike(1e300, like)
    for k in range(count):
        a = column(matrix, k, like)
        square = inner(a, a) + damping * damping
        least = smaller(square, least)
        reciprocal, reflection = 1.0 / square, -1.0 / (square + damping * sqrt(square))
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
