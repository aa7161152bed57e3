"""Trees of bounding volumes. A node has eight *slots*, so that one test in the lanes opens it.

Every volume is an oriented box, grown by a radius. A leaf is one convex *piece*, which its volume
and its kind describe exactly:

    ROUNDED    the volume itself: a box, a sphere, a capsule, or a point of a cloud
    CYLINDER   the cylinder along z that fills the box
    TRIANGLE   in the plane z = 0, on the box's edge at -y, with its apex at x = `detail`
    FACE       a triangle of a closed surface, which has the solid on the side of -z
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import Frame, compose, spread, spread_frame, unmoved, unrotated
from ik_geometric.geometry.vectors import Real, Vector, along, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    Mask,
    aligned_lanes,
    alike,
    count_bits,
    get,
    larger,
    put,
    splat,
    sqrt,
)
from ik_geometric.simd.records import Record

EMPTY, ROUNDED, CYLINDER, TRIANGLE, FACE = range(-1, -6, -1)
ROOT = 0  # the slot of a tree's whole
FIELDS = 17  # the numbers of a `Volume`, in its order


class Volume(NamedTuple):
    frame: Frame
    half: Vector  # of the box's sides
    radius: Real
    detail: Real


@dataclass(frozen=True, eq=False)
class Volumes(Record):
    """Any number of trees. Slot s is lane s % 8 of node s // 8."""

    numbers: Floats  # for each node, FIELDS sets of lanes
    contents: Ints  # for each slot, the node inside it or the kind of its piece
    # Each connected part of a shape has one piece that is its *anchor*. For a slot with one inside,
    # this is how many slots further on it is; for one with several, 0; and with none, -1.
    to_anchors: Ints

    @classmethod
    def joined(cls, groups: Sequence["Volumes"]) -> tuple["Volumes", list[int]]:
        """All in one, and the slot at which each of them starts."""
        starts = np.cumsum([0, *(len(group.contents) for group in groups)]).tolist()
        if len(groups) == 1:
            return groups[0], starts[:-1]
        whole = cls.empty(starts[-1] // WIDTH)
        for group, start, end in zip(groups, starts, starts[1:], strict=False):
            whole.numbers[FIELDS * start : FIELDS * end] = group.numbers
            whole.contents[start:end] = group.contents + (group.contents >= 0) * (start // WIDTH)
            whole.to_anchors[start:end] = group.to_anchors
        return whole, starts[:-1]

    @classmethod
    def empty(cls, nodes: int) -> "Volumes":
        slots = WIDTH * nodes
        return cls(aligned_lanes(FIELDS * nodes), np.full(slots, EMPTY), np.full(slots, -1))

    def moved(self, pose: Floats) -> "Volumes":
        numbers = aligned_lanes(len(self.numbers) // WIDTH)
        numbers[:] = self.numbers
        frames = numbers.reshape(-1, FIELDS, WIDTH)[:, :12]
        for start in range(0, 12, 3):
            frames[:, start : start + 3] = pose[:3, :3] @ frames[:, start : start + 3]
        frames[:, 9:] += pose[:3, 3:]
        return Volumes(numbers, self.contents, self.to_anchors)


@formula
def read_frame(values: Floats, start: int, stride: int, like: Real) -> Frame:
    """From entries `stride` apart, which are floats or lanes as `like` is."""
    x, y = _vector(values, start, stride, like), _vector(values, start + 3 * stride, stride, like)
    z = _vector(values, start + 6 * stride, stride, like)
    return x, y, z, _vector(values, start + 9 * stride, stride, like)


@formula
def read_volume(values: Floats, start: int, stride: int, like: Real) -> Volume:
    half = _vector(values, start + 12 * stride, stride, like)
    radius, detail = get(values, start + 15 * stride, like), get(values, start + 16 * stride, like)
    return Volume(read_frame(values, start, stride, like), half, radius, detail)


@formula
def _vector(values: Floats, start: int, stride: int, like: Real) -> Vector:
    x, y = get(values, start, like), get(values, start + stride, like)
    return x, y, get(values, start + 2 * stride, like)


@formula
def _start(slot: int) -> int:
    return (slot >> 3) * FIELDS * WIDTH + (slot & 7)


@formula
def volume_at(volumes: Volumes, slot: int) -> Volume:
    return read_volume(volumes.numbers, _start(slot), WIDTH, 0.0)


@formula
def put_volume(volumes: Volumes, slot: int, volume: Volume) -> None:
    (x, y, z, origin), half, radius, detail = volume
    values = (*x, *y, *z, *origin, *half, radius, detail)
    for field in range(FIELDS):
        put(volumes.numbers, _start(slot) + field * WIDTH, values[field])


@formula
def volumes_in(volumes: Volumes, node: int) -> Volume:
    """The node's eight, in the lanes. An empty slot has a radius of NaN, so it is near nothing."""
    return read_volume(volumes.numbers, FIELDS * node, 1, splat(0.0))


@formula
def in_lanes(volume: Volume) -> Volume:
    like = splat(0.0)
    frame, half = spread_frame(volume.frame, like), spread(volume.half, like)
    return Volume(frame, half, alike(volume.radius, like), like)


@formula
def carried_by(f: Frame, volume: Volume) -> Volume:
    return Volume(compose(f, volume.frame), volume.half, volume.radius, volume.detail)


@formula
def _outside(gaps: Vector) -> Real:
    """The squared length of the gaps that are positive."""
    positive = larger(gaps[0], 0.0), larger(gaps[1], 0.0), larger(gaps[2], 0.0)
    return dot(positive, positive)


@formula
def _sizes(a: Vector) -> Vector:
    return abs(a[0]), abs(a[1]), abs(a[2])


@formula
def point_gap(volume: Volume, p: Vector) -> Real:
    """The squared distance from the box, leaving its radius aside."""
    return _outside(sub(_sizes(unmoved(volume.frame, p)), volume.half))


@formula
def may_be_within(a: Volume, b: Volume, distance: Lanes) -> tuple[Mask, Lanes]:
    """False where the volumes are certainly further apart; and minus the depth of their overlap.

    Seen along the axes of one, the other fits in a box that is square to it. Long boxes that cross
    are told apart by the normal to their x axes, which are the longest.
    """
    bx, by, bz, b_origin = b.frame
    u, v, w = unrotated(a.frame, bx), unrotated(a.frame, by), unrotated(a.frame, bz)
    t = unmoved(a.frame, b_origin)
    x, y, z = _sizes((u[0], v[0], w[0])), _sizes((u[1], v[1], w[1])), _sizes((u[2], v[2], w[2]))
    b_along_a = dot(x, b.half), dot(y, b.half), dot(z, b.half)
    a_along_b = along(along(scale(a.half[0], x), a.half[1], y), a.half[2], z)
    from_a = sub(sub(_sizes(t), a.half), b_along_a)
    from_b = sub(sub(_sizes((dot(u, t), dot(v, t), dot(w, t))), b.half), a_along_b)
    reach = distance + a.radius + b.radius
    widest = larger(larger(from_a[0], from_a[1]), larger(from_a[2], from_b[0]))
    widest = larger(widest, larger(from_b[1], from_b[2])) - a.radius - b.radius
    across = a.half[1] * z[0] + a.half[2] * y[0] + b.half[1] * x[2] + b.half[2] * x[1]
    across = larger(abs(u[1] * t[2] - u[2] * t[1]) - across - 1e-12, 0.0)
    near = larger(_outside(from_a), _outside(from_b)) <= reach * reach
    return near & (across * across <= reach * reach * (y[0] * y[0] + z[0] * z[0])), widest


@formula
def may_be_near_cylinder(a: Volume, cylinder: Volume, distance: Lanes) -> tuple[Mask, Lanes]:
    """As `may_be_within`, which would take the cylinder for its box."""
    (ax, ay, az, a_origin), (radius, _, height) = a.frame, cylinder.half
    f, centre = cylinder.frame, unmoved(cylinder.frame, a_origin)
    x, y, z = unrotated(f, ax), unrotated(f, ay), unrotated(f, az)
    cosines, sines = _sizes((x[2], y[2], z[2])), (_off_axis(x), _off_axis(y), _off_axis(z))
    along_a = along(scale(height, cosines), radius, sines)
    from_a = sub(sub(_sizes((dot(x, centre), dot(y, centre), dot(z, centre))), a.half), along_a)
    outwards, out = (centre[0], centre[1], 0.0 * radius), _off_axis(centre)
    towards_axis = dot(a.half, _sizes((dot(x, outwards), dot(y, outwards), dot(z, outwards))))
    radial = out - towards_axis / (out + 1e-100) - radius
    axial = abs(centre[2]) - dot(a.half, cosines) - height
    across = (
        abs(x[0] * centre[1] - x[1] * centre[0]) - a.half[1] * cosines[2] - a.half[2] * cosines[1]
    )
    reach = distance + a.radius
    near = larger(_outside(from_a), _outside((radial, axial, 0.0 * radius))) <= reach * reach
    widest = larger(larger(larger(from_a[0], from_a[1]), from_a[2]), larger(radial, axial))
    return near & (across - 1e-12 <= (reach + radius) * sines[0]), widest - a.radius


@formula
def _off_axis(a: Vector) -> Real:
    return sqrt(a[0] * a[0] + a[1] * a[1])


@formula
def lowest_bit(flags: int) -> int:
    """The number of the first lane that is flagged."""
    return count_bits((flags & -flags) - 1)
