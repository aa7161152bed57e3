"""From a start and its goals to a short path of straight segments, each certified to be free.

The search and the shortening first only sample their edges, which is several times quicker, and the
path that comes out is certified. If that fails, they start again and certify every edge.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import probe_for
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.planning.bounds import Bounds, box_around
from ik_geometric.motion.planning.draws import new_generator
from ik_geometric.motion.planning.edges import (
    Checker,
    Room,
    Stage,
    clearances_at,
    path_is_free,
    rules_for,
)
from ik_geometric.motion.planning.search import GOAL_TREE, START_TREE, Forest, grow, plant
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.planning.shortening import shortened
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.simd.progress import seconds_but_for_compiling

TIMEOUT = 10.0  # seconds
_SPARE_NODES = 128  # that each tree has spare capacity for when a round begins


class Problem(NamedTuple):
    """All that a search is given but its ends."""

    snapshot: Snapshot
    bounds: Bounds
    upright: Upright | None = None
    timeout: float = TIMEOUT
    cancelled: Callable[[], object] | None = None

    def checker(self, room: Room, stage: Stage) -> Checker:
        world = self.snapshot.world
        rules = rules_for(self.bounds.space, self.upright, room, stage)
        return Checker(world, probe_for(world), rules)

    def end_tilt(self, ends: Floats) -> float:
        return 0.0 if self.upright is None else float(self.upright.tilts(ends).max())

    def room_at(self, ends: Floats) -> Room:
        """What all these postures (k, n) have to spare."""
        world = self.snapshot.world
        obstacles, own = clearances_at(world, probe_for(world), self.bounds.space, ends)
        return Room(obstacles, own, self.end_tilt(ends))


class Path(NamedTuple):
    waypoints: Floats
    room: Room  # that it was planned with


def short_path(problem: Problem, start: Floats, goals: Floats, further: Iterator[Floats]) -> Path:
    """A straight move to one of the goals that swing the arm least, or else as `find_path`."""
    nearest = goals
    if len(goals) > 1:
        weights = problem.bounds.space.weights * np.linspace(1, SETTINGS.wrist_weight, len(start))
        rounds = in_two_rounds(goals, np.linalg.norm((goals - start) * weights, axis=1))
        nearest = next(rounds)
        further = itertools.chain(rounds, further)
    straight = straight_path(problem, start, nearest)
    return straight or find_path(problem, start, itertools.chain([nearest], further))


def straight_path(problem: Problem, start: Floats, goals: Floats) -> Path | None:
    """To the first of the goals that a straight move reaches, if any does."""
    for goal in goals:
        waypoints = np.array([start, goal])
        room = Room(end_tilt=problem.end_tilt(waypoints))
        if path_is_free(*problem.checker(room, Stage.STRAIGHT), waypoints):
            return Path(waypoints, room)
    return None


def in_two_rounds(goals: Floats, costs: Floats) -> Iterator[Floats]:
    """The few cheapest goals, and then the others."""
    order = costs.argsort(kind="stable")
    alike = np.count_nonzero(costs <= SETTINGS.first_goal_ratio * costs[order[0]])
    count = min(alike, SETTINGS.first_goals)
    return iter([goals[order[:count]], goals[order[count:]]])


def find_path(problem: Problem, start: Floats, rounds: Iterator[Floats]) -> Path:
    """A path from the start to any goal, or PathError. The clock only decides when to give up.

    `rounds` gives the goals, which must be free, as some rows for each round of the search. Only
    the first round must have any.
    """
    goals = next(rounds)
    deadline = seconds_but_for_compiling() + problem.timeout
    for path in search(problem, start, goals, rounds):
        if path is not None:
            return path
        if problem.cancelled is not None and problem.cancelled():
            raise PathError("The search for a path was cancelled.", Obstacle.COLLISION)
        if seconds_but_for_compiling() > deadline:
            break
    raise _not_found(problem, start, goals)


def search(
    problem: Problem, start: Floats, goals: Floats, further: Iterator[Floats], seed: int = 0
) -> Iterator[Path | None]:
    """None after each round that finds nothing, and then the path. It ends if memory runs out.

    Args:
        problem: The arm, its scene and its limits.
        start: (n,), the root of one tree.
        goals: (k, n), the roots of the other.
        further: More goals, of which one array is added after each round that fails.
        seed: Of the random samples; it is a number, not a posture.
    """
    ends = np.concatenate([start[None], goals])
    room = problem.room_at(ends)
    stage = Stage.SAMPLED_SEARCH
    checker = problem.checker(room, stage)
    forest = _planted(checker, ends)
    generator = new_generator(seed)
    for number in itertools.count():
        is_patient = number < SETTINGS.patient_rounds
        reach = SETTINGS.nearby + number * SETTINGS.widening if is_patient else np.inf
        box = box_around(problem.bounds.space, ends, reach)
        waypoints = grow(*checker, forest, box, generator)
        if len(waypoints):
            waypoints = shortened(*checker, waypoints)
            is_certified = stage is Stage.CERTIFIED_SEARCH
            if is_certified or path_is_free(
                *problem.checker(room, Stage.CERTIFIED_CURVE), waypoints
            ):
                yield Path(waypoints, room)
                return
            stage = Stage.CERTIFIED_SEARCH
            checker = problem.checker(room, stage)
            forest = _planted(checker, ends)
            continue
        yield None

        if forest.counts.max() > SETTINGS.most_nodes:
            return
        more = next(further, goals[:0])
        if len(more):
            ends = np.concatenate([ends, more])
            room = problem.room_at(ends) if is_patient else Room(end_tilt=problem.end_tilt(ends))
        elif not is_patient:
            room = Room(end_tilt=room.end_tilt)
        checker = problem.checker(room, stage)
        forest = forest.with_room(len(more) + _SPARE_NODES)
        plant(*checker, forest, GOAL_TREE, more)


def _planted(checker: Checker, ends: Floats) -> Forest:
    """New trees: one from the first of the ends, and one from the rest."""
    forest = Forest.empty(ends.shape[1]).with_room(len(ends) + _SPARE_NODES)
    plant(*checker, forest, START_TREE, ends[:1])
    plant(*checker, forest, GOAL_TREE, ends[1:])
    return forest


def _not_found(problem: Problem, start: Floats, goals: Floats) -> PathError:
    has_obstacles = any(item.link is None for item in problem.snapshot.objects.values())
    way = "around the obstacles" if has_obstacles else "on which the robot does not touch itself"
    upright = "" if problem.upright is None else "upright "
    message = (
        f"No {upright}way {way} was found in {problem.timeout:g} s. A search proves nothing: there "
        "may be one, which a longer timeout would find."
    )
    if (problem.bounds.continuous & (np.abs(goals - start) > math.pi).all(axis=0)).any():
        message += " A continuous joint has to go the long way round; `wrap` allows the short one."
    return PathError(message, Obstacle.COLLISION)


def require_cancel_check(cancelled: object) -> None:
    """Raises InputError unless a caller's `cancelled` is a function, or None."""
    if not (cancelled is None or callable(cancelled)):
        raise InputError("cancelled must be a function, such as an Event's is_set")
