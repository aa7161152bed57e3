"""A robot's visuals and a scene's objects as triangles."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import trimesh

from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject
from ik_geometric.description.meshes import mesh_path
from ik_geometric.description.painted_meshes import read_painted_parts
from ik_geometric.description.robot import Robot
from ik_geometric.errors import InputError
from ik_geometric.viewer.controls.markup import Colour

UNPAINTED: Colour = (190, 194, 200)
# Which of a primitive's sizes stretches it along x, y and z, and by how much to each side.
STRETCHES = {"box": [0, 1, 2], "cylinder": [0, 0, 1], "sphere": [0, 0, 0]}
_HALVES = {"box": (0.5, 0.5, 0.5), "cylinder": (1.0, 1.0, 0.5), "sphere": (1.0, 1.0, 1.0)}
_HELD: Colour = (60, 170, 140)
_MOST_HELD_POINTS = 2000  # each is a mesh, on every translucent arm


@dataclass(frozen=True, eq=False)
class Part:
    """All that one link has in one colour, in the link's frame."""

    link: str
    colour: Colour
    mesh: trimesh.Trimesh
    held: str | None = None  # the name of an attached object, if it is one

    @property
    def name(self) -> str:
        """As a contact gives it."""
        return self.held or self.link


def load_parts(robot: Robot) -> tuple[list[Part], dict[str, str]]:
    """The parts that can be drawn, and for each link that lacks one, the reason."""
    read = functools.cache(_painted_parts)
    painted: dict[tuple[str, Colour], list[trimesh.Trimesh]] = defaultdict(list)
    missing: dict[str, str] = {}
    for visual in robot.visuals or robot.collisions:
        try:
            if visual.mesh is not None:
                pieces = [(trimesh.Trimesh(*visual.mesh), UNPAINTED)]
            elif visual.filename is None:
                pieces = [(primitive(visual.shape, visual.size), UNPAINTED)]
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


def primitive(shape: str, size: Sequence[float]) -> Any:
    """`size` is as in a URDF."""
    lengths = np.abs(size)
    if shape == "box":
        return trimesh.creation.box(lengths)
    if shape == "cylinder":
        return trimesh.creation.cylinder(lengths[0], lengths[1], sections=48)
    if shape == "capsule":
        return trimesh.creation.capsule(lengths[1], lengths[0])
    return trimesh.creation.icosphere(2, lengths[0])


def object_mesh(item: SceneObject) -> Any:
    """In the object's own frame."""
    if item.mesh is not None:
        mesh = trimesh.Trimesh(item.mesh.vertices.copy(), item.mesh.faces.copy(), process=False)
        return mesh.apply_transform(np.diag([*item.size, 1.0]))
    if item.points is None:
        return primitive(item.shape, item.size)
    ball = trimesh.creation.icosphere(0, max(item.size[0], 1e-3))
    centres = thinned(item.points, _MOST_HELD_POINTS)
    faces = ball.faces + len(ball.vertices) * np.arange(len(centres))[:, None, None]
    vertices = centres[:, None] + ball.vertices
    return trimesh.Trimesh(vertices.reshape(-1, 3), faces.reshape(-1, 3), process=False)


def corners(item: SceneObject) -> Floats:
    """(8, 3): of the box around an object that is not empty, in its own frame."""
    points = item.points if item.mesh is None else item.mesh.vertices * item.size
    if item.shape == "capsule":
        points = object_mesh(item).vertices
    elif points is None:
        half = np.array(item.size)[STRETCHES[item.shape]] * _HALVES[item.shape]
        points = np.array([-half, half])
    return np.array(list(itertools.product(*zip(points.min(0), points.max(0), strict=True))))


def held_parts(objects: Iterable[SceneObject]) -> list[Part]:
    """Those of the objects that are attached, as parts of their links."""
    return [
        Part(item.link, _HELD, object_mesh(item).apply_transform(item.pose), item.name)
        for item in objects
        if item.link is not None and not item.is_empty
    ]


def thinned(points: Floats, most: int) -> Floats:
    return points[:: 1 + (len(points) - 1) // most]


def _painted_parts(path: Path) -> list[tuple[trimesh.Trimesh, Colour]]:
    parts = read_painted_parts(path)
    return [(trimesh.Trimesh(part.vertices, part.faces), _own_colour(part)) for part in parts]


def _own_colour(mesh: trimesh.Trimesh) -> Colour:
    if mesh.visual is None or not mesh.visual.defined:
        return UNPAINTED
    source = getattr(mesh.visual, "material", mesh.visual)
    return _as_colour(source.main_color)  # type: ignore[union-attr]


def _as_colour(channels: np.typing.ArrayLike) -> Colour:
    red, green, blue = np.clip(np.nan_to_num(channels), 0, 255)[:3]
    return round(red), round(green), round(blue)
