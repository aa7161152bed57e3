"""Targets with a tolerance: an exact solution if there is one, and else the nearest pose."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach, tighten
from ik_geometric.kinematics.duplicates import APART, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, goal_for
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.fallback import solve_numerically
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.restarts import Search
from ik_geometric.solvers.result import Context, IKResult, Status
from ik_geometric.solvers.solver import Query


def tolerant_goal(pipeline: Pipeline, pose: Floats, tolerance: tuple[float, ...]) -> Goal:
    """`tolerance` has two numbers or six, or none for an exact goal."""
    goal = goal_for(pipeline.chain, pose, pipeline.match)
    if len(tolerance) == 6:
        return goal.boxed(tolerance)
    return goal.loosened(*tolerance) if tolerance else goal


def solve_within(
    pipeline: Pipeline, pose: Floats, seed: Floats, limits: bool, tolerance: tuple[float, ...]
) -> IKResult:
    query = Query(pipeline.chain_for(limits), tolerant_goal(pipeline, pose, tolerance), seed)
    if len(tolerance) == 6:
        return _solve_in_box(pipeline, pose, query, limits, tolerance)
    # With every freedom an exact solution is the nearest pose; a shorter arm may also have other
    # branches within the tolerance.
    if pipeline.usual_rank == pipeline.match.equations:
        exact = pipeline.solve(pose, seed, limits)
        if exact.status == Status.OK:
            return _led_by_seed(exact, query)
    return pipeline.solve_numerically(query, limits)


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
    q, status = solve_numerically(Search(pipeline.model, redundant=True), query)
    return IKResult(q, status, query.goal, Context(pipeline.chain, pipeline.usual_rank))


def _solve_bound_axes(
    pipeline: Pipeline, pose: Floats, query: Query, limits: bool, free: list[bool]
) -> IKResult:
    """Exactly, on the axes that are not free. The usual patterns have solvers of their own."""
    if not any(free):
        return pipeline.solve(pose, query.seed, limits)
    if not any(free[:3]) and all(free[3:]):
        return pipeline.aiming(None).solve(pose, query.seed, limits)
    if not any(free[:3]) and sum(free) == 1:
        x, y, z = map(float, free[3:])
        return pipeline.aiming((x, y, z)).solve(pose @ aimed_frame((x, y, z)), query.seed, limits)
    bounds = [math.inf if each else 0.0 for each in free]
    return _search(pipeline, query._replace(goal=query.goal.boxed(bounds)))


def _solve_in_box(
    pipeline: Pipeline, pose: Floats, query: Query, limits: bool, bounds: tuple[float, ...]
) -> IKResult:
    chain, goal, seed = query
    exact = _solve_bound_axes(pipeline, pose, query, limits, [b == math.inf for b in bounds])
    if not any(0 < bound < math.inf for bound in bounds):
        return exact
    if exact.status == Status.OK:
        return _led_by_seed(exact, query)
    result = _search(pipeline, query)
    for q in result.q:
        tighten(chain, goal, q)
    rows = result.q[:0]
    for q in sorted(result.q, key=lambda q: np.linalg.norm(q - seed)):
        if nearest_row(chain.periodic, q, rows)[1] >= APART:
            rows = np.vstack([rows, q])
    result.q = rows
    return result
