"""The numerical fallback: a solver's candidates are refined, verified and fitted to the limits."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach
from ik_geometric.kinematics.assess import task_jacobians
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import EXACT, error_at, linearised, out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.solvers.numerical.pool import (
    ALWAYS,
    BY_CONTINUUM,
    NEVER,
    begin,
    gather,
    keep_twins,
)
from ik_geometric.solvers.redundant.candidates import FEW
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.search.restarts import least_miss, restarts
from ik_geometric.solvers.solver import Candidates, Query, Solver

_RESTARTS = 64
_WEAK = 5e-3  # the singular value of a motion along which to look for twins
_NUDGES = np.array([-3e-3, -5e-4, 5e-4, 3e-3])  # radians


class _Pool:
    """The solutions of one query, as they are found, nearest the seed first."""

    def __init__(self, solver: Solver, query: Query) -> None:
        self.solver, self.rules, self.query = solver, solver.rules, query
        self.rows = self.crowded = np.empty((0, len(query.seed)))  # the latter limits aside
        self.met_outside = self.met_continuum = self._tight = self._searched_crowd = False

    def add(self, starts: Floats, bounded: bool = False, from_seed: int = NEVER) -> None:
        """Refine these. With `bounded` they are put within the limits first, and stay there."""
        if not len(starts) and from_seed == NEVER:
            return
        starts, known = np.array(starts, order="C"), len(self.rows)
        half = known + len(starts) + 1
        room = np.empty((2 * half, starts.shape[1]))
        if known:
            room[:known] = self.rows
        count, crowded, tight, outside, continuum = gather(
            self.rules, *self.query, starts, from_seed, bounded, room, known
        )
        self.rows = room[:count]
        if crowded:
            self.crowded = np.concatenate([self.crowded, room[half : half + crowded]])
        self._tight |= tight
        self.met_outside |= outside
        self.met_continuum |= continuum

    def search_crowd(self, first: Candidates) -> None:
        """Beside a nearly singular solution its twins crowd together, and are easily missed."""
        if first.sharp or self._searched_crowd or not (len(self.crowded) and self.solver.complete):
            return
        self._searched_crowd = True
        further = self.solver.further_candidates(self.query, self._tight)
        twins = None if self._tight else keep_twins(self.query.chain, further.q, self.crowded)
        self.add(further.q[:twins])
        if self._tight and not (first.exhaustive or further.exhaustive):
            self.add(self._neighbours())

    def _neighbours(self) -> Floats:
        chain, goal, seed = self.query
        _, values, motions = np.linalg.svd(task_jacobians(chain, self.crowded, goal.equations))
        which, weak = np.nonzero(values < _WEAK)
        steps = _NUDGES[:, None, None] * motions[which, weak]
        return np.reshape(self.crowded[which] + steps, (-1, len(seed)))


def solve_numerically(solver: Solver, query: Query) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    pool = _Pool(solver, query)
    start = np.empty((1, len(seed)))
    reachable, exact = begin(chain, goal, seed, start[0])
    if not reachable:
        return pool.rows, Status.UNREACHABLE
    loose = goal.is_tolerant and goal.equations != EACH_AXIS
    if exact or (loose and approach(chain, goal, start[0])):
        pool.rows = start

    candidates = solver.candidates(query)
    certain = candidates.exhaustive and not goal.is_tolerant
    from_seed = NEVER if solver.redundant else BY_CONTINUUM if certain else ALWAYS
    pool.add(candidates.q, solver.redundant, from_seed)
    pool.search_crowd(candidates)
    if certain and not (len(pool.rows) or pool.met_outside):
        # Where singularities meet, rounding can spoil every candidate of a complete method.
        certain = not least_miss(solver.rules.unlimited, goal, seed) < EXACT
    if not len(pool.rows) and (not certain or pool.met_continuum):
        if not pool.met_outside:
            # Without limits restarts converge far more often, and show whether any can succeed.
            pool.add(restarts(query, _RESTARTS // (4 if solver.redundant else 1), 1, bounded=False))
        if not len(pool.rows) and pool.met_outside:
            pool.add(restarts(query, _RESTARTS, FEW, bounded=True), bounded=True)
        resorts = solver.last_resorts(query)
        while not len(pool.rows) and (starts := next(resorts, None)) is not None:
            pool.add(starts)
        pool.search_crowd(candidates)

    if len(pool.rows):
        return pool.rows, Status.OK
    if pool.met_outside:
        return pool.rows, Status.OUTSIDE_LIMITS
    return pool.rows, Status.UNREACHABLE if certain else Status.NOT_FOUND


def warm_fallback(solver: Solver, query: Query) -> None:
    """Run every kernel that Python calls here, since an ordinary pose would leave some out."""
    chain, goal, seed = query
    solve_numerically(solver, query)
    pool = _Pool(solver, query)
    pool.add(seed[None])
    solver.further_candidates(query, tight=True)
    keep_twins(chain, pool.rows, pool.rows)
    restarts(query, 1, 1, bounded=True)
    least_miss(solver.rules.unlimited, goal, seed)
    fit_to_limits(chain, seed.copy(), seed)
    linearised(chain, goal, seed)
    error_at(chain, goal, seed)
    out_of_reach(chain, goal)
    nearest_row(chain.periodic, seed, seed[None])
    refine_in_limits(chain, goal, seed.copy(), CONVERGED)
