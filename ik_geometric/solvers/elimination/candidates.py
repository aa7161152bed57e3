"""Rough roots for the numerical fallback, where elimination could not certify its answer."""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.elimination.plans import (
    MOST_GROWTH,
    PARALLEL,
    Plans,
    between_ends,
    needs_skew_ends,
    plan_at,
)
from ik_geometric.solvers.elimination.roots import SOUND, Plan, hopeful_roots
from ik_geometric.solvers.solver import Candidates

SHARP = 1e-7  # the residual of roots that no twin can hide among


@kernel
def _own_and_bent(
    plans: Plans, goal: Goal, bends: int, rows: FloatRows
) -> tuple[int, bool, bool, bool]:
    chain, count, exhaustive, sharp = plans.bent.straight, 0, False, False
    parallel = between_ends(chain, goal) < PARALLEL
    for i in range(len(plans.starts)):
        if not (exhaustive or (parallel and needs_skew_ends(plan_at(plans, i)))):
            own = hopeful_roots(chain, goal, plan_at(plans, i), MOST_GROWTH**2, rows[count:])
            count, exhaustive = count + own.written, own.growth < MOST_GROWTH
            sharp = exhaustive and own.miss < SHARP
    sound = sharp or not bends
    for copy in plans.bent.copies[:2]:
        if not sound:
            bent = hopeful_roots(copy, goal, plans.bent.plan, np.inf, rows[count:])
            count, sound = count + bent.written, bent.miss < SOUND
    return count, exhaustive, sharp, sound


def first_roots(plans: Plans, goal: Goal, bends: bool) -> tuple[Candidates, bool]:
    """By each plan up to the first that is well conditioned, and then of a sound bent copy.

    With them, whether there was such a copy or no need of one.
    """
    rows = np.empty(((len(plans.starts) + 2) * MOST, 6))
    count, exhaustive, sharp, sound = _own_and_bent(plans, goal, bends, rows)
    return Candidates(rows[:count], exhaustive, sharp), sound


@kernel
def _by_plan(
    chain: Chain, goal: Goal, plan: Plan, most_growth: float, rows: FloatRows
) -> tuple[int, float, float]:
    these = hopeful_roots(chain, goal, plan, most_growth, rows)
    return these.written, these.miss, these.growth


def roots_by(
    chain: Chain, goal: Goal, plan: Plan, most_growth: float = np.inf
) -> tuple[Floats, float, float]:
    """`hopeful_roots`: the rows, their miss, and the growth."""
    rows = np.empty((MOST, 6))
    count, miss, growth = _by_plan(chain, goal, plan, most_growth, rows)
    return rows[:count], miss, growth
