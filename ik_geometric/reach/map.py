"""A finished reachability map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.reach.grid import Grid

Bits = NDArray[np.uint8]
_ONES_IN_BYTE = np.array([byte.bit_count() for byte in range(256)], np.uint8)


@dataclass(frozen=True, eq=False)
class ReachMap:
    """For each cell of `grid` and each of `rotations`: is there a solution within the limits?"""

    arm: str
    base: str
    tip: str
    match: str  # how much of each pose was asked: "pose", "position_and_z_axis" or "position"
    complete: bool  # whether a miss is a proof; otherwise a search only found nothing
    grid: Grid
    rotations: Floats  # (R, 3, 3)
    bits: Bits  # (*grid.shape, ceil(R / 8)): the answers, packed by numpy.packbits
    collision_free: bool = False  # whether only solutions that touch nothing counted

    @cached_property
    def counts(self) -> NDArray[np.uint16]:
        """How many of the rotations each cell reaches, in the shape of the grid."""
        return np.asarray(_ONES_IN_BYTE[self.bits].sum(axis=-1, dtype=np.uint16))

    @property
    def fractions(self) -> Floats:
        """The share of the rotations that each cell reaches: its reachability index."""
        return self.counts / len(self.rotations)

    @property
    def volume(self) -> float:
        """Cubic metres in the cells that reach at least one rotation."""
        return int(np.count_nonzero(self.counts)) * self.grid.spacing**3

    def reached_at(self, position: ArrayLike) -> Bools:
        """(R,): the rotations reached at the centre of the cell that holds `position`."""
        point = as_finite(position, "position", (3,))
        cell = tuple(self.grid.layer(axis, point[axis]) for axis in range(3))
        return np.unpackbits(self.bits[cell], count=len(self.rotations)).astype(bool)
