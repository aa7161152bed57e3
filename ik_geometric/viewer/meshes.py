"""A robot's visuals as triangles: primitives, and the mesh files that can be found and read."""

from __future__ import annotations

import functools
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import trimesh

from ik_geometric.description.meshes import mesh_path, read_parts
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.errors import InputError
from ik_geometric.viewer.markup import Colour

UNPAINTED: Colour = (190, 194, 200)


@dataclass(frozen=True, eq=False)
class Part:
    """All that one link has in one colour, in the link's frame."""

    link: str
    colour: Colour
    mesh: trimesh.Trimesh


def load_parts(robot: Robot) -> tuple[list[Part], dict[str, str]]:
    """The parts that can be drawn, and for each link that lacks one, the reason."""
    read = functools.cache(_painted_parts)
    painted: dict[tuple[str, Colour], list[trimesh.Trimesh]] = defaultdict(list)
    missing: dict[str, str] = {}
    for visual in robot.visuals:
        try:
            if visual.filename is None:
                pieces = [(_primitive(visual), UNPAINTED)]
            else:
                pieces = read(mesh_path(robot, visual.filename))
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


def _primitive(visual: Geometry) -> Any:
    if visual.shape == "box":
        return trimesh.creation.box(np.abs(visual.size))
    if visual.shape == "cylinder":
        return trimesh.creation.cylinder(abs(visual.size[0]), abs(visual.size[1]), sections=32)
    if visual.shape == "capsule":
        return trimesh.creation.capsule(abs(visual.size[1]), abs(visual.size[0]))
    return trimesh.creation.icosphere(2, abs(visual.size[0]))


def _painted_parts(path: Path) -> list[tuple[trimesh.Trimesh, Colour]]:
    parts = read_parts(path, materials=True)
    return [(trimesh.Trimesh(part.vertices, part.faces), _own_colour(part)) for part in parts]


def _own_colour(mesh: trimesh.Trimesh) -> Colour:
    if mesh.visual is None or not mesh.visual.defined:
        return UNPAINTED
    source = getattr(mesh.visual, "material", mesh.visual)
    return _as_colour(source.main_color)  # type: ignore[union-attr]


def _as_colour(channels: np.typing.ArrayLike) -> Colour:
    red, green, blue = np.clip(np.nan_to_num(channels), 0, 255)[:3]
    return round(red), round(green), round(blue)
