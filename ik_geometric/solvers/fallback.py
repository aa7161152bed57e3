"""Every pose that is not ordinary: candidates are refined, verified and fitted one by one."""

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import SINGULAR, misses
from ik_geometric.kinematics.chain import HIGH, LOW, joint_facts, without_limits
from ik_geometric.kinematics.descent import SELF_MOTION, SINGULAR_FAMILY, slide, slide_to_seed
from ik_geometric.kinematics.goal import (
    CHORD_WEIGHT,
    DISTANCE_WEIGHT,
    EXACT,
    MATCH,
    MAX_CHORD,
    MAX_DISTANCE,
    Match,
    is_tolerant,
    out_of_reach,
)
from ik_geometric.kinematics.limits import fit_to_limits, nearest_row, separation
from ik_geometric.kinematics.refine import error_at, refine_in_limits
from ik_geometric.solvers.axes import task_jacobians
from ik_geometric.solvers.restarts import FEW, restarts
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import Query, Solver

_IN_FAMILY, _NO_MOVE = SINGULAR_FAMILY
_RESTARTS = 64
_CROWDED, _NUDGES = 3e-3, np.array([-3e-3, -5e-4, 5e-4, 3e-3])  # a singular value; radians
_LEEWAY = 0.1  # beside a singularity, a solution this far outside a limit may have a twin inside


def _settle(chain: Floats, goal: Floats, q: Floats) -> bool:
    """Refine q within the chain's limits, unless it is exact already."""
    error, met = error_at(chain, goal, q)
    if (met and error < _IN_FAMILY) or refine_in_limits(chain, goal, q):
        return True
    return is_tolerant(goal) and _balance(chain, goal, q)


def _balance(chain: Floats, goal: Floats, q: Floats) -> bool:
    """Trade position against orientation until both are within tolerance, by Lawson's rule."""
    goal = goal.copy()
    for _ in range(40):
        shares = misses(chain, goal, q[None])[0] / goal[[MAX_DISTANCE, MAX_CHORD]]
        if not 1e-3 < shares.min() < 1 or shares.max() > 2:
            return False
        goal[[DISTANCE_WEIGHT, CHORD_WEIGHT]] *= np.sqrt(shares / shares.max())
        if refine_in_limits(chain, goal, q):
            return True
    return False


def _is_among(chain: Floats, goal: Floats, q: Floats, rows: Floats) -> bool:
    """Whether q repeats a row. A multiple root is a flat spot, so the way between is tested too."""
    nearest, gap = nearest_row(chain, q, rows)
    if not 1e-6 < gap < 1e-2:
        return gap <= 1e-6
    row = rows[nearest]
    between = q + ((row - q + np.pi) % TAU - np.pi) / 2
    ends = max(error_at(chain, goal, q)[0], error_at(chain, goal, row)[0])
    return error_at(chain, goal, between)[0] < 1.5 * ends + 1e-12


class _Pool:
    """The solutions of one query, as they are found."""

    def __init__(self, solver: Solver, query: Query) -> None:
        self.solver, self.query = solver, query
        self.unlimited = without_limits(query.chain)
        self.rows = np.empty((0, len(query.seed)))
        self.isolated: list[Floats] = []  # limits aside
        self.met_outside = self.met_family = False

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
            in_family = bool(freedom.any())
            self.met_family |= in_family
            self.isolated += [] if in_family else [q.copy()]
            hopeful = fit_to_limits(chain, q, seed) < _LEEWAY or in_family
            if hopeful and _settle(chain, goal, q):
                fit_to_limits(chain, q, seed)
                self.keep(self._towards_seed(q, freedom) if in_family else q)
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
        match = Match(int(self.query.goal[MATCH]))
        _, values, motions = np.linalg.svd(task_jacobians(self.query.chain, rows, match))
        return np.asarray(values, float), np.asarray(motions, float)

    def in_order(self) -> Floats:
        """Nearest the seed first. A family can have many locally nearest members: drop the last."""
        distances = ((self.rows - self.query.seed) ** 2).sum(axis=1)
        rows: Floats = self.rows[distances.argsort(kind="stable")]
        surplus = len(rows) - self.solver.most
        if surplus <= 0:
            return rows
        members = np.flatnonzero(self._freedoms(rows).any(axis=1))
        return np.delete(rows, members[-surplus:], axis=0)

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
            slide_to_seed(chain, goal, q, seed, SELF_MOTION)
            return q
        low, high = joint_facts(chain, LOW).copy(), joint_facts(chain, HIGH).copy()
        free = [j for j in self.solver.free_joints if freedom[j]]
        for j in free:
            if abs(q[j] - seed[j]) > 1e-9:
                slide(chain, goal, q, seed, np.eye(len(q))[j], low, high, SINGULAR_FAMILY)
            low[j] = high[j] = q[j]
        if not free:
            slide_to_seed(chain, goal, q, seed, SINGULAR_FAMILY)
        fit_to_limits(chain, q, seed)
        return q if separation(chain, q, start) > _NO_MOVE else start


def solve_carefully(solver: Solver, query: Query) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    none = np.empty((0, len(seed)))
    if out_of_reach(chain, goal):
        return none, Status.UNREACHABLE
    pool = _Pool(solver, query)
    start = np.clip(seed, joint_facts(chain, LOW), joint_facts(chain, HIGH))
    if error_at(chain, goal, start)[0] < EXACT:
        pool.keep(start)

    candidates = solver.candidates(query)
    pool.add(candidates.q, bounded=solver.redundant)
    certain = candidates.exhaustive and not is_tolerant(goal)
    if not candidates.exhaustive and solver.complete and pool.isolated:
        pool.add(pool.neighbours())
    if not certain or pool.met_family:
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


def warm_careful_path(solver: Solver, query: Query) -> None:
    """Run every kernel above once, since an ordinary pose would leave some uncompiled."""
    chain, goal, seed = query
    solve_carefully(solver, query)
    restarts(query, 1, 1, bounded=True)
    q = seed.copy()
    refine_in_limits(chain, goal, q)
    slide(chain, goal, q, seed, np.ones(len(q)), seed, seed, SINGULAR_FAMILY)
    slide_to_seed(chain, goal, q, seed, SINGULAR_FAMILY)
    separation(chain, q, seed)
    nearest_row(chain, q, seed[None])
