"""Arms given as numbers: a Denavit-Hartenberg table, or screw axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite, as_floats
from ik_geometric.description.model import Model
from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_CHAIN_JOINTS, MAX_MAGNITUDE, joint_range
from ik_geometric.files.text import quoted
from ik_geometric.geometry.poses import as_frame, screw

_X, _, _Z = np.eye(3)


def model_from_dh(
    a: ArrayLike,
    alpha: ArrayLike,
    d: ArrayLike,
    theta: ArrayLike | None = None,
    *,
    joint_types: str | None = None,
    modified: bool = False,
    limits: ArrayLike | None = None,
    joint_names: Sequence[str] | None = None,
    base: ArrayLike | None = None,
    tool: ArrayLike | None = None,
) -> Model:
    """pose = base A_1 ... A_n tool, with one entry of each column for each joint.

    Standard: A = Rz(theta) Tz(d) Tx(a) Rx(alpha). Modified (Craig): A = Rx(alpha) Tx(a) Rz(theta)
    Tz(d). The joint's value adds to theta, or for a prismatic joint to d. Metres and radians.
    """
    a = _bounded(a, "a")
    if a.ndim != 1:
        raise DescriptionError(
            f"a must be a list of one length for each joint, not shape {a.shape}"
        )
    _check_count(len(a))
    alpha = _bounded(alpha, "alpha", a.shape)
    d = _bounded(d, "d", a.shape)
    theta = np.zeros(len(a)) if theta is None else _bounded(theta, "theta", a.shape)
    for name, angles in (("alpha", alpha), ("theta", theta)):
        for angle in angles:
            if angle and angle % 15 == 0:
                raise DescriptionError(f"{name} is in radians, but {angle:g} looks like degrees")

    pose = np.eye(4) if base is None else as_frame(base, "base")
    directions = []
    points = []
    for i in range(len(a)):
        along_z = screw(_Z, theta[i], d[i])
        along_x = screw(_X, alpha[i], a[i])
        if modified:
            pose = pose @ along_x
        directions.append(pose[:3, 2])
        points.append(pose[:3, 3])
        pose = pose @ along_z if modified else pose @ along_z @ along_x
    if tool is not None:
        pose = pose @ as_frame(tool, "tool")
    return model_from_screws(
        directions, points, pose, joint_types=joint_types, limits=limits, joint_names=joint_names
    )


def model_from_screws(
    directions: ArrayLike,
    points: ArrayLike,
    home: ArrayLike,
    *,
    joint_types: str | None = None,
    limits: ArrayLike | None = None,
    joint_names: Sequence[str] | None = None,
) -> Model:
    """Axes through `points` (n, 3) along `directions` (n, 3), and the tip's pose `home`.

    All are in the base frame with every joint at zero. `joint_types` is a string such as "RRPRRR",
    by default all revolute. `limits` is (n, 2), by default none.
    """
    directions = _bounded(directions, "directions")
    if directions.ndim != 2 or directions.shape[1] != 3:
        raise DescriptionError(f"directions must have shape (joints, 3), not {directions.shape}")
    count = len(directions)
    _check_count(count)
    names = _names(joint_names, count)
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    if lengths.min() < 1e-12:
        raise DescriptionError(f"joint {quoted(names[lengths.argmin()])}: its direction is zero")
    return Model(
        name="arm",
        base="base",
        tip="tool0",
        joint_names=names,
        limits=_limits(limits, names),
        velocity_limits=np.full(count, math.inf),
        directions=directions / lengths,
        points=_bounded(points, "points", (count, 3)),
        prismatic=_prismatic(joint_types, count),
        drivers=np.arange(count, dtype=np.int64),
        gains=np.ones(count),
        offsets=np.zeros(count),
        home=_bounded(as_frame(home, "home"), "home"),
    )


def _bounded(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    array = as_finite(values, name, shape)
    if (np.abs(array) > MAX_MAGNITUDE).any():
        raise DescriptionError(f"{name} has a value over the limit of {MAX_MAGNITUDE:g}")
    return array


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_CHAIN_JOINTS:
        raise DescriptionError(f"an arm has 1 to {MAX_CHAIN_JOINTS} joints, not {count}")


def _names(given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"joint_{i + 1}" for i in range(count))
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if len(names) != count or not all(isinstance(name, str) and name.strip() for name in names):
        raise DescriptionError(f"joint_names must be a list of {count} names, not {quoted(given)}")
    for name in names:
        if names.count(name) > 1:
            raise DescriptionError(f"two joints are called {quoted(name)}; rename one")
    return tuple(map(str, names))


def _prismatic(joint_types: str | None, count: int) -> Bools:
    letters = "R" * count if joint_types is None else joint_types
    if not isinstance(letters, str) or len(letters) != count or set(letters) - set("RPrp"):
        raise DescriptionError(
            f"joint_types must be {count} letters, R for revolute or P for prismatic, "
            f"not {quoted(joint_types)}"
        )
    return np.array([letter in "Pp" for letter in letters])


def _limits(given: ArrayLike | None, names: tuple[str, ...]) -> Floats:
    if given is None:
        return np.tile([-math.inf, math.inf], (len(names), 1))
    limits = as_floats(given, "limits")
    if limits.shape != (len(names), 2):
        raise DescriptionError(
            f"limits must have shape ({len(names)}, 2), a lower and an upper for each joint, "
            f"not {limits.shape}"
        )
    checked = []
    for name, (lower, upper) in zip(names, limits, strict=True):
        try:
            checked.append(joint_range(lower, upper))
        except DescriptionError as error:
            raise DescriptionError(f"joint {quoted(name)}: {error}") from None
    return np.array(checked)
