"""Reading MoveIt's `joint_limits.yaml`."""

import difflib
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import DescriptionError, warn

_RATES = ("velocity", "acceleration", "deceleration", "jerk", "effort")
_KEYS = [
    *(f"has_{kind}_limits" for kind in ("position", "soft", *_RATES)),
    *(f"{end}_{kind}" for end in ("min", "max") for kind in ("position", *_RATES)),
]


class StatedLimits(NamedTuple):
    """What a file says of n joints. A rate that it does not limit is infinite."""

    position: Floats  # (n, 2)
    velocity: Floats
    acceleration: Floats
    jerk: Floats


def read_joint_limits(
    path: str | PathLike[str], names: Sequence[str], position: Floats
) -> StatedLimits:
    """The limits that the file at `path` gives the joints `names`. It only narrows `position`."""
    from ik_geometric.files.yaml_file import load_yaml

    table = _find_table(load_yaml(Path(path)))
    if table is None:
        raise DescriptionError(f"{path} has no 'joint_limits' table")
    entries = {str(name): entry for name, entry in table.items()}
    if not entries.keys() & set(names):
        raise DescriptionError(
            f"{path} gives limits for {', '.join(entries) or 'no joint'}, "
            f"but the arm's joints are {', '.join(names)}"
        )

    position = position.copy()
    velocity = np.empty(len(names))
    acceleration = np.empty(len(names))
    jerk = np.empty(len(names))
    for j, name in enumerate(names):
        entry = entries.get(name, {})
        where = f"{path}: joint {name}"
        if not isinstance(entry, Mapping):
            raise DescriptionError(f"{where} must be a table of limits, not {entry!r}")
        _refuse_misspellings(entry, where)
        velocity[j] = _rate(entry, "velocity", where)
        acceleration[j] = min(
            _rate(entry, "acceleration", where), _rate(entry, "deceleration", where)
        )
        jerk[j] = _jerk(entry, where)
        if _switch(entry, "position", where) is not False:
            lower = max(position[j, 0], _number(entry, "min_position", -math.inf, where))
            upper = min(position[j, 1], _number(entry, "max_position", math.inf, where))
            if lower > upper:
                raise DescriptionError(f"{where} has no position left within the arm's limits")
            position[j] = lower, upper
    return StatedLimits(position, velocity, acceleration, jerk)


def _find_table(document: object, depth: int = 4) -> Mapping[object, object] | None:
    """The table stands at the top, or under a node's name and `ros__parameters`."""
    if not isinstance(document, Mapping) or depth == 0:
        return None
    if isinstance(table := document.get("joint_limits"), Mapping):
        return table
    tables = (_find_table(child, depth - 1) for child in document.values())
    return next((table for table in tables if table is not None), None)


def _refuse_misspellings(entry: Mapping[object, object], where: str) -> None:
    """Other tools add keys of their own, but a mistyped limit must not go unheeded."""
    for key in map(str, entry):
        if key not in _KEYS and (meant := difflib.get_close_matches(key.lower(), _KEYS, 1, 0.85)):
            raise DescriptionError(f"{where} has the unknown key {key}; did you mean {meant[0]}?")


def _jerk(entry: Mapping[object, object], where: str) -> float:
    """A faulty one is only warned of, since a file that opened in a release must go on opening."""
    if entry.get("max_jerk") == 0 and "has_jerk_limits" not in entry:
        return math.inf  # a placeholder
    try:
        return _rate(entry, "jerk", where)
    except DescriptionError as error:
        warn(f"{error}; so its jerk is not limited")
        return math.inf


def _rate(entry: Mapping[object, object], kind: str, where: str) -> float:
    """The limit on a velocity, acceleration or jerk: infinite if absent or switched off."""
    switch = _switch(entry, kind, where)
    key = f"max_{kind}"
    if switch is False or (switch is None and key not in entry):
        return math.inf
    if key not in entry:
        raise DescriptionError(f"{where} sets has_{kind}_limits but gives no {key}")
    value = _number(entry, key, math.inf, where)
    if kind == "deceleration":  # the Pilz planner writes it negative
        value = abs(value)
    if value <= 0:
        raise DescriptionError(f"{where}: {key} must be positive, not {value:g}")
    return value


def _switch(entry: Mapping[object, object], kind: str, where: str) -> bool | None:
    value = entry.get(f"has_{kind}_limits")
    if value is None or isinstance(value, bool):
        return value
    raise DescriptionError(f"{where}: has_{kind}_limits must be true or false, not {value!r}")


def _number(entry: Mapping[object, object], key: str, default: float, where: str) -> float:
    value = entry.get(key, default)
    try:
        number = float(str(value))  # YAML 1.1 reads 1e3 as text
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise DescriptionError(f"{where}: {key} must be a number, not {value!r}")
    return number
