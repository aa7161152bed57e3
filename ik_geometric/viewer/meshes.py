"""A robot's visuals as triangles: primitives, and the mesh files that can be found and read."""

from __future__ import annotations

import functools
import io
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote
from urllib.request import url2pathname

import numpy as np
import trimesh

from ik_geometric.description.packages import find_package
from ik_geometric.description.robot import Robot, Visual
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.viewer.markup import Colour

FORMATS = ("stl", "dae", "obj", "ply", "glb", "gltf", "off")
MAX_MESH_BYTES = 256 * 2**20
UNPAINTED: Colour = (190, 194, 200)


@dataclass(frozen=True, eq=False)
class Part:
    """All that one link has in one colour, in the link's frame."""

    link: str
    colour: Colour
    mesh: trimesh.Trimesh


def load_parts(robot: Robot) -> tuple[list[Part], dict[str, str]]:
    """The parts that can be drawn, and for each link that lacks one, the reason."""
    package = functools.cache(lambda name: find_package(name, robot.path, robot.package_paths))
    read = functools.cache(_read_mesh)
    painted: dict[tuple[str, Colour], list[trimesh.Trimesh]] = defaultdict(list)
    missing: dict[str, str] = {}
    for visual in robot.visuals:
        try:
            if visual.filename is None:
                pieces = [(_primitive(visual), UNPAINTED)]
            else:
                pieces = read(_locate(visual.filename, robot.path, package))
        except InputError as error:
            missing[visual.link] = str(error)
            continue
        scale = np.diag([*visual.size, 1.0]) if visual.shape == "mesh" else np.eye(4)
        for mesh, colour in pieces:
            if visual.rgba is not None and colour == UNPAINTED:
                colour = _as_colour(255 * np.array(visual.rgba))
            painted[visual.link, colour].append(mesh.copy().apply_transform(visual.origin @ scale))
    parts = [Part(*key, joined(meshes)) for key, meshes in painted.items()]
    return parts, missing


def joined(meshes: list[trimesh.Trimesh]) -> trimesh.Trimesh:
    return cast(trimesh.Trimesh, trimesh.util.concatenate(meshes))


def _primitive(visual: Visual) -> Any:
    if visual.shape == "box":
        return trimesh.creation.box(np.abs(visual.size))
    if visual.shape == "cylinder":
        return trimesh.creation.cylinder(abs(visual.size[0]), abs(visual.size[1]), sections=32)
    return trimesh.creation.icosphere(2, abs(visual.size[0]))


def _locate(filename: str, urdf: Path | None, package: Callable[[str], Path | None]) -> Path:
    scheme, separator, rest = filename.replace("\\", "/").rpartition("://")
    folder = Path() if urdf is None else urdf.parent
    if scheme.lower() in ("package", "model"):
        name, _, inside = rest.lstrip("/").partition("/")
        root = package(name)
        if root is None:
            raise InputError(f"the package {quoted(name)} was not found; try --package-path")
        candidates = [root / form.lstrip("/") for form in (inside, unquote(inside))]
    elif scheme.lower() == "file" or not separator:
        candidates = [folder / rest, folder / url2pathname(rest)]
    else:
        raise InputError(f"{quoted(filename)} is not a local file, and nothing is downloaded")
    for path in candidates:
        if os.path.isfile(path):
            return path
    raise InputError(f"there is no file {str(candidates[0])!r}")


def _read_mesh(path: Path) -> list[tuple[trimesh.Trimesh, Colour]]:
    """The file's pieces in metres, each with its own main colour."""
    kind = path.suffix[1:].lower()
    if kind not in FORMATS:
        raise InputError(f"{quoted(path.name)} is not one of the formats {listed(FORMATS)}")
    if path.stat().st_size > MAX_MESH_BYTES:
        raise InputError(f"{quoted(path.name)} is over {MAX_MESH_BYTES // 2**20} MiB")
    try:
        resolver = trimesh.resolvers.FilePathResolver(str(path))
        scene = trimesh.load_scene(io.BytesIO(path.read_bytes()), kind, resolver)
        metres = trimesh.units.unit_conversion(scene.units, "m") if scene.units else 1.0
        meshes = [each for each in scene.dump() if isinstance(each, trimesh.Trimesh)]
        pieces = [
            (trimesh.Trimesh(metres * mesh.vertices, mesh.faces), _own_colour(mesh))
            for mesh in meshes
            if len(mesh.faces)
        ]
    except Exception as error:  # Each format's parser fails in ways of its own.
        raise InputError(f"{quoted(path.name)} cannot be read: {error}") from None
    if not pieces:
        raise InputError(f"{quoted(path.name)} holds no triangles")
    return pieces


def _own_colour(mesh: trimesh.Trimesh) -> Colour:
    if mesh.visual is None or not mesh.visual.defined:
        return UNPAINTED
    source = getattr(mesh.visual, "material", mesh.visual)
    return _as_colour(source.main_color)  # type: ignore[union-attr]


def _as_colour(channels: np.typing.ArrayLike) -> Colour:
    red, green, blue = np.clip(np.nan_to_num(channels), 0, 255)[:3]
    return round(red), round(green), round(blue)
