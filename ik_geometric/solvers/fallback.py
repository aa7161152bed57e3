"""The numerical fallback: a solver's candidates are refined, verified and fitted one by one."""

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach
from ik_geometric.kinematics.assess import SINGULAR, misses, task_jacobians
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.descent import (
    SELF_MOTION,
    SINGULAR_CONTINUUM,
    descend,
    descend_to_seed,
)
from ik_geometric.kinematics.duplicates import APART, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.solvers.redundant.candidates import FEW
from ik_geometric.solvers.restarts import restarts
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import Query, Solver

_IN_CONTINUUM, _NO_MOVE = SINGULAR_CONTINUUM
_RESTARTS = 64
_CROWDED, _NUDGES = 3e-3, np.array([-3e-3, -5e-4, 5e-4, 3e-3])  # a singular value; radians
_LEEWAY = 0.1  # beside a singularity, a solution this far outside a limit may have a twin inside


def _settle(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already."""
    error, met = error_at(chain, goal, q)
    if (met and error < _IN_CONTINUUM) or refine_in_limits(chain, goal, q, CONVERGED):
        return True
    return goal.is_tolerant and goal.equations != EACH_AXIS and _balance(chain, goal, q)


def _balance(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Trade position against orientation until both are within tolerance, by Lawson's rule."""
    for _ in range(40):
        shares = misses(chain, goal, q[None])[0] / (goal.max_distance, goal.max_chord)
        if not 1e-3 < shares.min() < 1 or shares.max() > 2:
            return False
        linear, angular = (goal.weights * np.sqrt(shares / shares.max())).tolist()
        goal = goal._replace(weights=(linear, angular))
        if refine_in_limits(chain, goal, q, CONVERGED):
            return True
    return False


def _is_among(chain: Chain, goal: Goal, q: Floats, rows: Floats) -> bool:
    """Whether q repeats a row. A multiple root is a flat spot, so the way between is tested too."""
    nearest, gap = nearest_row(chain.periodic, q, rows)
    if not 1e-6 < gap < 1e-2:
        return gap <= 1e-6
    row = rows[nearest]
    between = q + wrapped(row - q) / 2
    ends = max(error_at(chain, goal, q)[0], error_at(chain, goal, row)[0])
    return error_at(chain, goal, between)[0] < 1.5 * ends + 1e-12


class _Pool:
    """The solutions of one query, as they are found."""

    def __init__(self, solver: Solver, query: Query) -> None:
        self.solver, self.query = solver, query
        self.unlimited = solver.unlimited
        self.rows = np.empty((0, len(query.seed)))
        self.isolated: list[Floats] = []  # limits aside
        self.met_outside = self.met_continuum = False

    def add(self, starts: Floats, bounded: bool = False) -> None:
        """Refine these. With `bounded` they are put within the limits first, and stay there."""
        chain, goal, seed = self.query
        rows, count = np.array(starts[np.isfinite(starts).all(axis=1)], order="C"), 0
        for q in rows:
            if bounded:
                fit_to_limits(chain, q, seed)
            settled = _settle(chain if bounded else self.unlimited, goal, q)
            if settled and not _is_among(chain, goal, q, rows[:count]):
                rows[count], count = q, count + 1
        for q, freedom in zip(rows[:count], self._freedoms(rows[:count]), strict=True):
            in_continuum = bool(freedom.any())
            self.met_continuum |= in_continuum
            self.isolated += [] if in_continuum else [q.copy()]
            hopeful = fit_to_limits(chain, q, seed) < _LEEWAY or in_continuum
            if hopeful and _settle(chain, goal, q):
                fit_to_limits(chain, q, seed)
                self.keep(self._towards_seed(q, freedom) if in_continuum else q)
            else:
                self.met_outside = True

    def keep(self, q: Floats) -> None:
        chain, goal, _ = self.query
        if error_at(chain, goal, q)[1] and not _is_among(chain, goal, q, self.rows):
            self.rows = np.concatenate([self.rows, q[None]])

    def neighbours(self) -> Floats:
        """Starts beside each nearly singular solution, where its twins crowd together."""
        rows = np.reshape(self.isolated, (-1, len(self.query.seed)))
        values, motions = self._decompose(rows)
        which, weak = np.nonzero(values < _CROWDED)
        steps = _NUDGES[:, None, None] * motions[which, weak]
        return np.reshape(rows[which] + steps, (-1, rows.shape[1]))

    def _decompose(self, rows: Floats) -> tuple[Floats, Floats]:
        """The singular values of the Jacobians, and the joint motions that have them."""
        chain, goal, _ = self.query
        _, values, motions = np.linalg.svd(task_jacobians(chain, rows, goal.equations))
        return np.asarray(values, float), np.asarray(motions, float)

    def in_order(self) -> Floats:
        """Nearest the seed first. Of a continuum's many locally nearest members, drop the last."""
        distances = ((self.rows - self.query.seed) ** 2).sum(axis=1)
        rows: Floats = self.rows[distances.argsort(kind="stable")]
        members = self._freedoms(rows).any(axis=1) | self.query.goal.is_tolerant
        kept = np.ones(len(rows), bool)
        for i in np.flatnonzero(members):
            kept[i] = (
                nearest_row(self.query.chain.periodic, rows[i], rows[:i][kept[:i]])[1] >= APART
            )
        surplus = kept.sum() - self.solver.most
        if surplus > 0:
            kept[np.flatnonzero(members & kept)[-surplus:]] = False
        return rows[kept]

    def _freedoms(self, rows: Floats) -> Bools:
        """For each row, the joints that can start to move while the tip stays still."""
        if self.solver.redundant or not len(rows):
            return np.ones((len(rows), 1), bool)
        values, motions = self._decompose(rows)
        moving = np.abs(motions[:, : values.shape[1]]) > 1e-4
        return np.asarray((moving & (values < SINGULAR)[:, :, None]).any(axis=1))

    def _towards_seed(self, start: Floats, freedom: Bools) -> Floats:
        chain, goal, seed = self.query
        q = start.copy()
        if self.solver.redundant:
            descend_to_seed(chain, goal, q, seed, SELF_MOTION)
            return q
        low, high = chain.low.copy(), chain.high.copy()
        free = [j for j in self.solver.free_joints if freedom[j]]
        for j in free:
            if abs(q[j] - seed[j]) > 1e-9:
                descend(chain, goal, q, seed, np.eye(len(q))[j], low, high, SINGULAR_CONTINUUM)
            low[j] = high[j] = q[j]
        if not free:
            descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
        fit_to_limits(chain, q, seed)
        return q if nearest_row(chain.periodic, q, start[None])[1] > _NO_MOVE else start


def solve_numerically(solver: Solver, query: Query) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    none = np.empty((0, len(seed)))
    if out_of_reach(chain, goal):
        return none, Status.UNREACHABLE
    pool = _Pool(solver, query)
    start = np.clip(seed, chain.low, chain.high)
    q, loose = start.copy(), goal.is_tolerant and goal.equations != EACH_AXIS
    if error_at(chain, goal, q)[0] < EXACT or (loose and approach(chain, goal, q)):
        pool.keep(q)

    candidates = solver.candidates(query)
    pool.add(candidates.q, bounded=solver.redundant)
    certain = candidates.exhaustive and not goal.is_tolerant
    if not candidates.exhaustive and solver.complete and pool.isolated:
        pool.add(pool.neighbours())
    if not certain or pool.met_continuum:
        if not solver.redundant and not solver.free_joints:
            pool.add(start[None], bounded=True)
        if not len(pool.rows) and not pool.met_outside:
            # Without limits restarts converge far more often, and show whether any can succeed.
            pool.add(restarts(query, _RESTARTS // (4 if solver.redundant else 1), 1, bounded=False))
        if not len(pool.rows) and pool.met_outside:
            pool.add(restarts(query, _RESTARTS, FEW, bounded=True), bounded=True)
        resorts = solver.last_resorts(query)
        while not len(pool.rows) and (starts := next(resorts, None)) is not None:
            pool.add(starts)

    if len(pool.rows):
        return pool.in_order(), Status.OK
    if pool.met_outside:
        return none, Status.OUTSIDE_LIMITS
    return none, Status.UNREACHABLE if certain else Status.NOT_FOUND


def warm_fallback(solver: Solver, query: Query) -> None:
    """Run every kernel above once, since an ordinary pose would leave some uncompiled."""
    chain, goal, seed = query
    solve_numerically(solver, query)
    restarts(query, 1, 1, bounded=True)
    q = seed.copy()
    refine_in_limits(chain, goal, q, CONVERGED)
    descend(chain, goal, q, seed, np.ones(len(q)), seed, seed, SINGULAR_CONTINUUM)
    descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
    nearest_row(chain.periodic, q, seed[None])
