"""The analytic kernel of elimination.

Its answer certifies itself: each real eigenvalue must become a different regular solution, and
every other one must be clearly complex.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, out_of_reach
from ik_geometric.kinematics.refine import polish, refine_without_limits
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.bent import Bent, by_bent_copies
from ik_geometric.solvers.elimination.plans import (
    MOST_GROWTH,
    ORIGINS,
    PARALLEL,
    Plans,
    between_ends,
    needs_skew_ends,
    plan_at,
)
from ik_geometric.solvers.elimination.roots import Plan, Roots, roots
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, UNREACHABLE, Answer, solved

# Rounding splits a double real root into a complex pair, by about 1e-8 of the growth in radians.
# A fourfold root splits further, but the real parts of that pair still nearly meet the pose.
_SPLIT, _SPLIT_PER_GROWTH = 1e-6, 2e-7
_NEARLY_REAL, _NEARLY_MET, _ALL_BUT_MET = 0.05, 0.1, 1e-7
_NEARLY_PARALLEL = 0.03  # radians
_TOO_SINGULAR = 1e-4  # a singular value at which Newton's method gives up, whatever the plan


@dataclass(frozen=True, eq=False)
class Readings(Record):
    plans: Plans
    bent: Bent


@deferred
def _all_but_meets(chain: Chain, goal: Goal, found: Floats, i: int) -> bool:
    """Whether the nearly real root i is close to a posture that does; the root moves there."""
    q = np.empty(6)
    get_solution(found, i, q)
    if error_at(chain, goal, q)[0] > _NEARLY_MET:
        return False
    refine_without_limits(chain, goal, q)
    put_solution(found, i, q)
    return not error_at(chain, goal, q)[0] > _ALL_BUT_MET


@deferred
def _certified(
    chain: Chain, goal: Goal, plan: Plan, most_growth: float, found: Floats
) -> tuple[Answer, Roots]:
    """The answer of an analytic kernel, for one plan."""
    these = roots(chain, goal, plan, _NEARLY_REAL, most_growth, found)
    split = these.nearest < _SPLIT + _SPLIT_PER_GROWTH * these.growth
    if these.growth > MOST_GROWTH or these.miss > 0.0 or split:
        return DOUBTFUL, these
    flags = (1 << these.real) - 1
    for first in range(0, these.real, WIDTH):
        if not polish(chain, goal, found[6 * first :], flags >> first & 255):
            return DOUBTFUL, these
    if any_repeats(chain.periodic, found, flags, 1e-5):
        return DOUBTFUL, these
    for i in range(these.real, these.written):
        hidden = _all_but_meets(chain, goal, found, i)
        if hidden and not repeats(chain.periodic, found, i, flags, 1e-7):
            return DOUBTFUL, these
    return solved(flags), these


@deferred
def _is_any_singular(chain: Chain, goal: Goal, found: Floats, count: int) -> bool:
    q = np.empty(6)
    for i in range(count):
        get_solution(found, i, q)
        if (
            error_at(chain, goal, q)[0] < _TOO_SINGULAR
            and rank_at(chain, goal, q, _TOO_SINGULAR) < 6
        ):
            return True
    return False


def solve(readings: Readings, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    if out_of_reach(chain, goal):
        return UNREACHABLE
    plans, tilt, provable = readings.plans, between_ends(chain, goal), False
    for i in range(len(plans.starts)):
        plan = plan_at(plans, i)
        if tilt < PARALLEL and (provable or needs_skew_ends(plan)):  # it troubles the others too
            continue
        if provable and plan.origin != ORIGINS[0]:  # which only helps against growth
            continue
        answer, these = _certified(chain, goal, plan, MOST_GROWTH, found)
        if answer != DOUBTFUL or _is_any_singular(chain, goal, found, these.written):
            return answer
        provable = provable or these.growth < MOST_GROWTH
    if tilt > _NEARLY_PARALLEL and len(plans.starts):
        return DOUBTFUL
    # Where the arm's own roots say something, the fallback weighs them too.
    answer = by_bent_copies(readings.bent, goal, seed, tilt < PARALLEL and not provable, found)
    return DOUBTFUL if answer == NOT_FOUND and provable else answer


def solve_any_links(plans: Plans, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """`solve` without the bent copies, which are made for one arm's links."""
    for i in range(len(plans.starts)):
        answer = _certified(chain, goal, plan_at(plans, i), MOST_GROWTH, found)[0]
        if answer != DOUBTFUL:
            return answer
    return DOUBTFUL


@kernel
def trial(chain: Chain, goal: Goal, plan: Plan, found: Floats) -> tuple[int, float]:
    """The flags by one plan, and its growth."""
    answer, these = _certified(chain, goal, plan, np.inf, found)
    return answer.flags, these.growth
