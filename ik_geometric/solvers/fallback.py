"""The numerical fallback: a solver's candidates are refined, verified and fitted to the limits."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach
from ik_geometric.kinematics.assess import task_jacobians
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import error_at, linearised, out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.solvers.pool import CROWDED, begin, gather, put_in_order
from ik_geometric.solvers.redundant.candidates import FEW
from ik_geometric.solvers.restarts import restarts
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import Query, Solver

_RESTARTS = 64
_NUDGES = np.array([-3e-3, -5e-4, 5e-4, 3e-3])  # radians


class _Pool:
    """The solutions of one query, as they are found."""

    def __init__(self, solver: Solver, query: Query) -> None:
        self.solver, self.rules, self.query = solver, solver.rules, query
        self.rows = self.crowded = np.empty((0, len(query.seed)))  # the latter limits aside
        self.met_outside = self.met_continuum = self._searched_crowd = False

    def add(self, starts: Floats, bounded: bool = False) -> None:
        """Refine these. With `bounded` they are put within the limits first, and stay there."""
        if not len(starts):
            return
        starts = np.array(starts, order="C")
        rows = np.concatenate([self.rows, starts])
        count, crowded, outside, continuum = gather(
            self.rules, *self.query, starts, bounded, rows, len(self.rows)
        )
        self.rows = rows[:count]
        if crowded:
            self.crowded = np.concatenate([self.crowded, starts[:crowded]])
        self.met_outside |= outside
        self.met_continuum |= continuum

    def search_crowd(self, exhaustive: bool) -> None:
        """Beside a nearly singular solution its twins crowd together, and are easily missed."""
        if self._searched_crowd or not (len(self.crowded) and self.solver.complete):
            return
        self._searched_crowd, known, self.crowded = True, self.crowded, self.crowded[:0]
        further = self.solver.further_candidates(self.query)
        self.add(np.concatenate([known, further.q]))
        if not (exhaustive or further.exhaustive):
            self.add(self._neighbours())

    def _neighbours(self) -> Floats:
        chain, goal, seed = self.query
        _, values, motions = np.linalg.svd(task_jacobians(chain, self.crowded, goal.equations))
        which, weak = np.nonzero(values < CROWDED)
        steps = _NUDGES[:, None, None] * motions[which, weak]
        return np.reshape(self.crowded[which] + steps, (-1, len(seed)))

    def is_rewound(self) -> bool:
        """Whether a row has a wide joint that its limit sent the long way round."""
        chain, _, seed = self.query
        long_way = (np.abs(self.rows - seed) > np.pi + 1e-6).any(axis=0)
        return bool(long_way.any() and (chain.walled.low != chain.low)[long_way].any())

    def in_order(self) -> Floats:
        return self.rows[: put_in_order(self.rules, *self.query, self.rows)]


def solve_numerically(solver: Solver, query: Query) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    pool = _Pool(solver, query)
    start = np.empty((2, len(seed)))
    reachable, exact = begin(chain, goal, seed, start)
    if not reachable:
        return pool.rows, Status.UNREACHABLE
    loose = goal.is_tolerant and goal.equations != EACH_AXIS
    if exact or (loose and approach(chain, goal, start[1])):
        pool.rows = start[1:]

    candidates = solver.candidates(query)
    pool.add(candidates.q, bounded=solver.redundant)
    certain = candidates.exhaustive and not goal.is_tolerant
    pool.search_crowd(candidates.exhaustive)
    if not certain or pool.met_continuum:
        if not solver.redundant and (not solver.free_joints or pool.is_rewound()):
            pool.add(start[:1], bounded=True)
        if not len(pool.rows) and not pool.met_outside:
            # Without limits restarts converge far more often, and show whether any can succeed.
            pool.add(restarts(query, _RESTARTS // (4 if solver.redundant else 1), 1, bounded=False))
        if not len(pool.rows) and pool.met_outside:
            pool.add(restarts(query, _RESTARTS, FEW, bounded=True), bounded=True)
        resorts = solver.last_resorts(query)
        while not len(pool.rows) and (starts := next(resorts, None)) is not None:
            pool.add(starts)
        pool.search_crowd(candidates.exhaustive)

    if len(pool.rows):
        return pool.in_order(), Status.OK
    if pool.met_outside:
        return pool.rows, Status.OUTSIDE_LIMITS
    return pool.rows, Status.UNREACHABLE if certain else Status.NOT_FOUND


def warm_fallback(solver: Solver, query: Query) -> None:
    """Run every kernel that Python calls here, since an ordinary pose would leave some out."""
    chain, goal, seed = query
    solve_numerically(solver, query)
    pool = _Pool(solver, query)
    pool.add(seed[None])
    pool.in_order()
    restarts(query, 1, 1, bounded=True)
    fit_to_limits(chain, seed.copy(), seed)
    linearised(chain, goal, seed)
    error_at(chain, goal, seed)
    out_of_reach(chain, goal)
    nearest_row(chain.periodic, seed, seed[None])
    refine_in_limits(chain, goal, seed.copy(), CONVERGED)
