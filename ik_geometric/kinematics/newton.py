"""Newton's method on eight close guesses at once, for an arm of six joints."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.least_squares import column, damped_solve, put_column
from ik_geometric.kinematics.chain import tip_and_jacobian
from ik_geometric.kinematics.goal import meets, residual, weighed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, splat, where

_LONGEST_STEP = 0.1  # a longer one may leave for another solution
_SINGULAR_PIVOT = 1e-9  # squared


@deferred
def polish(chain: Floats, goal: Floats, q: Floats, live: int) -> bool:
    """True if every lane of q that `live` flags goes straight to a regular, verified solution."""
    work = np.empty(78 * WIDTH)
    triangle, step = work[36 * WIDTH : 72 * WIDTH], work[72 * WIDTH :]
    zero, settled = splat(0.0), False
    for _ in range(7):
        tip = tip_and_jacobian(chain, q, work, zero)
        if settled:
            return bits(meets(tip, goal)) & live == live
        for j in range(6):
            put_column(work, j, weighed(column(work, j, zero), tip, goal))
        pivot = damped_solve(work, 6, residual(tip, goal), 1e-15, triangle, step)
        length = zero
        for j in range(6):
            put(q, j, get(q, j, zero) + where(mask_of(live), get(step, j, zero), 0.0))
            length = larger(length, abs(get(step, j, zero)))
        if bits((length < _LONGEST_STEP) & (pivot > _SINGULAR_PIVOT)) & live != live:
            return False
        settled = bits(length < 3e-7) & live == live
    return False
