"""A scene as it is at one moment. An update makes a new one, so a check never sees half of it."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.collision.checking.postures import FREE, states_of, touching_pairs
from ik_geometric.collision.checking.world import INDEX, LARGE, Gaps, Pairs, Parts, World
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.robot.links import Part
from ik_geometric.collision.robot.model import CollisionModel, pairs_of
from ik_geometric.collision.shapes.aligned import AlignedTree
from ik_geometric.collision.shapes.hierarchy import tree_of
from ik_geometric.collision.shapes.pieces import Pieces
from ik_geometric.collision.shapes.volumes import Volumes
from ik_geometric.files.text import quoted
from ik_geometric.kinematics.link_tree import LinkTree

Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Snapshot:
    robot: CollisionModel
    links: LinkTree
    margin: float
    objects: Mapping[str, SceneObject]
    allowed: frozenset[frozenset[str]]

    def allowing(self, pairs: Iterable[Pair]) -> "Snapshot":
        return replace(self, allowed=self.allowed | set(map(frozenset, pairs)))

    def states(self, q: Floats) -> NDArray[np.int8]:
        return states_of(self.world, Gaps.for_postures(self.margin), q)

    def is_free(self, q: Floats) -> Bools:
        """For rows of joint values."""
        return np.asarray(self.states(q) == FREE)

    def contacts(self, q: Floats, gaps: Gaps | None = None) -> list[Pair]:
        found = touching_pairs(self.world, gaps or Gaps.for_postures(self.margin), q.copy())
        return sorted({self.pair(a, b) for a, b in found.tolist()})

    def pair(self, a: int, b: int) -> Pair:
        return self.names[min(a, b)], self.names[max(a, b)]

    def in_words(self, pair: Pair) -> str:
        """Such as "'wrist' touches 'table'"."""
        obstacle = pair[1] in self.objects and self.objects[pair[1]].link is None
        verb = f"is within {self.margin:g} m of" if obstacle and self.margin else "touches"
        return f"{quoted(pair[0])} {verb} {quoted(pair[1])}"

    @cached_property
    def _held(self) -> list[Part]:
        held = (item for item in self.objects.values() if item.link and not item.is_empty)
        return [_as_part(item, self.links) for item in held]

    @cached_property
    def _obstacles(self) -> list[SceneObject]:
        return [item for item in self.objects.values() if not (item.link or item.is_empty)]

    @cached_property
    def names(self) -> list[str]:
        """Of the world's parts."""
        return [
            *self.robot.names,
            *(p.name for p in self._held),
            *(o.name for o in self._obstacles),
        ]

    @cached_property
    def world(self) -> World:
        robot, held, obstacles = self.robot, self._held, self._obstacles
        first = len(robot.names) + len(held)
        index, slots = _index(obstacles, first)
        is_large = np.array([item.placed is not None for item in obstacles], bool)
        large, starts = _joined(
            *(p.volumes for p in held), *(o.placed for o in obstacles if o.placed)
        )
        slots[is_large] = starts[len(held) :]
        parts = Parts(
            np.array([*robot.parts.bodies, *(p.body for p in held), *[0] * len(obstacles)]),
            np.array(
                [*robot.parts.places, *[LARGE] * len(held), *np.where(is_large, LARGE, INDEX)]
            ),
            np.array([*robot.parts.slots, *starts[: len(held)], *slots]),
            np.array(
                [*robot.parts.closed, *(p.closed for p in held), *(o.closed for o in obstacles)]
            ),
        )
        whole = [*range(robot.links), *range(len(robot.names), first)]
        exposed = np.array([part for part in whole if parts.bodies[part]], np.int64)
        return World(
            robot.tree,
            (robot.volumes, large, index),
            AlignedTree.of(index),
            parts,
            np.concatenate([robot.balls, *(part.balls.ravel() for part in held)]),
            self._pairs(parts.bodies, whole),
            robot.cells,
            exposed,
            self._allowed_table(exposed),
        )

    def _pairs(self, bodies: Ints, whole: list[int]) -> Pairs:
        """The robot's own, and what it holds against all that is on another body."""
        own, names = self.robot.pairs, self.names
        if not self._held and not self.allowed:
            return own
        held = whole[self.robot.links :]
        more = [(a, b) for a in held for b in whole if b < a and bodies[a] != bodies[b]]
        both = own, pairs_of(self.robot.tree, bodies, more)
        columns = [np.concatenate([getattr(each, f.name) for each in both]) for f in fields(own)]
        kept = [{names[a], names[b]} not in self.allowed for a, b in zip(*columns[:2], strict=True)]
        return Pairs(*(column[np.array(kept, bool)] for column in columns))

    def _allowed_table(self, exposed: Ints) -> Bools:
        table = np.zeros((len(exposed), len(self.names)), bool)
        if self.allowed:
            names = np.array(self.names)
            for a, b in (order for pair in self.allowed for order in itertools.permutations(pair)):
                table |= np.outer(names[exposed] == a, names == b)
        return table


def _index(obstacles: list[SceneObject], first_part: int) -> tuple[Volumes, Ints]:
    if not obstacles:
        return Volumes.empty(1), np.empty(0, np.int64)
    outlines = Pieces.joined([item.outline for item in obstacles])
    outlines.rows[:, -1] = first_part + np.arange(len(obstacles))
    return tree_of(outlines)


@lru_cache(16)
def _as_part(item: SceneObject, links: LinkTree) -> Part:
    assert item.link is not None
    pose = links.placements[item.link] @ item.pose
    return Part.of(item.name, links.bodies[item.link], item.pieces(pose))


@lru_cache(1)
def _joined(*groups: Volumes) -> tuple[Volumes, list[int]]:
    """Kept, so that moving a box does not copy a large cloud."""
    return Volumes.joined(groups)
