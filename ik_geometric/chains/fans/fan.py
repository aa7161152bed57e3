"""A chain from the origin to a tip on the +x axis. Every space is made of one or more."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.diagonals import clamp_to_polytope, reach_ranges, sequential_map
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.fans.rotations import norms, random_frames
from ik_geometric.chains.fans.triangles import build_points, fit_points, measure_angles
from ik_geometric.chains.sampling.plain import sample_points

NO_BENDS = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class FanState:
    """One shape of a fan of m links. Entry j of the angles belongs to triangle j, from 1 on."""

    diagonals: Floats  # (m + 1,)
    lengths: Floats  # (m,)
    twists: Floats  # (m,)
    bends: Floats  # (m,)


class Fan:
    """The links, and what their first j can reach for every j."""

    def __init__(self, links: Links, planar: bool = False) -> None:
        self.links = links
        self.planar = planar
        self.reach = reach_ranges(links.shortest, links.longest, 0.0, 0.0)
        self.low = float(self.reach[-1, 0])
        self.high = float(self.reach[-1, 1])
        self.bounds = self.reach, links.shortest, links.longest

    def __len__(self) -> int:
        return len(self.links)

    def reaches(self, span: float) -> bool:
        return self.low - self.links.leeway <= span <= self.high + self.links.leeway

    def reach_from_tip(self, low: float, high: float) -> Floats:
        """The range that the links beyond each diagonal leave it, given the span's range."""
        shortest = self.links.shortest[::-1].copy()
        longest = self.links.longest[::-1].copy()
        return reach_ranges(shortest, longest, low, high)[::-1]

    def from_fractions(
        self, spans: Floats, fractions: Floats, extensions: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Diagonals, then lengths, each at a fraction of the range that those before leave it."""
        diagonals = sequential_map(*self.bounds, spans, fractions)
        if extensions is None:
            return diagonals, self.links.shortest[None]
        inner = diagonals[:, :-1]
        outer = diagonals[:, 1:]
        low = self.links.clip(abs(outer - inner))
        high = self.links.clip(outer + inner)
        return diagonals, low + extensions * (high - low)

    def draw(self, spans: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A point of the polytope for each span, without rejection."""
        size = len(spans), len(self)
        return self.from_fractions(
            spans, rng.random(size), rng.random(size) if self.links.variable else None
        )

    def draw_twists(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform angles; in the plane, a half turn or none, which changes or keeps the sign."""
        fractions = rng.random((count, len(self)))
        return np.pi * (fractions.round() if self.planar else 2 * fractions - 1)

    def sample(self, spans: Floats, rng: np.random.Generator) -> Floats:
        """Random points for each span: `draw`, then `unfold`."""
        if self.links.variable:
            return self.unfold(*self.draw(spans, rng), rng)
        points = sample_points(self.reach, self.links.shortest, spans, self.planar, rng)
        return self._turned_if_closed(points, rng)

    def unfold(self, diagonals: Floats, lengths: Floats, rng: np.random.Generator) -> Floats:
        """Points for these diagonals and lengths, with everything else uniform."""
        twists = self.draw_twists(len(diagonals), rng)
        points = build_points(diagonals, lengths, twists, NO_BENDS, self.links.zero)[0]
        return self._turned_if_closed(points, rng)

    def _turned_if_closed(self, points: Floats, rng: np.random.Generator) -> Floats:
        """With its tip on its base, a chain can point anywhere."""
        closed = points[:, -1, 0] <= self.links.zero / 2
        if closed.any():
            frames = random_frames(int(closed.sum()), rng, self.planar)
            points[closed, :-1] = points[closed, :-1] @ frames
        return points

    def clamp(self, diagonals: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        """Copies of rows that lie in the polytope, with the same spans."""
        diagonals = diagonals.copy()
        lengths = lengths.copy()
        clamp_to_polytope(*self.bounds, diagonals, lengths)
        return diagonals, lengths

    def measure(self, points: Floats, span: float) -> FanState:
        points = np.ascontiguousarray(points)
        diagonals = np.append(norms(points[:-1]), span)
        diagonals, lengths = self.clamp(diagonals[None], norms(np.diff(points, axis=0))[None])
        angles = measure_angles(points, self.planar, self.links.zero / 4)
        return FanState(diagonals[0], lengths[0], *angles)

    def build(self, state: FanState) -> tuple[Floats, Floats]:
        """The points, and the frame of the first triangle."""
        rows = state.diagonals[None], state.lengths[None], state.twists[None], state.bends[None]
        points, frames = build_points(*rows, self.links.zero)
        return points[0], frames[0]

    def fit(self, guide: Floats, base: Floats, tip: Floats) -> Floats:
        """An exact chain from `base` to `tip` that follows the guide's inner points."""
        local = guide - base
        local[-1] = tip - base
        return fit_points(*self.bounds, local) + base
