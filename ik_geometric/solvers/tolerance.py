"""Targets with a tolerance: an exact solution if there is one, and else the nearest pose."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach, tighten
from ik_geometric.kinematics.duplicates import APART, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, goal_for
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.numerical.fallback import solve_numerically
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import Context, IKResult, Status
from ik_geometric.solvers.search.restarts import Search
from ik_geometric.solvers.solver import Query


def tolerant_goal(pipeline: Pipeline, pose: Floats, tolerance: tuple[float, ...]) -> Goal:
    """`tolerance` has two numbers or six, or none for an exact goal."""
    goal = goal_for(pipeline.chain, pose, pipeline.match)
    if len(tolerance) == 6:
        return goal.boxed(tolerance)
    return goal.loosened(*tolerance) if tolerance else goal


def exact_counterpart(
    pipeline: Pipeline, tolerance: tuple[float, ...]
) -> tuple[Pipeline, Floats | None] | None:
    """What solves the axes that are not free, and the turn of the target that it needs.

    Only the usual patterns have one. With every freedom an exact solution is the nearest pose, but
    a shorter arm with isolated solutions may also have others within a distance and an angle.
    """
    if len(tolerance) == 2:
        short = pipeline.usual_rank == pipeline.joints < pipeline.match.equations
        return None if short else (pipeline, None)
    free = [bound == math.inf for bound in tolerance]
    if any(free[:3]) or sum(free) == 2:
        return None
    if sum(free) == 1:
        x, y, z = map(float, free[3:])
        return pipeline.aiming((x, y, z)), aimed_frame((x, y, z))
    return pipeline.aiming(None) if any(free) else pipeline, None


def only_frees(tolerance: tuple[float, ...]) -> bool:
    """Whether each axis is either exact or free."""
    return not any(0 < bound < math.inf for bound in tolerance)


def solve_within(
    pipeline: Pipeline, pose: Floats, seed: Floats, limits: bool, tolerance: tuple[float, ...]
) -> IKResult:
    query = Query(pipeline.chain_for(limits), tolerant_goal(pipeline, pose, tolerance), seed)
    if counterpart := exact_counterpart(pipeline, tolerance):
        solver, turn = counterpart
        exact = solver.solve(pose if turn is None else pose @ turn, seed, limits)
    elif len(tolerance) == 6:
        bounds = [bound if bound == math.inf else 0.0 for bound in tolerance]
        exact = _search(pipeline, query._replace(goal=query.goal.boxed(bounds)))
    else:
        near = pipeline.solve_numerically(query, limits)
        return _with_exact(near, pipeline.solve(pose, seed, limits).q, query)
    if only_frees(tolerance):
        return exact
    if exact.status == Status.OK:
        return _led_by_seed(exact, query)
    if len(tolerance) == 6:
        return _nearest_in_box(pipeline, query)
    return pipeline.solve_numerically(query, limits)


def _with_exact(near: IKResult, exact: Floats, query: Query) -> IKResult:
    """A tolerance only ever adds to the exact solutions."""
    if len(exact):
        others = [q for q in near.q if nearest_row(query.chain.periodic, q, exact)[1] >= APART]
        rows = sorted([*exact, *others], key=lambda q: np.linalg.norm(q - query.seed))
        near.q, near.status = np.array(rows), Status.OK
    return near


def _led_by_seed(exact: IKResult, query: Query) -> IKResult:
    """A seed within the tolerance comes first if exactness would cost a swing, as of a wrist."""
    chain, goal, seed = query
    q = np.clip(seed, chain.low, chain.high)
    if error_at(chain, goal, q)[1]:
        if goal.equations == EACH_AXIS:
            arrived = tighten(chain, goal, q)
        else:
            arrived = approach(chain, goal, q) and error_at(chain, goal, q)[0] < EXACT
        nearer = np.linalg.norm(q - seed) < np.linalg.norm(exact.q[0] - seed)
        if not arrived and nearer and nearest_row(chain.periodic, q, exact.q)[1] >= APART:
            exact.q = np.vstack([q, exact.q])
    return exact


def _search(pipeline: Pipeline, query: Query) -> IKResult:
    q, status = solve_numerically(Search(pipeline.model), query)
    return IKResult(q, status, query.goal, Context(pipeline.chain, pipeline.usual_rank))


def _nearest_in_box(pipeline: Pipeline, query: Query) -> IKResult:
    chain, goal, seed = query
    result = _search(pipeline, query)
    for q in result.q:
        tighten(chain, goal, q)
    rows = result.q[:0]
    for q in sorted(result.q, key=lambda q: np.linalg.norm(q - seed)):
        if nearest_row(chain.periodic, q, rows)[1] >= APART:
            rows = np.vstack([rows, q])
    result.q = rows
    return result
