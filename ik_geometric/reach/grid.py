"""The positions of a map: a regular grid in the base frame."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, Ints, as_finite
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.reach.ball import bounding_ball

MAX_CELLS = 50_000_000
AXES = ("x", "y", "z")
CELLS_ACROSS = 32


@dataclass(frozen=True, eq=False)
class Grid:
    """The points `origin + spacing * (i, j, k)`, each the centre of a cubic cell. Metres."""

    origin: Floats
    spacing: float
    shape: tuple[int, int, int]

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", as_finite(self.origin, "origin", (3,)))
        object.__setattr__(self, "spacing", _checked_spacing(self.spacing))
        counts = as_finite(self.shape, "shape", (3,))
        if (counts < 1).any() or (counts % 1).any():
            raise InputError(f"shape must be three whole numbers from 1 up, not {self.shape}")
        if (cells := math.prod(counts.tolist())) > MAX_CELLS:
            raise InputError(
                f"the grid would have {cells:.3g} cells, but the most is {MAX_CELLS:,}; "
                "use a wider spacing or a smaller box"
            )
        object.__setattr__(self, "shape", tuple(int(count) for count in counts))

    @classmethod
    def between(cls, lower: ArrayLike, upper: ArrayLike, spacing: float | None = None) -> Grid:
        """From the corner `lower` as far as `upper`. Equal coordinates give a single layer."""
        origin = as_finite(lower, "the box's lower corner", (3,))
        extent = as_finite(upper, "the box's upper corner", (3,)) - origin
        if (extent < 0).any():
            raise InputError(f"the box's lower {AXES[extent.argmin()]} is above its upper one")
        step = _spacing_for(float(extent.max()) / CELLS_ACROSS, spacing)
        return cls(origin, step, tuple(np.floor(extent / step + 1e-9) + 1))

    @classmethod
    def around(cls, model: Model, spacing: float | None = None, across: int = CELLS_ACROSS) -> Grid:
        """All that the tip could reach, on whole multiples of the spacing.

        Without `spacing`, it is a round length that gives at least `across` cells across.
        """
        centre, radius = bounding_ball(model)
        if not math.isfinite(radius):
            raise InputError("a prismatic joint has no limits, so give the box to map")
        step = _spacing_for(2 * radius / across, spacing)
        first = np.floor((centre - radius) / step)
        last = np.ceil((centre + radius) / step)
        return cls(first * step, step, tuple(last - first + 1))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def coordinates(self, axis: int) -> Floats:
        """Where the layers lie along one axis."""
        return np.asarray(self.origin[axis] + self.spacing * np.arange(self.shape[axis]))

    def positions(self, cells: Ints) -> Floats:
        """(N, 3): the centres of cells, which are numbered in C order."""
        return self.origin + self.spacing * np.column_stack(np.unravel_index(cells, self.shape))

    def layer(self, axis: int, coordinate: float) -> int:
        """The index of the layer nearest a coordinate."""
        index = (coordinate - self.origin[axis]) / self.spacing
        if not -0.5 <= index < self.shape[axis] - 0.5:
            first, last = self.coordinates(axis)[[0, -1]]
            raise InputError(
                f"{AXES[axis]} = {coordinate:g} m is outside the map, "
                f"which runs from {first:g} to {last:g} m"
            )
        return int(index + 0.5)


def _checked_spacing(spacing: float) -> float:
    step = float(as_finite(spacing, "spacing", ()))
    if step < 1e-9:
        raise InputError(f"spacing must be a positive length, not {step:g} m")
    return step


def _spacing_for(widest: float, spacing: float | None) -> float:
    """`spacing` if it is given, else a round one up to `widest`."""
    if spacing is not None:
        return _checked_spacing(spacing)
    widest = max(widest, 1e-6)
    decade = 10.0 ** math.floor(math.log10(widest))
    return max(step for step in (1, 2, 2.5, 4, 5, 8) if step <= widest / decade + 1e-9) * decade
