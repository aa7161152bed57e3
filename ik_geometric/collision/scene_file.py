"""A scene in YAML. docs/collisions.md gives the format."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats, as_floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import DescriptionError, InputError, warn
from ik_geometric.files.text import FilePath, as_path, open_binary, quoted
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
from ik_geometric.kinematics.chain import Chain

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene

VERSION = 1
_FILE_KEYS = ("version", "units", "margin", "srdf", "joints", "obstacles", "allow")
_COMMON_KEYS = ("name", "type", "xyz", "rpy", "link")
_KEYS = {
    "box": ("size",),
    "cylinder": ("radius", "length"),
    "sphere": ("radius",),
    "mesh": ("file", "scale", "gltf_up"),
    "points": ("points", "file", "scale", "radius"),
}
_FAR = 50  # times the arm's size
_PLAIN = Unit(1.0, is_angle=False)


def load_scene(kind: type[Scene], arm: Arm, path: FilePath, srdf: FilePath | None) -> Scene:
    document, folder = load_yaml(path), as_path(path).parent
    with _blaming(path):
        require_version(document, VERSION, "a scene file")
        read_mapping(document, _FILE_KEYS, "the file")
        length, angle = read_units(document)
        margin = length.read(document.get("margin", 0), "margin")
        if srdf is None and "srdf" in document:
            srdf = _file(folder, document["srdf"], "srdf")
        joints = _joints(arm, document.get("joints") or {}, length, angle)
        items = [
            _object(entry, number, folder, length, angle, robot_of(arm.model).gltf_up)
            for number, entry in enumerate(_list(document, "obstacles"), 1)
        ]
        for name, count in Counter(item.name for item in items).items():
            if count > 1:
                raise DescriptionError(f"{count} obstacles are named {quoted(name)}")
        scene = kind(arm, srdf, margin, joints)
        for item in items:
            scene.add(item)
        for pair in _list(document, "allow"):
            if not isinstance(pair, list) or len(pair) != 2:
                raise DescriptionError(f"each entry of allow must be two names, not {quoted(pair)}")
            scene.allow(*(read_name(name, "a name in allow") for name in pair))
    _warn_of_units(arm, path, items)
    return scene


def _warn_of_units(arm: Arm, path: FilePath, items: list[SceneObject]) -> None:
    """An obstacle that is out of sight by mistake would be no obstacle."""
    most = _FAR * Chain.of(arm.model).size
    for item in items:
        if not item.is_empty and np.abs(item.outline.rows[0, 9:16]).max() > most:
            warn(
                f"{path}: {quoted(item.name)} is over {most:.0f} m away or across. If it is in "
                "millimetres, add `units: {length: mm}`, and `scale: 0.001` for a file's contents"
            )
            break


@contextmanager
def _blaming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DescriptionError(f"{path}: {error}") from None


def _list(document: dict[str, Any], key: str) -> list[Any]:
    entries = document.get(key) or []
    if not isinstance(entries, list):
        raise DescriptionError(f"{key} must be a list, with a `-` before each entry")
    return entries


def _file(folder: Path, value: Any, what: str) -> Path:
    return folder / as_path(read_name(value, what).replace("\\", "/"))


def _joints(arm: Arm, entries: Any, length: Unit, angle: Unit) -> dict[str, float]:
    known = robot_of(arm.model).joints
    return {
        name: (length if known[name].type == "prismatic" else angle).read(value, f"joints: {name}")
        for name, value in read_mapping(entries, tuple(known), "joints").items()
    }


def _object(
    entry: Any, number: int, folder: Path, length: Unit, angle: Unit, gltf_up: str | None
) -> SceneObject:
    every_key = tuple(dict.fromkeys(itertools.chain(_COMMON_KEYS, *_KEYS.values())))
    entry = read_mapping(entry, every_key, f"obstacle {number}")
    name = read_name(entry.get("name", f"obstacle_{number}"), f"the name of obstacle {number}")
    where = f"obstacle {quoted(name)}"
    shape = read_choice(entry.get("type"), _KEYS, f"{where}: type")
    read_mapping(entry, _COMMON_KEYS + _KEYS[shape], where)
    pose = read_pose(entry, where, length, angle)
    if np.abs(angle.read_list(entry.get("rpy", [0, 0, 0]), 3, "rpy")).max() > 6.3:
        raise DescriptionError(
            f"{where}: rpy is more than a revolution. For degrees, add `units: {{angle: deg}}`"
        )

    def metres(key: str) -> float:
        return length.read(entry.get(key, "missing"), f"{where}: {key}")

    if shape == "box":
        item = objects.box(name, length.read_list(entry.get("size"), 3, f"{where}: size"), pose)
    elif shape == "cylinder":
        item = objects.cylinder(name, metres("radius"), metres("length"), pose)
    elif shape == "sphere":
        item = objects.sphere(name, metres("radius"), pose[:3, 3])
    elif shape == "mesh":
        file = _file(folder, entry.get("file"), f"{where}: file")
        item = objects.mesh(name, file, pose, _scale(entry, where), entry.get("gltf_up", gltf_up))
    else:
        centres = _points(entry, where, folder, length) * _scale(entry, where)
        item = replace(objects.points(name, centres, metres("radius")), pose=pose)
    link = read_name(entry["link"], f"{where}: link") if "link" in entry else None
    return replace(item, link=link)


def _scale(entry: dict[str, Any], where: str) -> list[float]:
    scale = entry.get("scale", 1)
    return _PLAIN.read_list(scale if isinstance(scale, list) else [scale] * 3, 3, f"{where}: scale")


def _points(entry: dict[str, Any], where: str, folder: Path, length: Unit) -> Floats:
    if ("points" in entry) == ("file" in entry):
        raise DescriptionError(f"{where} needs either `points` or `file`")
    if "points" in entry:
        rows = [length.read_list(row, 3, f"{where}: a point") for row in _list(entry, "points")]
        return np.reshape(rows, (-1, 3))
    path = _file(folder, entry["file"], f"{where}: file")
    with open_binary(path) as file:
        try:
            centres = np.load(file)
        except (ValueError, EOFError, MemoryError):
            centres = None
    if not isinstance(centres, np.ndarray) or centres.shape[1:] != (3,):
        raise DescriptionError(f"{where}: {path} must be an (N, 3) array, saved by numpy.save")
    return as_floats(centres, f"{where}: {path}")
