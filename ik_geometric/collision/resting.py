"""Keeping two things that already touch from sinking further into each other.

Their *depth* is the shortest shift that would part them. Shifted that way, and a little more, one
of them stands in for the true one: while it stays clear, the contact has not deepened, passed
through, or spread, as from a bin's floor to its wall.
"""

import itertools
from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.checking.postures import FREE, states_of
from ik_geometric.collision.checking.sweeps import CLEAR, Span, contact_along
from ik_geometric.collision.checking.world import RESOLUTION, Gaps
from ik_geometric.collision.robot.model import lineage, pairs_of
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.kinematics.tree import Tree

GIVE = 3e-3  # metres, by which a contact may deepen
_SHARES = 1, 1 / 2, 1 / 4, 1 / 8, 0  # of that, since a tight pocket has no room for it all
_ALIKE = 1.25  # a way out that is this much longer than the shortest is as good
_DEPTHS = RESOLUTION * 1.04 ** np.arange(470)  # up to 10 km
_WAYS = np.array([way for way in itertools.product((0, 1, -1), repeat=3) if any(way)], float)
_WAYS /= np.linalg.norm(_WAYS, axis=1, keepdims=True)
_NO_SHIFT = np.zeros(3)
_NEXT_AXIS = [0, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0]  # a frame that takes z to x, x to y and y to z


class LonePair:
    """A world in which only this pair is checked, and one of the two can be shifted."""

    def __init__(self, snapshot: Snapshot, pair: Pair, joints: int) -> None:
        world, names = snapshot.world, np.array(snapshot.names)
        first, second = names == pair[0], names == pair[1]
        own = zip(world.pairs.firsts.tolist(), world.pairs.seconds.tolist(), strict=True)
        kept = [(a, b) for a, b in own if {*snapshot.pair(a, b)} == {*pair}]
        bodies = world.parts.bodies
        # The slides go where the two branches of the tree fork, so a shift is fixed in that body.
        carriers = bodies[list(kept[0])] if kept else (bodies[first].max(), 0)
        ours, theirs = (set(lineage(world.tree, body)) for body in carriers)
        axis = min(ours ^ theirs) - 1
        tree, bodies = _with_slides(world.tree, axis, joints), bodies + 3 * (bodies > axis)
        self._world = replace(
            world,
            tree=tree,
            parts=replace(world.parts, bodies=bodies),
            pairs=pairs_of(tree, bodies, kept),
            allowed=world.allowed | ~np.outer(first[world.exposed], second),
        )

    def are_apart(self, q: Floats, margin: float = 0.0, shifts: Floats = _NO_SHIFT) -> Bools:
        """For rows of joint values, or rows of shifts."""
        states = states_of(self._world, Gaps.for_postures(margin), _beside(q, shifts))
        return np.asarray(states == FREE)

    def contact(
        self, controls: Floats, span: Span, margin: float = 0.0, shift: Floats = _NO_SHIFT
    ) -> float | None:
        """The first place in the span, as in `sweeps`."""
        if span[0] >= span[1]:
            return None
        gaps = Gaps.for_motions(margin)
        place = contact_along(self._world, gaps, _beside(controls, shift), span)[0]
        return None if place == CLEAR else place

    def sinking(self, controls: Floats, end: float) -> float | None:
        """Up to the place `end`, where the pair gets deeper than it is at the start."""
        furthest = 0.0
        for shift in self._ways_out(controls[0, 0]):
            if (place := self.contact(controls, (0.0, end), shift=shift)) is None:
                return None
            furthest = max(furthest, place)
        return furthest

    def _ways_out(self, q: Floats) -> Floats:
        """Shifts that part the pair at q, the roomiest first."""
        for depth in _DEPTHS:
            if (shortest := self.are_apart(q, shifts=depth * _WAYS)).any():
                alike = self.are_apart(q, shifts=min(_ALIKE * depth, depth + GIVE) * _WAYS)
                ways = _WAYS[shortest | alike]
                shifts = np.vstack([(depth + share * GIVE) * ways for share in _SHARES])
                return np.asarray(shifts[self.are_apart(q, shifts=shifts)])
        return _WAYS[:0]


def _beside(q: Floats, shifts: Floats) -> Floats:
    """The values of the joints, and then of the slides."""
    leading = np.broadcast_shapes(q.shape[:-1], shifts.shape[:-1])
    both = [np.broadcast_to(each, (*leading, each.shape[-1])) for each in (q, shifts)]
    return np.concatenate(both, axis=-1)


def _with_slides(tree: Tree, axis: int, joints: int) -> Tree:
    """With prismatic joints along x, y and z before this axis. Their values follow the others."""
    parents = tree.parents + 3 * (tree.parents > axis)
    parents[axis], at = axis + 3, [axis] * 3
    return Tree(
        parents=np.insert(parents, at, [tree.parents[axis], axis + 1, axis + 2]),
        links=np.insert(tree.links, 12 * axis, 3 * _NEXT_AXIS),
        prismatic=np.insert(tree.prismatic, at, True),
        drivers=np.insert(tree.drivers, at, joints + np.arange(3)),
        gains=np.insert(tree.gains, at, 1.0),
        offsets=np.insert(tree.offsets, at, 0.0),
    )
