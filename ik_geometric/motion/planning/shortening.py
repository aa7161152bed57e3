"""Making a path short and plain, by shortcuts that are each certified.

A shortcut for only some of the joints takes out a needless swing of the wrist where the arm as a
whole must keep its detour. See Geraerts and Overmars, "Creating High-quality Paths for Motion
Planning".
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import Gaps, Probe, World
from ik_geometric.motion.planning.edges import Edges, distance, edges_in, is_free, put_between
from ik_geometric.simd.jit import formula, kernel

ROUNDS = 2
_WORTHWHILE = 0.012  # of the path's length: a smaller gain is not checked
_SPARE_ROWS = 64


@formula
def _length(path: Floats, count: int, weights: Floats) -> float:
    total = 0.0
    for i in range(1, count):
        total += distance(path[i - 1], path[i], weights)
    return total


@formula
def _copy(out: Floats, q: Floats) -> None:
    for j in range(len(q)):
        out[j] = q[j]


@formula
def _skip_waypoints(edges: Edges, path: Floats, count: int) -> int:
    """From each waypoint that is kept, go to the furthest that it can see."""
    kept, here = 1, 0
    while here < count - 1:
        there = count - 1
        while there > here + 1 and not is_free(edges, path[kept - 1], path[there]):
            there -= 1
        _copy(path[kept], path[there])
        kept, here = kept + 1, there
    return kept


@formula
def _cut_corners(edges: Edges, path: Floats, count: int, weights: Floats, least: float) -> int:
    """Put two waypoints in place of one, on the segments either side of it."""
    before, after = np.empty(path.shape[1]), np.empty(path.shape[1])
    for i in range(count - 2, 0, -1):
        share = 0.7
        while count < len(path):
            put_between(before, path[i], path[i - 1], share)
            put_between(after, path[i], path[i + 1], share)
            around = distance(before, path[i], weights) + distance(path[i], after, weights)
            if around - distance(before, after, weights) < least:
                break
            if is_free(edges, before, after):
                for k in range(count, i + 1, -1):
                    _copy(path[k], path[k - 1])
                _copy(path[i], before)
                _copy(path[i + 1], after)
                count += 1
                break
            share *= 0.5
    return count


@formula
def _straighten_joints(
    edges: Edges, path: Floats, count: int, weights: Floats, least: float
) -> None:
    """Move a waypoint onto the line between its neighbours, in one joint at a time."""
    moved = np.empty(path.shape[1])
    for i in range(1, count - 1):
        before, q, after = path[i - 1], path[i], path[i + 1]
        for j in range(len(q) - 1, -1, -1):
            first, second = distance(before, q, weights), distance(q, after, weights)
            _copy(moved, q)
            moved[j] = before[j] + (after[j] - before[j]) * first / (first + second)
            shorter = distance(before, moved, weights) + distance(moved, after, weights)
            worthwhile = first + second - shorter > least
            if worthwhile and is_free(edges, moved, after) and is_free(edges, before, moved):
                q[j] = moved[j]


@kernel
def shortened(world: World, probe: Probe, gaps: Gaps, found: Floats, weights: Floats) -> Floats:
    count, n = found.shape
    edges, room = edges_in(world, probe, gaps, n), np.empty((count + _SPARE_ROWS, n))
    for i in range(count):
        _copy(room[i], found[i])
    count = _skip_waypoints(edges, room, count)
    for _ in range(ROUNDS):
        least = _WORTHWHILE * _length(room, count, weights)
        _straighten_joints(edges, room, count, weights, least)
        count = _skip_waypoints(edges, room, _cut_corners(edges, room, count, weights, least))
    return room[:count]
