"""Boxes along the base's axes, which are loose, but take only six comparisons to tell apart."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.shapes.volumes import EMPTY, Volumes, volume_at
from ik_geometric.geometry.frames import Frame, vector_at
from ik_geometric.geometry.vectors import Real, Vector, add, sub
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, Mask, larger, put, smaller
from ik_geometric.simd.records import Record

_OPENED = 5  # nodes: the first few are near nearly any posture, so a search begins inside them


class AlignedBox(NamedTuple):
    low: Vector
    high: Vector


@formula
def aligned_at(values: Floats, index: int, like: Real) -> AlignedBox:
    """One of a row of boxes, whose entries are floats or lanes as `like` is."""
    return AlignedBox(vector_at(values, 6 * index, like), vector_at(values, 6 * index + 3, like))


@formula
def put_aligned(values: Floats, index: int, box: AlignedBox) -> None:
    for k in range(3):
        put(values, 6 * index + k, box.low[k])
        put(values, 6 * index + 3 + k, box.high[k])


@formula
def aligned_around(frame: Frame, half: Vector, radius: float) -> AlignedBox:
    """Around the `Volume` that has these fields."""
    (x, y, z, centre), (hx, hy, hz) = frame, half
    reach = (
        radius + hx * abs(x[0]) + hy * abs(y[0]) + hz * abs(z[0]),
        radius + hx * abs(x[1]) + hy * abs(y[1]) + hz * abs(z[1]),
        radius + hx * abs(x[2]) + hy * abs(y[2]) + hz * abs(z[2]),
    )
    return AlignedBox(sub(centre, reach), add(centre, reach))


@formula
def grown(box: AlignedBox, distance: Real) -> AlignedBox:
    step = distance, distance, distance
    return AlignedBox(sub(box.low, step), add(box.high, step))


@formula
def _ordered(low: Vector, high: Vector) -> Mask:
    return (low[0] <= high[0]) & (low[1] <= high[1]) & (low[2] <= high[2])


@formula
def overlap(a: AlignedBox, b: AlignedBox) -> Mask:
    """False if either has NaN."""
    return _ordered(a.low, b.high) & _ordered(b.low, a.high)


@dataclass(frozen=True, eq=False)
class AlignedTree(Record):
    """Aligned boxes for the slots of one tree of `Volumes`."""

    boxes: Floats
    top: Ints  # slots that hold all its pieces between them, at which a search begins

    @classmethod
    def of(cls, volumes: Volumes) -> "AlignedTree":
        contents = volumes.contents[: WIDTH * _OPENED]
        top = np.flatnonzero((contents < EMPTY) | (contents >= _OPENED))
        return cls(_boxes_of(volumes), top)


@kernel
def _boxes_of(volumes: Volumes) -> Floats:
    """A box for each slot of a tree: NaN if it is empty, and otherwise around all that it holds."""
    boxes = np.full(6 * len(volumes.contents), np.nan)
    for slot in range(len(volumes.contents) - 1, -1, -1):  # children come after their parent
        content = volumes.contents[slot]
        if content >= 0:
            for k in range(3):
                low, high = np.inf, -np.inf
                for child in range(WIDTH * content, WIDTH * (content + 1)):
                    low = smaller(boxes[6 * child + k], low)
                    high = larger(boxes[6 * child + 3 + k], high)
                boxes[6 * slot + k], boxes[6 * slot + 3 + k] = low, high
        elif content != EMPTY:
            frame, half, radius, _ = volume_at(volumes, slot)
            put_aligned(boxes, slot, aligned_around(frame, half, radius))
    return boxes
