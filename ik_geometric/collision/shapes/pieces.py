"""Primitives, meshes and point clouds as the convex pieces of `volumes.py`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats, Ints
from ik_geometric.collision.shapes.surfaces import (
    connected_parts,
    facing_outwards,
    with_faces_agreeing,
    with_holes_capped,
)
from ik_geometric.collision.shapes.volumes import BALL_FIELDS, CYLINDER, FACE, ROUNDED, TRIANGLE
from ik_geometric.description.meshes import Mesh
from ik_geometric.geometry.frames import flattened

Extents = tuple[float, float, float, float]  # a volume's three half sides, and its radius


class Pieces(NamedTuple):
    rows: FloatRows  # a stored volume each: (k, FIELDS), or (k, BALL_FIELDS) for a cloud
    kinds: Ints
    anchors: Bools  # true for one piece of each connected part

    @classmethod
    def joined(cls, groups: Sequence["Pieces"]) -> "Pieces":
        return cls(*(np.concatenate(each) for each in zip(*groups, strict=True)))


def kind_and_extents(shape: str, size: Sequence[float]) -> tuple[int, Extents]:
    """Of a primitive, whose `shape` and `size` are as in a URDF's `Geometry`."""
    if shape == "box":
        return ROUNDED, (size[0] / 2, size[1] / 2, size[2] / 2, 0.0)
    if shape == "cylinder":
        return CYLINDER, (size[0], size[0], size[1] / 2, 0.0)
    half_length = size[1] / 2 if shape == "capsule" else 0.0
    return ROUNDED, (0.0, 0.0, half_length, size[0])


def one_piece(kind: int, extents: Extents, pose: Floats) -> Pieces:
    row = np.concatenate([flattened(pose), extents, [0.0]])
    return Pieces(row[None], np.array([kind]), np.ones(1, bool))


def primitive(shape: str, size: Sequence[float], pose: Floats) -> Pieces:
    return one_piece(*kind_and_extents(shape, size), pose)


def cloud(points: Floats, radius: float) -> Pieces:
    rows = np.empty((len(points), BALL_FIELDS))
    rows[:, :3] = points
    rows[:, 3] = radius
    return Pieces(rows, np.full(len(rows), ROUNDED), np.ones(len(rows), bool))


def triangles(mesh: Mesh, scale: Sequence[float], pose: Floats, is_link: bool) -> Pieces:
    """The mesh, scaled along its own axes and then placed at `pose`.

    A closed surface is solid on the side that most of its faces say, so an obstacle whose faces
    look inwards is a room. A link is always meant as a solid: if `is_link`, small holes are
    capped, and a surface that is inside out is turned.
    """
    mesh = with_faces_agreeing(mesh)
    if is_link:
        mesh = facing_outwards(with_holes_capped(mesh))
    factors = np.array(scale)
    is_mirrored = factors.prod() < 0
    faces = mesh.faces[:, ::-1] if is_mirrored else mesh.faces
    parts, closed = connected_parts(mesh)
    anchors = np.zeros(len(faces), bool)
    anchors[np.unique(parts, return_index=True)[1]] = True
    vertices = (mesh.vertices * factors) @ pose[:3, :3].T + pose[:3, 3]
    return Pieces(triangle_rows(vertices[faces]), np.where(closed, FACE, TRIANGLE), anchors)


def triangle_rows(corners: Floats) -> FloatRows:
    """The stored volumes of triangles (k, 3, 3). Each stands on its longest side, so that its
    third corner is above that side and within the box."""
    sides = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    order = (sides.argmax(axis=1)[:, None] + np.arange(3)) % 3
    left, right, top = np.take_along_axis(corners, order[:, :, None], axis=1).swapaxes(0, 1)
    base = sides.max(axis=1, keepdims=True)
    x = np.where(base > 1e-100, (right - left) / np.maximum(base, 1e-100), (1.0, 0.0, 0.0))
    normals = np.cross(x, top - left)
    # A triangle with no area lies in any plane through its base.
    has_no_area = np.linalg.norm(normals, axis=1, keepdims=True) <= 1e-12 * base
    normals = np.where(has_no_area, np.cross(x, np.eye(3)[np.abs(x).argmin(axis=1)]), normals)
    y = np.cross(normals, x)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    height = np.abs(((top - left) * y).sum(axis=1, keepdims=True))
    centre = (left + right + height * y) / 2
    apex = ((top - centre) * x).sum(axis=1, keepdims=True)
    zero = np.zeros_like(base)
    return np.hstack([x, y, np.cross(x, y), centre, base / 2, height / 2, zero, zero, apex])
