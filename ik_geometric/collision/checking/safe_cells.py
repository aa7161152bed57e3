"""For a pair that only one or two joints move, the values of those joints at which it is apart.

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
    """All but the last field have an entry for each of two joints."""

    joints: list[int]
    starts: Floats  # the value at which the first cell begins
    widths: Floats  # of a cell
    periodic: Bools  # a revolution brings the pair back to where it was
    unsafe: Bools  # (CELLS, CELLS)


@dataclass(frozen=True, eq=False)
class SafeCells(Record):
    """The fields of each `Grid`, as rows."""

    joints: IntRows
    starts: FloatRows
    widths: FloatRows
    periodic: Annotated[Bools, 2]
    # A summed-area table: [grid, i, j] counts the unsafe cells in the first i rows and j columns.
    unsafe_counts: Annotated[NDArray[np.uint16], 3]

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
def _cells_reached(
    cells: SafeCells, grid: int, side: int, q: Floats, spread: Floats
) -> tuple[Lanes, Lanes]:
    """The first cell that each lane reaches in one of the two joints, and the one past its last."""
    joint = cells.joints[grid, side]
    offset = get(q, joint, splat(0.0)) - cells.starts[grid, side]
    reach = get(spread, joint, offset)
    if cells.periodic[grid, side]:
        offset = offset - TAU * floor(offset * (1 / TAU))
    per_cell = 1 / cells.widths[grid, side]
    return floor((offset - reach) * per_cell), floor((offset + reach) * per_cell) + 1.0


@formula
def unsafe_lanes(cells: SafeCells, grid: int, q: Floats, spread: Floats, flags: int) -> int:
    """Those of the flagged lanes in which q, give or take `spread`, may leave the safe cells.

    Args:
        cells: The grids of all such pairs.
        grid: The index of this pair's grid.
        q: One set of lanes for each joint, in radians or metres.
        spread: In the same layout: how far each joint may be from q.
        flags: Bit i is set if lane i is to be tested. The result has the same form.
    """
    tops, bottoms = _cells_reached(cells, grid, 0, q, spread)
    lefts, rights = _cells_reached(cells, grid, 1, q, spread)
    on_grid = flags & bits((smaller(tops, lefts) >= 0.0) & (larger(bottoms, rights) <= CELLS))
    counts = cells.unsafe_counts
    while on_grid:
        i = lowest_bit(on_grid)
        on_grid &= on_grid - 1
        top = int(lane(tops, i))
        bottom = int(lane(bottoms, i))
        left = int(lane(lefts, i))
        right = int(lane(rights, i))
        # Their difference counts the unsafe cells in the rectangle that the lane reaches.
        up_to_right = counts[grid, bottom, right] - counts[grid, top, right]
        up_to_left = counts[grid, bottom, left] - counts[grid, top, left]
        if up_to_right == up_to_left:
            flags ^= 1 << i
    return flags
