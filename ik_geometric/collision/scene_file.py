"""A scene in YAML. docs/collisions.md gives the format."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, as_floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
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
    from ik_geometric.collision.scene import HasModel, Scene

VERSION = 1
_FILE_KEYS = (
    "version",
    "units",
    "margin",
    "srdf",
    "joints",
    "obstacles",
    "allow",
    "disallow",
    "pair_margins",
)
_COMMON_KEYS = ("name", "type", "xyz", "rpy", "link")
_KEYS = {
    "box": ("size",),
    "cylinder": ("radius", "length"),
    "sphere": ("radius",),
    "mesh": ("file", "scale", "gltf_up"),
    "points": ("points", "file", "scale", "radius"),
}
_FAR = 50  # times the arm's size: an obstacle further off is probably in the wrong unit
_LARGEST_ANGLE = 6.3  # radians: a larger one is probably in degrees
_PLAIN = Unit(1.0, is_angle=False)


class _Context(NamedTuple):
    """What the entries of one file are read with."""

    folder: Path
    length: Unit
    angle: Unit
    robot: Robot

    def file(self, value: Any, what: str) -> Path:
        return self.folder / as_path(read_name(value, what).replace("\\", "/"))


def load_scene(kind: type[Scene], arm: HasModel, path: FilePath, srdf: FilePath | None) -> Scene:
    """`Scene.from_file`, for the class `kind`."""
    document = load_yaml(path)
    with _blaming(path):
        require_version(document, VERSION, "a scene file")
        read_mapping(document, _FILE_KEYS, "the file")
        context = _Context(as_path(path).parent, *read_units(document), robot_of(arm.model))
        margin = context.length.read(document.get("margin", 0), "margin")
        if srdf is None and "srdf" in document:
            srdf = context.file(document["srdf"], "srdf")
        joints = _joints(document.get("joints") or {}, context)
        entries = enumerate(_list(document, "obstacles"), 1)
        items = [_object(entry, number, context) for number, entry in entries]
        for name, count in Counter(item.name for item in items).items():
            if count > 1:
                raise DescriptionError(f"{count} obstacles are named {quoted(name)}")

        scene = kind(arm, srdf, margin, joints)
        for item in items:
            scene.add(item)
        _apply_pair_rules(scene, document, context.length)
    _warn_of_units(arm.model, path, items)
    return scene


def _apply_pair_rules(scene: Scene, document: dict[str, Any], length: Unit) -> None:
    """A pair that is both allowed and disallowed is checked."""
    for key, apply in (("allow", scene.allow), ("disallow", scene.disallow)):
        for entry in _list(document, key):
            if not isinstance(entry, list) or len(entry) != 2:
                raise DescriptionError(
                    f"each entry of {key} must be two names, not {quoted(entry)}"
                )
            apply(*(read_name(name, f"a name in {key}") for name in entry))
    for entry in _list(document, "pair_margins"):
        if not isinstance(entry, list) or len(entry) != 3:
            raise DescriptionError(
                f"each entry of pair_margins must be two names and a length, not {quoted(entry)}"
            )
        a, b = (read_name(name, "a name in pair_margins") for name in entry[:2])
        margin = length.read(entry[2], f"the margin of {quoted(a)} and {quoted(b)}")
        scene.set_pair_margin(a, b, margin)


def _warn_of_units(model: Model, path: FilePath, items: list[SceneObject]) -> None:
    """An obstacle that is out of sight by mistake would be no obstacle."""
    most = _FAR * Chain.of(model).size
    for item in items:
        if item.is_empty:
            continue
        centre = (item.pose @ item.solid.box_pose)[:3, 3]
        if np.abs([*centre, *item.solid.extents]).max() > most:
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


def _joints(entries: Any, context: _Context) -> dict[str, float]:
    known = context.robot.joints
    values = {}
    for name, value in read_mapping(entries, tuple(known), "joints").items():
        unit = context.length if known[name].type == "prismatic" else context.angle
        values[name] = unit.read(value, f"joints: {name}")
    return values


def _object(entry: Any, number: int, context: _Context) -> SceneObject:
    every_key = tuple(dict.fromkeys(itertools.chain(_COMMON_KEYS, *_KEYS.values())))
    entry = read_mapping(entry, every_key, f"obstacle {number}")
    name = read_name(entry.get("name", f"obstacle_{number}"), f"the name of obstacle {number}")
    where = f"obstacle {quoted(name)}"
    shape = read_choice(entry.get("type"), _KEYS, f"{where}: type")
    read_mapping(entry, _COMMON_KEYS + _KEYS[shape], where)
    pose = read_pose(entry, where, context.length, context.angle)
    if (
        np.abs(context.angle.read_list(entry.get("rpy", [0, 0, 0]), 3, "rpy")).max()
        > _LARGEST_ANGLE
    ):
        raise DescriptionError(
            f"{where}: rpy is more than a revolution. For degrees, add `units: {{angle: deg}}`"
        )

    def metres(key: str) -> float:
        return context.length.read(entry.get(key, "missing"), f"{where}: {key}")

    if shape == "box":
        size = context.length.read_list(entry.get("size"), 3, f"{where}: size")
        item = objects.box(name, size, pose)
    elif shape == "cylinder":
        item = objects.cylinder(name, metres("radius"), metres("length"), pose)
    elif shape == "sphere":
        item = objects.sphere(name, metres("radius"), pose[:3, 3])
    elif shape == "mesh":
        file = context.file(entry.get("file"), f"{where}: file")
        gltf_up = entry.get("gltf_up", context.robot.gltf_up)
        item = objects.mesh(name, file, pose, _scale(entry, where), gltf_up)
    else:
        centres = _points(entry, name, where, context) * _scale(entry, where)
        item = replace(objects.points(name, centres, metres("radius")), pose=pose)
    link = read_name(entry["link"], f"{where}: link") if "link" in entry else None
    return replace(item, link=link)


def _scale(entry: dict[str, Any], where: str) -> list[float]:
    scale = entry.get("scale", 1)
    return _PLAIN.read_list(scale if isinstance(scale, list) else [scale] * 3, 3, f"{where}: scale")


def _points(entry: dict[str, Any], name: str, where: str, context: _Context) -> Floats:
    if ("points" in entry) == ("file" in entry):
        raise DescriptionError(f"{where} needs either `points` or `file`")
    if "file" in entry:
        return _saved_points(context.file(entry["file"], f"{where}: file"), name, where)
    rows = [context.length.read_list(row, 3, f"{where}: a point") for row in _list(entry, "points")]
    return np.reshape(rows, (-1, 3))


def _saved_points(path: Path, name: str, where: str) -> Floats:
    """The header is read first, so that a cloud which is too large is refused unread."""
    refusal = DescriptionError(f"{where}: {path} must be an (N, 3) array, saved by numpy.save")
    with open_binary(path) as file:
        try:
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            if is_first_version:
                shape, _, dtype = np.lib.format.read_array_header_1_0(file)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        except Exception:  # The header is parsed as Python, which fails in many ways.
            raise refusal from None
        if shape[1:] != (3,) or dtype.kind not in "fiub":
            raise refusal
        objects.require_cloud_size(name, shape[0])
        file.seek(0)
        try:
            return as_floats(np.load(file), f"{where}: {path}")
        except (ValueError, EOFError):
            raise refusal from None
