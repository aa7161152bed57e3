"""From a start and its goals to a short path of straight segments, each certified to be free."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import MOTION_GAPS, Gaps, Probe, World, probe_for
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.planning.bounds import Bounds, box_around
from ik_geometric.motion.planning.edges import comforts_at, distance, edges_in, gaps_with, is_free
from ik_geometric.motion.planning.search import (
    MOST_NODES,
    NODES_A_ROOT,
    Forest,
    grow,
    path_through,
    plant,
)
from ik_geometric.motion.planning.shortening import shortened
from ik_geometric.simd.jit import kernel

_SAMPLES_A_TURN = 500  # between looks at the clock, and between rounds of further goals
_NEARBY = math.pi  # units around the ends, where the first samples are taken
_PATIENCE = 20  # turns, after which the search gives up its comfort and samples everywhere
_DETOUR = 1.2  # a goal that is this much further than the nearest is not taken for being in sight


class Polyline(NamedTuple):
    waypoints: Floats
    comforts: tuple[float, float]  # see `edges`


@kernel
def _first_in_sight(world: World, probe: Probe, gaps: Gaps, ends: Floats, weights: Floats) -> int:
    """Of the goals, which follow the start, the nearest that a straight move reaches; or zero."""
    edges, least, best, shortest = edges_in(world, probe, gaps, len(weights)), np.inf, 0, np.inf
    for i in range(1, len(ends)):
        least = min(least, distance(ends[0], ends[i], weights))
    for i in range(1, len(ends)):
        length = distance(ends[0], ends[i], weights)
        if length < shortest and length <= _DETOUR * least and is_free(edges, ends[0], ends[i]):
            best, shortest = i, length
    return best


def find_path(
    snapshot: Snapshot,
    bounds: Bounds,
    start: Floats,
    goals: Iterator[Floats],
    timeout: float,
    cancelled: Callable[[], object] | None,
) -> Polyline:
    """`goals` gives free postures, in rounds. Only when it ends depends on the clock."""
    if not (cancelled is None or callable(cancelled)):
        raise InputError("cancelled must be a function, such as an Event's is_set")
    world, probe, space = snapshot.world, probe_for(snapshot.world), bounds.space
    ends, weights = np.concatenate([start[None], next(goals)]), space.weights
    if seen := _first_in_sight(world, probe, MOTION_GAPS, ends, weights):
        return Polyline(ends[: seen + 1 : seen], (0.0, 0.0))

    forest = Forest.empty(len(start)).with_room(NODES_A_ROOT * len(ends))
    comforts, deadline = comforts_at(world, probe, ends), math.inf
    for tree, roots in enumerate((ends[:1], ends[1:])):
        plant(world, probe, gaps_with(comforts), space, forest, tree, roots)
    for turn in itertools.count():
        patient = turn < _PATIENCE
        comforts = comforts if patient else (0.0, 0.0)
        gaps, left = gaps_with(comforts), _SAMPLES_A_TURN
        box = box_around(space, ends, _NEARBY if patient else np.inf)
        while left:
            first, second, taken = grow(world, probe, gaps, space, forest, box, left)
            if first >= 0:
                return Polyline(
                    shortened(world, probe, gaps, path_through(forest, first, second), weights),
                    comforts,
                )
            forest, left = forest.with_room(1), left - taken

        deadline = min(deadline, time.monotonic() + timeout)  # the first turn may have compiled
        if cancelled is not None and cancelled():
            raise PathError("The search for a path was cancelled.", Obstacle.COLLISION)
        if time.monotonic() > deadline or forest.counts.max() > MOST_NODES:
            break
        if len(more := next(goals, ends[:0])):
            ends, forest = np.vstack([ends, more]), forest.with_room(NODES_A_ROOT * len(more))
            outer, own = comforts_at(world, probe, more)
            comforts = min(outer, comforts[0]), min(own, comforts[1])
            plant(world, probe, gaps_with(comforts), space, forest, 1, more)
    raise _not_found(snapshot, bounds, ends, timeout)


def _not_found(snapshot: Snapshot, bounds: Bounds, ends: Floats, timeout: float) -> PathError:
    has_obstacles = any(item.link is None for item in snapshot.objects.values())
    way = "around the obstacles" if has_obstacles else "on which the robot does not touch itself"
    message = (
        f"No way {way} was found in {timeout:g} s. A search proves nothing: there may be one, "
        "which a longer timeout would find."
    )
    chain = bounds.space.chain
    continuous = chain.periodic & np.isinf(chain.high - chain.low)
    if (continuous & (np.abs(ends[1:] - ends[0]) > math.pi).all(axis=0)).any():
        message += " A continuous joint has to go the long way round; `wrap` allows the short one."
    return PathError(message, Obstacle.COLLISION)


def warm_search(snapshot: Snapshot, bounds: Bounds, ends: Floats) -> None:
    """Run each kernel above, with nothing to do."""
    world, gaps, weights = snapshot.world, MOTION_GAPS, bounds.space.weights
    probe = probe_for(world)
    space = bounds.space
    bounds.contain(ends)
    forest = Forest.empty(len(weights)).with_room(NODES_A_ROOT * len(ends))
    _first_in_sight(world, probe, gaps, ends, weights)
    comforts_at(world, probe, ends)
    for tree in range(2):
        plant(world, probe, gaps, space, forest, tree, ends)
    grow(world, probe, gaps, space, forest, box_around(space, ends, 1.0), 0)
    shortened(world, probe, gaps, path_through(forest, 0, 0), weights)
