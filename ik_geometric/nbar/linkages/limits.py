"""The joint limits of a linkage."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_floats
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.bounds import joint_range
from ik_geometric.geometry.angles import TAU
from ik_geometric.nbar.linkages.inputs import Inputs, Kind, Variable, variable_at
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.closure import ON_LIMIT, unlimited
from ik_geometric.nbar.mechanism.mapping import bars_to_loop


class Limits:
    """The checked limits of a loop.

    `ranges` has them as D-H values by variable, and `of_bars` as `Closure` takes them.
    """

    def __init__(self, pairs: str, bars: Bars, theta: Inputs | None, d: Inputs | None) -> None:
        self.ranges = {**_checked(pairs, "theta", theta), **_checked(pairs, "d", d)}
        self._size = bars.size
        self.of_bars = unlimited(bars)
        entries = unlimited(bars)
        for variable, ends in self.ranges.items():
            entries[variable.entry] = ends
            self.of_bars[variable.entry] = np.add(ends, variable.offset)
        self._theta = entries[0::4].T
        self._d = entries[1::4].T

    def wound(self, theta: Floats) -> Floats:
        """Each angle, moved into its limits by the fewest revolutions if any number does that."""
        low, high = self._theta
        fewest = np.ceil((low - ON_LIMIT - theta) / TAU)
        most = np.floor((high + ON_LIMIT - theta) / TAU)
        return np.asarray(theta + TAU * np.where(fewest <= most, np.clip(0.0, fewest, most), 0.0))

    def clipped(self, theta: Floats, d: Floats) -> tuple[Floats, Floats]:
        """For values that only rounding can have put outside."""
        return np.clip(theta, *self._theta), np.clip(d, *self._d)

    def values_of(self, assembly: Bars) -> tuple[Floats, Floats]:
        """theta and d of an assembly that the limits `allow`."""
        _, _, d, theta = bars_to_loop(assembly)
        return self.clipped(self.wound(theta), d)

    def allow(self, assembly: Bars) -> bool:
        """Whether it is within the limits, on some revolution of each angle."""
        _, _, d, theta = bars_to_loop(assembly)
        values = {"theta": self.wound(theta), "d": d}
        return not self.excluded({v: values[v.kind][v.pair] for v in self.ranges})

    def excluded(self, values: Mapping[Variable, float], leeway: float = ON_LIMIT) -> str:
        """In words, the first of these that lies outside its limits as it stands, or nothing."""
        for variable, value in values.items():
            low, high = self.ranges.get(variable, (-np.inf, np.inf))
            margin = leeway * (self._size if variable.kind == "d" else 1.0)
            if not low - margin <= value <= high + margin:
                side = "below its lower" if value < low else "above its upper"
                return f"{variable} is {side} limit"
        return ""


def _checked(pairs: str, kind: Kind, given: Inputs | None) -> dict[Variable, tuple[float, float]]:
    if given is not None and not isinstance(given, Mapping):
        raise DescriptionError(f"{kind}_limits must be like {{0: (low, high)}}, by pair")
    ranges = {}
    for index, ends in (given or {}).items():
        try:
            ranges[variable_at(pairs, kind, index)] = _range(ends)
        except InputError as error:
            raise DescriptionError(f"{kind}_limits[{index!r}]: {error}") from None
    return ranges


def _range(ends: ArrayLike) -> tuple[float, float]:
    values = as_floats(ends, "a range")
    if values.shape != (2,) or np.isnan(values).any():
        raise InputError("give two numbers, (low, high)")
    return joint_range(*values.tolist())
