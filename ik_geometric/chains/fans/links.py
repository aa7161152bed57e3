"""Link lengths: their checks, the limits on size, and the tolerances that follow from them."""

from __future__ import annotations

import operator
from collections.abc import Sized
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_floats
from ik_geometric.errors import DescriptionError, InputError

MAX_LINKS = 2_000_000
MAX_POINTS = 100_000_000  # in the answer to one call: 2.4 GB in space
# products of four lengths must stay finite and above zero
SHORTEST = 1e-30
LONGEST = 1e30
EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class Links:
    """Link j takes any length from shortest[j], which may be zero, to longest[j]."""

    shortest: Floats
    longest: Floats
    leeway: float  # a constraint missed by no more than this is met
    zero: float  # points no farther apart than this coincide

    @classmethod
    def from_lengths(
        cls, lengths: ArrayLike, max_lengths: ArrayLike | None = None, least: int = 1
    ) -> Links:
        shortest = longest = checked_lengths(lengths, "lengths", least, max_lengths is not None)
        if max_lengths is not None:
            longest = checked_lengths(max_lengths, "max_lengths", 0)
            if len(longest) != len(shortest):
                raise DescriptionError(
                    f"max_lengths has {len(longest)} entries for {len(shortest)} links"
                )
            for link in np.flatnonzero(longest < shortest)[:1]:
                raise DescriptionError(
                    f"link {link} has max_length {longest[link]:g}, "
                    f"below its length {shortest[link]:g}"
                )
        total = float(longest.sum())
        leeway = max(1e-10 * min(1.0, total), 4 * EPSILON * total)
        zero = max(1e-11 * min(1.0, total), EPSILON * float(longest.max()))
        return cls(shortest, longest, leeway, zero)

    def __len__(self) -> int:
        return len(self.shortest)

    def __getitem__(self, part: slice) -> Links:
        return replace(self, shortest=self.shortest[part], longest=self.longest[part])

    @cached_property
    def variable(self) -> bool:
        return bool((self.longest > self.shortest).any())

    def clip(self, lengths: Floats) -> Floats:
        return np.clip(lengths, self.shortest, self.longest)


def checked_lengths(values: ArrayLike, name: str, least: int, or_zero: bool = False) -> Floats:
    """A copy of a list of positive lengths. The size is checked before anything is converted."""
    size = _size(values)
    if size > MAX_LINKS:
        raise DescriptionError(f"{name} has {size:,} links; the limit is {MAX_LINKS:,}")
    lengths = as_floats(values, name).copy()
    if lengths.ndim != 1:
        raise DescriptionError(f"{name} must be a flat list, not of shape {lengths.shape}")
    valid = ((lengths >= SHORTEST) & (lengths <= LONGEST)) | (or_zero & (lengths == 0))
    for link in np.flatnonzero(~valid)[:1]:
        rule = "finite, and not negative" if or_zero else "positive and finite"
        if 0 < lengths[link] < np.inf:
            rule = f"between {SHORTEST:g} and {LONGEST:g}"
        raise DescriptionError(f"link {link} has length {lengths[link]:g}; {name} must be {rule}")
    if len(lengths) < least:
        raise DescriptionError(f"{name} has {len(lengths)} links; at least {least} are needed")
    return lengths


def checked_count(value: int, name: str, least: int, points: int = 1) -> int:
    """A whole number of shapes with `points` points each, within the limit on one answer."""
    try:
        count = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if count < least:
        raise InputError(f"{name} must be at least {least}, not {count}")
    if count * points > MAX_POINTS:
        raise InputError(
            f"{name} is {count:,}, and each shape has {points:,} points; "
            f"the limit is {MAX_POINTS:,} points in one call"
        )
    return count


def _size(values: object) -> int:
    if isinstance(values, np.ndarray):
        return values.size
    return len(values) if isinstance(values, Sized) else 1
