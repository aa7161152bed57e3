"""What the formats share: triangles, the polygons that are cut into them, and placed parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.files.bounds import MAX_MAGNITUDE


class Mesh(NamedTuple):
    vertices: Floats  # (V, 3)
    faces: Ints  # (F, 3), indices into the vertices


class PlacedMesh(NamedTuple):
    """A part of a file. Several may share one mesh."""

    mesh: Mesh
    transform: Floats  # (4, 4), from the mesh's coordinates to the file's, in metres


def checked_mesh(vertices: ArrayLike, faces: ArrayLike) -> Mesh:
    """Either array may be flat."""
    points = np.asarray(vertices, np.float64).reshape(-1, 3)
    return Mesh(points, checked_indices(points, faces).reshape(-1, 3))


def checked_indices(vertices: Floats, indices: ArrayLike) -> Ints:
    given = np.asarray(indices)
    if not np.abs(vertices).max(initial=0.0) <= MAX_MAGNITUDE:
        raise ValueError("it has coordinates that are not finite")
    if not ((given >= 0) & (given < len(vertices)) & (given % 1 == 0)).all():
        raise ValueError("it has faces without their vertices")
    return given.astype(np.int64, copy=False)


def strip_faces(indices: Ints) -> Ints:
    """(F, 3) of a triangle strip, in which every second triangle is written backwards."""
    faces = np.column_stack([indices[:-2], indices[1:-1], indices[2:]])
    faces[1::2] = faces[1::2, ::-1]
    return faces


def fan_faces(indices: Ints) -> Ints:
    """(F, 3) of one fan (k,), or of several (N, k), each about its first vertex."""
    corners = np.broadcast_arrays(indices[..., :1], indices[..., 1:-1], indices[..., 2:])
    return np.stack(corners, axis=-1).reshape(-1, 3)


def polygon_mesh(vertices: ArrayLike, corners: ArrayLike, sizes: ArrayLike) -> Mesh:
    """`corners` lists the vertices of each polygon in turn, and `sizes` how many each has."""
    points = np.asarray(vertices, np.float64).reshape(-1, 3)
    indices = checked_indices(points, corners)
    counts = np.asarray(sizes, np.int64)
    if counts.sum() != len(indices):
        raise ValueError("its faces are miscounted")
    if (counts < 3).any():
        raise ValueError("it has a face of fewer than three corners")
    starts = np.cumsum(counts) - counts
    faces = [np.empty((0, 3), np.int64)]
    for size in np.unique(counts):
        polygons = indices[starts[counts == size, None] + np.arange(size)]
        is_fan = _fans_cover(points[polygons]) if size > 3 else np.ones(len(polygons), bool)
        faces.append(fan_faces(polygons[is_fan]))
        faces.extend(outline_faces(points, [polygon]) for polygon in polygons[~is_fan])
    return Mesh(points, np.concatenate(faces))


def _fans_cover(polygons: Floats) -> Bools:
    """For (N, k, 3): whether no triangle about the first corner faces against its polygon."""
    spokes = polygons[:, 1:] - polygons[:, :1]
    normals = np.cross(spokes[:, :-1], spokes[:, 1:])
    agreement = (normals * normals.sum(axis=1, keepdims=True)).sum(axis=2)
    return np.asarray((agreement >= 0).all(axis=1))


def outline_faces(vertices: Floats, rings: Sequence[Ints]) -> Ints:
    """(F, 3) of a polygon that may be concave. The first ring is its outline, and others holes."""
    from mapbox_earcut import triangulate_float64

    indices = np.concatenate(rings)
    normal = _area_vector(vertices[rings[0]])
    flat = np.delete(vertices[indices], np.abs(normal).argmax(), axis=1)
    ends = np.cumsum([len(ring) for ring in rings], dtype=np.uint32)
    faces: Ints = indices[triangulate_float64(np.ascontiguousarray(flat), ends)].reshape(-1, 3)
    if _area_vector(vertices[faces]).sum(axis=0) @ normal < 0:
        faces = faces[:, ::-1]
    holes = [
        ring[::-1] if _area_vector(vertices[ring]) @ normal > 0 else ring for ring in rings[1:]
    ]
    return np.vstack([faces, _seam_faces(faces, [rings[0], *holes])])


def _area_vector(polygons: Floats) -> Floats:
    """Along the normal of each polygon (..., k, 3), and twice as long as its area."""
    spokes = polygons - polygons[..., :1, :]
    return np.asarray(np.cross(spokes[..., :-1, :], spokes[..., 1:, :]).sum(axis=-2))


def _seam_faces(faces: Ints, rings: Sequence[Ints]) -> Ints:
    """Triangles that make the border of `faces` run through every corner of the rings.

    Ear clipping skips corners that lie on a straight edge, which would leave a slit between this
    polygon and its neighbour, and so open a solid. The triangles that fill a slit have no area.
    """
    unmatched: dict[int, list[int]] = {}  # the heads of the edges that leave each vertex
    for loop in (*rings, *faces[:, ::-1]):
        for tail, head in zip(loop.tolist(), np.roll(loop, -1).tolist(), strict=True):
            if tail in unmatched.get(head, ()):
                unmatched[head].remove(tail)
            elif tail != head:
                unmatched.setdefault(tail, []).append(head)
    seams = [np.empty((0, 3), np.int64)]
    for start, heads in unmatched.items():
        while heads:
            slit = [start]
            while (corner := unmatched[slit[-1]].pop()) != start:
                slit.append(corner)
            seams.append(fan_faces(np.array(slit)))
    return np.concatenate(seams)


def joined_mesh(parts: Sequence[PlacedMesh]) -> Mesh:
    """All the parts where they are placed, with each vertex that a face uses listed once."""
    vertices = []
    faces = []
    count = 0
    for mesh, transform in parts:
        used, renumbered = np.unique(mesh.faces, return_inverse=True)
        is_mirrored = np.linalg.det(transform[:3, :3]) < 0
        vertices.append(mesh.vertices[used] @ transform[:3, :3].T + transform[:3, 3])
        faces.append(renumbered.reshape(-1, 3)[:, :: -1 if is_mirrored else 1] + count)
        count += len(used)
    points, indices = checked_mesh(np.concatenate(vertices), np.concatenate(faces))
    order = np.lexsort(points.T)
    is_new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    merged = np.empty(len(points), np.int64)
    merged[order] = np.cumsum(is_new) - 1
    return Mesh(points[order[is_new]], merged[indices])
