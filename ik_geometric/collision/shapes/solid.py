"""`Solid`: the shape of one link or object, built once however it is moved."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.shapes.envelopes import corners_of
from ik_geometric.collision.shapes.hierarchy import tree_of
from ik_geometric.collision.shapes.interiors import NO_BALLS, inner_balls
from ik_geometric.collision.shapes.pieces import Extents, Pieces
from ik_geometric.collision.shapes.volumes import (
    EMPTY,
    FACE,
    FIELDS,
    ROOT,
    Volume,
    Volumes,
    carried_by,
    put_volume,
    read_volume,
    volume_at,
)
from ik_geometric.geometry.frames import inverse, matrix_of
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH


@dataclass(frozen=True, eq=False)
class Solid:
    """A tree of volumes, stored in the frame of the box around it all.

    So one frame both places that box for the broad phase, and the shape for the narrow phase.
    """

    volumes: Volumes
    box_pose: Floats  # 4x4, in the frame that the pieces were given in
    closed: bool  # it has a closed mesh, which could hold something without touching it
    balls: Floats = field(default_factory=NO_BALLS.copy)  # inside it; see `with_balls`

    @classmethod
    def of(cls, pieces: Pieces) -> Solid:
        volumes = tree_of(pieces)
        box_pose = matrix_of(volume_at(volumes, ROOT).frame)
        _move_into_root_frame(volumes)
        return cls(volumes, box_pose, FACE in pieces.kinds)

    @cached_property
    def with_balls(self) -> Solid:
        """With inner balls, which show most contacts of a moving part at once."""
        return replace(self, balls=inner_balls(self.volumes))

    @cached_property
    def box(self) -> Volume:
        return volume_at(self.volumes, ROOT)

    @property
    def extents(self) -> Extents:
        return (*self.box.half, self.box.radius)

    @property
    def is_one_piece(self) -> bool:
        return bool(self.volumes.contents[ROOT] < 0)

    def pieces(self) -> Pieces:
        """In the frame of the box."""
        volumes = self.volumes
        slots = np.flatnonzero(volumes.contents < EMPTY)
        rows = np.empty((len(slots), FIELDS))
        is_ball = np.diff(volumes.starts)[slots // WIDTH] < FIELDS
        firsts = WIDTH * volumes.starts[slots // WIDTH] + slots % WIDTH
        rows[~is_ball] = volumes.numbers[firsts[~is_ball, None] + WIDTH * np.arange(FIELDS)]
        x, y, z, radius = volumes.numbers[firsts[is_ball] + WIDTH * np.arange(4)[:, None]]
        fields = np.broadcast_arrays(*np.eye(3).ravel(), x, y, z, 0.0, 0.0, 0.0, radius, 0.0)
        rows[is_ball] = np.transpose(fields)
        return Pieces(rows, volumes.contents[slots], volumes.to_anchors[slots] == 0)


def columns_of(rows: Floats) -> Volume:
    """Stored volumes (k, FIELDS) as one `Volume` whose numbers are arrays, and views of these."""
    return read_volume(rows.T, 0, 1, FIELDS, 0.0)


def triangle_corners(rows: Floats) -> Floats:
    """(k, 3, 3) from the stored volumes of k triangles."""
    return np.transpose(corners_of(columns_of(rows)), (2, 0, 1))


@kernel
def _move_into_root_frame(volumes: Volumes) -> None:
    into_root = inverse(volume_at(volumes, ROOT).frame)
    for slot in range(len(volumes.contents)):
        put_volume(volumes, slot, carried_by(into_root, volume_at(volumes, slot)))
