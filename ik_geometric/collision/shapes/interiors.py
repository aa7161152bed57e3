"""The insides of shapes. A closed mesh is solid, and an open one is only its surface."""

import math

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.collision.shapes.convex import NOTHING_CLOSE, Closest, depth_of, furthest
from ik_geometric.collision.shapes.overlap import may_be_within, squared_distance_to_box
from ik_geometric.collision.shapes.separation import STACK_SIZE
from ik_geometric.collision.shapes.volumes import (
    BALL_FIELDS,
    EMPTY,
    FACE,
    NO_ANCHOR,
    ROOT,
    TRIANGLE,
    Shape,
    Volume,
    Volumes,
    carried_by,
    in_lanes,
    lowest_bit,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import Frame, inverse, moved, spread, unmoved, unrotated
from ik_geometric.geometry.vectors import Vector
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, Mask, bits, larger, smaller, splat, sqrt

_RAY = 0.5773502, 0.4472136, 0.6831301  # a direction that no mesh is likely to have an edge along
_RAY_ROOM = 1e-9  # metres, so that rounding cannot make a ray miss a flat box
_TRIAL_CENTRES = np.random.default_rng(0).uniform(-1, 1, (600, 3))  # in half sides of the box

# Eight balls as rows of x, y, z and radius. One that is not used has a radius of minus infinity.
NO_BALLS = np.zeros((BALL_FIELDS, WIDTH))
NO_BALLS[-1] = -np.inf


@formula
def _ray_meets(volume: Volume, point: Vector) -> Mask:
    """Whether the ray from the point meets the box."""
    start = unmoved(volume.frame, point)
    way = unrotated(volume.frame, _RAY)
    enters = splat(0.0)
    leaves = splat(np.inf)
    for k in range(3):
        middle = -start[k] / way[k]
        width = abs((volume.half[k] + volume.radius + _RAY_ROOM) / way[k])
        enters = larger(middle - width, enters)
        leaves = smaller(middle + width, leaves)
    return (enters <= leaves) & (volume.radius >= 0.0)


@formula
def _ray_exits(face: Volume, point: Vector) -> int:
    """1 if the ray from the point leaves the solid through this face, -1 if it enters, else 0."""
    start = unmoved(face.frame, point)
    way = unrotated(face.frame, _RAY)
    length = -start[2] / way[2]
    hx, hy, _ = face.half
    x = start[0] + length * way[0]
    height = start[1] + length * way[1] + hy
    under_left_side = (x + hx) * 2 * hy > height * (face.apex + hx)
    under_right_side = (hx - x) * 2 * hy > height * (hx - face.apex)
    if length > 0.0 and height > 0.0 and under_left_side and under_right_side:
        return 1 if way[2] > 0.0 else -1
    return 0


@formula
def _push_slots(stack: Ints, top: int, node: int, flags: int) -> int:
    """Put the node's flagged slots on the stack, and return its new height."""
    while flags:
        stack[top] = WIDTH * node + lowest_bit(flags)
        top += 1
        flags &= flags - 1
    return top


@deferred
def is_enclosed(shape: Shape, point: Vector, stack: Ints) -> bool:
    """Whether a point is inside the shape's closed surfaces, by their winding number."""
    winding = 0
    stack[0] = shape.slot
    top = 1
    while top:
        top -= 1
        content = shape.volumes.contents[stack[top]]
        if content == FACE:
            winding += _ray_exits(volume_at(shape.volumes, stack[top]), point)
        elif content >= 0:
            met = _ray_meets(volumes_in(shape.volumes, content), point)
            top = _push_slots(stack, top, content, bits(met))
    return winding > 0


@formula
def point_of(piece: Shape) -> Vector:
    """Some point of a single piece."""
    volume = volume_at(piece.volumes, piece.slot)
    return moved(volume.frame, furthest(volume, piece.volumes.contents[piece.slot], _RAY))


@deferred
def enclosed_point(outer: Shape, inner: Shape, inner_in_outer: Frame, stack: Ints) -> Closest:
    """A point of `inner` that is inside `outer`, in the frame of `outer`; or NOTHING_CLOSE.

    Their surfaces must not meet. Then one point of each connected part tells where all of it is.
    """
    volumes = inner.volumes
    bounds = carried_by(inverse(inner_in_outer), volume_at(outer.volumes, outer.slot))
    stack[0] = inner.slot
    top = 1
    while top:
        top -= 1
        if volumes.to_anchors[stack[top]] == NO_ANCHOR:
            continue
        slot = stack[top] + volumes.to_anchors[stack[top]]
        content = volumes.contents[slot]
        if content >= 0:
            close, _ = may_be_within(volumes_in(volumes, content), in_lanes(bounds), splat(0.0))
            top = _push_slots(stack, top, content, bits(close))
            continue
        point = point_of(Shape(volumes, slot))
        if squared_distance_to_box(bounds, point) <= bounds.radius**2:
            point = moved(inner_in_outer, point)
            if is_enclosed(outer, point, stack[top:]):
                return Closest(0.0, point, point)
    return NOTHING_CLOSE


@kernel
def _write_depths(shape: Shape, points: FloatRows, depths: Floats, stack: Ints) -> None:
    """For each point, the radius of a ball about it that is wholly solid, or zero."""
    for i in range(len(points)):
        point = points[i, 0], points[i, 1], points[i, 2]
        to_surface = np.inf if is_enclosed(shape, point, stack) else 0.0
        in_primitive = 0.0
        stack[0] = shape.slot
        top = 1
        while top:
            top -= 1
            content = shape.volumes.contents[stack[top]]
            if content >= 0:
                children = volumes_in(shape.volumes, content)
                to_boxes = sqrt(squared_distance_to_box(children, spread(point, children.radius)))
                top = _push_slots(
                    stack, top, content, bits(to_boxes - children.radius <= to_surface)
                )
                continue
            piece = volume_at(shape.volumes, stack[top])
            if content <= TRIANGLE:  # its box is no further away than it is
                to_surface = smaller(to_surface, math.sqrt(squared_distance_to_box(piece, point)))
            else:
                in_primitive = larger(in_primitive, depth_of(piece, content, point))
        depths[i] = larger(to_surface, in_primitive)


def inner_balls(volumes: Volumes) -> Floats:
    """Up to eight balls that fill much of a tree's shape, laid out as NO_BALLS is.

    Balls are tried about random points, and about the centre of each primitive. Then the one that
    covers most of the points that are left is taken, again and again.
    """
    box = volume_at(volumes, ROOT)
    axes = np.array(box.frame[:3])
    points = box.frame[3] + (_TRIAL_CENTRES * np.add(box.half, box.radius)) @ axes
    primitives = np.flatnonzero((volumes.contents > TRIANGLE) & (volumes.contents < EMPTY))
    centres = [volume_at(volumes, slot).frame[3] for slot in primitives[: len(points)]]
    points = np.vstack([points, *centres])
    depths = np.empty(len(points))
    _write_depths(Shape(volumes, ROOT), points, depths, np.empty(STACK_SIZE, np.int64))
    points = points[depths > 0]
    depths = depths[depths > 0]

    balls = NO_BALLS.copy()
    squares = sum((column[:, None] - column) ** 2 for column in points.T)
    covers = squares <= depths[:, None] ** 2
    for ball in balls.T[: len(points)]:
        # Of balls that cover equally many, the largest whose own centre is still uncovered.
        best = (covers.sum(axis=1) + depths / depths.max() * covers.diagonal()).argmax()
        ball[:] = *points[best], depths[best]
        covers &= ~covers[best]
    return balls
