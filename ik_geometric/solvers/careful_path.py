"""Every pose that is not ordinary: candidates are refined, verified and fitted one by one."""

import numpy as np

from ik_geometric.numeric.arrays import Floats
from ik_geometric.numeric.jit import kernel
from ik_geometric.numeric.least_squares import inner
from ik_geometric.numeric.turns import wrapped
from ik_geometric.solvers.chain import HIGH, LOW, PERIOD, fact, joint_facts, tip_at, without_limits
from ik_geometric.solvers.geometry import singular_values
from ik_geometric.solvers.goal import (
    EXACT,
    MATCH,
    MAX_CHORD,
    MAX_DISTANCE,
    Match,
    meets,
    out_of_reach,
    residual,
)
from ik_geometric.solvers.limits import fit_to_limits, separation
from ik_geometric.solvers.refine import CONVERGED, bounds, refine, workspace
from ik_geometric.solvers.result import SINGULAR, Status
from ik_geometric.solvers.search import FEW, restarts
from ik_geometric.solvers.slide import slide, slide_to_seed
from ik_geometric.solvers.solver import Query, Solver

_IN_FAMILY = 2e-11  # a residual that a family may keep: refining it further only drifts along it
_RESTARTS = 64


@kernel
def _error_at(chain: Floats, goal: Floats, q: Floats) -> tuple[float, bool]:
    tip = tip_at(chain, q, np.empty(6 * len(q)))
    e = residual(tip, goal)
    return np.sqrt(inner(e, e)), meets(tip, goal)


@kernel
def _settle(chain: Floats, goal: Floats, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already."""
    error, met = _error_at(chain, goal, q)
    if met and error < _IN_FAMILY:
        return True
    low, high = bounds(chain, len(q), False)
    return refine(chain, goal, q, low, high, CONVERGED, workspace(len(q)))


@kernel
def _is_among(chain: Floats, goal: Floats, q: Floats, rows: Floats) -> bool:
    """Whether q repeats a row. A multiple root is a flat spot, so the way between is tested too."""
    between = np.empty(len(q))
    for row in rows:
        gap = separation(chain, q, row)
        if gap < 1e-6:
            return True
        if gap < 1e-2:
            for j in range(len(q)):
                step = row[j] - q[j]
                between[j] = q[j] + (wrapped(step) if fact(chain, j, PERIOD) else step) / 2
            ends = max(_error_at(chain, goal, q)[0], _error_at(chain, goal, row)[0])
            if _error_at(chain, goal, between)[0] < 1.5 * ends + 1e-12:
                return True
    return False


@kernel
def _converge(chain: Floats, goal: Floats, rows: Floats) -> int:
    """Settle every row; move the different solutions to the front and return how many."""
    count = 0
    for q in rows:
        if _settle(chain, goal, q) and not _is_among(chain, goal, q, rows[:count]):
            for j in range(len(q)):
                rows[count, j] = q[j]
            count += 1
    return count


class _Pool:
    """The solutions of one query, as they are found."""

    def __init__(self, solver: Solver, query: Query, usual_rank: int) -> None:
        self.solver, self.query, self.usual_rank = solver, query, usual_rank
        self.unlimited = without_limits(query.chain)
        self.tolerant = max(query.goal[MAX_DISTANCE], query.goal[MAX_CHORD]) > EXACT
        self.rows = np.empty((0, len(query.seed)))
        self.met_outside = self.met_family = False

    def add(self, starts: Floats, bounded: bool = False) -> None:
        """Refine these. With `bounded` they are within the limits, and stay there."""
        chain, goal, seed = self.query
        rows = np.array(starts[np.isfinite(starts).all(axis=1)], order="C")
        if bounded:
            for q in rows:
                fit_to_limits(chain, q, seed)
        rows = rows[: _converge(chain if bounded else self.unlimited, goal, rows)]
        for q, in_family in zip(rows, self._in_family(rows), strict=True):
            self.met_family |= in_family
            excess = fit_to_limits(chain, q, seed)
            hopeful = excess < 0.1 or in_family
            if not (hopeful and _settle(chain, goal, q)):
                self.met_outside = True
                continue
            fit_to_limits(chain, q, seed)
            if in_family:
                q = self._towards_seed(q)
            self.keep(q)

    def keep(self, q: Floats) -> None:
        chain, goal, _ = self.query
        if _error_at(chain, goal, q)[1] and not _is_among(chain, goal, q, self.rows):
            self.rows = np.vstack([self.rows, q])

    def _in_family(self, rows: Floats) -> list[bool]:
        if self.solver.redundant or not len(rows):
            return [True] * len(rows)
        values = singular_values(self.query.chain, rows, Match(int(self.query.goal[MATCH])))
        return list(values[:, self.usual_rank - 1] < SINGULAR)

    def _towards_seed(self, start: Floats) -> Floats:
        chain, goal, seed = self.query
        q = start.copy()
        if self.solver.redundant:
            slide_to_seed(chain, goal, q, seed, 1e-12)
            return q
        low, high = joint_facts(chain, LOW).copy(), joint_facts(chain, HIGH).copy()
        for j in self.solver.free_joints:
            slide(chain, goal, q, seed, np.eye(len(q))[j], low, high, _IN_FAMILY)
            low[j] = high[j] = q[j]
        if not self.solver.free_joints:
            slide_to_seed(chain, goal, q, seed, _IN_FAMILY)
        fit_to_limits(chain, q, seed)
        # An isolated singular solution gives a little within the residual: leave it where it was.
        return q if separation(chain, q, start) > 1e-3 else start


def solve_carefully(solver: Solver, query: Query, usual_rank: int) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    pool = _Pool(solver, query, usual_rank)
    if out_of_reach(chain, goal):
        return pool.rows, Status.UNREACHABLE
    start = np.clip(seed, joint_facts(chain, LOW), joint_facts(chain, HIGH))
    if _error_at(chain, goal, start)[0] < EXACT:
        pool.keep(start)

    candidates = solver.candidates(query)
    pool.add(candidates.q, bounded=solver.redundant)
    certain = candidates.exhaustive and not pool.tolerant
    if not solver.redundant and (not certain or pool.met_family) and not solver.free_joints:
        pool.add(start[None], bounded=True)
    if not len(pool.rows) and (not certain or pool.met_family):
        pool.add(restarts(query, _RESTARTS, FEW, bounded=True), bounded=True)
        for starts in solver.last_resorts(query) if not len(pool.rows) else ():
            pool.add(starts, bounded=True)
            if len(pool.rows):
                break

    if len(pool.rows):
        order = np.argsort(((pool.rows - seed) ** 2).sum(axis=1), kind="stable")
        return pool.rows[
            order[: solver.most if solver.complete or solver.redundant else None]
        ], Status.OK
    if pool.met_outside or (not certain and len(restarts(query, _RESTARTS // 2, 1, False))):
        return pool.rows, Status.OUTSIDE_LIMITS
    return pool.rows, Status.UNREACHABLE if certain else Status.NOT_FOUND


def warm_careful_path(solver: Solver, query: Query) -> None:
    """Run every kernel above once, since an ordinary pose would leave some uncompiled."""
    chain, goal, seed = query
    solve_carefully(solver, query, 1)
    restarts(query, 1, 1, bounded=True)
    q = seed.copy()
    slide(chain, goal, q, seed, np.ones(len(q)), seed, seed, _IN_FAMILY)
    slide_to_seed(chain, goal, q, seed, _IN_FAMILY)
    separation(chain, q, seed)
