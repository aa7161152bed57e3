"""Eight floats abreast, so that one formula serves one value or all branches of a solution.

As plain Python, lanes are NumPy arrays and these functions are what they seem. Compiled, lanes
are SIMD registers and `lanes_numba.py` replaces each function by a machine instruction or two.
"""

import sys
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import COMPILED

WIDTH = 8

Lanes = Any
Mask = Any  # the result of comparing lanes


def splat(value: float) -> Lanes:
    return np.full(WIDTH, value, float)


def alike(value: float, like: Any) -> Any:
    """`value` in every lane if `like` is lanes, and otherwise as it is."""
    return splat(value) if np.ndim(like) else np.float64(value)


def signs(bit: int) -> Lanes:
    """+1 or -1 by one bit of the lane's number. Bits 0 to 2 span the eight branches."""
    return 1.0 - 2.0 * (np.arange(WIDTH) >> bit & 1)


def load(values: Floats, start: int) -> Lanes:
    return values[start : start + WIDTH].copy()


def store(values: Floats, start: int, lanes: Lanes) -> None:
    values[start : start + WIDTH] = lanes


def get(values: Floats, index: int, like: Any) -> Any:
    """One entry of a flat array whose entries are floats or lanes, as `like` is."""
    return load(values, index * WIDTH) if np.ndim(like) else values[index]


def put(values: Floats, index: int, value: Any) -> None:
    """The inverse of `get`."""
    if np.ndim(value):
        store(values, index * WIDTH, value)
    else:
        values[index] = value


def prefetch(values: Floats, start: int) -> None:
    """Start to bring one set of lanes into the cache. `start` may lie beyond the array."""


def lane(lanes: Lanes, index: int) -> Any:
    return lanes[index]


def bits(mask: Mask) -> int:
    """The mask as an integer, lane 0 in the lowest bit."""
    return sum(1 << i for i in range(WIDTH) if mask[i])


def mask_of(flags: int) -> Mask:
    """The inverse of `bits`."""
    return (flags >> np.arange(WIDTH) & 1).astype(bool)


def count_bits(flags: int) -> int:
    return int(flags).bit_count()


def total(lanes: Lanes) -> Any:
    return lanes.sum()


def where(mask: Mask, then: Any, otherwise: Any) -> Any:
    return np.where(mask, then, otherwise)[()]


def larger(a: Any, b: Any) -> Any:
    """The maximum, or b if either is NaN."""
    return where(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    """The minimum, or b if either is NaN."""
    return where(a < b, a, b)


def sqrt(x: Any) -> Any:
    return np.sqrt(x)


def rint(x: Any) -> Any:
    return np.rint(x)


def floor(x: Any) -> Any:
    return np.floor(x)


if COMPILED:
    from ik_geometric.simd.lanes_numba import register

    register(sys.modules[__name__])
