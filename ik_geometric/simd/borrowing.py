"""No longer needed: the compiler lends arguments wherever that is safe."""

from typing import TypeVar

from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import flattened as borrowed_flat

__all__ = ["borrowed", "borrowed_flat"]

Arrays = TypeVar("Arrays")


@formula
def borrowed(arrays: Arrays) -> Arrays:
    return arrays
