"""From many samples of a continuum to a few solutions, the first locally nearest the seed.

Samples are *offered* to a shortlist with eight places, each of which keeps its best. A closed form
gives each branch its own place, so the solutions come from different parts of the continuum.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.descent import SELF_MOTION, descend_to_seed
from ik_geometric.kinematics.duplicates import copy_row, distance_between, repeats
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.limits import clip_to_limits, fit_to_limits
from ik_geometric.kinematics.refine import refine_in_limits
from ik_geometric.kinematics.solution_lanes import put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.solvers.outcome import NOT_FOUND, Answer, solved
from ik_geometric.solvers.search.restarts import FEW

_LEEWAY = 2e-3  # radians: a sample this far outside a limit may still refine to a solution inside
_EXCESS_COST = 1e10  # for each radian outside, so that any sample inside is preferred
_NEAR_SEED = 0.3  # the residual below which the seed itself is tried first
_DISTINCT = 0.5  # radians between solutions that are worth telling apart


class Shortlist(NamedTuple):
    postures: FloatRows
    costs: Floats  # the distance from the seed; infinite for an empty place


@formula
def empty_shortlist(n: int) -> Shortlist:
    return Shortlist(np.empty((WIDTH, n)), np.full(WIDTH, np.inf))


@deferred
def offer(shortlist: Shortlist, place: int, chain: Chain, seed: Floats, q: Floats) -> bool:
    """Fit q to the limits, and keep it if it is the best for its place. True if it does fit."""
    excess = fit_to_limits(chain, q, seed)
    cost = distance_between(q, seed) + _EXCESS_COST * excess
    if excess < _LEEWAY and cost < shortlist.costs[place % WIDTH]:
        shortlist.costs[place % WIDTH] = cost
        copy_row(q, shortlist.postures[place % WIDTH])
    return excess < _LEEWAY


@deferred
def refine_best(
    shortlist: Shortlist, chain: Chain, goal: Goal, seed: Floats, found: Floats
) -> Answer:
    """Refine the best samples, move the nearest along its continuum, and write them to `found`."""
    rows = np.empty((FEW, len(seed)))
    # A seed close to the goal leads to the solution that a smooth path needs.
    clip_to_limits(chain, seed, rows[0])
    count = 0
    if error_at(chain, goal, rows[0])[0] <= _NEAR_SEED:
        count += refine_in_limits(chain, goal, rows[0], SELF_MOTION.residual)
    while count < FEW and shortlist.costs.min() < np.inf:
        best = shortlist.costs.argmin()
        shortlist.costs[best] = np.inf
        copy_row(shortlist.postures[best], rows[count])
        count += refine_in_limits(chain, goal, rows[count], SELF_MOTION.residual)
    if count == 0:
        return NOT_FOUND

    nearest = 0
    for i in range(count):
        fit_to_limits(chain, rows[i], seed)
        if distance_between(rows[i], seed) < distance_between(rows[nearest], seed):
            nearest = i
    descend_to_seed(chain, goal, rows[nearest], seed, SELF_MOTION)
    put_solution(found, nearest, rows[nearest])
    flags = 1 << nearest
    for i in range(count):
        put_solution(found, i, rows[i])
        if not repeats(chain.periodic, found, i, flags, _DISTINCT):
            flags |= 1 << i
    return solved(flags)
