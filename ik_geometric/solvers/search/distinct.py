"""From rough candidates to solutions that differ from each other."""

import math

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import EACH_AXIS, miss
from ik_geometric.kinematics.chain import Chain, pose_at
from ik_geometric.kinematics.continuum import IN_CONTINUUM
from ik_geometric.kinematics.duplicates import APART, SAME, copy_row, exchange_rows, nearest_row
from ik_geometric.kinematics.goal import Goal, error_at, is_exact
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

_REWEIGHINGS = 40


@deferred
def _balance(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Trade position against orientation until both are within tolerance, if they nearly are.

    Least squares can leave one just outside and the other well inside. Lawson's algorithm weighs
    each by the share of its tolerance that it uses, which converges on the least greater share.
    """
    target, equations, max_distance, max_chord, weights, bounds = goal
    for _ in range(_REWEIGHINGS):
        metres, radians = miss(pose_at(chain, q), target, equations)
        linear = metres / max_distance
        angular = radians / max_chord
        greater = max(linear, angular)
        if not 1e-3 < min(linear, angular) < 1 or greater > 2:  # there is nothing to trade
            return False
        weights = (
            weights[0] * math.sqrt(linear / greater),
            weights[1] * math.sqrt(angular / greater),
        )
        reweighed = Goal(target, equations, max_distance, max_chord, weights, bounds)
        if refine_in_limits(chain, reweighed, q, CONVERGED):
            return True
    return False


@deferred
def make_solution(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already. False if it fails."""
    residual, met = error_at(chain, goal, q)
    if (met and residual < IN_CONTINUUM) or refine_in_limits(chain, goal, q, CONVERGED):
        return True
    return not is_exact(goal) and goal.equations != EACH_AXIS and _balance(chain, goal, q)


@deferred
def is_among(chain: Chain, goal: Goal, q: Floats, rows: FloatRows) -> bool:
    """Whether the solution q repeats one of the rows.

    About a multiple root the residual is flat, so refinement ends in different places. Two close
    solutions count as one unless the residual rises between them.
    """
    nearest, gap = nearest_row(chain.periodic, q, rows)
    if not SAME < gap < APART:
        return gap <= SAME
    between = np.empty(len(q))
    for j in range(len(q)):
        between[j] = q[j] + wrapped(rows[nearest, j] - q[j]) / 2
    at_ends = max(error_at(chain, goal, q)[0], error_at(chain, goal, rows[nearest])[0])
    return error_at(chain, goal, between)[0] < 1.5 * at_ends + 1e-12


@formula
def distinct_solutions(
    confined: Chain, goal: Goal, seed: Floats, starts: Floats, within_limits: bool
) -> int:
    """Refine the starts, move those that become different solutions to the front, and count them.

    `confined` has no limits, unless `within_limits`.
    """
    in_lanes = is_exact(goal) and not within_limits
    if in_lanes:
        # Exact starts go first, so that they stand for any others that end beside them.
        exact = 0
        for k in range(len(starts)):
            if error_at(confined, goal, starts[k])[0] < IN_CONTINUUM:
                exchange_rows(starts[k], starts[exact])
                exact += 1
        refine_rows(confined, goal, starts[exact:], np.empty(len(starts)), len(starts))
    count = 0
    for k in range(len(starts)):
        q = starts[k]
        if within_limits:
            fit_to_limits(confined, q, seed)
        met = error_at(confined, goal, q)[1] if in_lanes else make_solution(confined, goal, q)
        if met and not is_among(confined, goal, q, starts[:count]):
            copy_row(q, starts[count])
            count += 1
    return count
