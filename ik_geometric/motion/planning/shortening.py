"""Making a path of straight segments short and plain, by shortcuts that are each checked.

A shortcut for only some of the joints takes out a needless swing of the wrist where the arm as a
whole must keep its detour. See Geraerts and Overmars, "Creating High-quality Paths for Motion
Planning".

Each step works in place on the first `count` rows of `path`.
"""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.collision.checking import Probe, World
from ik_geometric.motion.planning.bounds import distance, put_between, put_copy
from ik_geometric.motion.planning.edges import Checker, Rules, level_if_asked, segment_is_free
from ik_geometric.simd.jit import formula, kernel

_SPARE_ROWS = 64  # for the waypoints that cutting corners adds
_WIDEST_CUT = 0.7  # of the segments on either side of a corner


@formula
def _skip_waypoints(checker: Checker, path: FloatRows, count: int) -> int:
    """From each waypoint that is kept, go to the furthest that it can see. Returns the count."""
    kept = 1
    here = 0
    while here < count - 1:
        there = count - 1
        while there > here + 1 and not segment_is_free(checker, path[kept - 1], path[there]):
            there -= 1
        put_copy(path[kept], path[there])
        kept += 1
        here = there
    return kept


@formula
def _cut_corners(checker: Checker, path: FloatRows, count: int, least_gain: float) -> int:
    """Put two waypoints in place of one, on the segments either side of it. Returns the count."""
    space = checker.rules.space
    before = np.empty(path.shape[1])
    after = np.empty(path.shape[1])
    for i in range(count - 2, 0, -1):
        share = _WIDEST_CUT
        while count < len(path):
            put_between(before, path[i], path[i - 1], share)
            put_between(after, path[i], path[i + 1], share)
            around = distance(space, before, path[i]) + distance(space, path[i], after)
            if around - distance(space, before, after) <= least_gain:
                break
            if segment_is_free(checker, before, after):
                for k in range(count, i + 1, -1):
                    put_copy(path[k], path[k - 1])
                put_copy(path[i], before)
                put_copy(path[i + 1], after)
                count += 1
                break
            share *= 0.5
    return count


@formula
def _straighten_joints(checker: Checker, path: FloatRows, count: int, least_gain: float) -> None:
    """Move each waypoint onto the line between its neighbours, in one joint at a time."""
    space = checker.rules.space
    moved = np.empty(path.shape[1])
    for i in range(1, count - 1):
        before = path[i - 1]
        after = path[i + 1]
        for j in range(len(moved) - 1, -1, -1):
            arriving = distance(space, before, path[i])
            around = arriving + distance(space, path[i], after)
            put_copy(moved, path[i])
            moved[j] = before[j] + (after[j] - before[j]) * arriving / around
            level_if_asked(checker.rules, moved)
            gain = around - distance(space, before, moved) - distance(space, moved, after)
            if (
                gain > least_gain
                and segment_is_free(checker, before, moved)
                and segment_is_free(checker, moved, after)
            ):
                put_copy(path[i], moved)


@kernel
def shortened(world: World, probe: Probe, rules: Rules, waypoints: FloatRows) -> Floats:
    """A shorter path between the same ends. Each segment that is new meets the rules."""
    checker = Checker(world, probe, rules)
    settings = rules.space.settings
    path = np.empty((len(waypoints) + _SPARE_ROWS, waypoints.shape[1]))
    for i in range(len(waypoints)):
        put_copy(path[i], waypoints[i])
    count = _skip_waypoints(checker, path, len(waypoints))
    for _ in range(settings.shortening_rounds):
        length = 0.0
        for i in range(1, count):
            length += distance(rules.space, path[i - 1], path[i])
        least_gain = settings.least_shortening * length
        _straighten_joints(checker, path, count, least_gain)
        count = _cut_corners(checker, path, count, least_gain)
        count = _skip_waypoints(checker, path, count)
    return path[:count]
