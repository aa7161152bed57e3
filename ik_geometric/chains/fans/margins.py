"""Triangles by their margins: how far each of the three triangle inequalities is from tight.

Margins are linear in the sides, so they can be interpolated in their place. They are never
negative, so nothing cancels, and the angle stays exact in a flat triangle or beside a tiny side.
"""

import numpy as np

from ik_geometric.arrays import Floats


def to_margins(a: Floats | float, b: Floats | float, angles: Floats, zero: float) -> Floats:
    """(3, ...) margins of the triangles with these angles between the sides a and b.

    A side of zero counts as far less than `zero` but not nothing, so that the angle survives.
    """
    a = np.maximum(a, 1e-3 * zero)
    b = np.maximum(b, 1e-3 * zero)
    opening = 4 * a * b * np.sin(angles / 2) ** 2
    closing = 4 * a * b * np.cos(angles / 2) ** 2
    c = np.sqrt((a - b) ** 2 + opening)
    wide = c + abs(a - b) + 1e-30 * zero
    narrow = opening / wide
    return np.array(
        [np.where(a > b, narrow, wide), np.where(a > b, wide, narrow), closing / (a + b + c)]
    )


def margins_of_sides(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.array([c - (a - b), c + (a - b), a + b - c]).clip(min=0.0)


def to_angles(margins: Floats) -> Floats:
    opening = margins[0] * margins[1]
    closing = margins[2] * margins.sum(axis=0)
    return np.asarray(2 * np.arctan2(np.sqrt(opening), np.sqrt(closing)))
