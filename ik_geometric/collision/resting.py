"""Telling a part that rests on an obstacle from one that is deep in it.

A contact is *resting* if nudging the robot a little would end it. The nudged robot then stands in
for the true one: while it stays clear, the contact has not deepened or spread, as to a bin's wall.
"""

import itertools
from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking.postures import clearances
from ik_geometric.collision.checking.world import RESOLUTION, World
from ik_geometric.collision.robot.model import pairs_of
from ik_geometric.collision.snapshot import Pair, Snapshot

NUDGE = 3e-3  # metres
_WAYS = np.array([way for way in itertools.product((0, 1, -1), repeat=3) if any(way)], float)


def nudged_clear(snapshot: Snapshot, pair: Pair, q: Floats) -> World | None:
    """A world of this pair alone, nudged apart at q. None unless it is a resting contact."""
    world, names = snapshot.world, np.array(snapshot.names)
    checked = np.outer(names[world.exposed] == pair[0], names == pair[1]) & ~world.allowed
    if not checked[:, world.parts.bodies == 0].any() or pair[1] not in snapshot.objects:
        return None
    alone = replace(world, pairs=pairs_of(world.tree, world.parts.bodies, []), allowed=~checked)
    worlds = [_shifted(alone, NUDGE * way / np.linalg.norm(way)) for way in _WAYS]
    distances = np.empty((len(worlds), 1))
    for each, distance in zip(worlds, distances, strict=True):
        clearances(each, np.array([q]), distance)
    return worlds[distances.argmax()] if distances.max() > 2 * RESOLUTION else None


def _shifted(world: World, shift: Floats) -> World:
    frames = world.tree.links.reshape(-1, 4, 3).copy()
    frames[np.flatnonzero(world.tree.parents == 0), 3] += shift
    return replace(world, tree=replace(world.tree, links=frames.ravel()))
