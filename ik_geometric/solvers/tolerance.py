"""Targets with a tolerance: an exact solution if there is one, and else the nearest pose.

A tolerance is two numbers, a distance and an angle; or six, one for each axis of the target's
frame, where infinity frees the axis. An exact target has none.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import EACH_AXIS
from ik_geometric.kinematics.approach import approach, tighten
from ik_geometric.kinematics.duplicates import APART, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, goal_for
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import Context, IKResult, Status
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.search.fallback import solve_numerically
from ik_geometric.solvers.solver import Query


def tolerant_goal(pipeline: Pipeline, pose: Floats, tolerance: tuple[float, ...]) -> Goal:
    """The goal for a 4x4 `pose`.

    `tolerance` is empty for an exact goal, or (metres, radians), or (x, y, z, rx, ry, rz).
    """
    goal = goal_for(pipeline.chain, pose, pipeline.match)
    if len(tolerance) == 6:
        return goal.boxed(tolerance)
    return goal.loosened(*tolerance) if tolerance else goal


class Counterpart(NamedTuple):
    """What solves exactly the axes that a tolerance does not free."""

    pipeline: Pipeline
    turn: Floats | None = None  # of the target, to make the axis that spins freely its z axis

    def turned(self, poses: Floats) -> Floats:
        return poses if self.turn is None else poses @ self.turn


def exact_counterpart(pipeline: Pipeline, tolerance: tuple[float, ...]) -> Counterpart | None:
    """There is one if no axis is free, or one rotation, or all three.

    But a short arm with isolated solutions may have others within a distance and an angle, beside
    its exact ones. So then there is none.
    """
    if len(tolerance) == 2:
        short = pipeline.usual_rank == pipeline.joints < pipeline.match.equations
        return None if short else Counterpart(pipeline)
    free = [bound == math.inf for bound in tolerance]
    if any(free[:3]) or sum(free) == 2:
        return None
    if sum(free) == 1:
        x, y, z = map(float, free[3:])
        return Counterpart(pipeline.aiming((x, y, z)), aimed_frame((x, y, z)))
    return Counterpart(pipeline.aiming(None) if any(free) else pipeline)


def only_frees(tolerance: tuple[float, ...]) -> bool:
    """Whether each axis is either exact or free."""
    return not any(0 < bound < math.inf for bound in tolerance)


def solve_within(
    pipeline: Pipeline, pose: Floats, seed: Floats, limits: bool, tolerance: tuple[float, ...]
) -> IKResult:
    """Solutions within a tolerance of a pose. Exact ones are looked for first.

    Args:
        pipeline: The arm's solver, and how much of the pose counts.
        pose: 4x4, of the tip in the base frame.
        seed: (n,), the posture to stay near.
        limits: Whether the joint limits apply.
        tolerance: As for `tolerant_goal`.
    """
    query = Query(pipeline.chain_for(limits), tolerant_goal(pipeline, pose, tolerance), seed)
    if counterpart := exact_counterpart(pipeline, tolerance):
        exact = counterpart.pipeline.solve(counterpart.turned(pose), seed, limits)
    elif len(tolerance) == 6:
        exact_or_free = [bound if bound == math.inf else 0.0 for bound in tolerance]
        exact = _search(pipeline, query._replace(goal=query.goal.boxed(exact_or_free)))
    else:  # a short arm, for which the tolerance adds to the exact solutions
        result = pipeline.solve_numerically(query, limits)
        result.q = _merged(query, pipeline.solve(pose, seed, limits).q, result.q)
        result.status = Status.OK if len(result.q) else result.status
        return result

    if only_frees(tolerance):
        return exact
    if exact.status == Status.OK:
        return _led_by_seed(exact, query)
    if len(tolerance) == 2:
        return pipeline.solve_numerically(query, limits)
    result = _search(pipeline, query)
    for q in result.q:
        tighten(query.chain, query.goal, q)
    nearest_first = sorted(result.q, key=lambda q: math.dist(q, seed))
    result.q = _merged(query, result.q[:0], nearest_first)
    return result


def _merged(query: Query, rows: Floats, others: Iterable[Floats]) -> Floats:
    """The rows, and each of the others that is new, nearest the seed first."""
    for q in others:
        if nearest_row(query.chain.periodic, q, rows)[1] >= APART:
            rows = np.vstack([rows, q])
    return np.asarray(rows[np.linalg.norm(rows - query.seed, axis=1).argsort(kind="stable")])


def _led_by_seed(exact: IKResult, query: Query) -> IKResult:
    """A seed within the tolerance comes first if exactness would cost a swing, as of a wrist."""
    chain, goal, seed = query
    q = np.clip(seed, chain.low, chain.high)
    if error_at(chain, goal, q)[1]:
        if goal.equations == EACH_AXIS:
            arrived = tighten(chain, goal, q)
        else:
            arrived = approach(chain, goal, q) and error_at(chain, goal, q)[0] < EXACT
        if not arrived and math.dist(q, seed) < math.dist(exact.q[0], seed):
            exact.q = _merged(query, exact.q, [q])
    return exact


def _search(pipeline: Pipeline, query: Query) -> IKResult:
    """With a tolerance for each axis, the solutions are a continuum on any arm."""
    q, status = solve_numerically(ContinuumSearch(pipeline.model), query)
    return IKResult(q, status, query.goal, Context(pipeline.chain, pipeline.usual_rank))
