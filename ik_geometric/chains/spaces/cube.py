"""Zangerl's map from a cube to the diagonals of a planar loop.

Each coordinate is minus the cosine of the angle at a joint, between the anchor and the joint
before: d_{k-1}^2 = d_k^2 + l^2 + 2 x d_k l. The first belongs to the last joint.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains.errors import NotClosedError
from ik_geometric.chains.fans.diagonals import clamp, diagonal_range
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.errors import InputError
from ik_geometric.simd.jit import formula, kernel


def to_diagonals(fan: Fan, span: float, x: ArrayLike, rescale: bool) -> Floats:
    point = as_finite(x, "x", (len(fan) - 2,))
    if (abs(point) > 1).any():
        raise InputError("x must lie in the cube: every coordinate from -1 to 1")
    diagonals = _to_diagonals(fan.reach, fan.links.shortest, span, point, bool(rescale))
    excess = np.maximum(fan.reach[:, 0] - diagonals, diagonals - fan.reach[:, 1])
    for j in np.flatnonzero(excess > fan.links.leeway)[-1:]:
        raise NotClosedError(
            f"this point of the cube does not close: it puts joint {j} at {diagonals[j]:.12g} from "
            f"the anchor, outside [{fan.reach[j, 0]:.12g}, {fan.reach[j, 1]:.12g}]. "
            "With rescale=True every point closes."
        )
    return diagonals


def from_diagonals(fan: Fan, diagonals: Floats, rescale: bool) -> Floats:
    return _from_diagonals(fan.reach, fan.links.shortest, diagonals, bool(rescale))


@formula
def _ends(reach: Floats, j: int, outer: float, length: float, rescale: bool) -> tuple[float, float]:
    """d_j^2 at x = -1 and at x = 1. In between it is linear in x."""
    low = abs(outer - length)
    high = outer + length
    if rescale:
        low, high = diagonal_range(reach, j, outer, length, length)
    return low * low, high * high


@kernel
def _to_diagonals(reach: Floats, lengths: Floats, span: float, x: Floats, rescale: bool) -> Floats:
    links = len(lengths)
    diagonals = np.zeros(links + 1)
    diagonals[1] = lengths[0]
    diagonals[links] = span
    for j in range(links - 1, 1, -1):
        low, high = _ends(reach, j, diagonals[j + 1], lengths[j], rescale)
        diagonals[j] = math.sqrt(low + 0.5 * (1.0 + x[links - 1 - j]) * (high - low))
    return diagonals


@kernel
def _from_diagonals(reach: Floats, lengths: Floats, diagonals: Floats, rescale: bool) -> Floats:
    links = len(lengths)
    x = np.zeros(links - 2)
    for j in range(links - 1, 1, -1):
        low, high = _ends(reach, j, diagonals[j + 1], lengths[j], rescale)
        if low < high:
            x[links - 1 - j] = clamp(
                2.0 * (diagonals[j] ** 2 - low) / (high - low) - 1.0, -1.0, 1.0
            )
    return x
