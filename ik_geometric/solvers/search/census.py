"""Isolated solutions of an arm that has no complete method: restarts, until they only repeat.

A solution draws a share of the starts, its basin. One that few have reached shows that small basins
exist, so the search goes on until each within the limits has drawn several. It also goes on while
a solution lacks a twin, where they come in pairs. None of that proves anything.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import APART, copy_row, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at
from ik_geometric.kinematics.limits import clip_to_limits, fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record
from ik_geometric.solvers.search.bounds import Bounds, is_beyond
from ik_geometric.solvers.search.restarts import BY_RESTARTS, MOST_STARTS, restarts
from ik_geometric.solvers.solver import (
    DOUBTFUL,
    NOTHING_FOUND,
    AnalyticKernel,
    CandidateKernel,
    Candidates,
    Query,
    Solver,
)

_PROBES, _MORE = 8, 32  # starts: to notice a singular pose soon, and in each later round
_STARTS_PER_JOINT, _HITS = 10, 4  # at least: in all, and for each solution within the limits
_ROOM = 4 * MOST
_BESIDE_LIMITS, _CROWDED = 1e-3, 1e-3  # radians; a singular value at which basins are tangled


@dataclass(frozen=True, eq=False)
class _Plan(Record):
    bounds: Bounds
    unlimited: Chain
    shares: Floats  # flat: for each start, how far along its range each joint is
    paired: bool  # with a periodic joint for each equation, regular solutions are even in number


def _halton(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube more evenly than random ones, so that no basin is left out."""
    primes = [p for p in range(2, 100) if all(p % d for d in range(2, p))][:dimensions]
    places = np.array(primes) ** np.arange(8)[:, None, None]
    digits = np.arange(1, count + 1)[:, None] // places % primes
    return np.asarray((digits / (places * primes)).sum(axis=0))


@formula
def _spread(shares: Floats, chain: Chain, seed: Floats, starts: Floats) -> None:
    for j in range(len(seed)):
        first, last = sampling_range(chain, j, seed[j])
        for k in range(len(starts)):
            starts[k, j] = first + (last - first) * shares[k * len(seed) + j]


@deferred
def _take_census(
    plan: _Plan, chain: Chain, goal: Goal, seed: Floats, regular: bool, rows: FloatRows
) -> int:
    """Fill `rows` with different solutions, limits aside, and return how many there are.

    With `regular`, one that is singular or has a close twin makes that DOUBTFUL.
    """
    n, fewest = len(seed), _STARTS_PER_JOINT * len(seed)
    starts, left = np.empty((MOST_STARTS, n)), np.empty(MOST_STARTS)
    owed = np.zeros(len(rows), np.int64)  # the hits that each row still needs
    count, done, any_inside, near_miss, crowded = 0, 0, False, False, False
    while done < MOST_STARTS:
        wanted = _PROBES if regular and not done else fewest if done < fewest else done + _MORE
        batch = starts[: min(wanted, MOST_STARTS) - done]
        _spread(plan.shares[done * n :], chain, seed, batch)
        if not done:
            clip_to_limits(chain, seed, batch[0])
        refine_rows(plan.unlimited, goal, batch, left[: len(batch)], len(batch))
        for k in range(len(batch)):
            q, near_miss = batch[k], near_miss or EXACT <= left[k] < NEAR_MISS
            if not left[k] < EXACT:
                continue
            nearest, gap = nearest_row(chain.periodic, q, rows[:count])
            if gap < 1e-6:
                owed[nearest] -= 1
            elif error_at(chain, goal, q)[1]:
                doubt = gap < APART or rank_at(chain, goal, q, SINGULAR) < n
                if (regular and doubt) or count == len(rows):
                    return DOUBTFUL if regular else count
                copy_row(q, rows[count])
                crowded = crowded or (regular and rank_at(chain, goal, q, _CROWDED) < n)
                inside = fit_to_limits(chain, q, seed) < _BESIDE_LIMITS
                owed[count] = _HITS - 1 if inside and not doubt else 0
                count, any_inside = count + 1, any_inside or inside
        done += len(batch)
        # A refusal earns more starts, and all of them at the workspace boundary, where few succeed.
        enough = done >= fewest if any_inside else done > fewest and not near_miss
        lacking = regular and plan.paired and any_inside and (crowded or count % 2 == 1)
        if enough and owed.max() <= 0 and not lacking:
            break
    return count


def _solve(plan: _Plan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if is_beyond(plan.bounds, chain, goal):
        return 0
    rows = np.empty((MOST, len(seed)))
    count = _take_census(plan, chain, goal, seed, True, rows)
    for i in range(count):
        put_solution(found, i, rows[i])
    return (1 << count) - 1 if count > 0 else count if count else NOTHING_FOUND


def _candidates(
    plan: _Plan, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
) -> tuple[int, bool, bool]:
    """Sharp, in that more starts would part a crowd no better."""
    return _take_census(plan, chain, goal, seed, False, rows[:_ROOM]), False, True


class Census(Solver):
    method, complete = BY_RESTARTS, False

    def __init__(self, model: Model, match: Match) -> None:
        super().__init__(model)
        self._match = match

    @cached_property
    def _plan(self) -> _Plan:
        model, joints = self.model, len(self.model.limits)
        paired = joints == self._match.equations and bool(model.periodic.all())
        shares = _halton(MOST_STARTS, joints).ravel()
        return _Plan(Bounds.of(model, self._match), self.chain.unlimited, shares, paired)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return AnalyticKernel(_solve, self._plan)

    @cached_property
    def candidate_kernel(self) -> CandidateKernel:
        return CandidateKernel(_candidates, self._plan)

    def candidates(self, query: Query) -> Candidates:
        if query.goal.is_tolerant:
            return Candidates(restarts(query, MOST_STARTS, _ROOM, bounded=False), exhaustive=False)
        return super().candidates(query)
