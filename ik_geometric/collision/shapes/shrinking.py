"""A solid with a skin taken off it, for judging a contact that surrounds it, as in a pocket."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.shapes.pieces import triangle_rows
from ik_geometric.collision.shapes.solid import Solid, columns_of, triangle_corners
from ik_geometric.collision.shapes.surfaces import welded
from ik_geometric.collision.shapes.volumes import TRIANGLE

MOST_MOVED = 2.0  # times the skin: a box's corner moves 1.73, and a sharper one is held to this
_DAMPING = 1e-3  # keeps a vertex from sliding along a surface that is nearly flat


@lru_cache(16)
def shrunk(solid: Solid, skin: float) -> Solid:
    """With each face moved `skin` metres inwards. No point moves over MOST_MOVED times as far."""
    pieces = solid.pieces()
    is_flat = pieces.kinds <= TRIANGLE
    if is_flat.any():
        corners = triangle_corners(pieces.rows[is_flat])
        pieces.rows[is_flat] = triangle_rows(corners + skin * _inward_steps(corners))

    rows = pieces.rows[~is_flat]
    primitives = columns_of(rows)
    beyond_radius = np.maximum(skin - primitives.radius, 0.0)
    primitives.radius[:] = np.maximum(primitives.radius - skin, 0.0)
    for half in primitives.half:
        half[:] = np.maximum(half - beyond_radius, 0.0)
    pieces.rows[~is_flat] = rows

    smaller = Solid.of(pieces)
    return replace(smaller, box_pose=solid.box_pose @ smaller.box_pose)


def _inward_steps(corners: Floats) -> Floats:
    """For each corner (k, 3, 3), the step s with n . s = -1 for the normals n of all the faces at
    its vertex, by least squares. A face counts by its angle there."""
    vertices = welded(corners.reshape(-1, 3))
    forwards = np.roll(corners, -1, axis=1) - corners
    backwards = np.roll(corners, 1, axis=1) - corners
    normals = np.cross(forwards, backwards).reshape(-1, 3)
    lengths = np.linalg.norm(normals, axis=1)
    angles = np.arctan2(lengths, (forwards * backwards).sum(axis=2).ravel())
    normals /= np.maximum(lengths, 1e-300)[:, None]

    weighted = angles[:, None] * normals
    matrices = np.tile(_DAMPING * np.eye(3), (len(vertices), 1, 1))
    sums = np.zeros((len(vertices), 3))
    np.add.at(matrices, vertices, weighted[:, :, None] * normals[:, None, :])
    np.add.at(sums, vertices, weighted)
    steps = -np.linalg.solve(matrices, sums[:, :, None])[vertices, :, 0]
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / MOST_MOVED, 1.0)
    return np.asarray(steps.reshape(corners.shape))
