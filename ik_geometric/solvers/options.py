"""A target with any of the options that `Arm.ik` takes."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.goal import Goal, error_at, goal_for
from ik_geometric.solvers.analytic import memory_shape, solve_one
from ik_geometric.solvers.arguments import check_seeds
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import Context, IKResult, NearMiss, Status
from ik_geometric.solvers.solver import Query
from ik_geometric.solvers.tolerance import solve_within, tolerant_goal
from ik_geometric.solvers.windings import with_windings


class Options(NamedTuple):
    limits: bool
    windings: bool
    lock: Mapping[int, float]  # values, by the joints' numbers
    tolerance: tuple[float, ...]  # two numbers, six, or none


def with_held(rows: Floats, lock: Mapping[int, float]) -> Floats:
    """Rows of the joints that are free, with the locked ones put back among them."""
    whole = np.empty((len(rows), rows.shape[1] + len(lock)))
    whole[:, [j for j in range(whole.shape[1]) if j not in lock]] = rows
    for j, value in lock.items():
        whole[:, j] = value
    return whole


def solve_with(pipeline: Pipeline, pose: Floats, seed: Floats, options: Options) -> IKResult:
    """Solve one 4x4 `pose`, nearest the `seed` first, by the route that the `options` call for."""
    check_seeds(seed)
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
    limits, _, lock, tolerance = options
    goal = tolerant_goal(pipeline, pose, tolerance)
    if len(lock) == pipeline.joints:
        q = with_held(np.empty((1, 0)), lock)
        met = error_at(pipeline.chain, goal, q[0])[1]
        status = Status.OK if met else Status.UNREACHABLE
        return IKResult(q[: int(met)], status, goal, Context(pipeline.chain, pipeline.usual_rank))

    near_miss = functools.partial(_near_miss, pipeline, options)
    context = Context(pipeline.chain, pipeline.usual_rank, near_miss=near_miss)
    free_seed = seed[[j for j in range(len(seed)) if j not in lock]]
    if not tolerance and (path := pipeline.locked_path(tuple(sorted(lock.items())), limits)):
        memory = np.empty(memory_shape(len(free_seed)))
        outcome, count = solve_one(path, pose, free_seed, memory)
        if outcome >= 0:
            return IKResult(with_held(memory[:count], lock), Status(outcome), goal, context)
    rest = solve_with(pipeline.locked(lock), pose, free_seed, Options(limits, False, {}, tolerance))
    return IKResult(with_held(rest.q, lock), rest.status, goal, context)


def _near_miss(pipeline: Pipeline, options: Options, goal: Goal) -> NearMiss | None:
    if len(options.tolerance) == 6:  # the advice is a distance and an angle, which it did not use
        return None
    return pipeline.locked(options.lock).near_miss(options.limits, goal)


def self_motion(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, step: float, axis: Vector
) -> list[Floats]:
    """Of the pose if that leaves a freedom, and else with the spin about `axis` free."""
    check_seeds(seed)
    limits, _, lock, _ = options
    goal_for(pipeline.chain, pose)  # refuses what is no pose, before it is multiplied
    if len(lock) == pipeline.joints:
        raise InputError("every joint is locked, so there is no self-motion")
    if lock:
        pipeline = pipeline.locked(lock)
        seed = np.delete(seed, list(lock))
    if pipeline.joints == pipeline.usual_rank:
        pipeline = pipeline.aiming(axis)
        pose = pose @ aimed_frame(axis)
    if (freedoms := pipeline.joints - pipeline.usual_rank) != 1:
        raise InputError(
            f"a self-motion needs exactly one freedom left, but this arm has {freedoms}"
            + (f"; lock {freedoms - 1} of its joints" if freedoms else ", even with the spin free")
        )
    known = pipeline.solve(pose, seed, limits)
    if known.status == Status.UNREACHABLE:
        return []
    chain = pipeline.chain_for(limits)
    query = Query(chain, goal_for(chain, pose, pipeline.match), seed)
    return [with_held(arc, lock) for arc in pipeline.self_motion.arcs(query, limits, known.q, step)]
