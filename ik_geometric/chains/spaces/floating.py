"""Chains between the same two joints, with nothing fixed to the ground: one loop, or several."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.chains.errors import NoUniformLawError
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.fans.rotations import aligned, frame_along, frames_between, norms
from ik_geometric.chains.paths.routes import Motion, route
from ik_geometric.chains.sampling import uniform as laws
from ik_geometric.chains.spaces.fixed_span import FixedSpan
from ik_geometric.chains.spaces.space import Coordinates, Space


class Floating(Space[Coordinates]):
    """Each chain is a fan, and all have one span, which ranges over what they can all reach.

    `members[i]` lists the points of chain i, from the first common joint to the second.
    """

    def __init__(self, links: Links, fans: list[Fan], members: list[Ints], dimension: int) -> None:
        super().__init__(links, 1 + max(int(points.max()) for points in members), dimension)
        self._fans = fans
        self._members = members
        self._low = max(fan.low for fan in fans)
        self._high = min(fan.high for fan in fans)
        self._feasible = self._low <= self._high + links.leeway
        self._fixed: list[FixedSpan] = []
        if self._high - self._low <= links.leeway:
            if self._feasible:  # a chain with no freedom has the exact value
                tightest = min(fans, key=lambda fan: fan.high - fan.low)
                self._low = self._high = min(max(self._low, tightest.low), tightest.high)
            self._fixed = [FixedSpan(fan, self._low) for fan in fans]

    @cached_property
    def uniform_method(self) -> str:
        exact = self._fixed and all(each.uniform_method == laws.EXACT for each in self._fixed)
        return laws.EXACT if exact else laws.MARKOV_CHAIN

    def _sample(self, count: int, rng: np.random.Generator, uniform: bool) -> Floats:
        if self._fixed:
            return self._gathered([each.sample(count, rng, uniform) for each in self._fixed])
        spans = rng.uniform(self._low, self._high, count)
        if not uniform:
            return self._gathered([fan.sample(spans, rng) for fan in self._fans])
        if self._low <= self._links.leeway and sum(map(laws.folds_in_two, self._fans)) >= 3:
            raise NoUniformLawError(
                "no uniform law exists: three chains of two equal links can fold at once, and "
                "the density has an infinite integral there. Use uniform=False."
            )
        links = self._links
        laws.require_law_where_links_vanish(links.shortest, links.longest, links.leeway)
        drawn = laws.by_markov_chain(self._fans, spans, rng, self._redraw_spans)
        return self._gathered([f.unfold(*d, rng) for f, d in zip(self._fans, drawn, strict=True)])

    def _redraw_spans(
        self, spans: Floats, least: Floats, greatest: Floats, rng: np.random.Generator
    ) -> Floats:
        """A shell has area D^2; two rigid parts end on it with density 1 / D, one link 1 / D^2."""
        power = 2 - sum(2 if len(fan) == 1 else 1 for fan in self._fans)
        low, high = (np.clip(bound, self._low, self._high) for bound in (least, greatest))
        return laws.power_law(power, low, high, rng)

    def _motion(self, start: Floats, goal: Floats) -> Motion:
        """Deform in the chains' own frame, while that frame moves into place."""
        first, starts = self._states(start)
        last, goals = self._states(goal)
        routes = [route(*each) for each in zip(self._fans, starts, goals, strict=True)]

        def at(progress: Floats) -> Floats:
            frames = frames_between(first, last, progress, self.dimension == 2)
            origins = start[0] + progress[:, None, None] * (goal[0] - start[0])
            shapes = self._gathered([each.at(progress) for each in routes])
            return np.asarray(shapes @ frames + origins)

        return Motion(at, max(each.legs for each in routes))

    def _fit(self, guide: Floats) -> Floats:
        base, tip = guide[self._members[0][[0, -1]]]
        distance = float(np.linalg.norm(tip - base))
        reach = min(max(distance, self._low), self._high) * frame_along(tip - base)[0]
        base = (base + tip - reach) / 2
        parts = zip(self._fans, self._members, strict=True)
        chains = [fan.fit(guide[points], base, base + reach) for fan, points in parts]
        return aligned(self._gathered(chains), guide, self.dimension)

    def _states(self, shape: Floats) -> tuple[Floats, list[FanState]]:
        """A frame that moves with the shape, and each chain's state in it."""
        points = shape - shape[0]
        tip = points[self._members[0][-1]]
        span = min(max(float(np.linalg.norm(tip)), self._low), self._high)
        frame = frame_along(tip if tip.any() else points[1])
        if self.dimension == 3:  # the plane of the last triangle that has one
            off_axis = np.flatnonzero(norms(points @ frame[1:].T) > self._links.leeway)
            frame = frame_along(frame[0], -points[off_axis[-1]] if len(off_axis) else None)
        local = points @ frame.T
        parts = zip(self._fans, self._members, strict=True)
        return frame, [fan.measure(local[members], span) for fan, members in parts]

    def _gathered(self, chains: list[Floats]) -> Floats:
        if len(self._members[0]) == self.point_count:
            return chains[0]
        shapes = np.empty((*chains[0].shape[:-2], self.point_count, 3))
        for members, points in zip(self._members, chains, strict=True):
            shapes[..., members, :] = points
        return shapes
