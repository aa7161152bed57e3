"""A scene as it is at one moment. An update makes a new one, so a check never sees half of it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.assembly import Assembly, Objects, assemble, pose_on_body
from ik_geometric.collision.checking import POSTURE_GAPS, Gaps, World, probe_for
from ik_geometric.collision.checking.postures import contact_pairs, write_freedom
from ik_geometric.collision.depth import GRAZE, Overlap
from ik_geometric.collision.part import Part
from ik_geometric.collision.robot.model import CollisionModel, part_on
from ik_geometric.collision.rules import Names, Rules
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.kinematics.link_tree import LinkTree

Pair = tuple[str, str]  # the names of two links or objects


class Snapshot:
    """Its `world` is assembled when it is first needed, from that of the `earlier` snapshot."""

    def __init__(
        self,
        robot: CollisionModel,
        joints: int,
        links: LinkTree,
        rules: Rules,
        objects: Objects,
        earlier: Snapshot | None = None,
    ) -> None:
        self.robot = robot
        self.joints = joints  # how many the arm has
        self.links = links
        self.rules = rules
        self.objects = objects
        self._latest: Assembly | None = earlier._latest if earlier else None

    @cached_property
    def _assembly(self) -> Assembly:
        self._latest = assemble(
            self.robot, self.joints, self.links, self.rules, self.objects, self._latest
        )
        return self._latest

    @cached_property
    def world(self) -> World:
        return self._assembly.world

    @property
    def margin(self) -> float:
        return self.rules.margin

    @property
    def allowed(self) -> frozenset[Names]:
        return self.rules.allowed

    @property
    def names(self) -> list[str]:
        """Of the world's parts."""
        return self._assembly.catalogue.names

    def with_rules(self, rules: Rules) -> Snapshot:
        return Snapshot(self.robot, self.joints, self.links, rules, self.objects, self)

    def allowing(self, pairs: Iterable[Pair]) -> Snapshot:
        return self.with_rules(self.rules.allowing(set(map(frozenset, pairs))))

    def is_free(self, q: Floats) -> Bools:
        """(k,) for postures (k, n)."""
        world = self.world
        free = np.empty(len(q), bool)
        if not write_freedom(world, probe_for(world), np.array(q, float, order="C"), free):
            raise InputError("q contains NaN or infinity")
        return free

    def contacts(self, q: Floats, gaps: Gaps = POSTURE_GAPS) -> list[Pair]:
        """The pairs that fail to keep the gaps, beyond their margins, at one posture."""
        return sorted({self.pair(a, b) for a, b in contact_pairs(self.world, gaps, q)})

    def pair(self, a: int, b: int) -> Pair:
        """The names of two parts: a link before what it carries, and that before an obstacle."""
        return self.names[min(a, b)], self.names[max(a, b)]

    def overlap(self, first: int, second: int) -> Overlap:
        """Two parts on their own, as `contact_pairs` gives them."""
        return Overlap(self.links.tree, self.joints, self.part(first), self.part(second))

    def is_grazing(self, q: Floats, pair: Pair) -> bool:
        """Whether the pair is apart at the posture q, or no deeper than a part at rest is."""
        return all(
            self.overlap(first, second).depth(q, GRAZE) <= GRAZE
            for first, second in contact_pairs(self.world, POSTURE_GAPS, q)
            if {*self.pair(first, second)} == {*pair}
        )

    def part(self, number: int) -> Part:
        name = self.names[number]
        if number < len(self.robot.solids):
            return part_on(self.links, name, self.robot.solids[number])
        item = self.objects[name]
        body = int(self.world.parts.bodies[number])
        return Part(body, pose_on_body(item, self.links), item.solid)

    def margin_of(self, pair: Pair) -> float:
        """Metres, for a pair in the order of `pair`."""
        item = self.objects.get(pair[1])
        with_obstacle = item is not None and not (item.link and self.links.bodies[item.link])
        return self.rules.margin_of(frozenset(pair), with_obstacle)

    def in_words(self, pair: Pair) -> str:
        """Such as "'wrist' touches 'table'"."""
        margin = self.margin_of(pair)
        verb = f"is within {margin:g} m of" if margin > 0 else "touches"
        return f"{quoted(pair[0])} {verb} {quoted(pair[1])}"
