"""The method behind every geometry that has no better one: refinement from seeded restarts.

Failed restarts prove nothing, so this solver is never `complete`.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import Goal, error_at, out_of_reach
from ik_geometric.kinematics.limits import sampling_range, within_limits
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine, workspace
from ik_geometric.kinematics.refine_lanes import refine_lanes
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.solvers.redundant.boundary import towards_boundary
from ik_geometric.solvers.redundant.candidates import FEW, no_candidates, offer, refine_best
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    AnalyticKernel,
    Candidates,
    NoConstants,
    Query,
    Solver,
)

_STARTS = 240


@formula
def _walls(chain: Chain, bounded: bool) -> tuple[Floats, Floats]:
    """The limits, if any apply, but none for a joint that can make a whole revolution."""
    low, high = np.empty(len(chain.low)), np.empty(len(chain.low))
    for j in range(len(low)):
        walled = bounded and not (chain.periodic[j] and chain.high[j] - chain.low[j] >= TAU)
        low[j], high[j] = (chain.low[j], chain.high[j]) if walled else (-np.inf, np.inf)
    return low, high


@formula
def _next_start(chain: Chain, seed: Floats, state: int, q: Floats) -> int:
    """The seed if `state` is zero, and else a draw within the limits. Returns the next state."""
    for j in range(len(q)):
        first, last = sampling_range(chain, j, seed[j])
        state = state * 48271 % 2147483647
        drawn = first + (last - first) * state / 2147483647
        q[j] = drawn if state else within_limits(chain, j, seed[j], seed[j])[0]
    return state or 12345 * 48271 % 2147483647


@kernel
def _restart(
    chain: Chain, goal: Goal, seed: Floats, starts: int, bounded: bool, found: Floats
) -> int:
    """Fill `found` from starts within the limits. With `bounded`, stay within them too."""
    n, count, state, near_miss = len(seed), 0, 0, False
    q, work = np.empty(n), workspace(n, 1)
    low, high = _walls(chain, bounded)
    for attempt in range(_STARTS):
        # At the workspace boundary few starts succeed, so a near miss earns more of them.
        if attempt >= starts and (count or not near_miss):
            break
        state = _next_start(chain, seed, state, q)
        # From the seed every limit is a wall, or the joint would end a revolution away.
        floor, ceiling = (chain.low, chain.high) if bounded and not attempt else (low, high)
        if not refine(chain, goal, q, floor, ceiling, CONVERGED, work):
            near_miss = near_miss or error_at(chain, goal, q)[0] < NEAR_MISS
            continue
        if nearest_row(chain.periodic, q, found[:count])[1] >= 1e-6:
            for j in range(n):
                found[count, j] = q[j]
            count += 1
            if count == len(found):
                break
    return count


def restarts(query: Query, starts: int, most: int, bounded: bool) -> Floats:
    """Up to `most` different solutions, beginning with the one that the seed leads to."""
    found = np.empty((most, len(query.seed)))
    return found[: _restart(*query, starts, bounded, found)]


def _sample(_: NoConstants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    """The analytic kernel for a continuum: eight restarts at a time, until some arrive."""
    if out_of_reach(chain, goal):
        return 0
    n, state = len(seed), 0
    q, samples, best = np.empty(n), np.empty((n + 1) * WIDTH), no_candidates(n)
    for _round in range(3):
        for i in range(WIDTH):
            state = _next_start(chain, seed, state, q)
            put_solution(samples, i, q)
        arrived = refine_lanes(chain, goal, samples, chain.low, chain.high, 255, FEW)
        if offer(chain, seed, samples, arrived, best):
            return refine_best(chain, goal, seed, best, found)
    return DOUBTFUL


class Search(Solver):
    complete = False

    def __init__(self, model: Model, redundant: bool) -> None:
        super().__init__(model)
        self.redundant = redundant
        self.method = "numerical search: Levenberg-Marquardt from seeded restarts"
        if redundant:
            self.most = MOST // 2
            self.method += ", then along the self-motion to the seed"

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(_sample, NoConstants()) if self.redundant else super().kernel

    def candidates(self, query: Query) -> Candidates:
        if self.redundant:
            return Candidates(restarts(query, 3 * FEW, FEW, bounded=True), exhaustive=False)
        return Candidates(restarts(query, _STARTS, 4 * MOST, bounded=False), exhaustive=False)

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        return towards_boundary(query)
