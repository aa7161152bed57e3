"""Comparing joint vectors, and telling whether two are the same posture.

The *gap* between two is their largest difference in any joint, whole revolutions aside.
"""

import math

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.solution_lanes import MOST, slot
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger

SAME = 1e-6  # two refined solutions with a smaller gap are one
APART = 0.01  # the least gap between two members of a continuum that are both returned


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
    """The Euclidean distance, in which whole revolutions do count."""
    square = 0.0
    for j in range(len(a)):
        square += (a[j] - b[j]) ** 2
    return math.sqrt(square)


@kernel
def nearest_row(periodic: Bools, q: Floats, rows: Floats) -> tuple[int, float]:
    """The row with the least gap from q, and that gap, which is infinite if there are no rows."""
    nearest = 0
    least = np.inf
    for i in range(len(rows)):
        gap = 0.0
        for j in range(len(q)):
            gap = larger(gap, abs(wrapped_where(periodic[j], q[j] - rows[i, j])))
            if gap >= least:
                break
        if gap < least:
            nearest = i
            least = gap
    return nearest, least


@formula
def repeats(periodic: Bools, found: Floats, solution: int, flags: int, within: float) -> bool:
    """Whether one solution in the lanes `found` is within this gap of any that `flags` marks."""
    n = len(periodic)
    for other in range(MOST):
        same = flags >> other & 1 == 1
        j = 0
        while same and j < n:
            difference = found[slot(n, solution, j)] - found[slot(n, other, j)]
            same = abs(wrapped_where(periodic[j], difference)) < within
            j += 1
        if same:
            return True
    return False


@formula
def any_repeats(periodic: Bools, found: Floats, flags: int, within: float) -> bool:
    """Whether any two of the flagged solutions are within this gap."""
    for i in range(1, MOST):
        earlier = flags & (1 << i) - 1
        if flags >> i & 1 and repeats(periodic, found, i, earlier, within):
            return True
    return False
