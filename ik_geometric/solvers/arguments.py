"""Checking a caller's arguments and bringing them into the form that the pipeline takes."""

import math
import numbers
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.nearest_pose import write_aimed_poses
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.limits import LARGEST_SEED

Z_AXIS = 0, 0, 1
_FLOAT = np.dtype(np.float64)
_UP = np.array([[0.0, 0.0, 1.0]])
_SHORTEST_STEP = 1e-4  # radians along a self-motion; less would take gigabytes
_MOST_THREADS = 1024


def kernel_ready(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """The array itself where it already has the type that the kernels are compiled for."""
    is_ready = type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray
    array: Floats = values if is_ready else as_floats(values, name).copy()  # type: ignore[assignment]
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    return array


def check_seeds(seeds: Floats) -> None:
    if not np.abs(seeds).max(initial=0) <= LARGEST_SEED:
        raise InputError(f"a seed must be finite, and at most {LARGEST_SEED:g} in magnitude")


def joint_rows(q: ArrayLike, model: Model) -> tuple[Floats, tuple[int, ...]]:
    """Joint vectors as (N, n), and the shape of their leading axes."""
    array = as_finite(q, "q")
    n = len(model.limits)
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


def _one_or_each(values: ArrayLike, name: str, poses: int, n: int) -> NDArray[np.generic]:
    array = values if isinstance(values, np.ndarray) else as_floats(values, f"{name}s")
    rows = many(array[None] if array.shape == (n,) else array, f"{name}s", (n,))
    if len(rows) not in (1, poses):
        raise InputError(f"give one {name}, or one for each of the {poses} poses, not {len(rows)}")
    return rows


def batch_seeds(seeds: ArrayLike, poses: int, n: int) -> NDArray[np.generic]:
    """(1, n) or (poses, n)."""
    return _one_or_each(seeds, "seed", poses, n)


def thread_count(threads: int | None) -> int | None:
    if threads is not None and not (isinstance(threads, numbers.Integral) and threads >= 1):
        raise InputError(f"threads must be a whole number from 1 up, or None, not {threads!r}")
    return threads and min(int(threads), _MOST_THREADS)


def tolerances(tolerance: ArrayLike | None, each_axis: bool) -> tuple[float, ...]:
    """Two numbers; or six, if `each_axis` allows; or none, for an exact target."""
    if tolerance is None:
        return ()
    name = "tolerance (metres, radians)"
    values = as_floats(tolerance, "the tolerance")
    if each_axis and values.shape not in ((2,), (6,)):
        raise InputError(
            f"{name} must have shape (2,), or (6,) for (x, y, z, rx, ry, rz), not {values.shape}"
        )
    if not each_axis or values.shape == (2,):
        values = as_finite(values, name, (2,))
    elif np.isnan(values).any():
        raise InputError("the tolerance contains NaN")
    if values.min() < 0:
        given = ", ".join(f"{value:g}" for value in values)
        raise InputError(f"a tolerance cannot be negative, as in ({given})")
    if np.isinf(values).all():
        raise InputError("the tolerance frees every axis, so any posture would meet the target")
    return tuple(values.tolist()) if values.any() else ()


def arc_step(step: float) -> float:
    if not float(as_finite(step, "step", ())) >= _SHORTEST_STEP:
        raise InputError(f"step must be at least {_SHORTEST_STEP:g}, not {step!r}")
    return float(step)


def locked_joints(lock: Mapping[str, float] | None, model: Model, limits: bool) -> dict[int, float]:
    """The values by the joints' numbers."""
    if lock is None:
        return {}
    if not isinstance(lock, Mapping):
        raise InputError(f"lock must map joint names to values, not be a {type(lock).__name__}")
    held = {}
    for name, given in lock.items():
        if name not in model.joint_names:
            raise InputError(
                f"cannot lock {quoted(name)}: the joints are {listed(model.joint_names)}"
            )
        j = model.joint_names.index(name)
        value = float(as_finite(given, f"the lock on {quoted(name)}", ()))
        low = max(model.limits[j, 0] if limits else -np.inf, -LARGEST_SEED)
        high = min(model.limits[j, 1] if limits else np.inf, LARGEST_SEED)
        if not low <= value <= high:
            raise InputError(
                f"cannot lock {quoted(name)} at {value!r}: its limits are {low} to {high}"
            )
        held[j] = value
    return held


def tip_axis(axis: ArrayLike) -> Vector:
    """Scaled to unit length."""
    if axis is Z_AXIS:
        return 0.0, 0.0, 1.0
    values = kernel_ready(axis, "axis", (3,)).tolist()
    if not all(map(math.isfinite, values)):
        raise InputError("axis contains NaN or infinity")
    if not any(values):
        raise InputError("axis is zero: give the tip's axis that is to be aimed, such as (1, 0, 0)")
    x, y, z = (value / max(map(abs, values)) for value in values)  # or the length may overflow
    length = math.hypot(x, y, z)
    return x / length, y / length, z / length


def _aimed_poses(points: Floats, directions: Floats, numbered: bool) -> Floats:
    poses = np.empty((len(points), 4, 4))
    if (bad := write_aimed_poses(points, directions, poses)) >= 0:
        which = f" {bad}" if numbered else ""
        as_finite(points[bad], f"point{which}")
        as_finite(directions[bad % len(directions)], f"direction{which}")
        raise InputError(f"direction{which} is zero: give the way that the tip's axis should point")
    return poses


def pose_at(point: ArrayLike, direction: ArrayLike | None) -> Floats:
    """Some pose with this position, and with this z axis if one is given."""
    origin = kernel_ready(point, "point", (3,))[None]
    z = _UP if direction is None else kernel_ready(direction, "direction", (3,))[None]
    pose: Floats = _aimed_poses(origin, z, numbered=False)[0]
    return pose


def poses_at(points: ArrayLike, directions: ArrayLike | None) -> Floats:
    """`pose_at` for points (N, 3), with one direction or one each."""
    origins = np.require(many(points, "points", (3,)), float, ["C", "A", "W"])
    z = _UP if directions is None else _one_or_each(directions, "direction", len(origins), 3)
    return _aimed_poses(origins, np.require(z, float, ["C", "A", "W"]), numbered=True)
