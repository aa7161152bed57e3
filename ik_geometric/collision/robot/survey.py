"""Proving which cells of a grid over two joints are safe for a pair, from coarse cells to fine."""

import numpy as np

from ik_geometric.collision.checking.postures import FREE, states_of
from ik_geometric.collision.checking.safe_cells import CELLS, Grid
from ik_geometric.collision.checking.world import Gaps, World
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain

_COARSEST = CELLS // 32  # cells along each joint


def survey(world: World, chain: Chain, joints: list[int]) -> Grid:
    """`world` checks one pair, which only these two joints move."""
    low, high = chain.low[joints], chain.high[joints]
    periodic = chain.periodic[joints] & (high - low > 0.9 * TAU)
    # Nothing across the grid's edge is proven, so that lies on no limit and on no round angle.
    starts = np.where(periodic, -3.0, low - 1e-2 * chain.units[joints])
    spans = np.where(periodic, TAU, high - low + 2e-2 * chain.units[joints])
    gaps, unsafe = Gaps.for_postures(0.0), np.ones((_COARSEST // 2,) * 2, bool)
    while len(unsafe) < CELLS:
        unsafe = np.kron(unsafe, np.ones((2, 2), bool)).astype(bool)
        cells, widths = np.argwhere(unsafe), spans / len(unsafe)
        q, spread = np.zeros((len(cells), len(chain.low))), np.zeros(len(chain.low))
        q[:, joints], spread[joints] = starts + (cells + 0.5) * widths, widths / 2
        unsafe[tuple(cells.T)] = states_of(world, gaps, q, spread) != FREE
    return Grid(joints, starts, widths, periodic, unsafe)
