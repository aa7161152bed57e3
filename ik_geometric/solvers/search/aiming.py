"""A point, or a point and a direction, where that leaves the arm some freedom.

A few restarts answer nearly every target that has a solution. The rest of the work is for slivers
of self-motion between limits, and for refusing a target without leaving the kernel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, cos_sin
from ik_geometric.geometry.frames import spun
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, retargeted
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST, get_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, put, splat, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.closed_forms.members import try_branches
from ik_geometric.solvers.redundant.candidates import FEW, no_candidates, offer_rows, refine_best
from ik_geometric.solvers.search.bounds import Bounds, is_beyond
from ik_geometric.solvers.search.restarts import Search, as_outside, free_restarts, restart
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND, AnalyticKernel

_SECTORS, _SPINS = 4, 8  # of a revolution about the direction, and tried in each
_HOPEFUL = 0.5  # a branch that misses the target and the limits by more is not worth refining
_CLOSE = 0.1  # and if none refines to this residual, restarts within the limits will not either
_RESTARTS = 64  # within the limits


@dataclass(frozen=True, eq=False)
class _Plan(Record):
    bounds: Bounds
    sample: AnalyticKernel
    branches: AnalyticKernel  # of a closed form for the whole pose
    can_spin: bool  # whether it has one
    unlimited: Chain
    walled: Chain


@formula
def _best_of(
    chain: Chain, goal: Goal, seed: Floats, rows: Floats, left: Floats, found: Floats
) -> int:
    best = no_candidates(len(seed))
    if offer_rows(chain, seed, rows, left, best):
        return refine_best(chain, goal, seed, best, found)
    return NOTHING_FOUND


@deferred
def _hopeful_branches(plan: _Plan, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows) -> int:
    """Spin the target about its direction, and keep each branch where a sector suits it best."""
    n, like, count = len(seed), splat(0.0), 0
    lanes, best = np.empty(MOST * (n + 1)), np.zeros(WIDTH * (n + 1))
    for sector in range(_SECTORS):
        put(best, n, splat(_HOPEFUL))
        for k in range(sector * _SPINS, (sector + 1) * _SPINS):
            target = spun(goal.target, cos_sin(k * TAU / (_SECTORS * _SPINS)))
            try_branches(plan.branches, chain, retargeted(goal, target), seed, 0.0, lanes)
            put(lanes, n, get(lanes, n, like) + get(lanes, n + 1, like))
            better = get(lanes, n, like) < get(best, n, like)
            for j in range(n + 1):
                put(best, j, where(better, get(lanes, j, like), get(best, j, like)))
        for i in range(WIDTH):
            if best[n * WIDTH + i] < _HOPEFUL:
                get_solution(best, i, rows[count])
                fit_to_limits(chain, rows[count], seed)
                count += 1
    return count


@deferred
def _by_restarts(
    plan: _Plan, chain: Chain, goal: Goal, seed: Floats, hopeful: bool, found: Floats
) -> int:
    rows, left = free_restarts(chain, plan.unlimited, goal, seed)
    nearest = left.argmin()
    if not (left[nearest] < EXACT and error_at(chain, goal, rows[nearest])[1]):
        return DOUBTFUL if left[nearest] < NEAR_MISS else NOTHING_FOUND
    flags = _best_of(chain, goal, seed, rows, left, found)
    if flags == NOTHING_FOUND and hopeful:
        inside = np.empty((FEW, len(seed)))
        count = restart(chain, plan.walled, goal, seed, _RESTARTS, True, inside)
        flags = _best_of(chain, goal, seed, inside[:count], np.zeros(count), found)
    return as_outside(chain, seed, rows[nearest], found) if flags == NOTHING_FOUND else flags


def _solve(plan: _Plan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if is_beyond(plan.bounds, chain, goal):
        return 0
    flags = plan.sample(chain, goal, seed, found)
    if flags > 0:
        return flags
    rows, left = np.empty((_SECTORS * WIDTH, len(seed))), np.empty(_SECTORS * WIDTH)
    count = _hopeful_branches(plan, chain, goal, seed, rows) if plan.can_spin else 0
    refine_rows(plan.walled, goal, rows[:count], left[:count], FEW)
    flags = _best_of(chain, goal, seed, rows[:count], left[:count], found)
    hopeful = not plan.can_spin or (count > 0 and left[:count].min() < _CLOSE)
    return flags if flags > 0 else _by_restarts(plan, chain, goal, seed, hopeful, found)


class Aiming(Search):
    """`form` is that of six revolute joints, which are to meet a point and a direction."""

    def __init__(self, model: Model, match: Match, form: ClosedForm | None) -> None:
        super().__init__(model)
        self._match, self._form = match, form

    @cached_property
    def kernel(self) -> AnalyticKernel:
        sample, form, chain = super().kernel, self._form, self.chain
        bounds, branches = Bounds.of(self.model, self._match), form and form.branch_kernel
        plan = _Plan(bounds, sample, branches or sample, bool(form), chain.unlimited, chain.walled)
        return AnalyticKernel(_solve, plan)
