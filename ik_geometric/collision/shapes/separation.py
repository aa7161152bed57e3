"""Whether the surfaces of two shapes come close, by descending their trees together."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Ints
from ik_geometric.collision.shapes.convex import piece_distance
from ik_geometric.collision.shapes.hierarchy import DEEPEST
from ik_geometric.collision.shapes.volumes import (
    CYLINDER,
    Volumes,
    carried_by,
    in_lanes,
    lowest_bit,
    may_be_near_cylinder,
    may_be_within,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import Frame, inverse
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, lane, larger, smaller, splat

STACK_SIZE = 4 * WIDTH * DEEPEST


class Shape(NamedTuple):
    volumes: Volumes
    slot: int


@formula
def _thickness(volumes: Volumes, slot: int) -> float:
    """With some of its width, or a flat volume would never be opened before a thick one."""
    _, (x, y, z), radius, _ = volume_at(volumes, slot)
    least, most = smaller(smaller(x, y), z), larger(larger(x, y), z)
    return float(least + 0.25 * (x + y + z - least - most) + radius)


@deferred
def separation(a: Shape, b: Shape, b_in_a: Frame, far: float, near: float, stack: Ints) -> float:
    """As `piece_distance`, for whole shapes. Of two volumes, the thicker is opened."""
    stack, a_in_b = borrowed(stack), inverse(b_in_a)
    stack[0], stack[1], top = a.slot, b.slot, 2
    while top:
        top -= 2
        slot_a, slot_b = stack[top], stack[top + 1]
        in_a, in_b = a.volumes.contents[slot_a], b.volumes.contents[slot_b]
        if in_a < 0 and in_b < 0:
            first, second = volume_at(a.volumes, slot_a), volume_at(b.volumes, slot_b)
            distance = piece_distance(first, in_a, carried_by(b_in_a, second), in_b, far, near)
            if distance < near:
                return distance
            continue
        open_a = in_b < 0 or (
            in_a >= 0 and _thickness(a.volumes, slot_a) > _thickness(b.volumes, slot_b)
        )
        if open_a:
            volumes, node = a.volumes, in_a
            other = carried_by(b_in_a, volume_at(b.volumes, slot_b))
        else:
            volumes, node = b.volumes, in_b
            other = carried_by(a_in_b, volume_at(a.volumes, slot_a))
        children = volumes_in(volumes, node)
        if in_a == CYLINDER or in_b == CYLINDER:
            close, gaps = may_be_near_cylinder(children, in_lanes(other), splat(far))
        else:
            close, gaps = may_be_within(children, in_lanes(other), splat(far))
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
