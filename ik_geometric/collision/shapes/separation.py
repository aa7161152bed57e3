"""How close the surfaces of two shapes come, by descending their trees together.

A stack holds pairs of slots, one of each shape. Of two volumes the thicker is opened, and those of
its children that may be close enough to the other go on the stack. Two pieces are measured.
"""

import numpy as np

from ik_geometric.arrays import Ints
from ik_geometric.collision.shapes.convex import (
    NOTHING_CLOSE,
    PRECISION,
    Closest,
    closest_on_pieces,
    piece_distance,
)
from ik_geometric.collision.shapes.dividing import DEEPEST
from ik_geometric.collision.shapes.overlap import may_be_near_cylinder, may_be_within
from ik_geometric.collision.shapes.volumes import (
    CYLINDER,
    EMPTY,
    Shape,
    carried_by,
    in_lanes,
    lowest_bit,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import Frame, inverse
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, lane, larger, smaller, splat

STACK_SIZE = 4 * WIDTH * DEEPEST  # two numbers a pair, for each level of both trees


@formula
def _content(shape: Shape) -> int:
    return int(shape.volumes.contents[shape.slot])


@formula
def _thickness(shape: Shape) -> float:
    """With some of its width, or a flat volume would never be opened before a thick one."""
    volume = volume_at(shape.volumes, shape.slot)
    x, y, z = volume.half
    thinnest = smaller(smaller(x, y), z)
    middle = x + y + z - thinnest - larger(larger(x, y), z)
    return float(thinnest + 0.25 * middle + volume.radius)


@formula
def _open_thicker(
    a: Shape, b: Shape, b_in_a: Frame, a_in_b: Frame, distance: float, stack: Ints, top: int
) -> int:
    """Stack the pairs that may be within `distance`, and return the stack's new height."""
    opens_a = _content(b) < 0 or (_content(a) >= 0 and _thickness(a) > _thickness(b))
    opened = a if opens_a else b
    whole = b if opens_a else a
    other = carried_by(b_in_a if opens_a else a_in_b, volume_at(whole.volumes, whole.slot))
    node = _content(opened)
    children = volumes_in(opened.volumes, node)
    if _content(whole) == CYLINDER:
        close, gaps = may_be_near_cylinder(children, in_lanes(other), splat(distance))
    else:
        close, gaps = may_be_within(children, in_lanes(other), splat(distance))

    flags = bits(close)
    bottom = top
    narrowest = np.inf
    while flags:
        i = lowest_bit(flags)
        flags &= flags - 1
        # The closest pair stays on top, since it is the likeliest to end the search.
        at = top
        if lane(gaps, i) < narrowest:
            narrowest = lane(gaps, i)
        elif top > bottom:
            at = top - 2
            stack[top] = stack[at]
            stack[top + 1] = stack[at + 1]
        stack[at] = WIDTH * node + i if opens_a else a.slot
        stack[at + 1] = b.slot if opens_a else WIDTH * node + i
        top += 2
    return top


@deferred
def separation(
    a: Shape, b: Shape, b_in_a: Frame, least: float, enough: float, stack: Ints
) -> float:
    """As `piece_distance`, for whole shapes. `b_in_a` places b in the frame of a."""
    a_in_b = inverse(b_in_a)
    stack[0] = a.slot
    stack[1] = b.slot
    top = 2
    while top:
        top -= 2
        first = Shape(a.volumes, stack[top])
        second = Shape(b.volumes, stack[top + 1])
        if _content(first) >= 0 or _content(second) >= 0:
            top = _open_thicker(first, second, b_in_a, a_in_b, least, stack, top)
        elif _content(first) != EMPTY and _content(second) != EMPTY:
            piece = volume_at(a.volumes, first.slot)
            other = carried_by(b_in_a, volume_at(b.volumes, second.slot))
            distance = piece_distance(
                piece, _content(first), other, _content(second), least, enough
            )
            if distance < enough:
                return distance
    return np.inf


@deferred
def closest_on_shapes(
    a: Shape, b: Shape, b_in_a: Frame, within: float, margin: float, slack: float, stack: Ints
) -> Closest:
    """The closest points in the frame of a, or NOTHING_CLOSE if there are none `within` metres.

    To save time, the distance may be too large by `slack` times its excess over `margin`.
    """
    a_in_b = inverse(b_in_a)
    best = NOTHING_CLOSE
    stack[0] = a.slot
    stack[1] = b.slot
    top = 2
    while top and best.distance > PRECISION:
        top -= 2
        first = Shape(a.volumes, stack[top])
        second = Shape(b.volumes, stack[top + 1])
        if _content(first) >= 0 or _content(second) >= 0:
            top = _open_thicker(first, second, b_in_a, a_in_b, within, stack, top)
            continue
        piece = volume_at(a.volumes, first.slot)
        other = carried_by(b_in_a, volume_at(b.volumes, second.slot))
        found = closest_on_pieces(piece, _content(first), other, _content(second), within)
        if found.distance <= within:
            best = found
            within = best.distance - max(PRECISION, slack * (best.distance - margin))
    return best
