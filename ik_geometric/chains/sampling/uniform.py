"""Independent uniform samples: by rejection where that is quick, otherwise by a Markov chain.

Each sample has a Markov chain of its own. The uniform law does not depend on the order of the
links, so a round puts them in a new order, redraws that polygon's diagonals one by one, and folds
it at fresh angles. A few dozen rounds mix what Gibbs sweeps alone would need n^2 for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from ik_geometric.arrays import Floats, Ints
from ik_geometric.chains.errors import NoUniformLawError
from ik_geometric.chains.fans.fan import NO_BENDS, Fan
from ik_geometric.chains.fans.triangles import build_points
from ik_geometric.chains.sampling.mixing import redraw_diagonals, rejection_walk, reorder

EXACT = "exact"
MARKOV_CHAIN = "markov chain"
Polytopes = list[tuple[Floats, Floats]]  # rows of diagonals and of lengths, for each fan
SpanLaw = Callable[[Floats, Floats, Floats, Generator], Floats]  # redraws spans within bounds


def rounds(links: int) -> int:
    """Over twice what the slowest loops tried (nearly taut ones) need to show no bias."""
    return 24 + 3 * links.bit_length()


def rejection_is_quick(fan: Fan, span: float) -> bool:
    """Whether a trial finds rejection at most a few times slower than the Markov chain."""
    if fan.planar or fan.links.variable or not 3 <= len(fan) <= 2000:
        return False
    trial = np.empty((8, len(fan) + 1))
    budget = 10.0 * trial.size * rounds(len(fan))
    return rejection_walk(fan.links.shortest, span, np.random.default_rng(0), trial, budget) == 8


def by_rejection(fan: Fan, span: float, count: int, rng: Generator) -> tuple[Floats, Floats]:
    diagonals = np.empty((count, len(fan) + 1))
    with rng.bit_generator.lock:
        rejection_walk(fan.links.shortest, span, rng, diagonals, math.inf)
    return diagonals, fan.links.shortest[None]


def by_markov_chain(
    fans: Sequence[Fan], spans: Floats, rng: Generator, span_law: SpanLaw | None = None
) -> Polytopes:
    """Fans that share their span, which starts at `spans` and moves only if it has a law."""
    polygons = [_Polygon(fan, spans, rng) for fan in fans if len(fan) > 1]
    schedule = np.random.default_rng(0)  # the same for every sample, so it couples none of them
    for round_ in range(rounds(max(map(len, fans)))):
        for polygon in polygons:
            polygon.shuffle(schedule, by_length=round_ % 3 == 2)
        if span_law is not None:
            least = np.zeros(len(spans))
            greatest = np.full(len(spans), np.inf)
            for polygon in polygons:
                inner, outer = polygon.beside(polygon.closing)
                least = np.maximum(least, abs(outer - inner))
                greatest = np.minimum(greatest, outer + inner)
            spans = span_law(spans, np.minimum(least, spans), np.maximum(greatest, spans), rng)
        for polygon in polygons:
            polygon.refold(spans, rng)
    mixed = iter(polygons)
    return [next(mixed).in_order(spans) if len(fan) > 1 else fan.draw(spans, rng) for fan in fans]


class _Polygon:
    """A fan closed by its span, with its links in some order."""

    def __init__(self, fan: Fan, spans: Floats, rng: Generator) -> None:
        self.fan = fan
        self.size = len(fan) + 1
        self.diagonals, lengths = fan.draw(spans, rng)
        self.points = fan.unfold(self.diagonals, lengths, rng)
        self.lengths = np.empty((len(spans), self.size))
        self.lengths[:, :-1] = lengths
        self.lengths[:, -1] = spans
        self.order = np.arange(self.size)
        self.closing = len(fan)  # where the span is in that order
        self.sizes = np.append(fan.links.longest, min(fan.high, spans[0]))

    def shuffle(self, schedule: Generator, by_length: bool) -> None:
        """Take a random order, or one with the long links together, which lets them flex."""
        if by_length:
            order = np.argsort(-self.sizes * schedule.uniform(1.0, 4.0, self.size))
        else:  # the span is freest to change when it is farthest from the anchor
            order = np.insert(schedule.permutation(self.size - 1), self.size // 2, self.size - 1)
        self._take(order)

    def _take(self, order: Ints) -> None:
        positions = np.empty_like(order)
        positions[self.order] = np.arange(self.size)
        self.diagonals = reorder(self.points, positions[order])
        self.lengths = self.lengths.take(positions[order], axis=1)
        self.order = order
        self.closing = int(np.argmax(order))

    def beside(self, where: int | Ints) -> tuple[Floats, Floats]:
        """The two diagonals that make a triangle with each of these links."""
        return self.diagonals[:, where], self.diagonals[:, (where + 1) % self.size]

    def refold(self, spans: Floats, rng: Generator) -> None:
        fan = self.fan
        links = self.fan.links
        self.lengths[:, self.closing] = spans
        if links.variable:
            where = np.flatnonzero(np.append(links.longest > links.shortest, False)[self.order])
            inner, outer = self.beside(where)
            limits = links.shortest[self.order[where]], links.longest[self.order[where]]
            low = np.clip(abs(outer - inner), *limits)
            high = np.clip(outer + inner, *limits)
            self.lengths[:, where] = power_law(-1, low, high, rng)
        self.diagonals[:, 1] = self.lengths[:, 0]
        self.diagonals[:, -1] = self.lengths[:, -1]
        with rng.bit_generator.lock:
            redraw_diagonals(self.diagonals, self.lengths, fan.planar, rng)
        twists = fan.draw_twists(len(spans), rng)
        self.points = build_points(self.diagonals, self.lengths, twists, NO_BENDS, links.zero)[0]

    def in_order(self, spans: Floats) -> tuple[Floats, Floats]:
        self._take(np.arange(self.size))
        self.diagonals[:, -1] = spans
        return self.fan.clamp(self.diagonals, self.lengths[:, :-1])


def power_law(power: int, low: Floats, high: Floats, rng: Generator) -> Floats:
    """Values between `low` and `high`, of density x^power for a negative power."""
    t = rng.random(low.shape)
    low = np.maximum(low, 1e-16 * high) + 1e-300
    ratio = np.minimum(low / np.maximum(high, low), 1.0)
    if power == -1:
        return np.asarray(low * ratio**-t)
    return np.asarray(low * (1 - t + t * ratio ** (-power - 1)) ** (1 / (power + 1)))


def folds_in_two(fan: Fan) -> bool:
    """Two equal fixed links: the one chain whose density of spans is infinite at zero."""
    return len(fan) == 2 and not fan.links.variable and fan.low <= fan.links.leeway


def require_planar_law(fan: Fan, span: float) -> None:
    """Near a collinear shape the density integrates like r^(n - 5) dr: only four bars diverge."""
    leeway = fan.links.leeway
    if len(fan) + (span > leeway) != 4:
        return
    a, b, c, d = np.sort(np.append(fan.links.shortest, span))[-4:]
    if abs(a + d - b - c) <= leeway:
        raise NoUniformLawError(
            "no uniform law exists: this planar four-bar can fold onto a line, and the density "
            "has an infinite integral there. Use uniform=False."
        )


def require_law_where_links_vanish(shortest: Floats, longest: Floats, leeway: float) -> None:
    """For the sides of a polygon. As one shrinks to length l, the others must close within l.

    Two equal fixed sides do so with density 1 / l, and so do two that can vanish themselves.
    """
    real = longest > leeway
    vanish = real & (shortest <= leeway)
    others = shortest > leeway
    if real.sum() > 3 or not vanish.any():
        return
    equal = others.sum() == 2 and longest[others].max() - shortest[others].min() <= leeway
    if equal or (vanish.sum() > 1 and not others.any()):
        raise NoUniformLawError(
            "no uniform law exists: the density has an infinite integral where a link of this "
            "triangle vanishes. Use uniform=False."
        )
