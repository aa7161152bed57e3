"""The numerical fallback: a solver's candidates are refined, verified and fitted to the limits.

It takes the poses that an analytic kernel has doubts about, and every target with a tolerance.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import error_at, linearised, out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.search.boundary import towards_boundary
from ik_geometric.solvers.search.pool import (
    ALWAYS,
    CLUSTER,
    CONTINUUM,
    IN_A_CONTINUUM,
    NEVER,
    OUTSIDE,
    TIGHT_CLUSTER,
    Pool,
)
from ik_geometric.solvers.search.restarts import FEW, GLANCE, THOROUGH, restarts
from ik_geometric.solvers.solver import Query, Solver


def solve_numerically(solver: Solver, query: Query) -> tuple[Floats, Status]:
    """The solutions within the limits, nearest the seed first."""
    chain, goal, seed = query
    pool = Pool(solver.traits, query)
    tolerant = goal.is_tolerant
    if tolerant and out_of_reach(chain, goal):
        return pool.rows, Status.UNREACHABLE
    if tolerant and goal.equations != EACH_AXIS:
        from_here = np.clip(seed, chain.low, chain.high)
        if approach(chain, goal, from_here):
            pool.rows = from_here[None]

    candidates = solver.candidates(query)
    certain = candidates.exhaustive and not tolerant
    if solver.redundant:  # its candidates are within the limits, and begin at the seed
        pool.add(candidates.q, within_limits=True, from_seed=NEVER)
    else:
        pool.add(candidates.q, from_seed=IN_A_CONTINUUM if certain else ALWAYS)

    if not (len(pool.rows) or pool.met[OUTSIDE]):
        if out_of_reach(chain, goal):
            return pool.rows, Status.UNREACHABLE
        # Where singularities meet, rounding can spoil every candidate of a complete method.
        certain = certain and not len(restarts(query, GLANCE, 1))
    if not len(pool.rows) and (not certain or pool.met[CONTINUUM]):
        _search(pool, query, solver.redundant)
    if pool.met[CLUSTER] and solver.complete and not candidates.separated:
        pool.add(solver.further_candidates(query, bool(pool.met[TIGHT_CLUSTER])).q)

    if len(pool.rows):
        return pool.rows, Status.OK
    if pool.met[OUTSIDE]:
        return pool.rows, Status.OUTSIDE_LIMITS
    return pool.rows, Status.UNREACHABLE if certain else Status.NOT_FOUND


def _search(pool: Pool, query: Query, redundant: bool) -> None:
    """Ever dearer ways to find one solution within the limits, where the candidates gave none."""
    if not pool.met[OUTSIDE]:  # is there any solution at all?
        pool.add(restarts(query, GLANCE if redundant else THOROUGH, 1))
    if pool.met[OUTSIDE] and not len(pool.rows):
        pool.add(restarts(query, THOROUGH, FEW, within_limits=True), within_limits=True)
    on_boundary = towards_boundary(query)
    while not len(pool.rows) and (starts := next(on_boundary, None)) is not None:
        pool.add(starts)


def warm_up_fallback(solver: Solver, query: Query) -> None:
    """Run every kernel that Python calls in this folder, since one pose would leave some out."""
    chain, goal, seed = query
    solve_numerically(solver, query._replace(goal=goal.loosened(1e-3, 1e-3)))
    solver.solutions_or_candidates(query)
    solver.further_candidates(query, tight=True)
    restarts(query, GLANCE, 1)
    linearised(chain, goal, seed)
    error_at(chain, goal, seed)
    fit_to_limits(chain, seed.copy(), seed)
    nearest_row(chain.periodic, seed, seed[None])
