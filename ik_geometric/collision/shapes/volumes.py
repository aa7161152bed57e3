"""Trees of bounding volumes. A node has eight *slots*, so that one test in the lanes opens it.

Every volume is an oriented box, grown by a radius. A leaf is one convex *piece*, which its volume
and its kind describe exactly:

    ROUNDED    the volume itself: a box, a sphere, a capsule, or a point of a cloud
    CYLINDER   the cylinder along z that fills the box
    TRIANGLE   in the plane z = 0, standing on the box's edge at -y, with its top at x = `apex`
    FACE       a triangle of a closed surface, which has the solid on the side of -z

A node that holds nothing but balls stores only their centres and radii. That makes a point cloud
less than half as large.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import IDENTITY, Frame, compose, spread, spread_frame
from ik_geometric.geometry.vectors import Real, Vector
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, aligned_lanes, alike, count_bits, get, put, splat
from ik_geometric.simd.records import Record

# What a slot holds, if not a node. The order matters: every kind up to TRIANGLE is flat.
EMPTY = -1
ROUNDED = -2
CYLINDER = -3
TRIANGLE = -4
FACE = -5

ROOT = 0  # the slot that holds a whole tree
NO_ANCHOR = -1

# A stored volume is the numbers of a `Volume` in their order, or a ball's centre and radius.
FIELDS = 17
BALL_FIELDS = 4
CENTRE_FIELD = 9
_HALF_FIELD = 12
_RADIUS_FIELD = 15
_APEX_FIELD = 16


class Volume(NamedTuple):
    frame: Frame
    half: Vector  # of the box's sides
    radius: Real  # NaN in an empty slot, which is therefore near nothing
    apex: Real  # of a triangle


@dataclass(frozen=True, eq=False)
class Volumes(Record):
    """Any number of trees. Slot s is lane s % 8 of node s // 8."""

    numbers: Floats  # for each node, FIELDS or BALL_FIELDS sets of lanes
    starts: Ints  # each node's first set of lanes, and finally their total
    contents: Ints  # for each slot, the node inside it or the kind of its piece
    # Each connected part of a shape has one piece as its *anchor*, which tells whether that part
    # is inside another shape. For each slot, this is how many slots further on to look for its
    # anchors, or NO_ANCHOR.
    to_anchors: Ints

    @classmethod
    def empty(cls, fields: Ints) -> "Volumes":
        """With a node for each entry of `fields`, which is FIELDS or BALL_FIELDS."""
        starts = np.append(0, np.cumsum(fields))
        slots = WIDTH * len(fields)
        return cls(
            aligned_lanes(starts[-1]), starts, np.full(slots, EMPTY), np.full(slots, NO_ANCHOR)
        )

    @classmethod
    def joined(cls, groups: Sequence["Volumes"]) -> tuple["Volumes", list[int]]:
        """All in one, and the slot at which each of them starts."""
        if len(groups) < 2:
            return (groups[0], [0]) if groups else (NO_VOLUMES, [])
        whole = cls.empty(np.concatenate([np.diff(group.starts) for group in groups]))
        np.concatenate([group.numbers for group in groups], out=whole.numbers)
        np.concatenate([group.to_anchors for group in groups], out=whole.to_anchors)
        first_slots = []
        first = 0
        for group in groups:
            contents = whole.contents[first : first + len(group.contents)]
            contents[:] = group.contents
            contents[contents >= 0] += first // WIDTH
            first_slots.append(first)
            first += len(contents)
        return whole, first_slots


NO_VOLUMES = Volumes.empty(np.empty(0, np.int64))


class Shape(NamedTuple):
    """One of the trees, or a branch or a single piece of it."""

    volumes: Volumes
    slot: int


@formula
def _read_vector(values: Floats, start: int, stride: int, like: Real) -> Vector:
    x = get(values, start, like)
    y = get(values, start + stride, like)
    z = get(values, start + 2 * stride, like)
    return x, y, z


@formula
def read_frame(values: Floats, start: int, stride: int, like: Real) -> Frame:
    """From entries that are `stride` apart, and are floats or lanes as `like` is."""
    x = _read_vector(values, start, stride, like)
    y = _read_vector(values, start + 3 * stride, stride, like)
    z = _read_vector(values, start + 6 * stride, stride, like)
    origin = _read_vector(values, start + CENTRE_FIELD * stride, stride, like)
    return x, y, z, origin


@formula
def read_volume(values: Floats, start: int, stride: int, fields: int, like: Real) -> Volume:
    """As `read_frame`, for a volume that is stored as FIELDS or as BALL_FIELDS entries."""
    if fields == BALL_FIELDS:
        x, y, z, zero = spread_frame(IDENTITY, like)
        centre = _read_vector(values, start, stride, like)
        return Volume((x, y, z, centre), zero, get(values, start + 3 * stride, like), zero[0])
    return Volume(
        read_frame(values, start, stride, like),
        _read_vector(values, start + _HALF_FIELD * stride, stride, like),
        get(values, start + _RADIUS_FIELD * stride, like),
        get(values, start + _APEX_FIELD * stride, like),
    )


@formula
def _fields_of(volumes: Volumes, node: int) -> int:
    return int(volumes.starts[node + 1] - volumes.starts[node])


@formula
def _first_number(volumes: Volumes, slot: int) -> int:
    return int(volumes.starts[slot >> 3] * WIDTH + (slot & 7))


@formula
def volume_at(volumes: Volumes, slot: int) -> Volume:
    fields = _fields_of(volumes, slot >> 3)
    return read_volume(volumes.numbers, _first_number(volumes, slot), WIDTH, fields, 0.0)


@formula
def volumes_in(volumes: Volumes, node: int) -> Volume:
    """The node's eight, in the lanes."""
    fields = _fields_of(volumes, node)
    return read_volume(volumes.numbers, volumes.starts[node], 1, fields, splat(0.0))


@formula
def put_volume(volumes: Volumes, slot: int, volume: Volume) -> None:
    first = _first_number(volumes, slot)
    x, y, z, centre = volume.frame
    if _fields_of(volumes, slot >> 3) == BALL_FIELDS:
        ball = (*centre, volume.radius)
        for field in range(BALL_FIELDS):
            put(volumes.numbers, first + field * WIDTH, ball[field])
    else:
        values = (*x, *y, *z, *centre, *volume.half, volume.radius, volume.apex)
        for field in range(FIELDS):
            put(volumes.numbers, first + field * WIDTH, values[field])


@formula
def in_lanes(volume: Volume) -> Volume:
    """The same volume in every lane."""
    like = splat(0.0)
    frame = spread_frame(volume.frame, like)
    return Volume(frame, spread(volume.half, like), alike(volume.radius, like), like)


@formula
def carried_by(frame: Frame, volume: Volume) -> Volume:
    # The same volume in the outer frame, if it was given in `frame`.
    return Volume(compose(frame, volume.frame), volume.half, volume.radius, volume.apex)


@formula
def lowest_bit(flags: int) -> int:
    """The number of the first lane that is flagged."""
    return count_bits((flags & -flags) - 1)
