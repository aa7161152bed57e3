"""Kernels that draw from the uniform law: independent link directions, given that they close.

In space that law is uniform on the polytope (Cantarella and Shonkwiler). In the plane its density
there is the product of the free diagonals over the product of the triangles' areas.
"""

import math

import numpy as np
from numpy.random import Generator

from ik_geometric.arrays import Floats, Ints
from ik_geometric.chains.fans.triangles import norm, row
from ik_geometric.geometry.vectors import add, sub
from ik_geometric.simd.jit import formula, kernel


@kernel
def rejection_walk(
    lengths: Floats, span: float, rng: Generator, diagonals: Floats, budget: float
) -> int:
    """Fill rows of `diagonals` exactly uniformly. Returns how many, once `budget` steps are spent.

    Uniform steps d_{j+1} - d_j fill a box around the polytope; a walk that leaves it starts again.
    """
    last = len(lengths) - 1
    filled = 0
    while filled < len(diagonals) and budget > 0:
        d = diagonals[filled]
        j = 1
        d[0] = 0.0
        d[1] = lengths[0]
        d[last + 1] = span
        while j < last:
            d[j + 1] = d[j] + lengths[j] * (2.0 * rng.random() - 1.0)
            if d[j] + d[j + 1] < lengths[j]:
                break
            j += 1
        budget -= j
        if j == last and abs(d[last] - span) <= lengths[last] <= d[last] + span:
            filled += 1
    return filled


@formula
def elliptic_angle(rng: Generator, ratio: float, low: float, high: float) -> float:
    """An angle in [low, high], within [0, pi/2], of density 1 / sqrt(ratio^2 + sin^2 angle).

    Proposals take the angle for its sine, so at least 2 / pi of them are accepted.
    """
    first = math.asinh(low / ratio)
    last = math.asinh(high / ratio)
    while True:
        angle = ratio * math.sinh(first + rng.random() * (last - first))
        proposed = ratio**2 + angle**2
        wanted = ratio**2 + math.sin(angle) ** 2
        if not (0.5 * math.pi * rng.random()) ** 2 * wanted > proposed:
            return angle


@kernel
def elliptic_angles(rng: Generator, ratio: float, low: Floats, high: Floats) -> Floats:
    angles = np.empty(len(low))
    for i in range(len(low)):
        angles[i] = elliptic_angle(rng, ratio, low[i], high[i])
    return angles


@formula
def four_bar_diagonal(rng: Generator, a: float, low: float, high: float, b: float) -> float:
    """The diagonal of a random planar four-bar, whose triangles flatten at a <= low < high <= b.

    Its square y has density 1 / sqrt((y - a^2)(y - low^2)(high^2 - y)(b^2 - y)), which the usual
    substitution for an elliptic integral turns into that of `elliptic_angle`.
    """
    width = (high - low) * (high + low)
    below = max((low - a) * (low + a), 1e-16 * width)
    above = max((b - high) * (b + high), 1e-16 * width)
    ratio = math.sqrt(below * above / (width * (below + width + above)))
    square = math.sin(elliptic_angle(rng, ratio, 0.0, 0.5 * math.pi)) ** 2
    return math.sqrt(low * low + below * width * (1.0 - square) / (below + width * square))


@kernel
def reorder(points: Floats, sources: Ints) -> Floats:
    """The diagonals of each polygon when its link vectors are taken in the order `sources`."""
    count, size = points.shape[:2]
    diagonals = np.zeros((count, size))
    for i in range(count):
        shape = points[i]
        p = (0.0, 0.0, 0.0)
        for j in range(size - 1):
            start = sources[j]
            p = add(p, sub(row(shape, start + 1 if start + 1 < size else 0), row(shape, start)))
            diagonals[i, j + 1] = norm(p)
    return diagonals


@kernel
def redraw_diagonals(diagonals: Floats, lengths: Floats, planar: bool, rng: Generator) -> None:
    """One Gibbs sweep: each free diagonal is drawn from its law given its two neighbours."""
    for i in range(len(diagonals)):
        d = diagonals[i]
        sides = lengths[i]
        for j in range(2, len(d) - 1):
            folded = abs(d[j - 1] - sides[j - 1]), abs(d[j + 1] - sides[j])
            stretched = d[j - 1] + sides[j - 1], d[j + 1] + sides[j]
            low = max(folded)
            high = min(stretched)
            if low < high and planar:
                d[j] = four_bar_diagonal(rng, min(folded), low, high, max(stretched))
            elif low < high:
                d[j] = low + rng.random() * (high - low)
