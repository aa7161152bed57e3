"""A kernel's arguments, without the atomic reference counting of their every use."""

import sys
from typing import TypeVar

from ik_geometric.arrays import Floats
from ik_geometric.simd.support import COMPILED

Arrays = TypeVar("Arrays")


def borrowed(arrays: Arrays) -> Arrays:
    """An array or a tuple of them. Not one that this kernel made, which would be freed in use."""
    return arrays


def borrowed_flat(array: Floats) -> Floats:
    """`borrowed(array).ravel()` for a C-ordered array, which numba is slow to compile."""
    return array.reshape(-1)


if COMPILED:
    from ik_geometric.simd.lowering.calls import register_borrowing

    register_borrowing(sys.modules[__name__])
