"""Backing the tool out of a tight place, along each of its own axes.

A goal is often deep in a shelf or a bin, which few random moves of the joints can leave.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import UNCHECKED, Gap, Gaps, any_contact
from ik_geometric.geometry.least_squares import damped_solve
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.chain import tip_at
from ik_geometric.motion.planning.bounds import Space
from ik_geometric.motion.planning.edges import Edges
from ik_geometric.simd.jit import formula

WAYS = 6  # either way along each axis
STRIDES = 2
_STRIDE, _TIGHT = 0.15, 0.04  # of the arm's size
_DAMPING = 1e-3


@formula
def is_tight(edges: Edges, space: Space, q: Floats) -> bool:
    far = edges.gaps.obstacles.least + _TIGHT * space.chain.size
    gaps = Gaps(Gap(far, 1.2 * far), UNCHECKED)
    return any_contact(edges.world, edges.probe, gaps, q.reshape(1, -1))


@formula
def back_out(space: Space, q: Floats, way: int, out: Floats) -> None:
    """Write the joints that have the tip about a stride from where it is at q."""
    n, size = len(q), space.chain.size
    jacobian, triangle = np.empty(6 * n), np.empty(n * n)
    axis = tip_at(space.chain, q, jacobian)[way // 2]
    shift = scale(_STRIDE * size * (1 if way % 2 else -1), axis), (0.0, 0.0, 0.0)
    damped_solve(jacobian, n, shift, _DAMPING * size**2, triangle, out)
    for j in range(n):
        out[j] = min(max(q[j] + out[j], space.low[j]), space.high[j])
