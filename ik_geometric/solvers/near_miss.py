"""How narrowly a target without a solution is missed, and the tolerance that would accept it."""

import math

import numpy as np

from ik_geometric.geometry.pose_error import POSITION
from ik_geometric.kinematics.assess import misses
from ik_geometric.kinematics.goal import out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.solvers.result import NearMiss
from ik_geometric.solvers.search.restarts import FEW, GLANCE, restarts
from ik_geometric.solvers.solver import Query, Solver

_NEAR = np.array([0.002, 0.01])  # metres and radians: more than typing three digits leaves
_LEEWAY = 0.1  # radians outside a limit, from which a candidate may refine to a near miss
_SPARE = 1.5  # times the miss, in the tolerance that is advised


def _round_above(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    exponent = math.floor(math.log10(value))
    return next(r for digit in (1, 2, 5, 10) if (r := float(f"{digit}e{exponent}")) >= value)


def near_miss(solver: Solver, exact: Query) -> NearMiss | None:
    """How near the arm comes, within its limits, to the goal of a query that has no solution.

    None if no posture is found within the metres and radians of `_NEAR`.
    """
    query = exact._replace(goal=exact.goal.loosened(*_NEAR.tolist()))
    chain, goal, seed = query
    if out_of_reach(chain, goal):
        return None
    starts = restarts(query, GLANCE, FEW, within_limits=True)
    if solver.complete:
        starts = np.vstack([starts, solver.candidates(query).q])
    near = [
        q
        for q in np.ascontiguousarray(starts)
        if fit_to_limits(chain, q, seed) < _LEEWAY and refine_in_limits(chain, goal, q, CONVERGED)
    ]
    if not near:
        return None
    errors = misses(chain, goal, np.array(near))
    shares = (errors / _NEAR).max(axis=1)
    # A limit is the cause only if no posture clear of the limits comes close.
    on_limit = [bool(((q <= chain.low) | (q >= chain.high)).any()) for q in near]
    best = np.lexsort((shares, on_limit))[0]
    # A tolerance in the proportion of _NEAR weighs the two errors as they were weighed here.
    metres, radians = map(_round_above, np.maximum(_SPARE * shares[best] * _NEAR, 1e-9))
    tolerance = metres, 0.0 if goal.equations == POSITION else radians
    return NearMiss(float(errors[best, 0]), float(errors[best, 1]), tolerance, on_limit[best])
