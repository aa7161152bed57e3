"""Checking a caller's arguments and bringing them into the form that the pipeline takes."""

import numbers
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.kinematics.limits import LARGEST_SEED

_FLOAT = np.dtype(np.float64)


def kernel_ready(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """The array itself where it already has the type that the kernels are compiled for."""
    is_ready = type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray
    array: Floats = values if is_ready else as_floats(values, name).copy()  # type: ignore[assignment]
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    return array


def joint_rows(q: ArrayLike, model: Model) -> tuple[Floats, tuple[int, ...]]:
    """Joint vectors as (N, n), and the shape of their leading axes."""
    array, n = as_finite(q, "q"), len(model.limits)
    if array.shape[-1:] != (n,):
        raise InputError(
            f"q must end in one value for each of the {n} joints ({listed(model.joint_names)}), "
            f"but has shape {array.shape}"
        )
    return array.reshape(-1, n), array.shape[:-1]


def many(values: ArrayLike, name: str, each: tuple[int, ...]) -> NDArray[np.generic]:
    """An array of shape (N, *each). A large one is left as it is, to be converted in chunks."""
    is_real = isinstance(values, np.ndarray) and values.dtype.kind in "fiu"
    array = np.asarray(values) if is_real else as_floats(values, name)
    if array.shape == (0,):
        return array.reshape(0, *each)
    if array.shape[1:] != each:
        wanted = ", ".join(map(str, ("N", *each)))
        raise InputError(f"{name} must have shape ({wanted}), not {array.shape}")
    return array


def batch_seeds(seeds: ArrayLike, poses: int, n: int) -> NDArray[np.generic]:
    array = seeds if isinstance(seeds, np.ndarray) else as_floats(seeds, "seeds")
    rows = many(array[None] if array.shape == (n,) else array, "seeds", (n,))
    if len(rows) not in (1, poses):
        raise InputError(f"give one seed, or one for each of the {poses} poses, not {len(rows)}")
    return rows


def thread_count(threads: int | None) -> int | None:
    if threads is not None and not (isinstance(threads, numbers.Integral) and threads >= 1):
        raise InputError(f"threads must be a whole number from 1 up, or None, not {threads!r}")
    return threads and min(int(threads), 1024)


def tolerance_pair(tolerance: ArrayLike | None) -> tuple[float, float] | None:
    if tolerance is None:
        return None
    metres, radians = as_finite(tolerance, "tolerance (metres, radians)", (2,))
    if min(metres, radians) < 0:
        raise InputError(f"a tolerance cannot be negative, as in ({metres:g}, {radians:g})")
    return (float(metres), float(radians)) if metres or radians else None


def locked_joints(lock: Mapping[str, float] | None, model: Model, limits: bool) -> dict[int, float]:
    if lock is not None and not isinstance(lock, Mapping):
        raise InputError(f"lock must map joint names to values, not be a {type(lock).__name__}")
    held = {}
    for name, given in (lock or {}).items():
        if name not in model.joint_names:
            raise InputError(
                f"cannot lock {quoted(name)}: the joints are {listed(model.joint_names)}"
            )
        j = model.joint_names.index(name)
        value = float(as_finite(given, f"the lock on {quoted(name)}", ()))
        low, high = np.clip(
            model.limits[j] if limits else [-np.inf, np.inf], -LARGEST_SEED, LARGEST_SEED
        )
        if not low <= value <= high:
            raise InputError(
                f"cannot lock {quoted(name)} at {value!r}: its limits are {low} to {high}"
            )
        held[j] = value
    return held


def pose_at(point: ArrayLike, direction: ArrayLike | None) -> Floats:
    """Some pose with this position, and with this z axis if one is given."""
    origin, z = as_finite(point, "point", (3,)), np.array([0.0, 0.0, 1.0])
    if direction is not None:
        z = as_finite(direction, "direction", (3,))
        if not z.any():
            raise InputError("direction is zero: give the way that the tip's z axis should point")
        z /= np.abs(z).max()
    return with_z_along(z / np.linalg.norm(z), origin)
