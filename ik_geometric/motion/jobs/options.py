"""Every posture with which each visit could be made, and how soon it would end the job.

The solutions of all grasps and poses come from batches, and those that touch something are ruled
out in batches too. The time still to go is then estimated from the last visit back to the first, by
dynamic programming, with a cost for each move that ignores the obstacles.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion.contacts import collision_error
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.failures import Failure, Phase
from ik_geometric.motion.jobs.steps import Pick, Place
from ik_geometric.motion.jobs.visits import Visit
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import ROUNDING, solve_batch_for_motion
from ik_geometric.motion.planning.bounds import usual_bounds
from ik_geometric.motion.planning.durations import least_seconds, travel_seconds
from ik_geometric.motion.planning.goals import arm_within
from ik_geometric.solvers.result import Status

_SUCCESSORS = 32  # the most promising of the next visit's options, over which a time is estimated
_FURTHER_SEEDS = 6  # for a redundant arm, when the solutions nearest the last posture all fail
NO_GRASP = 0  # stands in for the grasp's number while nothing is held


@dataclass(eq=False)
class Options:
    """The k postures of one visit that are within the limits, and free as far as is known.

    Attributes:
        q: (k, n).
        grasps_in: (k,), the grasp that must be held on arriving. `grasps_out` is held on leaving.
        variants: (k,), which of the visit's grasps or poses each posture is for.
        so_far: (k,), the moves' cost from the job's start. `to_go` is from there to its end.
        statuses: (grasps, variants), the solver's answer to each pose.
        blocked: For a (grasp, variant), one of its solutions that touches something.
    """

    q: Floats
    grasps_in: Ints
    grasps_out: Ints
    variants: Ints
    so_far: Floats
    to_go: Floats
    statuses: Ints
    blocked: dict[tuple[int, int], Floats] = field(default_factory=dict)


def move_cost(limits: MotionLimits, start: Floats, goals: Floats) -> Floats:
    """The slowest joint's seconds, plus those of all the joints at top speed, summed in squares.

    The first alone would be exact in an empty scene. But a joint that has time to spare is what
    lets a move go round an obstacle, or join an approach, for nothing.
    """
    return least_seconds(limits, start, goals) + travel_seconds(limits, start, goals)


def options_of(brief: Brief, thorough: bool) -> list[Options]:
    """For each visit. If `thorough`, a redundant arm's poses are solved from further seeds."""
    seeds = brief.start[None]  # for each grasp that may be held, its likeliest posture so far
    so_far = np.zeros(1)
    layers = []
    for visit in brief.visits:
        options = _options(brief, visit, seeds, so_far, thorough)
        layers.append(options)
        grasps = len(seeds)
        if isinstance(visit.target, Pick | Place):
            grasps = visit.variants if isinstance(visit.target, Pick) else 1
        likeliest = _best_of_each(options.grasps_out, options.so_far, grasps, 1)[:, 0]
        seeds = np.vstack([options.q, brief.start])[likeliest]
        so_far = np.append(options.so_far, 0.0)[likeliest]
    for options, following in zip(layers[-2::-1], layers[:0:-1], strict=True):
        options.to_go = _time_to_go(brief, options, following)
    return layers


def failure_in_batch(visit: Visit, options: Options, grasp: int, variant: int) -> Failure:
    """Why there is no option for this grasp and variant."""
    if (q := options.blocked.get((grasp, variant))) is not None and visit.sketch is not None:
        snapshot = visit.sketch.snapshot()
        pair = snapshot.contacts(q)[0]
        return Failure(visit.step, Phase.POSTURE, collision_error(snapshot.in_words(pair), pair))
    status = options.statuses[grasp, variant]
    if status == Status.OUTSIDE_LIMITS:
        error = PathError("It lies outside the joint limits.", Obstacle.JOINT_LIMIT)
    elif status == Status.UNREACHABLE:
        error = PathError("It is out of reach.", Obstacle.REACH)
    else:
        error = PathError("No solution was found.", Obstacle.REACH)
    return Failure(visit.step, Phase.SOLVING, error)


