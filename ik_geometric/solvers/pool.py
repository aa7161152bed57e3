"""The numerical fallback's kernels: from candidates to distinct solutions within the limits."""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import EACH_AXIS, miss
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.continuum import IN_CONTINUUM, is_represented, to_representative
from ik_geometric.kinematics.descent import (
    SELF_MOTION,
    descend_to_seed,
)
from ik_geometric.kinematics.duplicates import APART, copy_row, distance_between, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, is_exact, out_of_reach, reweighed
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

CROWDED = 5e-3  # a singular value below which a solution may have twins close by
_LEEWAY = 0.1  # beside a singularity, a solution this far outside a limit may have a twin inside


@dataclass(frozen=True, eq=False)
class Rules(Record):
    """What the fallback needs of a `Solver`."""

    unlimited: Chain
    redundant: bool
    free_joints: Ints
    most: int


@formula
def _exchange(a: Floats, b: Floats) -> None:
    for j in range(len(a)):
        a[j], b[j] = b[j], a[j]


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
def _settle(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already."""
    error, met = error_at(chain, goal, q)
    if (met and error < IN_CONTINUUM) or refine_in_limits(chain, goal, q, CONVERGED):
        return True
    return not is_exact(goal) and goal.equations != EACH_AXIS and _balance(chain, goal, q)


@deferred
def _is_among(chain: Chain, goal: Goal, q: Floats, rows: FloatRows) -> bool:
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
def _distinct_solutions(
    rules: Rules, chain: Chain, goal: Goal, seed: Floats, starts: Floats, bounded: bool
) -> int:
    """Refine the starts, and move those that become different solutions to the front."""
    together, count = is_exact(goal) and not bounded, 0
    if together:
        exact = 0  # to the front, so that they stand for any others that end beside them
        for k in range(len(starts)):
            if error_at(chain, goal, starts[k])[0] < IN_CONTINUUM:
                _exchange(starts[k], starts[exact])
                exact += 1
        refine_rows(rules.unlimited, goal, starts[exact:], np.empty(len(starts)), len(starts))
    for k in range(len(starts)):
        q = starts[k]
        if bounded:
            fit_to_limits(chain, q, seed)
        if together:
            settled = error_at(chain, goal, q)[1]
        else:
            settled = _settle(chain if bounded else rules.unlimited, goal, q)
        if settled and not _is_among(chain, goal, q, starts[:count]):
            copy_row(q, starts[count])
            count += 1
    return count


@kernel
def begin(chain: Chain, goal: Goal, seed: Floats, rows: Floats) -> tuple[bool, bool]:
    """Fill the rows with the seed, clipped. Is the goal within reach, and is that a solution?"""
    for k in range(len(rows)):
        for j in range(len(seed)):
            rows[k, j] = min(max(seed[j], chain.low[j]), chain.high[j])
    error, met = error_at(chain, goal, rows[0])
    return not out_of_reach(chain, goal), met and error < EXACT


@kernel
def gather(
    rules: Rules,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: Floats,
    bounded: bool,
    rows: Floats,
    count: int,
) -> tuple[int, int, bool, bool]:
    """Add the solutions that `starts` lead to after the first `count` rows.

    With `bounded` the starts are put within the limits first, and stay there. Returns the
    count; how many crowded solutions are left at the front of `starts`; whether a solution was
    outside the limits; and whether one was in a continuum.
    """
    n, crowded, met_outside, met_continuum = len(seed), 0, False, False
    for k in range(_distinct_solutions(rules, chain, goal, seed, starts, bounded)):
        q, in_continuum = rows[count], rules.redundant
        copy_row(starts[k], q)
        if not in_continuum and rank_at(chain, goal, q, CROWDED) < n:
            in_continuum = rank_at(chain, goal, q, SINGULAR) < n
            copy_row(q, starts[crowded])
            crowded += not in_continuum
        met_continuum |= in_continuum
        hopeful = fit_to_limits(chain, q, seed) < _LEEWAY or in_continuum
        if not (hopeful and _settle(chain, goal, q)):
            met_outside = True
            continue
        fit_to_limits(chain, q, seed)
        if in_continuum and not rules.redundant and is_represented(chain, goal, q, rows[:count]):
            continue
        if rules.redundant:
            descend_to_seed(chain, goal, q, seed, SELF_MOTION)
        elif in_continuum:
            to_representative(chain, goal, q, seed, rules.free_joints)
        count += error_at(chain, goal, q)[1] and not _is_among(chain, goal, q, rows[:count])
    return count, crowded, met_outside, met_continuum


@kernel
def put_in_order(rules: Rules, chain: Chain, goal: Goal, seed: Floats, rows: Floats) -> int:
    """Nearest the seed first. Returns how many rows are left.

    Members of a continuum are dropped where they are close to an earlier row, or too many.
    """
    for k in range(1, len(rows)):
        for i in range(k, 0, -1):
            if distance_between(rows[i - 1], seed) <= distance_between(rows[i], seed):
                break
            _exchange(rows[i - 1], rows[i])
    n, count, sampled = rows.shape[1], 0, rules.redundant or not is_exact(goal)
    for k in range(len(rows)):
        close = nearest_row(chain.periodic, rows[k], rows[:count])[1] < APART
        if not (close and (sampled or rank_at(chain, goal, rows[k], SINGULAR) < n)):
            copy_row(rows[k], rows[count])
            count += 1
    for k in range(count - 1, -1, -1):
        if count > rules.most and (sampled or rank_at(chain, goal, rows[k], SINGULAR) < n):
            count -= 1
            for later in range(k, count):
                copy_row(rows[later + 1], rows[later])
    return count
