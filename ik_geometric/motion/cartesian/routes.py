"""Finding the curves in joint space that follow a path, or saying why there are none."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.snapshot import Pair
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.branching import DeadEnd, search
from ik_geometric.motion.cartesian.curve import Curve
from ik_geometric.motion.cartesian.deviation import ending_exactly, least_deviation
from ik_geometric.motion.cartesian.redundancy import guide_along, plan_freedom
from ik_geometric.motion.cartesian.stepping import LIMIT_TOLERANCE, NO_GUIDE
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.errors import Obstacle, PathError, percent

_PRESSED = 0.02  # a joint that is this near its limit is why a tolerance ran out


class Route(NamedTuple):
    """Curves that follow the whole path. The arm rests between one and the next."""

    task: Task
    starts: Floats  # the joint vectors that might have begun it
    curves: tuple[Curve, ...]


def route_from(task: Task, start: Floats, doomed: bool = False) -> tuple[Curve, ...] | DeadEnd:
    """`search`, guided if there is a tolerance to be sparing with.

    `start` is the joints at which the path begins, and `doomed` is as for `search`.
    """
    guide = NO_GUIDE
    if task.bounded.any() and task.redundant and task.path.length:
        chain = least_deviation(task, start)
        guide = guide_along(chain) if len(chain) > 2 else NO_GUIDE
    outcome = search(task, start, guide, doomed=doomed)
    return outcome if isinstance(outcome, DeadEnd) else ending_exactly(task, outcome)


def find_route(task: Task, starts: Floats, thorough: bool = True) -> tuple[Curve, ...]:
    """The route from the first of the joint vectors `starts` that has one.

    Unless `thorough`, a redundant arm's freedom is not searched.
    """
    dead_ends = []
    doomed = not len(task.solutions(task.path.length, starts[0]))  # the end is out of reach
    for start in starts:
        outcome = route_from(task, start, doomed and task.redundant)
        if not isinstance(outcome, DeadEnd):
            return outcome
        dead_ends.append(outcome)
        if outcome.out_of_reach:
            break
    end = max(dead_ends, key=_progress)
    if doomed:  # a search may find from this seed what it missed from the first
        doomed = not len(task.solutions(task.path.length, end.point[:-1]))
    doomed = doomed or end.out_of_reach
    if thorough and task.redundant and not doomed and (plan := plan_freedom(task, starts)):
        outcome = search(task, plan.start, plan.guide, plan.departure)
        if not isinstance(outcome, DeadEnd):
            return ending_exactly(task, outcome)
        end = max(end, outcome, key=_progress)
    raise _explain(task, end, doomed)


def best_revolutions(task: Task, solutions: Floats, seed: Floats) -> Floats:
    """Each solution at the path's start, on the revolutions that suit the path. Nearest first.

    Whole revolutions shift a joint's motion without changing it. So each solution is followed once
    with those limits lifted, and each joint's revolution is then chosen on its own.
    """
    unbounded = copy.copy(task)
    unbounded.lower = np.where(task.periodic, -np.inf, task.lower)
    unbounded.upper = np.where(task.periodic, np.inf, task.upper)
    fitting = []
    others = []
    for q in solutions:
        start = None
        if not isinstance(route := route_from(unbounded, q), DeadEnd):
            sweep = np.vstack([q, *(curve.probe()[:, :-1] for curve in route)])
            start = _on_nearest_revolutions(task, sweep, seed)
        if start is not None:
            fitting.append(start)
        elif (start := _on_nearest_revolutions(task, q[None], seed)) is not None:
            others.append(start)  # it may yet get through, by changing solution on the way
    ordered = [sorted(group, key=lambda q: math.dist(q, seed)) for group in (fitting, others)]
    return np.reshape(ordered[0] + ordered[1], (-1, len(seed)))


def _on_nearest_revolutions(task: Task, sweep: Floats, seed: Floats) -> Floats | None:
    """The first row of `sweep`, on the revolutions nearest `seed` that keep it all in limits."""
    fewest = np.ceil((task.lower - LIMIT_TOLERANCE - sweep.min(axis=0)) / (2 * np.pi))
    most = np.floor((task.upper + LIMIT_TOLERANCE - sweep.max(axis=0)) / (2 * np.pi))
    nearest = np.clip(np.round((seed - sweep[0]) / (2 * np.pi)), fewest, most)
    revolutions = np.where(task.periodic, nearest, 0)
    if ((revolutions < fewest) | (revolutions > most)).any():
        return None
    start: Floats = np.clip(sweep[0] + 2 * np.pi * revolutions, task.lower, task.upper)
    return start


def _progress(end: DeadEnd) -> float:
    return float(end.point[-1])


def _explain(task: Task, end: DeadEnd, doomed: bool) -> PathError:
    """`doomed` says that the path leaves the arm's reach, at the dead end or later."""
    q = end.point[:-1]
    s = _progress(end)
    blocker = end.blocker
    if isinstance(blocker, tuple) and task.snapshot:
        return stopped_at(
            task, s, task.snapshot.in_words(blocker), Obstacle.COLLISION, pair=blocker
        )

    if isinstance(blocker, int) and blocker >= task.joints:  # a virtual joint
        from_limits = np.minimum(q - task.lower, task.upper - q)[: task.joints]
        if from_limits.min() >= _PRESSED:
            axis = task.virtual.name(blocker - task.joints)
            why = f"the tool would stray by more than its tolerance in {axis}"
            return stopped_at(task, s, why, Obstacle.REACH)
        blocker = int(from_limits.argmin())

    if isinstance(blocker, int):
        joint = task.limits.joint_names[blocker]
        if task.upper[blocker] - q[blocker] < q[blocker] - task.lower[blocker]:
            why = f"{joint} meets its upper limit of {task.upper[blocker]:.6g}"
        else:
            why = f"{joint} meets its lower limit of {task.lower[blocker]:.6g}"
        if doomed:
            why += ", and the path's end is out of reach"
        return stopped_at(task, s, why, Obstacle.JOINT_LIMIT, joint=joint)

    if doomed or (task.deficient and _strained(task, end)):
        why = "the path leaves the arm's reach"
        if task.deficient:
            advice = "" if task.match is Match.POSITION else "match less of the pose, or "
            why += f". This arm cannot move its tool in every way: {advice}give a tolerance"
        return stopped_at(task, s, why, Obstacle.REACH)

    why = "it meets a singularity, and no solution beyond can be reached without a jump"
    return stopped_at(task, s, why, Obstacle.SINGULARITY)


def stopped_at(
    task: Task,
    s: float,
    why: str,
    reason: Obstacle,
    joint: str | None = None,
    pair: Pair | None = None,
) -> PathError:
    """The error for a path that can be followed only up to s.

    Args:
        task: The arm and its path.
        s: The path parameter, in metres.
        why: The end of the message's sentence, after "there".
        reason, joint, pair: The fields of the `PathError`.
    """
    path = task.path
    fraction = float(s / path.length) if path.length else 0.0
    where = "({:.4f}, {:.4f}, {:.4f})".format(*path.pose(s)[:3, 3])
    message = f"The arm can follow only {percent(fraction)} of the path, to {where}: there {why}."
    return PathError(
        message, reason, fraction, joint, pair, int(path.legs.sources[path.legs_at(s)])
    )


def _strained(task: Task, end: DeadEnd) -> bool:
    """Whether the arm had used up its tolerance."""
    return bool((task.misses(end.point[None]) > 0.9 * task.allowed).any())
