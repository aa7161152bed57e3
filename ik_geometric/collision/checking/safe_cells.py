"""For pairs that only two joints move against each other, where in those joints they are apart.

The links of a wrist are always close, and descending their trees at each posture would cost more
than all the rest of a check. A grid of cells that are proven safe answers at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Bools, FloatRows, Floats, IntRows
from ik_geometric.collision.shapes.volumes import lowest_bit
from ik_geometric.geometry.angles import TAU
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, bits, floor, get, lane, larger, smaller, splat
from ik_geometric.simd.records import Record

CELLS = 192  # along each joint


class Grid(NamedTuple):
    joints: list[int]  # two
    starts: Floats  # of the first cells
    widths: Floats  # of a cell
    periodic: Bools
    unsafe: Bools  # (CELLS, CELLS)


@dataclass(frozen=True, eq=False)
class SafeCells(Record):
    """The fields of each `Grid`, as rows."""

    joints: IntRows
    starts: FloatRows
    widths: FloatRows
    periodic: Annotated[Bools, 2]
    unsafe: Annotated[NDArray[np.uint16], 3]  # summed over the rows and columns before each

    @classmethod
    def of(cls, grids: Sequence[Grid]) -> "SafeCells":
        counts = np.zeros((len(grids), CELLS + 1, CELLS + 1), np.uint16)
        for count, grid in zip(counts, grids, strict=True):
            count[1:, 1:] = grid.unsafe.cumsum(axis=0).cumsum(axis=1)
        return cls(
            np.array([grid.joints for grid in grids], np.int64).reshape(-1, 2),
            np.array([grid.starts for grid in grids], float).reshape(-1, 2),
            np.array([grid.widths for grid in grids], float).reshape(-1, 2),
            np.array([grid.periodic for grid in grids], bool).reshape(-1, 2),
            counts,
        )


@formula
def _span(cells: SafeCells, grid: int, side: int, q: Floats, spread: Floats) -> tuple[Lanes, Lanes]:
    """The first cell that each lane reaches in one joint, and the cell after its last."""
    joint, like = cells.joints[grid, side], splat(0.0)
    offset, reach = get(q, joint, like) - cells.starts[grid, side], get(spread, joint, like)
    if cells.periodic[grid, side]:
        offset = offset - TAU * floor(offset * (1 / TAU))
    per_cell = 1 / cells.widths[grid, side]
    return floor((offset - reach) * per_cell), floor((offset + reach) * per_cell) + 1.0


@formula
def unsafe_lanes(cells: SafeCells, grid: int, q: Floats, spread: Floats, flags: int) -> int:
    """Those of the flagged lanes in which q, give or take `spread`, may leave the safe cells."""
    (top, bottom), (left, right) = (
        _span(cells, grid, 0, q, spread),
        _span(cells, grid, 1, q, spread),
    )
    inside = flags & bits((smaller(top, left) >= 0.0) & (larger(bottom, right) <= CELLS))
    while inside:
        i = lowest_bit(inside)
        inside &= inside - 1
        a, b, c, d = (
            int(lane(top, i)),
            int(lane(bottom, i)),
            int(lane(left, i)),
            int(lane(right, i)),
        )
        counts = cells.unsafe
        if counts[grid, b, d] + counts[grid, a, c] == counts[grid, a, d] + counts[grid, b, c]:
            flags ^= 1 << i
    return flags
