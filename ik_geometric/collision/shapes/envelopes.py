"""Round shapes that hold a whole mesh, where a box would be loose."""

import math

import numpy as np

from ik_geometric.collision.shapes.pieces import Pieces, primitive
from ik_geometric.collision.shapes.volumes import (
    EMPTY,
    ROOT,
    TRIANGLE,
    Volume,
    Volumes,
    put_volume,
    volume_at,
)
from ik_geometric.geometry.frames import moved, unmoved
from ik_geometric.geometry.vectors import Vector, along, dot, sub
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger, smaller

_SNUG = 1.25  # times the space that a mesh's box takes


def is_mesh(volumes: Volumes) -> bool:
    """Whether it is a tree of triangles, and of nothing else."""
    kinds = volumes.contents
    return bool(kinds[ROOT] >= 0 and not ((kinds > TRIANGLE) & (kinds < EMPTY)).any())


@formula
def _corners(triangle: Volume) -> tuple[Vector, Vector, Vector]:
    f, (hx, hy, _), _, apex = triangle
    return moved(f, (-hx, -hy, 0.0)), moved(f, (hx, -hy, 0.0)), moved(f, (apex, hy, 0.0))


@formula
def _bulk(volume: Volume) -> float:
    """The space that it takes, by Steiner's formula."""
    (x, y, z), r = volume.half, volume.radius
    edges_and_corners = 2 * math.pi * r * r * (x + y + z + 2 / 3 * r)
    return float(8 * x * y * z + 8 * r * (x * y + y * z + z * x) + edges_and_corners)


@formula
def _rounded(mesh: Volumes, box: Volume, radius: float) -> Volume:
    """The mesh's box with its edges rounded off, and then grown to each corner that sticks out."""
    core = sub(box.half, (radius, radius, radius))
    for slot in range(len(mesh.contents)):
        if mesh.contents[slot] <= TRIANGLE:
            for corner in _corners(volume_at(mesh, slot)):
                x, y, z = unmoved(box.frame, corner)
                x, y, z = sub((abs(x), abs(y), abs(z)), core)
                beyond = larger(x, 0.0), larger(y, 0.0), larger(z, 0.0)
                if dot(beyond, beyond) > radius * radius:
                    core = along(core, 1 - radius / math.sqrt(dot(beyond, beyond)), beyond)
    return Volume(box.frame, core, radius, 0.0)


@kernel
def round_root(mesh: Volumes) -> None:
    """Round the box around it all, if that makes it smaller. Further down, little is gained."""
    box = best = volume_at(mesh, ROOT)
    for share in (0.25, 0.5, 0.75, 1.0):
        volume = _rounded(mesh, box, share * min(box.half))
        if _bulk(volume) < _bulk(best):
            best = volume
    put_volume(mesh, ROOT, best)


@kernel
def _extents_about_z(mesh: Volumes) -> tuple[float, float, float]:
    radius, low, high = 0.0, np.inf, -np.inf
    for slot in range(len(mesh.contents)):
        if mesh.contents[slot] <= TRIANGLE:
            for x, y, z in _corners(volume_at(mesh, slot)):
                radius = larger(radius, math.sqrt(x * x + y * y))
                low, high = smaller(low, z), larger(high, z)
    return radius, low, high


def snug_cylinder(volumes: Volumes) -> Pieces | None:
    """One that holds a mesh at any angle about the z axis. None unless it is about that shape."""
    if not is_mesh(volumes):
        return None
    radius, low, high = _extents_about_z(volumes)
    if math.pi * radius**2 * (high - low) > _SNUG * _bulk(volume_at(volumes, ROOT)):
        return None
    pose = np.eye(4)
    pose[2, 3] = (low + high) / 2
    return primitive("cylinder", (radius, high - low), pose)
