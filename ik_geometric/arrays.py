"""Array types, and the one conversion of a caller's numbers into them."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Where a kernel is compiled for its annotations, the three above are flat, and these have two axes.
FloatRows = Annotated[Floats, 2]
IntRows = Annotated[Ints, 2]
FloatBlocks = Annotated[Floats, 3]


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A C-ordered float64 array, which is what the kernels are compiled for."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cSU":
            raise TypeError(f"got {array.dtype.name}")
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def as_finite(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """A writable copy with no NaN or infinity, of exactly `shape` if that is given."""
    array = as_floats(values, name).copy()
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} contains NaN or infinity")
    return array
