"""A tree of aligned boxes over the obstacles, which finds those near a link."""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.collision.shapes.aligned import ALIGNED_FIELDS, aligned_around, put_aligned
from ik_geometric.collision.shapes.dividing import Division, divide, size_of
from ik_geometric.collision.shapes.volumes import Volume
from ik_geometric.geometry.frames import frame_at
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, larger, smaller
from ik_geometric.simd.records import Record

LEAF = -1  # in place of a node
_OPENED = 5  # nodes: the first few are near nearly any posture, so a search begins inside them


@dataclass(frozen=True, eq=False)
class ObstacleIndex(Record):
    """Its nodes have eight slots, as those of `Volumes` do."""

    boxes: Floats  # for each slot, an `AlignedBox` around all that it holds; NaN if it is empty
    nodes: Ints  # for each slot, the node inside it, or LEAF
    parts: Ints  # for each leaf, its obstacle
    top: Ints  # slots that hold all the obstacles between them, at which a search begins

    @classmethod
    def of(cls, frames: Floats, extents: FloatRows, first: int) -> "ObstacleIndex":
        """Over the parts from `first` on. The arrays are those of `World` and `Parts`."""
        slots = WIDTH * (len(extents) - first + 1)  # a tree has fewer nodes than leaves
        boxes = np.empty(ALIGNED_FIELDS * slots)
        nodes, parts, top = np.empty((3, slots), np.int64)
        count = _build(frames, extents, first, boxes, nodes, parts, top)
        return cls(boxes, nodes, parts, top[:count])


@formula
def _enclose_children(boxes: Floats, slot: int, node: int) -> None:
    for k in range(3):
        low = np.inf
        high = -np.inf
        for child in range(WIDTH * node, WIDTH * (node + 1)):  # an empty one's NaN is passed over
            low = smaller(boxes[ALIGNED_FIELDS * child + k], low)
            high = larger(boxes[ALIGNED_FIELDS * child + 3 + k], high)
        boxes[ALIGNED_FIELDS * slot + k] = low
        boxes[ALIGNED_FIELDS * slot + 3 + k] = high


@kernel
def _build(
    frames: Floats,
    extents: FloatRows,
    first: int,
    boxes: Floats,
    nodes: Ints,
    parts: Ints,
    top: Ints,
) -> int:
    """Write the last four arrays, and return the length of `top`."""
    centres = np.empty((len(extents) - first, 3))
    order = np.empty(len(centres), np.int64)
    for i in range(len(centres)):
        order[i] = first + i
        centre = frame_at(frames, first + i, 0.0)[3]
        for k in range(3):
            centres[i, k] = centre[k]
    division = Division(np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int64), order)
    node = divide(centres, 0, division)

    slots = WIDTH * node
    for slot in range(slots - 1, -1, -1):  # children come after their parents
        nodes[slot] = LEAF
        if size_of(division, slot) > 1:
            node -= 1
            nodes[slot] = node
            _enclose_children(boxes, slot, node)
        elif size_of(division, slot) == 1:
            part = order[division.firsts[slot]]
            parts[slot] = part
            half = extents[part, 0], extents[part, 1], extents[part, 2]
            volume = Volume(frame_at(frames, part, 0.0), half, extents[part, 3], 0.0)
            put_aligned(boxes, slot, aligned_around(volume))
        else:
            for k in range(ALIGNED_FIELDS):
                boxes[ALIGNED_FIELDS * slot + k] = np.nan

    count = 0
    for slot in range(min(slots, WIDTH * _OPENED)):
        if size_of(division, slot) == 1 or nodes[slot] >= _OPENED:
            top[count] = slot
            count += 1
    return count
