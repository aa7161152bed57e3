"""Rough roots for the numerical fallback, where elimination could not certify its answer."""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.bent import Bent
from ik_geometric.solvers.elimination.plans import (
    MOST_GROWTH,
    ORIGINS,
    PARALLEL,
    Plans,
    between_ends,
    needs_skew_ends,
    plan_at,
)
from ik_geometric.solvers.elimination.roots import SOUND, Plan, hopeful_roots
from ik_geometric.solvers.solver import FIRST, IN_CLUSTER, OWN

FINE_BENDS = 1e-5, -1e-5, 1e-7, -1e-7
_SHARP = 1e-7  # the residual of roots that no twin can hide among


@dataclass(frozen=True, eq=False)
class Sources(Record):
    plans: Plans
    seconds: Plans  # to try next in a crowd
    others: Plans  # and last: any that is not singular at every pose
    bent: Bent  # all along: a singular pose needs more than the last axis bent
    fine: tuple[Chain, Chain, Chain, Chain]
    second_best: Plan  # of all the readings


@deferred
def _own(
    plans: Plans, chain: Chain, goal: Goal, every: bool, rows: FloatRows
) -> tuple[int, bool, bool]:
    """By each plan up to the first that is well conditioned, or with `every` the first sharp."""
    count, exhaustive = 0, False
    parallel = between_ends(chain, goal) < PARALLEL
    for i in range(len(plans.starts)):
        plan = plan_at(plans, i)
        if (parallel and needs_skew_ends(plan)) or (exhaustive and plan.origin != ORIGINS[0]):
            continue
        these = hopeful_roots(chain, goal, plan, MOST_GROWTH**2, rows[count:])
        count, exhaustive = count + these.written, exhaustive or these.growth < MOST_GROWTH
        if these.growth < MOST_GROWTH and (these.miss < _SHARP or not every):
            return count, True, these.miss < _SHARP
    return count, exhaustive, False


@deferred
def _further(sources: Sources, goal: Goal, tight: bool, rows: FloatRows) -> tuple[int, bool, bool]:
    """Another reading may suit this pose, and finer bends keep crowded solutions apart.

    They are tried until one gives roots that are good enough.
    """
    chain, count, exhaustive, sharp = sources.bent.straight, 0, False, False
    if tight:
        count, exhaustive, sharp = _own(sources.seconds, chain, goal, True, rows)
    sound = sharp
    for i in range(len(FINE_BENDS)):
        k = len(FINE_BENDS) - 1 - i if tight else i
        if not sound:
            plan = sources.bent.plan if k else sources.second_best
            these = hopeful_roots(sources.fine[k], goal, plan, np.inf, rows[count:])
            count, sound = count + these.written, these.miss < SOUND
    if not (sound or exhaustive):
        count += _own(sources.others, chain, goal, True, rows[count:])[0]
    return count, exhaustive, sharp


@deferred
def _first(sources: Sources, goal: Goal, bends: bool, rows: FloatRows) -> tuple[int, bool, bool]:
    """The arm's own roots, and unless they are sharp those of a sound bent copy."""
    bent = sources.bent
    count, exhaustive, sharp = _own(sources.plans, bent.straight, goal, False, rows)
    sound = sharp or not bends
    for copy in bent.copies[:2]:
        if not sound:
            these = hopeful_roots(copy, goal, bent.plan, np.inf, rows[count:])
            count, sound = count + these.written, these.miss < SOUND
    if not sound:
        more, also, sharp = _further(sources, goal, True, rows[count:])
        count, exhaustive = count + more, exhaustive or also
    return count, exhaustive, sharp


def candidates(
    sources: Sources, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
) -> tuple[int, bool, bool]:
    if asked in (OWN, FIRST):
        return _first(sources, goal, asked == FIRST, rows)
    return _further(sources, goal, asked != IN_CLUSTER, rows)
