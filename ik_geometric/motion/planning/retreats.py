"""Backing the tool out of a tight place, along each of its own axes.

A goal is often deep in a shelf or a bin, which few random moves of the joints can leave.
"""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.collision.checking import UNCHECKED, Gap, Gaps, any_contact
from ik_geometric.geometry.least_squares import damped_solve
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.chain import tip_at
from ik_geometric.motion.planning.bounds import Space, clip
from ik_geometric.motion.planning.edges import Checker
from ik_geometric.simd.jit import formula

WAYS = 6  # backwards and forwards along the tip's x, y and z axes
_DAMPING = 1e-3  # times the arm's size squared; it only guards against a singularity


@formula
def is_tight(checker: Checker, posture: FloatRows) -> bool:
    """Whether a posture, given as one row (1, n), is near an obstacle."""
    space = checker.rules.space
    near = space.settings.tight * space.chain.size
    gaps = Gaps(Gap(near, 1.5 * near), UNCHECKED)
    return any_contact(checker.world, checker.probe, gaps, posture)


@formula
def back_out(space: Space, q: Floats, way: int) -> None:
    """Change q by one Newton step, so that the tip shifts by about a stride and does not turn."""
    n = len(q)
    size = space.chain.size
    jacobian = np.empty(6 * n)
    step = np.empty(n)
    axis = tip_at(space.chain, q, jacobian)[way // 2]
    stride = space.settings.retreat_stride * size * (1 if way % 2 else -1)
    motion = (scale(stride, axis), (0.0, 0.0, 0.0))
    damped_solve(jacobian, n, motion, _DAMPING * size**2, np.empty(n * n), step)
    for j in range(n):
        q[j] += step[j]
    clip(space, q)
