"""How narrowly a target without a solution is missed, and the tolerance that would accept it."""

import math

import numpy as np

from ik_geometric.geometry.pose_error import POSITION
from ik_geometric.kinematics.assess import misses
from ik_geometric.kinematics.goal import out_of_reach
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.solvers.redundant.candidates import FEW
from ik_geometric.solvers.result import NearMiss
from ik_geometric.solvers.search.restarts import restarts
from ik_geometric.solvers.solver import Query, Solver

_NEAR = np.array([0.002, 0.01])  # metres and radians: more than typing three digits leaves
_RESTARTS = 16


def _round_above(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    exponent = math.floor(math.log10(value))
    return next(r for digit in (1, 2, 5, 10) if (r := float(f"{digit}e{exponent}")) >= value)


def near_miss(solver: Solver, exact: Query) -> NearMiss | None:
    query = exact._replace(goal=exact.goal.loosened(*_NEAR.tolist()))
    chain, goal, seed = query
    if out_of_reach(chain, goal):
        return None
    starts = restarts(query, _RESTARTS, FEW, bounded=True)
    if solver.complete:
        starts = np.vstack([starts, solver.candidates(query).q])
    near = [
        q
        for q in np.ascontiguousarray(starts)
        if fit_to_limits(chain, q, seed) < 0.1 and refine_in_limits(chain, goal, q, CONVERGED)
    ]
    if not near:
        return None
    left = misses(chain, goal, np.array(near))
    # A limit is the cause only if no posture clear of the limits comes close.
    on_limit = [bool(((q <= chain.low) | (q >= chain.high)).any()) for q in near]
    shares = (left / _NEAR).max(axis=1)
    best = np.lexsort((shares, on_limit))[0]
    # Tolerances in like proportion weigh the errors as they were weighed here.
    metres, radians = map(_round_above, np.maximum(1.5 * shares[best] * _NEAR, 1e-9))
    tolerance = metres, 0.0 if goal.equations == POSITION else radians
    return NearMiss(float(left[best, 0]), float(left[best, 1]), tolerance, on_limit[best])
