"""The insides of shapes. A closed mesh is solid, and an open one is only its surface."""

import math

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.shapes.convex import depth_of, furthest
from ik_geometric.collision.shapes.pieces import Pieces
from ik_geometric.collision.shapes.separation import STACK_SIZE, Shape
from ik_geometric.collision.shapes.volumes import (
    FACE,
    ROOT,
    TRIANGLE,
    Volume,
    Volumes,
    carried_by,
    in_lanes,
    lowest_bit,
    may_be_within,
    point_gap,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import Frame, inverse, moved, spread, unmoved, unrotated
from ik_geometric.geometry.vectors import Vector
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, Mask, bits, larger, smaller, splat, sqrt

_RAY = 0.5773502, 0.4472136, 0.6831301  # special for no mesh
_CANDIDATES = np.random.default_rng(0).uniform(-1, 1, (600, 3))


@formula
def _crosses(volume: Volume, p: Vector) -> Mask:
    """Whether the ray from p meets the box."""
    start, way = unmoved(volume.frame, p), unrotated(volume.frame, _RAY)
    enters, leaves = 0.0 * volume.radius, splat(np.inf)
    for k in range(3):
        middle, width = -start[k] / way[k], abs((volume.half[k] + volume.radius + 1e-9) / way[k])
        enters, leaves = larger(middle - width, enters), smaller(middle + width, leaves)
    return (enters <= leaves) & (volume.radius >= 0.0)


@formula
def _exits(face: Volume, p: Vector) -> int:
    """1 if the ray from p leaves the solid through this face, -1 if it enters, and otherwise 0."""
    start, way = unmoved(face.frame, p), unrotated(face.frame, _RAY)
    length, (hx, hy, _) = -start[2] / way[2], face.half
    x, y = start[0] + length * way[0], start[1] + length * way[1] + hy
    under_both = (x + hx) * 2 * hy > y * (face.detail + hx) and (hx - x) * 2 * hy > y * (
        hx - face.detail
    )
    return (1 if way[2] > 0.0 else -1) if length > 0.0 and y > 0.0 and under_both else 0


@deferred
def is_enclosed(shape: Shape, p: Vector, stack: Ints) -> bool:
    """Whether p is inside the shape's closed surfaces, by their winding number."""
    volumes, stack, winding = shape.volumes, borrowed(stack), 0
    stack[0], top = shape.slot, 1
    while top:
        top -= 1
        content = volumes.contents[stack[top]]
        if content == FACE:
            winding += _exits(volume_at(volumes, stack[top]), p)
        elif content >= 0:
            top = push_slots(stack, top, content, bits(_crosses(volumes_in(volumes, content), p)))
    return winding > 0


@formula
def push_slots(stack: Ints, top: int, node: int, flags: int) -> int:
    """Put the node's flagged slots on the stack, and return its new height."""
    while flags:
        stack[top], top = WIDTH * node + lowest_bit(flags), top + 1
        flags &= flags - 1
    return top


@deferred
def encloses(outer: Shape, inner: Shape, inner_in_outer: Frame, stack: Ints) -> bool:
    """Whether a part of `inner` is inside `outer`, given that their surfaces do not meet."""
    volumes, stack = inner.volumes, borrowed(stack)
    bounds = carried_by(inverse(inner_in_outer), volume_at(outer.volumes, outer.slot))
    stack[0], top = inner.slot, 1
    while top:
        top -= 1
        if volumes.to_anchors[stack[top]] < 0:
            continue
        slot = stack[top] + volumes.to_anchors[stack[top]]
        content = volumes.contents[slot]
        if content >= 0:
            close, _ = may_be_within(volumes_in(volumes, content), in_lanes(bounds), splat(0.0))
            top = push_slots(stack, top, content, bits(close))
            continue
        piece = volume_at(volumes, slot)
        p = moved(piece.frame, furthest(piece, content, _RAY))
        within_bounds = point_gap(bounds, p) <= bounds.radius**2
        if within_bounds and is_enclosed(outer, moved(inner_in_outer, p), stack[top:]):
            return True
    return False


@kernel
def _depths(shape: Shape, points: Floats, depths: Floats) -> None:
    """For each point, the radius of a ball about it that is wholly solid, or zero."""
    volumes, stack = shape.volumes, np.empty(STACK_SIZE, np.int64)
    for i in range(len(points)):
        p = points[i, 0], points[i, 1], points[i, 2]
        to_surface, in_piece = np.inf if is_enclosed(shape, p, stack) else 0.0, 0.0
        stack[0], top = shape.slot, 1
        while top:
            top -= 1
            content, volume = volumes.contents[stack[top]], volume_at(volumes, stack[top])
            if content >= 0:
                children = volumes_in(volumes, content)
                gaps = sqrt(point_gap(children, spread(p, children.radius))) - children.radius
                top = push_slots(stack, top, content, bits(gaps <= to_surface))
            elif content <= TRIANGLE:  # its box is no further away than it is
                to_surface = smaller(to_surface, math.sqrt(point_gap(volume, p)))
            else:
                in_piece = larger(in_piece, depth_of(volume, content, p))
        depths[i] = larger(to_surface, in_piece)


def inner_balls(volumes: Volumes, pieces: Pieces) -> Floats:
    """(4, 8): the centres and radii of balls that fill much of the shape. Spare ones are -inf."""
    bounds, solid = volume_at(volumes, ROOT), pieces.kinds > TRIANGLE
    axes, origin = np.array(bounds.frame[:3]), np.array(bounds.frame[3])
    points = origin + (_CANDIDATES * np.add(bounds.half, bounds.radius)) @ axes
    points = np.vstack([points, pieces.rows[solid][: len(_CANDIDATES), 9:12]])
    depths = np.empty(len(points))
    _depths(Shape(volumes, ROOT), points, depths)
    points, depths = points[depths > 0], depths[depths > 0]

    balls = np.zeros((4, WIDTH))
    balls[3] = -np.inf
    covers = np.linalg.norm(points[:, None] - points, axis=2) <= depths[:, None]
    for ball in balls.T[: len(points)]:
        best = (covers.sum(axis=1) + depths / depths.max() * covers.diagonal()).argmax()
        ball[:] = *points[best], depths[best]
        covers &= ~covers[best]
    return balls
