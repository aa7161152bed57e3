"""Telling whether two joint vectors are the same posture, whole revolutions aside."""

import math

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.solution_lanes import MOST, slot
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, get, larger

APART = 0.01  # the least that two members of a continuum differ by, in some joint


@formula
def copy_row(source: Floats, to: Floats) -> None:
    """`to[:] = source`, which numba is slow to compile."""
    for j in range(len(to)):
        to[j] = source[j]


@formula
def row_dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@formula
def exchange_rows(a: Floats, b: Floats) -> None:
    for j in range(len(a)):
        a[j], b[j] = b[j], a[j]


@formula
def distance_between(a: Floats, b: Floats) -> float:
    """Euclidean, with whole revolutions counted."""
    square = 0.0
    for j in range(len(a)):
        square += (a[j] - b[j]) ** 2
    return math.sqrt(square)


@formula
def _separation(
    periodic: Bools, a: Floats, i: int, b: Floats, k: int, stride: int, enough: float
) -> float:
    """The largest difference in any joint, up to `enough`, of vectors from a[i] and b[k] on."""
    worst = 0.0
    for j in range(len(periodic)):
        difference = get(a, i + j * stride, 0.0) - get(b, k + j * stride, 0.0)
        worst = larger(worst, abs(wrapped_where(periodic[j], difference)))
        if worst >= enough:
            break
    return worst


@kernel
def nearest_row(periodic: Bools, q: Floats, rows: Floats) -> tuple[int, float]:
    """The row whose largest difference from q is least, and that difference."""
    nearest, least = 0, np.inf
    for i in range(len(rows)):
        gap = _separation(periodic, q, 0, rows[i], 0, 1, least)
        if gap < least:
            nearest, least = i, gap
    return nearest, least


@formula
def repeats(periodic: Bools, found: Floats, solution: int, flags: int, within: float) -> bool:
    """Whether a solution in the lanes is this close to one of those that `flags` marks."""
    own = slot(len(periodic), solution, 0)
    for other in range(MOST):
        if flags >> other & 1:
            start = slot(len(periodic), other, 0)
            if _separation(periodic, found, own, found, start, WIDTH, within) < within:
                return True
    return False


@formula
def any_repeats(periodic: Bools, found: Floats, flags: int, within: float) -> bool:
    for i in range(1, MOST):
        if flags >> i & 1 and repeats(periodic, found, i, flags & (1 << i) - 1, within):
            return True
    return False
