"""Building a tree of volumes over pieces: divide them in space, then fit a box to each group."""

import math

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.collision.shapes.convex import furthest
from ik_geometric.collision.shapes.dividing import Division, divide, size_of
from ik_geometric.collision.shapes.envelopes import is_mesh, round_root
from ik_geometric.collision.shapes.pieces import Pieces
from ik_geometric.collision.shapes.volumes import (
    BALL_FIELDS,
    CENTRE_FIELD,
    FIELDS,
    NO_ANCHOR,
    Volume,
    Volumes,
    put_volume,
    read_volume,
)
from ik_geometric.geometry.frames import IDENTITY, Frame, rotated, unrotated
from ik_geometric.geometry.vectors import add, along, cross, dot, perp, scale, sub
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, larger, smaller

_PIECES_A_NODE = 3  # a first guess at the capacity needed; trees have about four
_MOST_SAMPLED = 512  # pieces, from which a group's principal axes are estimated
_ITERATIONS = 24


def tree_of(pieces: Pieces) -> Volumes:
    """The tree over the pieces, which are reordered in place."""
    count, fields = pieces.rows.shape
    centre = CENTRE_FIELD if fields == FIELDS else 0
    order = np.arange(count)
    capacity = WIDTH * (count // _PIECES_A_NODE + 2)
    nodes = 0
    while not nodes:
        division = Division(np.empty(capacity, np.int64), np.empty(capacity, np.int64), order)
        nodes = divide(pieces.rows, centre, division)
        capacity *= 2
    pieces.kinds[:] = pieces.kinds[order]
    pieces.anchors[:] = pieces.anchors[order]

    firsts, lasts = (each[: WIDTH * nodes].reshape(nodes, WIDTH) for each in division[:2])
    holds_groups = (lasts - firsts).max(axis=1) > 1
    volumes = Volumes.empty(np.where(holds_groups, FIELDS, fields))
    _fit_all(pieces.rows.ravel(), fields, pieces.kinds, pieces.anchors, division, volumes)
    if is_mesh(volumes):
        round_root(volumes)
    return volumes


@formula
def _piece(numbers: Floats, fields: int, i: int) -> Volume:
    return read_volume(numbers, fields * i, 1, fields, 0.0)


@formula
def _covariance(numbers: Floats, fields: int, first: int, last: int) -> Frame:
    """Of the pieces' surfaces, roughly, and times their area. Its columns are the frame's axes."""
    zero = 0.0, 0.0, 0.0
    moment = xs = ys = zs = zero
    total = 0.0
    start = _piece(numbers, fields, first).frame[3]
    for i in range(first, last, 1 + (last - first) // _MOST_SAMPLED):
        (x, y, z, centre), (hx, hy, hz), radius, _ = _piece(numbers, fields, i)
        weight = hx * hy + hy * hz + hz * hx + radius * radius + 1e-12
        offset = sub(centre, start)
        moment = along(moment, weight, offset)
        total += weight
        for v in (offset, scale(0.5 * hx, x), scale(0.5 * hy, y), scale(0.5 * hz, z)):
            xs = along(xs, weight * v[0], v)
            ys = along(ys, weight * v[1], v)
            zs = along(zs, weight * v[2], v)
    xs = along(xs, -moment[0] / total, moment)
    ys = along(ys, -moment[1] / total, moment)
    zs = along(zs, -moment[2] / total, moment)
    return xs, ys, zs, zero


@formula
def _principal_axes(covariance: Frame) -> Frame:
    """By orthogonal iteration. Any axes would be correct; these make a box tight."""
    x = 0.6, 0.48, 0.64
    z = 0.8, -0.36, -0.48
    for _ in range(_ITERATIONS):
        longest = rotated(covariance, x)
        square = dot(longest, longest)
        normal = cross(longest, rotated(covariance, cross(z, x)))
        if not dot(normal, normal) > 1e-20 * square * square:  # the pieces lie on one line
            normal = cross(longest, z)
        if not dot(normal, normal) > 1e-20 * square * square + 1e-200:  # or at one point
            break
        x = scale(1 / math.sqrt(square), longest)
        normal = perp(x, scale(1 / math.sqrt(dot(normal, normal)), normal))
        z = scale(1 / math.sqrt(dot(normal, normal)), normal)
    return x, cross(z, x), z, covariance[3]


@formula
def _fitted(
    numbers: Floats, fields: int, kinds: Ints, first: int, last: int, axes: Frame
) -> Volume:
    """The least volume along these axes that holds the pieces, with its longest side along x."""
    radius = np.inf
    lows = highs = 0.0, 0.0, 0.0
    for k in range(3):
        low = np.inf
        high = -np.inf
        for i in range(first, last):
            piece = _piece(numbers, fields, i)
            middle = dot(axes[k], piece.frame[3])
            ahead = behind = 0.0
            if fields != BALL_FIELDS:
                way = unrotated(piece.frame, axes[k])
                ahead = dot(way, furthest(piece, kinds[i], way))
                behind = dot(way, furthest(piece, kinds[i], scale(-1.0, way)))
            high = larger(high, middle + ahead + piece.radius)
            low = smaller(low, middle + behind - piece.radius)
            radius = smaller(radius, piece.radius)
        lows = lows[1], lows[2], low
        highs = highs[1], highs[2], high
    x, y, z, _ = axes
    centre = rotated(axes, scale(0.5, add(lows, highs)))
    hx, hy, hz = sub(scale(0.5, sub(highs, lows)), (radius, radius, radius))
    while hx < hy or hx < hz:
        x, y, z = y, z, x
        hx, hy, hz = hy, hz, hx
    half = larger(hx, 0.0), larger(hy, 0.0), larger(hz, 0.0)
    return Volume((x, y, z, centre), half, radius, 0.0)


@formula
def _tighter_box(numbers: Floats, fields: int, kinds: Ints, first: int, last: int) -> Volume:
    """Along the frame's axes or along the pieces' own, whichever has less surface."""
    best = Volume(IDENTITY, IDENTITY[3], 0.0, 0.0)
    least = np.inf
    for axes in (IDENTITY, _principal_axes(_covariance(numbers, fields, first, last))):
        volume = _fitted(numbers, fields, kinds, first, last, axes)
        hx, hy, hz = volume.half
        area = hx * hy + hy * hz + hz * hx + volume.radius * (hx + hy + hz)
        if area < least:
            best = volume
            least = area
    return best


@formula
def _to_anchors(volumes: Volumes, slot: int, node: int) -> int:
    """For a slot with this node inside. If only one child has anchors, a search can skip ahead."""
    skip = NO_ANCHOR
    for child in range(WIDTH * node, WIDTH * (node + 1)):
        if volumes.to_anchors[child] != NO_ANCHOR:
            skip = child + volumes.to_anchors[child] - slot if skip == NO_ANCHOR else 0
    return skip


@kernel
def _fit_all(
    numbers: Floats, fields: int, kinds: Ints, anchors: Bools, division: Division, out: Volumes
) -> None:
    node = len(out.contents) // WIDTH
    for slot in range(len(out.contents) - 1, -1, -1):  # children come after their parents
        first = division.firsts[slot]
        volume = Volume(IDENTITY, IDENTITY[3], np.nan, 0.0)
        if size_of(division, slot) == 1:
            volume = _piece(numbers, fields, first)
            out.contents[slot] = kinds[first]
            out.to_anchors[slot] = 0 if anchors[first] else NO_ANCHOR
        elif size_of(division, slot) > 1:
            node -= 1
            volume = _tighter_box(numbers, fields, kinds, first, division.lasts[slot])
            out.contents[slot] = node
            out.to_anchors[slot] = _to_anchors(out, slot, node)
        put_volume(out, slot, volume)
