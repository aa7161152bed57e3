"""The method behind every geometry that has no better one: refinement from seeded restarts.

Failed restarts prove nothing, so this solver is never `complete`.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import copy_row, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, is_exact, out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range, within_limits
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine_in_limits
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.solvers.redundant.boundary import towards_boundary, warm_boundary
from ik_geometric.solvers.redundant.candidates import FEW, no_candidates, offer_rows, refine_best
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    AnalyticKernel,
    Candidates,
    NoConstants,
    Query,
    Solver,
)

BY_RESTARTS = "numerical search: Levenberg-Marquardt from seeded restarts"
MOST_STARTS, FREE_RESTARTS = 240, 2 * WIDTH
FIRST_DRAW = 12345 * 48271  # the state of the generator after the start from the seed


@deferred
def draw_starts(chain: Chain, seed: Floats, state: int, rows: FloatRows) -> int:
    """Within the limits; the seed is the first if `state` is zero. Returns the next state."""
    for k in range(len(rows)):
        for j in range(len(seed)):
            first, last = sampling_range(chain, j, seed[j])
            state = state * 48271 % 2147483647
            drawn = first + (last - first) * state / 2147483647
            rows[k, j] = drawn if state else within_limits(chain, j, seed[j], seed[j])[0]
        state = state or FIRST_DRAW
    return state


@formula
def free_restarts(
    chain: Chain, unlimited: Chain, goal: Goal, seed: Floats
) -> tuple[Floats, Floats]:
    """Rows drawn within the chain's limits and refined without any, and their residuals.

    So they converge far more often, and show whether any start can. The first success ends them.
    """
    rows, left = np.empty((FREE_RESTARTS, len(seed))), np.empty(FREE_RESTARTS)
    draw_starts(chain, seed, FIRST_DRAW, rows)
    refine_rows(unlimited, goal, rows, left, 1)
    return rows, left


@formula
def as_outside(chain: Chain, seed: Floats, q: Floats, found: Floats) -> int:
    """As an analytic kernel: a solution for the limits to reject, which sets the status."""
    put_solution(found, 0, q)
    return 1 if fit_to_limits(chain, q, seed) > 0.0 else DOUBTFUL


@kernel
def least_miss(unlimited: Chain, goal: Goal, seed: Floats) -> float:
    """The least residual that a few restarts leave: a second opinion before a refusal."""
    least = np.inf
    for miss in free_restarts(unlimited, unlimited, goal, seed)[1]:
        least = min(miss, least)
    return least


@kernel
def restart(
    chain: Chain, walls: Chain, goal: Goal, seed: Floats, starts: int, bounded: bool, found: Floats
) -> int:
    """Fill `found` from starts within the chain's limits, which then keep within `walls`."""
    rows, left = np.empty((MOST_STARTS, len(seed))), np.zeros(MOST_STARTS)
    count, drawn, state, near_miss = 0, 0, 0, False
    for k in range(MOST_STARTS):
        # At the workspace boundary few starts succeed, so a near miss earns more of them.
        if k >= starts and (count or not near_miss):
            break
        if k == drawn:  # the seed alone, and then as many as keep the lanes busy
            drawn = min(k + (2 * WIDTH if k else 1), MOST_STARTS)
            state = draw_starts(chain, seed, state, rows[k:drawn])
            if k and is_exact(goal):
                refine_rows(walls, goal, rows[k:drawn], left[k:drawn], drawn)
        q = rows[k]
        if not left[k] < (
            10 * NEAR_MISS if bounded else EXACT
        ):  # `refine` copes with limits better
            near_miss = near_miss or left[k] < NEAR_MISS
            continue
        # From the seed every limit is a wall, or the joint would end a revolution away.
        if not refine_in_limits(chain if bounded and not k else walls, goal, q, CONVERGED):
            near_miss = near_miss or error_at(chain, goal, q)[0] < NEAR_MISS
        elif nearest_row(chain.periodic, q, found[:count])[1] >= 1e-6:
            copy_row(q, found[count])
            count += 1
            if count == len(found):
                break
    return count


def restarts(query: Query, starts: int, most: int, bounded: bool) -> Floats:
    """Up to `most` different solutions, beginning with the one that the seed leads to."""
    chain, goal, seed = query
    found, walls = np.empty((most, len(seed))), chain.walled if bounded else chain.unlimited
    return found[: restart(chain, walls, goal, seed, starts, bounded, found)]


def _sample(_: NoConstants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    """The analytic kernel for a continuum: restarts, until a few have converged."""
    if out_of_reach(chain, goal):
        return 0
    rows, left, best = (
        np.empty((3 * WIDTH, len(seed))),
        np.empty(3 * WIDTH),
        no_candidates(len(seed)),
    )
    draw_starts(chain, seed, 0, rows)
    refine_rows(chain, goal, rows, left, FEW)
    if offer_rows(chain, seed, rows, left, best):
        return refine_best(chain, goal, seed, best, found)
    return DOUBTFUL


class Search(Solver):
    """Samples of a continuum of solutions. `census` has the search for isolated ones."""

    method = f"{BY_RESTARTS}, then along the self-motion to the seed"
    complete, redundant, most = False, True, MOST // 2

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(_sample, NoConstants())

    def candidates(self, query: Query) -> Candidates:
        return Candidates(restarts(query, 3 * FEW, FEW, bounded=True), exhaustive=False)

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        return towards_boundary(query._replace(chain=self.chain.unlimited))

    def warm_up(self) -> None:
        warm_boundary(self.chain.unlimited)
