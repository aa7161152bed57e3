"""Building a tree of volumes over pieces: halve them in space, then fit a box to each group."""

import math

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.collision.shapes.convex import furthest
from ik_geometric.collision.shapes.envelopes import is_mesh, round_root
from ik_geometric.collision.shapes.pieces import Pieces
from ik_geometric.collision.shapes.volumes import FIELDS, Volume, Volumes, put_volume, read_volume
from ik_geometric.geometry.frames import IDENTITY, Frame, rotated, unrotated
from ik_geometric.geometry.vectors import add, along, cross, dot, perp, scale, sub
from ik_geometric.simd.borrowing import borrowed_flat
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, larger, smaller

DEEPEST = 64  # levels: no half is under a sixteenth of its group, and a level halves seven times


def tree_of(pieces: Pieces) -> tuple[Volumes, Ints]:
    """The tree, and the slot of each piece."""
    count = len(pieces.kinds)
    order, spans = np.arange(count), np.empty((WIDTH * (count + 1), 3), np.int64)
    nodes = _divide(np.ascontiguousarray(pieces.rows[:, 9:12]), order, spans)
    volumes, slots = Volumes.empty(nodes), np.empty(count, np.int64)
    _fit_all(pieces.rows, pieces.kinds, pieces.anchors, order, spans, volumes, slots)
    if is_mesh(volumes):
        round_root(volumes)
    return volumes, slots


@formula
def _halve(centres: Floats, order: Ints, first: int, last: int) -> int:
    """Reorder these pieces to either side of the middle of their widest extent."""
    axis, middle, widest = 0, 0.0, -1.0
    for k in range(3):
        low, high = np.inf, -np.inf
        for i in range(first, last):
            low, high = smaller(low, centres[order[i], k]), larger(high, centres[order[i], k])
        if high - low > widest:
            axis, middle, widest = k, (low + high) / 2, high - low
    cut = first
    for i in range(first, last):
        if centres[order[i], axis] < middle:
            order[i], order[cut] = order[cut], order[i]
            cut += 1
    least = (last - first + 15) // 16
    return min(max(cut, first + least), last - least)


@kernel
def _divide(centres: Floats, order: Ints, spans: Ints) -> int:
    """For each slot, write the span of `order` that it holds, and its node. Returns the nodes."""
    nodes, slot = 1, 0
    for lane in range(WIDTH):
        spans[lane, 0], spans[lane, 1] = 0, 0 if lane else len(order)
    while slot < WIDTH * nodes:
        first, last, base = spans[slot, 0], spans[slot, 1], WIDTH * nodes
        if last - first > 1:
            spans[slot, 2], nodes = nodes, nodes + 1
            for lane in range(WIDTH):  # the pieces one by one, if there is room for that
                spans[base + lane, 0] = first + lane
                spans[base + lane, 1] = (
                    first + lane + (last - first <= WIDTH and first + lane < last)
                )
            if last - first > WIDTH:
                spans[base, 1] = last
                _share_out(centres, order, spans, base)
        slot += 1
    return nodes


@formula
def _share_out(centres: Floats, order: Ints, spans: Ints, base: int) -> None:
    """Halve the fullest of a node's slots into each empty one, until all would fill one node."""
    for empty in range(base + 1, base + WIDTH):
        fullest = base
        for slot in range(base, empty):
            if spans[slot, 1] - spans[slot, 0] > spans[fullest, 1] - spans[fullest, 0]:
                fullest = slot
        first, last = spans[fullest, 0], spans[fullest, 1]
        if last - first > WIDTH:
            spans[empty, 0], spans[empty, 1] = _halve(centres, order, first, last), last
            spans[fullest, 1] = spans[empty, 0]


