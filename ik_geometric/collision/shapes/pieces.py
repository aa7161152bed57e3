"""Primitives, meshes and point clouds as the convex pieces of `volumes.py`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats, Ints
from ik_geometric.collision.shapes.surfaces import connected_parts
from ik_geometric.collision.shapes.volumes import CYLINDER, FACE, FIELDS, ROUNDED, TRIANGLE
from ik_geometric.description.meshes import Mesh
from ik_geometric.geometry.frames import flattened

_UNROTATED = np.eye(3).ravel()


class Pieces(NamedTuple):
    rows: FloatRows  # (k, FIELDS), each a `Volume`
    kinds: Ints
    anchors: Bools  # the first piece of each connected part

    @classmethod
    def joined(cls, groups: Sequence["Pieces"]) -> "Pieces":
        return cls(*(np.concatenate(each) for each in zip(*groups, strict=True)))


def primitive(shape: str, size: Sequence[float], pose: Floats) -> Pieces:
    """`shape` and `size` are as in a URDF's `Geometry`."""
    if shape == "box":
        kind, extents = ROUNDED, [size[0] / 2, size[1] / 2, size[2] / 2, 0]
    elif shape == "cylinder":
        kind, extents = CYLINDER, [size[0], size[0], size[1] / 2, 0]
    else:
        kind, extents = ROUNDED, [0, 0, size[1] / 2 if shape == "capsule" else 0, size[0]]
    row = np.concatenate([flattened(pose), extents, [0]])
    return Pieces(row[None], np.array([kind]), np.ones(1, bool))


def cloud(points: Floats, radius: float) -> Pieces:
    rows = np.empty((len(points), FIELDS))
    rows[:, :9], rows[:, 9:12], rows[:, 12:] = _UNROTATED, points, (0, 0, 0, radius, 0)
    return Pieces(rows, np.full(len(rows), ROUNDED), np.ones(len(rows), bool))


def triangles(
    mesh: Mesh, scale: Sequence[float], pose: Floats, inside_out_is_solid: bool
) -> Pieces:
    """A closed surface whose faces look inwards is a room, unless `inside_out_is_solid`."""
    factors = np.array(scale)
    faces = mesh.faces[:, ::-1] if factors.prod() < 0 else mesh.faces
    corners = (mesh.vertices * factors)[faces]
    parts, closed = connected_parts(mesh.vertices, faces)
    if inside_out_is_solid and np.linalg.det(corners[closed]).sum() < 0:
        corners = corners[:, ::-1]
    anchors = np.zeros(len(faces), bool)
    anchors[np.unique(parts, return_index=True)[1]] = True
    rows = _in_boxes(corners @ pose[:3, :3].T + pose[:3, 3])
    return Pieces(rows, np.where(closed, FACE, TRIANGLE), anchors)


def _in_boxes(corners: Floats) -> Floats:
    """Each triangle stands on its longest side, so that its apex is above that side."""
    sides = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    order = (sides.argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(corners, order[:, :, None], axis=1).swapaxes(0, 1)
    base = sides.max(axis=1, keepdims=True)
    x = np.where(base > 1e-100, (b - a) / np.maximum(base, 1e-100), (1.0, 0.0, 0.0))
    normals = np.cross(x, c - a)
    # A triangle with no area lies in any plane through its base.
    flat = np.linalg.norm(normals, axis=1, keepdims=True) <= 1e-12 * base
    normals = np.where(flat, np.cross(x, np.eye(3)[np.abs(x).argmin(axis=1)]), normals)
    y = np.cross(normals, x)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    height = np.abs(((c - a) * y).sum(axis=1, keepdims=True))
    centre = (a + b + height * y) / 2
    apex, zero = ((c - centre) * x).sum(axis=1, keepdims=True), 0 * base
    return np.hstack([x, y, np.cross(x, y), centre, base / 2, height / 2, zero, zero, apex])
