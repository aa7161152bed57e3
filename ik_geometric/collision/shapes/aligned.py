"""Boxes along the base's axes. They are loose, but take only six comparisons to tell apart."""

from typing import NamedTuple

from ik_geometric.arrays import Floats
from ik_geometric.collision.shapes.volumes import Volume
from ik_geometric.geometry.frames import vector_at
from ik_geometric.geometry.vectors import Real, Vector, add, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Mask, put

ALIGNED_FIELDS = 6


class AlignedBox(NamedTuple):
    low: Vector
    high: Vector


@formula
def aligned_at(values: Floats, index: int, like: Real) -> AlignedBox:
    """One of a row of boxes, whose entries are floats or lanes as `like` is."""
    start = ALIGNED_FIELDS * index
    return AlignedBox(vector_at(values, start, like), vector_at(values, start + 3, like))


@formula
def put_aligned(values: Floats, index: int, box: AlignedBox) -> None:
    for k in range(3):
        put(values, ALIGNED_FIELDS * index + k, box.low[k])
        put(values, ALIGNED_FIELDS * index + 3 + k, box.high[k])


@formula
def aligned_around(volume: Volume) -> AlignedBox:
    x, y, z, centre = volume.frame
    hx, hy, hz = volume.half
    reach = (
        volume.radius + hx * abs(x[0]) + hy * abs(y[0]) + hz * abs(z[0]),
        volume.radius + hx * abs(x[1]) + hy * abs(y[1]) + hz * abs(z[1]),
        volume.radius + hx * abs(x[2]) + hy * abs(y[2]) + hz * abs(z[2]),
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
