"""Which pairs may touch, and how far apart the others must stay."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

Names = frozenset[str]  # of two links or objects, in either order

MAY_TOUCH = math.nan  # as a margin: no distance compares as less


@dataclass(frozen=True, eq=False)
class Rules:
    margin: float  # metres, from obstacles
    disabled: frozenset[Names]  # pairs of links, by the SRDF
    loose: frozenset[str]  # links that the SRDF lets touch any object
    allowed: frozenset[Names] = frozenset()
    disallowed: frozenset[Names] = frozenset()  # which are checked whatever the SRDF says
    pair_margins: Mapping[Names, float] = field(default_factory=dict)

    @property
    def named_pairs(self) -> set[Names]:
        """Those that have a rule of their own."""
        return {*self.allowed, *self.disallowed, *self.pair_margins}

    def margin_of(self, pair: Names, with_obstacle: bool) -> float:
        """Metres, or MAY_TOUCH. The robot's own parts keep no margin unless they are given one."""
        if pair in self.allowed:
            return MAY_TOUCH
        return self.pair_margins.get(pair, self.margin if with_obstacle else 0.0)

    def allowing(self, pairs: set[Names]) -> Rules:
        return replace(self, allowed=self.allowed | pairs, disallowed=self.disallowed - pairs)

    def disallowing(self, pair: Names) -> Rules:
        return replace(self, allowed=self.allowed - {pair}, disallowed=self.disallowed | {pair})

    def with_pair_margin(self, pair: Names, metres: float | None) -> Rules:
        margins = {each: kept for each, kept in self.pair_margins.items() if each != pair}
        return replace(self, pair_margins=margins if metres is None else {**margins, pair: metres})

    def without(self, name: str) -> Rules:
        """With the rules of an object that is removed ended."""
        ended = {pair for pair in self.named_pairs if name in pair}
        if not ended:
            return self
        margins = {pair: kept for pair, kept in self.pair_margins.items() if pair not in ended}
        return replace(
            self,
            allowed=self.allowed - ended,
            disallowed=self.disallowed - ended,
            pair_margins=margins,
        )
