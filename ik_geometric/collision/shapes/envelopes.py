"""Round shapes that hold a whole mesh, where a box would be loose."""

import math

import numpy as np

from ik_geometric.arrays import Floats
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
from ik_geometric.simd.lanes import larger

_SNUG = 1.25  # times the space that a mesh's box takes: a larger cylinder is of no use
_ROUNDINGS = 0.25, 0.5, 0.75, 1.0  # the radii to try, as shares of the box's least half side


def is_mesh(volumes: Volumes) -> bool:
    """Whether it is a tree of triangles, and of nothing else."""
    kinds = volumes.contents
    return bool(kinds[ROOT] >= 0 and not ((kinds > TRIANGLE) & (kinds < EMPTY)).any())


@formula
def corners_of(triangle: Volume) -> tuple[Vector, Vector, Vector]:
    """Anticlockwise about its z axis."""
    hx, hy, _ = triangle.half
    left = moved(triangle.frame, (-hx, -hy, 0.0))
    right = moved(triangle.frame, (hx, -hy, 0.0))
    top = moved(triangle.frame, (triangle.apex, hy, 0.0))
    return left, right, top


@formula
def _bulk(volume: Volume) -> float:
    """The space that it takes, by Steiner's formula."""
    x, y, z = volume.half
    r = volume.radius
    faces = 8 * r * (x * y + y * z + z * x)
    edges_and_corners = 2 * math.pi * r * r * (x + y + z + 2 / 3 * r)
    return float(8 * x * y * z + faces + edges_and_corners)


@formula
def _rounded(mesh: Volumes, box: Volume, radius: float) -> Volume:
    """The mesh's box with its edges rounded off, and then grown to each corner that sticks out."""
    core = sub(box.half, (radius, radius, radius))
    for slot in range(len(mesh.contents)):
        if mesh.contents[slot] > TRIANGLE:
            continue
        for corner in corners_of(volume_at(mesh, slot)):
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
    for share in _ROUNDINGS:
        volume = _rounded(mesh, box, share * min(box.half))
        if _bulk(volume) < _bulk(best):
            best = volume
    put_volume(mesh, ROOT, best)


def snug_cylinder(vertices: Floats, box: Volume) -> Pieces | None:
    """A cylinder that holds the vertices (V, 3) at any angle about the z axis.

    None if it would take much more space than `box`, the volume around them.
    """
    radius = np.hypot(vertices[:, 0], vertices[:, 1]).max()
    low = vertices[:, 2].min()
    high = vertices[:, 2].max()
    if math.pi * radius**2 * (high - low) > _SNUG * _bulk(box):
        return None
    pose = np.eye(4)
    pose[2, 3] = (low + high) / 2
    return primitive("cylinder", (radius, high - low), pose)
