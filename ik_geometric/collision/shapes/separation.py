"""Whether the surfaces of two shapes come close, by descending their trees together."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Ints
from ik_geometric.collision.shapes.convex import piece_distance
from ik_geometric.collision.shapes.hierarchy import DEEPEST
from ik_geometric.collision.shapes.volumes import (
    Volume,
    Volumes,
    carried_by,
    in_lanes,
    lowest_bit,
    may_be_within,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import Frame, inverse
from ik_geometric.geometry.vectors import dot
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, lane, splat

STACK_SIZE = 4 * WIDTH * DEEPEST


class Shape(NamedTuple):
    volumes: Volumes
    slot: int


@formula
def _size(volume: Volume) -> float:
    return float(dot(volume.half, volume.half))


@deferred
def separation(a: Shape, b: Shape, b_in_a: Frame, far: float, near: float, stack: Ints) -> float:
    """As `piece_distance`, for whole shapes. Of two volumes, the larger is opened."""
    stack, a_in_b = borrowed(stack), inverse(b_in_a)
    stack[0], stack[1], top = a.slot, b.slot, 2
    while top:
        top -= 2
        slot_a, slot_b = stack[top], stack[top + 1]
        in_a, in_b = a.volumes.contents[slot_a], b.volumes.contents[slot_b]
        first, second = volume_at(a.volumes, slot_a), volume_at(b.volumes, slot_b)
        if in_a < 0 and in_b < 0:
            distance = piece_distance(first, in_a, carried_by(b_in_a, second), in_b, far, near)
            if distance < near:
                return distance
            continue
        open_a = in_b < 0 or (in_a >= 0 and _size(first) > _size(second))
        if open_a:
            volumes, node, other = a.volumes, in_a, carried_by(b_in_a, second)
        else:
            volumes, node, other = b.volumes, in_b, carried_by(a_in_b, first)
        close, gaps = may_be_within(volumes_in(volumes, node), in_lanes(other), splat(far))
        flags, bottom, least = bits(close), top, np.inf
        while flags:
            i = lowest_bit(flags)
            flags &= flags - 1
            child = WIDTH * node + i
            stack[top], stack[top + 1] = (child, slot_b) if open_a else (slot_a, child)
            # The deepest overlap stays on top, since it is the likeliest to end the search.
            if lane(gaps, i) < least:
                least = lane(gaps, i)
            elif top > bottom:
                stack[top], stack[top - 2] = stack[top - 2], stack[top]
                stack[top + 1], stack[top - 1] = stack[top - 1], stack[top + 1]
            top += 2
    return np.inf
