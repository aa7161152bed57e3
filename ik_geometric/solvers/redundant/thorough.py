"""What is tried before giving up on a target for which sampling found no solution.

A piece of self-motion that the samples miss is short: it ends on joint limits, or it is a small
loop beside the workspace boundary. With seven joints, holding each at its limits and solving the
other six completely finds those ends. Restarts find the loops.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.redundant.boundary import climb
from ik_geometric.solvers.redundant.candidates import (
    FEW,
    is_held_by_limits,
    no_candidates,
    offer_rows,
    refine_best,
)
from ik_geometric.solvers.redundant.sections import (
    SectionKernel,
)
from ik_geometric.solvers.search.restarts import (
    FIRST_DRAW,
    FREE_RESTARTS,
    as_outside,
    draw_starts,
    free_restarts,
    restart,
)
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND

NONE_INSIDE = -5  # in place of flags: there may be solutions, but none is within the limits
_RESTARTS = 64  # in all, with those that ignore the limits
_CLIMBS = 6  # one may end on a lower crest than its mirror image


@dataclass(frozen=True, eq=False)
class Thorough(Record):
    ends: SectionKernel
    unlimited: Chain
    walled: Chain


@deferred
def _by_restarts(
    walls: Chain, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows, found: Floats
) -> int:
    """From these starts, and within the limits of `walls`."""
    left, best = np.empty(len(rows)), no_candidates(len(seed))
    refine_rows(walls, goal, rows, left, len(rows))
    if offer_rows(chain, seed, rows, left, best):
        flags = refine_best(chain, goal, seed, best, found)
        if flags != NOTHING_FOUND:
            return flags
    failure, climbs = NOTHING_FOUND, 0
    for k in range(len(rows)):
        if not left[k] < NEAR_MISS:
            continue
        if error_at(chain, goal, rows[k])[1]:
            failure = NONE_INSIDE
        elif climbs < _CLIMBS and not is_held_by_limits(walls, goal, rows[k]):
            climb(chain, goal, rows[k])
            offer_rows(chain, seed, rows[k : k + 1], np.zeros(1), best)
            flags, climbs = refine_best(chain, goal, seed, best, found), climbs + 1
            if flags > 0:
                return flags
    return DOUBTFUL if climbs else failure


@deferred
def _without_ends(walls: Chain, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    """With eight joints only restarts find a sliver, so a near miss must earn more of them."""
    rows, best = np.empty((FEW, len(seed))), no_candidates(len(seed))
    count = restart(chain, walls, goal, seed, _RESTARTS, True, rows)
    offer_rows(chain, seed, rows[:count], np.zeros(count), best)
    return refine_best(chain, goal, seed, best, found)


@deferred
def before_giving_up(
    search: Thorough, chain: Chain, goal: Goal, seed: Floats, found: Floats
) -> int:
    """As an analytic kernel, which may also return NONE_INSIDE."""
    best, starts = no_candidates(len(seed)), np.empty((_RESTARTS, len(seed)))
    sure = search.ends(chain, goal, seed, best)
    flags = refine_best(chain, goal, seed, best, found)
    if flags != NOTHING_FOUND or not sure:
        return flags if flags > 0 else DOUBTFUL
    # First to see whether there is any solution, and then to find one within the limits.
    draw_starts(chain, seed, FIRST_DRAW, starts)
    flags = _by_restarts(search.unlimited, chain, goal, seed, starts[:FREE_RESTARTS], found)
    if flags != NONE_INSIDE:
        return flags
    if len(seed) > 7:
        flags = _without_ends(search.walled, chain, goal, seed, found)
    else:
        flags = _by_restarts(chain, chain, goal, seed, starts[FREE_RESTARTS:], found)
    return NONE_INSIDE if flags == NOTHING_FOUND else flags


@deferred
def one_outside(search: Thorough, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    """As an analytic kernel, for a solution that the limits will reject, and so set the status."""
    rows, left = free_restarts(chain, search.unlimited, goal, seed)
    for k in range(len(rows)):
        if left[k] < NEAR_MISS and error_at(chain, goal, rows[k])[1]:
            return as_outside(chain, seed, rows[k], found)
    return NOTHING_FOUND
