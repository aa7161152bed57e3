"""Kernels on the polytope of diagonals.

A chain has points p_0..p_m and links l_j = |p_{j+1} - p_j|. With p_0 at the origin, its
diagonals are d_j = |p_j|, and d_m is its span. It exists exactly when every triangle
(d_j, l_j, d_{j+1}) does, which is a set of linear inequalities.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Real
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger, smaller


@formula
def clamp(value: Real, low: Real, high: Real) -> Real:
    return smaller(larger(value, low), high)


@formula
def third_side(low: Real, high: Real, shortest: float, longest: float) -> tuple[Real, Real]:
    """The range of a triangle's side, given the ranges of the other two."""
    return larger(larger(low - longest, shortest - high), 0.0), high + longest


@formula
def diagonal_range(
    reach: Floats, j: int, outer: Real, shortest: float, longest: float
) -> tuple[Real, Real]:
    """The range of d_j when d_{j+1} = outer, and the diagonals before it are still free."""
    low, high = third_side(outer, outer, shortest, longest)
    return clamp(low, reach[j, 0], reach[j, 1]), clamp(high, reach[j, 0], reach[j, 1])


@formula
def link_range(inner: float, outer: float, shortest: float, longest: float) -> tuple[float, float]:
    """The lengths that a link can take between two diagonals."""
    return clamp(abs(outer - inner), shortest, longest), clamp(outer + inner, shortest, longest)


@kernel
def reach_ranges(shortest: Floats, longest: Floats, low: float, high: float) -> Floats:
    """(m + 1, 2): the range of each diagonal, when the first lies between `low` and `high`."""
    reach = np.empty((len(shortest) + 1, 2))
    reach[0, 0] = low
    reach[0, 1] = high
    lost = 0.0  # by rounding; a million links summed plainly would miss a taut target
    for j in range(len(shortest)):
        step = longest[j] + lost
        low = third_side(low, high, shortest[j], longest[j])[0]
        lost = step - ((high + step) - high)
        high += step
        reach[j + 1, 0] = low
        reach[j + 1, 1] = high
    return reach


@kernel
def sequential_map(
    reach: Floats, shortest: Floats, longest: Floats, spans: Floats, fractions: Floats
) -> Floats:
    """(count, m + 1) diagonals: from the tip inwards, each is a fraction of its range."""
    count, links = fractions.shape
    diagonals = np.empty((count, links + 1))
    for i in range(count):
        d = diagonals[i, links] = spans[i]
        for j in range(links - 1, -1, -1):
            low, high = diagonal_range(reach, j, d, shortest[j], longest[j])
            d = diagonals[i, j] = low + fractions[i, j] * (high - low)
    return diagonals


@kernel
def clamp_to_polytope(
    reach: Floats, shortest: Floats, longest: Floats, diagonals: Floats, lengths: Floats
) -> None:
    """Move rows of diagonals and lengths into the polytope, in place, keeping their spans."""
    for i in range(len(diagonals)):
        for j in range(len(shortest) - 1, -1, -1):
            outer = diagonals[i, j + 1]
            low, high = diagonal_range(reach, j, outer, shortest[j], longest[j])
            diagonals[i, j] = clamp(diagonals[i, j], low, high)
            low, high = link_range(diagonals[i, j], outer, shortest[j], longest[j])
            lengths[i, j] = clamp(lengths[i, j], low, high)
