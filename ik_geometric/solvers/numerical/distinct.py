"""From rough candidates to different solutions, limits aside unless they are `bounded`."""

import math

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import EACH_AXIS, miss
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.continuum import IN_CONTINUUM
from ik_geometric.kinematics.duplicates import (
    APART,
    copy_row,
    exchange_rows,
    nearest_row,
)
from ik_geometric.kinematics.goal import Goal, error_at, is_exact, reweighed
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula


@deferred
def _balance(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Trade position against orientation until both are within tolerance, by Lawson's rule."""
    jacobian = np.empty(6 * len(q))
    for _ in range(40):
        metres, radians = miss(tip_at(chain, q, jacobian), goal.target, goal.equations)
        linear, angular = metres / goal.max_distance, radians / goal.max_chord
        most = max(linear, angular)
        if not 1e-3 < min(linear, angular) < 1 or most > 2:
            return False
        goal = reweighed(goal, math.sqrt(linear / most), math.sqrt(angular / most))
        if refine_in_limits(chain, goal, q, CONVERGED):
            return True
    return False


@deferred
def settle(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already."""
    error, met = error_at(chain, goal, q)
    if (met and error < IN_CONTINUUM) or refine_in_limits(chain, goal, q, CONVERGED):
        return True
    return not is_exact(goal) and goal.equations != EACH_AXIS and _balance(chain, goal, q)


@deferred
def is_among(chain: Chain, goal: Goal, q: Floats, rows: FloatRows) -> bool:
    """Whether q repeats a row. A multiple root is a flat spot, so the way between is tested too."""
    nearest, gap = nearest_row(chain.periodic, q, rows)
    if not 1e-6 < gap < APART:
        return gap <= 1e-6
    row, between = rows[nearest], np.empty(len(q))
    for j in range(len(q)):
        between[j] = q[j] + wrapped(row[j] - q[j]) / 2
    ends = max(error_at(chain, goal, q)[0], error_at(chain, goal, row)[0])
    return error_at(chain, goal, between)[0] < 1.5 * ends + 1e-12


@formula
def distinct_solutions(
    unlimited: Chain, chain: Chain, goal: Goal, seed: Floats, starts: Floats, bounded: bool
) -> int:
    """Refine the starts, and move those that become different solutions to the front."""
    together, count, left = is_exact(goal) and not bounded, 0, np.zeros(len(starts))
    if together:
        exact = 0  # to the front, so that they stand for any others that end beside them
        for k in range(len(starts)):
            if error_at(chain, goal, starts[k])[0] < IN_CONTINUUM:
                exchange_rows(starts[k], starts[exact])
                exact += 1
        refine_rows(unlimited, goal, starts[exact:], left[exact:], len(starts))
    for k in range(len(starts)):
        q = starts[k]
        if bounded:
            fit_to_limits(chain, q, seed)
        if together:
            settled = left[k] < IN_CONTINUUM or (left[k] < 1e-8 and error_at(chain, goal, q)[1])
        else:
            settled = settle(chain if bounded else unlimited, goal, q)
        if settled and not is_among(chain, goal, q, starts[:count]):
            copy_row(q, starts[count])
            count += 1
    return count
