"""An arm as a Denavit-Hartenberg table in YAML. docs/files.md gives the format."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ik_geometric.description.frames import from_xyz_rpy
from ik_geometric.description.model import Model
from ik_geometric.description.tables import model_from_dh
from ik_geometric.description.text import FilePath, listed, parse_number, quoted, suggestion
from ik_geometric.description.units import ANGLE_UNITS, LENGTH_UNITS
from ik_geometric.description.urdf import parse_robot
from ik_geometric.description.urdf_writer import urdf_text
from ik_geometric.description.yaml_file import Radians, load_yaml
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.numeric.arrays import Floats

VERSION = 1
_FILE_KEYS = ("version", "name", "convention", "units", "base", "tool", "joints")
_JOINT_KEYS = ("name", "type", "a", "alpha", "d", "theta", "limits", "velocity")
_MULTIPLE_OF_PI = re.compile(r"([+-]?)(?:(\d{1,3})\*?)?(?:pi|π)(?:/([1-9]\d{0,2}))?", re.I)


@dataclass(frozen=True)
class _Unit:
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


def load_dh_file(path: FilePath) -> Model:
    """The arm in the file, with a link tree made for it so that ROS and the viewer can use it."""
    document = load_yaml(path)
    try:
        model = _model(document)
        return replace(model, robot=parse_robot(urdf_text(model), str(path)))
    except InputError as error:
        raise DescriptionError(f"{path}: {error}") from None


def _model(document: Any) -> Model:
    version = document.get("version") if isinstance(document, dict) else None
    if str(version) not in (f"{VERSION}", f"{VERSION}.0"):
        found = "none" if version is None else quoted(version)
        raise DescriptionError(f"a D-H file needs `version: {VERSION}`, but this has {found}")
    _mapping(document, _FILE_KEYS, "the file")
    convention = _choice(document.get("convention"), ("standard", "modified"), "convention")
    units = _mapping(document.get("units", {}), ("length", "angle"), "units")
    length = _Unit(LENGTH_UNITS[_choice(units.get("length", "m"), LENGTH_UNITS, "length")], False)
    angle = _Unit(ANGLE_UNITS[_choice(units.get("angle", "rad"), ANGLE_UNITS, "angle")], True)
    entries = document.get("joints")
    if not isinstance(entries, list) or not entries:
        raise DescriptionError("joints must be a list, with entries such as `- {a: 0.4, d: 0.1}`")

    joints = [_joint(entry, number, length, angle) for number, entry in enumerate(entries, 1)]
    column = {key: [joint[key] for joint in joints] for key in _JOINT_KEYS}
    model = model_from_dh(
        column["a"],
        column["alpha"],
        column["d"],
        column["theta"],
        joint_types="".join(kind[0] for kind in column["type"]),
        modified=convention == "modified",
        limits=column["limits"],
        joint_names=column["name"],
        base=_frame(document.get("base", {}), "base", length, angle),
        tool=_frame(document.get("tool", {}), "tool", length, angle),
    )
    name = _name(document.get("name", model.name), "name")
    return replace(model, name=name, velocity_limits=np.array(column["velocity"]))


def _joint(entry: Any, number: int, length: _Unit, angle: _Unit) -> dict[str, Any]:
    entry = _mapping(entry, _JOINT_KEYS, f"joint {number}")
    name = _name(entry.get("name", f"joint_{number}"), f"the name of joint {number}")
    where = f"joint {quoted(name)}"
    kind = _choice(entry.get("type", "revolute"), ("revolute", "prismatic"), f"{where}: type")
    joint = {"name": name, "type": kind, "limits": [-math.inf, math.inf], "velocity": math.inf}
    for key, unit in (("a", length), ("alpha", angle), ("d", length), ("theta", angle)):
        joint[key] = unit.read(entry.get(key, 0), f"{where}: {key}")
    own = length if kind == "prismatic" else angle
    if "limits" in entry:
        joint["limits"] = own.read_list(entry["limits"], 2, f"{where}: limits")
    elif kind == "prismatic":
        raise DescriptionError(f"{where} slides, so it needs `limits: [lower, upper]`")
    if "velocity" in entry:
        joint["velocity"] = speed = own.read(entry["velocity"], f"{where}: velocity")
        if speed <= 0:
            raise DescriptionError(f"{where}: velocity must be above zero, or left out")
    return joint


def _frame(entry: Any, what: str, length: _Unit, angle: _Unit) -> Floats:
    entry = _mapping(entry, ("xyz", "rpy"), what)
    return from_xyz_rpy(
        length.read_list(entry.get("xyz", [0, 0, 0]), 3, f"{what}: xyz"),
        angle.read_list(entry.get("rpy", [0, 0, 0]), 3, f"{what}: rpy"),
    )


def _mapping(value: Any, keys: tuple[str, ...], what: str) -> dict[str, Any]:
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


def _choice(value: Any, choices: Iterable[str], what: str) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        found = "missing" if value is None else quoted(value)
        raise DescriptionError(f"{what} must be one of {listed(choices)}, but is {found}")
    return word


def _name(value: Any, what: str) -> str:
    if type(value) not in (str, int) or not re.fullmatch(
        r"[^\0-\x1f\ud800-\udfff]+", str(value).strip()
    ):
        raise DescriptionError(f"{what} must be one line of text, not {quoted(value)}")
    return str(value).strip()