@formula
def _principal_axes(rows: Floats, members: Ints) -> Frame:
    """Of the pieces' spread, by orthogonal iteration. Any axes would be correct."""
    zero = 0.0, 0.0, 0.0
    mean, sx, sy, sz, total = zero, zero, zero, zero, 0.0
    start = read_volume(rows, FIELDS * members[0], 1, 0.0).frame[3]
    for i in members:
        f, (hx, hy, hz), radius, _ = read_volume(rows, FIELDS * i, 1, 0.0)
        weight, centre = hx * hy + hy * hz + hz * hx + radius * radius + 1e-12, sub(f[3], start)
        mean, total = along(mean, weight, centre), total + weight
        for v in (centre, scale(0.5 * hx, f[0]), scale(0.5 * hy, f[1]), scale(0.5 * hz, f[2])):
            sx, sy = along(sx, weight * v[0], v), along(sy, weight * v[1], v)
            sz = along(sz, weight * v[2], v)
    sx, sy = along(sx, -mean[0] / total, mean), along(sy, -mean[1] / total, mean)
    spread = sx, sy, along(sz, -mean[2] / total, mean), zero
    x, z = (0.6, 0.48, 0.64), (0.8, -0.36, -0.48)
    for _ in range(24):
        long, flat = rotated(spread, x), rotated(spread, cross(z, x))
        flat = cross(long, flat)
        if not dot(flat, flat) > 1e-20 * dot(long, long) ** 2:  # on one line
            flat = cross(long, z)
        if not dot(flat, flat) > 1e-20 * dot(long, long) * dot(long, long) + 1e-200:
            break
        x = scale(1 / math.sqrt(dot(long, long)), long)
        flat = perp(x, scale(1 / math.sqrt(dot(flat, flat)), flat))
        z = scale(1 / math.sqrt(dot(flat, flat)), flat)
    return x, cross(z, x), z, zero


@formula
def _fitted(rows: Floats, kinds: Ints, members: Ints, axes: Frame) -> Volume:
    """The least volume along these axes that holds the pieces, with its longest side along x."""
    radius = np.inf
    for i in members:
        radius = smaller(radius, read_volume(rows, FIELDS * i, 1, 0.0).radius)
    x, y, z, _ = axes
    lows = highs = 0.0, 0.0, 0.0
    for k in range(3):
        low, high = np.inf, -np.inf
        for i in members:
            piece = read_volume(rows, FIELDS * i, 1, 0.0)
            way, middle = unrotated(piece.frame, axes[k]), dot(axes[k], piece.frame[3])
            ahead, behind = (
                furthest(piece, kinds[i], way),
                furthest(piece, kinds[i], scale(-1.0, way)),
            )
            high = larger(high, middle + dot(way, ahead) + piece.radius - radius)
            low = smaller(low, middle + dot(way, behind) - piece.radius + radius)
        lows, highs = (lows[1], lows[2], low), (highs[1], highs[2], high)
    centre = rotated(axes, scale(0.5, add(lows, highs)))
    hx, hy, hz = scale(0.5, sub(highs, lows))
    while hx < hy or hx < hz:
        x, y, z, hx, hy, hz = y, z, x, hy, hz, hx
    return Volume((x, y, z, centre), (hx, hy, hz), radius, 0.0)


@kernel
def _fit_all(
    rows: Floats, kinds: Ints, anchors: Bools, order: Ints, spans: Ints, out: Volumes, slots: Ints
) -> None:
    flat = borrowed_flat(rows)
    for slot in range(len(out.contents) - 1, -1, -1):  # pieces get their slots first
        members = order[spans[slot, 0] : spans[slot, 1]]
        best, least = Volume(IDENTITY, IDENTITY[3], np.nan, 0.0), np.inf
        if len(members) == 1:
            best = read_volume(flat, FIELDS * members[0], 1, 0.0)
            out.contents[slot], slots[members[0]] = kinds[members[0]], slot
        elif len(members):
            out.contents[slot] = spans[slot, 2]
            for axes in (IDENTITY, _principal_axes(flat, members)):
                volume = _fitted(flat, kinds, members, axes)
                hx, hy, hz = volume.half
                area = hx * hy + hy * hz + hz * hx + volume.radius * (hx + hy + hz)
                if area < least:
                    best, least = volume, area
        put_volume(out, slot, best)
        for i in members:
            if anchors[i]:
                out.to_anchors[slot] = slots[i] - slot if out.to_anchors[slot] < 0 else 0
