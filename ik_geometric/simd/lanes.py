"""Eight floats side by side, so that one formula serves one value or all branches of a solution.

As plain Python, lanes are NumPy arrays and these functions are what they seem. Compiled, lanes
are SIMD registers and `lowering.lanes` replaces each function by a machine instruction or two.
"""

import sys
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.simd.support import COMPILED

WIDTH = 8
ALL_LANES = (1 << WIDTH) - 1  # as flags: see `bits`

Lanes = Any
Mask = Any  # the result of comparing lanes


class _Lanes(np.ndarray):  # NumPy 1.21, of Ubuntu 22.04, takes no subscript here
    """Lanes are values, as floats are: `a += 1.0` must not change another name for them."""

    def _not_in_place(self, other: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _not_in_place
    __iand__ = __ior__ = __ixor__ = _not_in_place


def splat(value: float) -> Lanes:
    return np.full(WIDTH, value, float).view(_Lanes)


def aligned_lanes(count: int) -> Floats:
    """Zeros for so many sets of lanes, none of which straddles two cache lines. Not for kernels."""
    memory = np.zeros((count + 1) * WIDTH)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + count * WIDTH]


def flattened(array: Floats) -> Floats:
    """A C-ordered array as a flat view, for `get` and `load`. Numba compiles `ravel` slowly."""
    return array.reshape(-1)


def alike(value: float, like: Any) -> Any:
    """`value` in every lane if `like` is lanes, and otherwise as it is."""
    return splat(value) if np.ndim(like) else np.float64(value)


def signs(bit: int) -> Lanes:
    """+1 or -1 by one bit of the lane's number. Bits 0 to 2 span the eight branches."""
    return splat(1.0) - 2.0 * (np.arange(WIDTH) >> bit & 1)


def load(values: Floats, start: int) -> Lanes:
    return values[start : start + WIDTH].copy().view(_Lanes)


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
    return (flags >> np.arange(WIDTH) & 1).astype(bool).view(_Lanes)


def count_bits(flags: int) -> int:
    return int(flags).bit_count()


def total(lanes: Lanes) -> Any:
    return lanes.sum()


def where(mask: Mask, then: Any, otherwise: Any) -> Any:
    chosen = np.where(mask, then, otherwise)
    among_lanes = any(isinstance(each, _Lanes) for each in (mask, then, otherwise))
    return chosen.view(_Lanes) if among_lanes else chosen[()]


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
    from ik_geometric.simd.lowering.lanes import register

    register(sys.modules[__name__])
