"""The fields of our own YAML formats, checked: numbers with units, keys, choices and names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ik_geometric.arrays import Floats
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import listed, parse_number, quoted, suggestion
from ik_geometric.files.units import ANGLE_UNITS, LENGTH_UNITS
from ik_geometric.files.yaml_file import Radians
from ik_geometric.geometry.poses import from_xyz_rpy

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(?:(\d{1,3})\*?)?(?:pi|π)(?:/([1-9]\d{0,2}))?", re.I)


@dataclass(frozen=True)
class Unit:
    scale: float
    is_angle: bool

    def read(self, value: Any, what: str) -> float:
        """`value` in metres or radians. A multiple of pi is in radians whatever the unit."""
        if self.is_angle and isinstance(value, Radians):
            return float(value)
        if self.is_angle and (found := _MULTIPLE_OF_PI.fullmatch(str(value).replace(" ", ""))):
            return float(found[1] + (found[2] or "1")) * math.pi / float(found[3] or 1)
        number = parse_number(str(value))
        if number is None or not math.isfinite(number):
            hint = "; write decimals with a point" if re.search(r"\d,\d", str(value)) else ""
            raise DescriptionError(f"{what} must be a finite number, not {quoted(value)}{hint}")
        return number * self.scale

    def read_list(self, values: Any, count: int, what: str) -> list[float]:
        if not isinstance(values, list) or len(values) != count:
            raise DescriptionError(
                f"{what} must be a list of {count} numbers, not {quoted(values)}"
            )
        return [self.read(value, what) for value in values]


def read_mapping(value: Any, keys: tuple[str, ...], what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise DescriptionError(
            f"{what} must have keys among {listed(keys)}, not be {quoted(value)}"
        )
    for key in value:
        if key not in keys:
            # In {a: 0,4} the comma starts a new key.
            hint = " (write decimals with a point)" if isinstance(key, int) else ""
            raise DescriptionError(
                f"{what} has the unknown key {quoted(key)}{hint or suggestion(str(key), keys)}; "
                f"use {listed(keys)}"
            )
    return value


def read_choice(value: Any, choices: Iterable[str], what: str) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        found = "missing" if value is None else quoted(value)
        raise DescriptionError(f"{what} must be one of {listed(choices)}, but is {found}")
    return word


def read_name(value: Any, what: str) -> str:
    if type(value) not in (str, int) or not re.fullmatch(
        r"[^\0-\x1f\ud800-\udfff]+", str(value).strip()
    ):
        raise DescriptionError(f"{what} must be one line of text, not {quoted(value)}")
    return str(value).strip()


def require_version(document: Any, newest: int, what: str) -> None:
    version = document.get("version") if isinstance(document, dict) else None
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        found = "none" if version is None else quoted(version)
        raise DescriptionError(f"{what} needs `version: {newest}`, but this has {found}")


def read_units(document: dict[str, Any]) -> tuple[Unit, Unit]:
    """Of length and of angle, by default metres and radians."""
    units = read_mapping(document.get("units", {}), ("length", "angle"), "units")
    length = LENGTH_UNITS[read_choice(units.get("length", "m"), LENGTH_UNITS, "length")]
    angle = ANGLE_UNITS[read_choice(units.get("angle", "rad"), ANGLE_UNITS, "angle")]
    return Unit(length, is_angle=False), Unit(angle, is_angle=True)


def read_pose(entry: dict[str, Any], what: str, length: Unit, angle: Unit) -> Floats:
    """From the keys `xyz` and `rpy`, each zero if it is left out."""
    return from_xyz_rpy(
        length.read_list(entry.get("xyz", [0, 0, 0]), 3, f"{what}: xyz"),
        angle.read_list(entry.get("rpy", [0, 0, 0]), 3, f"{what}: rpy"),
    )
