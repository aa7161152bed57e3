"""Reading MoveIt's `joint_limits.yaml`."""

import difflib
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import DescriptionError

_RATES = ("velocity", "acceleration", "deceleration", "jerk", "effort")
_KEYS = [
    *(f"has_{kind}_limits" for kind in ("position", "soft", *_RATES)),
    *(f"{end}_{kind}" for end in ("min", "max") for kind in ("position", *_RATES)),
]


def read_joint_limits(
    path: str | PathLike[str], names: Sequence[str], position: Floats
) -> tuple[Floats, Floats, Floats]:
    """`position` as the file narrows it; its velocities and accelerations, infinite if absent."""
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
    velocity, acceleration = np.full((2, len(names)), np.inf)
    for j, name in enumerate(names):
        entry, where = entries.get(name, {}), f"{path}: joint {name}"
        if not isinstance(entry, Mapping):
            raise DescriptionError(f"{where} must be a table of limits, not {entry!r}")
        _refuse_misspellings(entry, where)
        velocity[j] = _rate(entry, "velocity", where)
        acceleration[j] = min(
            _rate(entry, "acceleration", where), _rate(entry, "deceleration", where)
        )
        if _switch(entry, "position", where) is not False:
            lower = max(position[j, 0], _number(entry, "min_position", -math.inf, where))
            upper = min(position[j, 1], _number(entry, "max_position", math.inf, where))
            if lower > upper:
                raise DescriptionError(f"{where} has no position left within the arm's limits")
            position[j] = lower, upper
    return position, velocity, acceleration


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


def _rate(entry: Mapping[object, object], kind: str, where: str) -> float:
    switch, key = _switch(entry, kind, where), f"max_{kind}"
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
