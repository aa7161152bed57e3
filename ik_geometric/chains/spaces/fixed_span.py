"""What is common to the spaces whose fan has a span that cannot change."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.paths.flips import rigid_triangle
from ik_geometric.chains.sampling import uniform as laws


class FixedSpan:
    """The shapes of a fan with its tip at (span, 0, 0)."""

    def __init__(self, fan: Fan, span: float) -> None:
        self.fan = fan
        self.span = span
        self.components = int(fan.reaches(span))
        self._rigid = None
        if self.components and fan.planar:
            self._rigid = rigid_triangle(fan, span)
            self.components += self._rigid is not None

    @cached_property
    def uniform_method(self) -> str:
        exact = self._only_angles or laws.rejection_is_quick(self.fan, self.span)
        return laws.EXACT if exact else laws.MARKOV_CHAIN

    @property
    def _only_angles(self) -> bool:
        """Whether the polytope is a single point."""
        fan = self.fan
        leeway = self.fan.links.leeway
        taut = self.span >= fan.high - leeway
        return taut or (len(fan) + (self.span > leeway) <= 3 and not fan.links.variable)

    def sample(self, count: int, rng: np.random.Generator, uniform: bool) -> Floats:
        fan = self.fan
        spans = np.full(count, self.span)
        if not uniform or self._only_angles:
            return fan.sample(spans, rng)
        if fan.planar:
            laws.require_planar_law(fan, self.span)
        shortest, longest = (
            np.append(x, self.span) for x in (fan.links.shortest, fan.links.longest)
        )
        laws.require_law_where_links_vanish(shortest, longest, fan.links.leeway)
        if self.uniform_method == laws.EXACT:
            return fan.unfold(*laws.by_rejection(fan, self.span, count, rng), rng)
        return fan.unfold(*laws.by_markov_chain([fan], spans, rng)[0], rng)

    def component(self, points: Floats) -> int:
        """Of points in any frame of the plane, with the fan's base first."""
        if self._rigid is None:
            return 0
        a, b = points[self._rigid : self._rigid + 2] - points[0]
        return int(a[0] * b[1] < a[1] * b[0])
