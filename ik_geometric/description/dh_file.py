"""An arm as a Denavit-Hartenberg table in YAML. docs/files.md gives the format."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.description.tables import model_from_dh
from ik_geometric.description.urdf import parse_robot
from ik_geometric.description.urdf_writer import urdf_text
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import FilePath, quoted
from ik_geometric.files.yaml_fields import (
    Unit,
    read_choice,
    read_mapping,
    read_name,
    read_pose,
    read_units,
    require_version,
)
from ik_geometric.files.yaml_file import load_yaml

VERSION = 1
_FILE_KEYS = ("version", "name", "convention", "units", "base", "tool", "joints")
_JOINT_KEYS = ("name", "type", "a", "alpha", "d", "theta", "limits", "velocity")


def load_dh_file(path: FilePath) -> Model:
    """The arm in the file, with a link tree made for it so that ROS and the viewer can use it."""
    document = load_yaml(path)
    try:
        model = _model(document)
        return replace(model, robot=parse_robot(urdf_text(model), str(path)))
    except InputError as error:
        raise DescriptionError(f"{path}: {error}") from None


def _model(document: Any) -> Model:
    require_version(document, VERSION, "a D-H file")
    read_mapping(document, _FILE_KEYS, "the file")
    convention = read_choice(document.get("convention"), ("standard", "modified"), "convention")
    length, angle = read_units(document)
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
    name = read_name(document.get("name", model.name), "name")
    return replace(model, name=name, velocity_limits=np.array(column["velocity"]))


def _joint(entry: Any, number: int, length: Unit, angle: Unit) -> dict[str, Any]:
    entry = read_mapping(entry, _JOINT_KEYS, f"joint {number}")
    name = read_name(entry.get("name", f"joint_{number}"), f"the name of joint {number}")
    where = f"joint {quoted(name)}"
    kind = read_choice(entry.get("type", "revolute"), ("revolute", "prismatic"), f"{where}: type")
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


def _frame(entry: Any, what: str, length: Unit, angle: Unit) -> Floats:
    return read_pose(read_mapping(entry, ("xyz", "rpy"), what), what, length, angle)