def _options(brief: Brief, visit: Visit, seeds: Floats, so_far: Floats, thorough: bool) -> Options:
    solutions, statuses = _solutions(brief, visit, seeds, thorough)
    grasps, variants, numbers = np.nonzero(np.isfinite(solutions[..., 0]))
    q = solutions[grasps, variants, numbers]
    blocked = {}
    if visit.sketch is not None:
        free = visit.sketch.snapshot().is_free(q)
        for row in np.flatnonzero(~free)[::-1].tolist():  # so that the nearest is kept
            blocked[int(grasps[row]), int(variants[row])] = q[row]
        q = q[free]
        grasps = grasps[free]
        variants = variants[free]

    grasps_out = grasps
    if isinstance(visit.target, Pick | Place):
        grasps_out = variants if isinstance(visit.target, Pick) else np.full(len(q), NO_GRASP)
    seconds = so_far[grasps] + move_cost(brief.limits, seeds[grasps], q)
    return Options(q, grasps, grasps_out, variants, seconds, np.zeros(len(q)), statuses, blocked)


def _solutions(brief: Brief, visit: Visit, seeds: Floats, thorough: bool) -> tuple[Floats, Ints]:
    """(grasps, variants, most, n) with NaN for none, and the statuses (grasps, variants)."""
    count = len(seeds)
    if visit.tips is None:
        assert visit.joints is not None
        low, high = brief.limits.position.T
        inside = visit.joints[((low <= visit.joints) & (visit.joints <= high)).all(axis=1)]
        statuses = np.full((count, 1), Status.OUTSIDE_LIMITS)
        return np.tile(inside, (count, 1, 1, 1)), statuses

    arm = arm_within(brief.arm, brief.limits)
    tips = np.broadcast_to(visit.tips, (count, visit.variants, 4, 4)).reshape(-1, 4, 4)
    near = np.repeat(seeds, visit.variants, axis=0)
    # An arm of few joints meets a typed pose only to its rounding, or that of its description.
    tolerance = (ROUNDING, ROUNDING) if len(brief.start) < 6 else None
    nearest, statuses = solve_batch_for_motion(arm, tips, near, tolerance)
    groups = [nearest]
    if thorough and arm.redundant:
        groups += [arm.ik_batch(tips, seed, threads=1).q for seed in _further_seeds(brief)]
    solutions = np.concatenate(groups, axis=1)
    shape = count, visit.variants
    return solutions.reshape(*shape, *solutions.shape[1:]), statuses.reshape(shape)


def _further_seeds(brief: Brief) -> Floats:
    space = usual_bounds(brief.arm).space
    low = np.maximum(space.low, brief.start - np.pi)
    high = np.minimum(space.high, brief.start + np.pi)
    return np.random.default_rng(0).uniform(low, high, (_FURTHER_SEEDS, len(low)))


def _time_to_go(brief: Brief, options: Options, following: Options) -> Floats:
    """(k,): through the best of the following options with the same grasp; infinite if none."""
    grasps = options.grasps_out.max(initial=0) + 1
    promise = following.so_far + following.to_go
    successors = _best_of_each(following.grasps_in, promise, grasps, _SUCCESSORS)
    successors = successors[options.grasps_out]
    q = np.vstack([following.q, brief.start])[successors]
    to_go = np.append(following.to_go, np.inf)[successors]
    seconds = move_cost(brief.limits, options.q[:, None], q) + to_go
    return np.asarray(seconds.min(axis=1))


def _best_of_each(groups: Ints, costs: Floats, count: int, most: int) -> Ints:
    """(count, up to most): each group's cheapest rows, padded with the index after the last row."""
    order = np.lexsort((costs, groups))
    sorted_groups = groups[order]
    ranks = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    kept = (ranks < most) & (sorted_groups < count)
    table = np.full((count, ranks[kept].max(initial=0) + 1), len(order))
    table[sorted_groups[kept], ranks[kept]] = order[kept]
    return table
