"""A target with any of the options that `Arm.ik` takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.goal import error_at, goal_for
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.pipeline import Pipeline, seed_error
from ik_geometric.solvers.result import Context, IKResult, Status, of_whole_arm
from ik_geometric.solvers.solver import Query
from ik_geometric.solvers.tolerance import solve_within, tolerant_goal
from ik_geometric.solvers.windings import with_windings


class Options(NamedTuple):
    limits: bool
    windings: bool
    lock: Mapping[int, float]
    tolerance: tuple[float, ...]  # two numbers, six, or none


def _check(seed: Floats) -> None:
    if not abs(seed).max() <= LARGEST_SEED:
        raise seed_error()


def with_held(rows: Floats, lock: Mapping[int, float]) -> Floats:
    for j in sorted(lock):
        rows = np.insert(rows, j, lock[j], axis=1)
    return rows


def solve_with(pipeline: Pipeline, pose: Floats, seed: Floats, options: Options) -> IKResult:
    _check(seed)
    limits, windings, lock, tolerance = options
    if lock:
        result = _solve_locked(pipeline, pose, seed, options)
    elif tolerance:
        result = solve_within(pipeline, pose, seed, limits, tolerance)
    else:
        result = pipeline.solve(pose, seed, limits)
    if windings:
        result.q = with_windings(pipeline.model, result.q, seed, list(lock))
    return result


def _solve_locked(pipeline: Pipeline, pose: Floats, seed: Floats, options: Options) -> IKResult:
    lock, goal = options.lock, tolerant_goal(pipeline, pose, options.tolerance)
    context = Context(pipeline.chain, pipeline.usual_rank)
    if len(lock) == pipeline.joints:
        q = with_held(np.empty((1, 0)), lock)
        met = error_at(pipeline.chain, goal, q[0])[1]
        return IKResult(q[: int(met)], Status.OK if met else Status.UNREACHABLE, goal, context)
    others = options._replace(windings=False, lock={})
    rest = solve_with(pipeline.locked(lock), pose, np.delete(seed, list(lock)), others)
    return of_whole_arm(rest, with_held(rest.q, lock), goal, context)


def self_motion(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, step: float, axis: Vector
) -> list[Floats]:
    """Of the pose if that leaves a freedom, and else with the spin about `axis` free."""
    _check(seed)
    limits, lock = options.limits, options.lock
    goal_for(pipeline.chain, pose)  # refuses what is no pose, before it is multiplied
    if len(lock) == pipeline.joints:
        raise InputError("every joint is locked, so there is no self-motion")
    if lock:
        pipeline, seed = pipeline.locked(lock), np.delete(seed, list(lock))
    if pipeline.joints == pipeline.usual_rank:
        pipeline, pose = pipeline.aiming(axis), pose @ aimed_frame(axis)
    if (freedoms := pipeline.joints - pipeline.usual_rank) != 1:
        raise InputError(
            f"a self-motion needs exactly one freedom left, but this arm has {freedoms}"
            + (f"; lock {freedoms - 1} of its joints" if freedoms else ", even with the spin free")
        )
    assert pipeline.match != Match.POSITION
    chain, known = pipeline.chain_for(limits), pipeline.solve(pose, seed, limits)
    if known.status == Status.UNREACHABLE:
        return []
    query = Query(chain, goal_for(chain, pose, pipeline.match), seed)
    return [with_held(arc, lock) for arc in pipeline.self_motion.arcs(query, limits, known.q, step)]
