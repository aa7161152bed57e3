"""From a start and its goals to a free curve that is quick to drive, before it is timed."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.planning.bounds import Bounds, usual_bounds
from ik_geometric.motion.planning.draws import new_generator
from ik_geometric.motion.planning.durations import Ends, least_seconds, travel_seconds
from ik_geometric.motion.planning.edges import Room, Stage
from ik_geometric.motion.planning.goals import Goals, joint_goals
from ik_geometric.motion.planning.paths import (
    TIMEOUT,
    Path,
    Problem,
    find_path,
    in_two_rounds,
    search,
    straight_path,
)
from ik_geometric.motion.planning.quickening import quickened
from ik_geometric.motion.planning.rounding import (
    cubics_of_path,
    cubics_of_spline,
    rounded,
    spline_is_free,
)
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.planning.stubs import Stubs
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.motion.timing.stretch import Stretch

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_LEAST_TOLERANCE = 1e-5  # radians, for a curve that has no clearance


class QuickCurve(NamedTuple):
    """A curve that is certified to be free and upright. What is timed from it needs a new check."""

    stretch: Stretch  # it has a corner, where the arm halts, only if there is no room to round it
    goal: int  # the row of the given goals at which it ends, or the nearest to that
    seconds: float  # an estimate, for comparing curves
    waypoints: Floats  # a slower way to the same end, whose straight segments are certified


def quick_curve(
    arm: Arm,
    snapshot: Snapshot,
    limits: MotionLimits,
    start: Floats,
    goals: Floats,
    *,
    leaving: Floats | None = None,
    arriving: Floats | None = None,
    upright: Upright | None = None,
    timeout: float = TIMEOUT,
    cancelled: Callable[[], object] | None = None,
) -> QuickCurve:
    """A quick, free curve from the start to one of the goals. Raises PathError.

    Args:
        arm: The arm that moves.
        snapshot: What it may not touch, at the ends too.
        limits: As `checked_start` returns them.
        start: Joint values (n,).
        goals: Rows of joint values (k, n), of which any will do.
        leaving: The direction (n,) in joint space that the curve has at the start, if the arm is
            moving there. Its length is how far the arm has come since it was at rest.
        arriving: The same at each goal, (k, n), with how far the arm has left to stop in.
        upright: The tilt to keep within, if any.
        timeout: Seconds to search for.
        cancelled: The search ends once this returns true.
    """
    bounds = Bounds.of(limits, usual_bounds(arm).space.chain)
    problem = Problem(snapshot, bounds, upright, timeout, cancelled)
    usable = joint_goals(problem, start, goals, wrap=False)
    indices = np.flatnonzero((goals[:, None] == usable.rows).all(axis=2).any(axis=1))
    directions = None if arriving is None else arriving[indices]
    curve = quickest(problem, start, usable, leaving, directions)
    return curve._replace(goal=int(indices[curve.goal]))


class _Attempt(NamedTuple):
    """One path, and the best curve so far that was made from it."""

    path: Path
    goal: int
    points: Floats  # the spline's control points; none if the curve is the path itself
    cost: float
    seconds: float


def quickest(
    problem: Problem,
    start: Floats,
    goals: Goals,
    leaving: Floats | None = None,
    arriving: Floats | None = None,
) -> QuickCurve:
    """`quick_curve`, for ends that are known to be usable.

    No curve beats a move that ignores the obstacles. So further paths are tried only while some
    goal, by that bound, could be reached sooner than the best curve so far reaches its own.
    """
    stubs = Stubs.of(problem, start, goals.rows, leaving, arriving)
    space = problem.bounds.space
    least = least_seconds(space, start, goals.rows)
    costs = least + SETTINGS.length_weight * travel_seconds(space, start, goals.rows)
    order = stubs.usable[costs[stubs.usable].argsort(kind="stable")]

    generator = new_generator(0)
    best = None
    if not any(stubs.ends):
        for goal in order[: SETTINGS.most_straight_tries]:
            if straight := straight_path(problem, start, goals.rows[goal][None]):
                best = _Attempt(straight, goal, goals.rows[:0], costs[goal], least[goal])
                break
    if best is None:
        rounds = in_two_rounds(stubs.entries[order], costs[order])
        path = find_path(problem, stubs.exit, itertools.chain(rounds, goals.further))
        first = _attempt(problem, stubs, path)
        best = _improved(problem, stubs.ends, first, first, SETTINGS.batches_per_attempt, generator)
    for seed in range(1, SETTINGS.attempts):
        hopeful = order[SETTINGS.worth_another_path**seed * least[order] < best.seconds]
        if not len(hopeful):
            break
        rounds = in_two_rounds(stubs.entries[hopeful], costs[hopeful])
        searching = search(problem, stubs.exit, next(rounds), rounds, seed)
        other = next(filter(None, itertools.islice(searching, SETTINGS.rounds_per_attempt)), None)
        if other is None:
            continue
        new = _attempt(problem, stubs, other)
        best = _improved(problem, stubs.ends, new, best, SETTINGS.batches_per_attempt, generator)
    if best.seconds > SETTINGS.quick_enough * least[best.goal]:
        best = _improved(problem, stubs.ends, best, best, SETTINGS.final_batches, generator)

    waypoints = best.path.waypoints
    controls = cubics_of_spline(best.points) if len(best.points) else cubics_of_path(waypoints)
    stretch = Stretch(controls, _tolerance(problem, best.path.room))
    return QuickCurve(stretch, int(best.goal), float(best.seconds), waypoints)


def _attempt(problem: Problem, stubs: Stubs, found: Path) -> _Attempt:
    """A path that was found between the stubs, with its corners rounded."""
    path, goal = stubs.completed(found)
    waypoints = path.waypoints
    halting = float(least_seconds(problem.bounds.space, waypoints[:-1], waypoints[1:]).sum())
    points = waypoints[:0]
    if len(waypoints) > 2:
        points = rounded(*problem.checker(path.room, Stage.CERTIFIED_CURVE), waypoints)
    return _Attempt(path, goal, points, (1 + SETTINGS.length_weight) * halting, halting)


def _improved(
    problem: Problem, ends: Ends, attempt: _Attempt, best: _Attempt, batches: int, generator: Ints
) -> _Attempt:
    """The attempt after so many batches of trials, if it is then better than `best`; else that.

    Trials only sample the curve. So the latest batch whose outcome is certified counts.
    """
    sampling = problem.checker(attempt.path.room, Stage.SAMPLED_CURVE)
    least = least_seconds(problem.bounds.space, *attempt.path.waypoints[[0, -1]])
    outcomes = []
    latest = attempt
    for _ in range(batches if len(attempt.points) else 0):
        points, cost, seconds = quickened(*sampling, latest.points, ends, generator)
        has_stalled = cost > (1 - SETTINGS.least_batch_saving) * latest.cost
        latest = attempt._replace(points=points, cost=cost, seconds=seconds)
        outcomes.append(latest)
        is_hopeless = cost > SETTINGS.hopeless * best.cost
        if has_stalled or is_hopeless or seconds < SETTINGS.quick_enough * least:
            break
    certifying = problem.checker(attempt.path.room, Stage.CERTIFIED_CURVE)
    for outcome in reversed(outcomes):
        if outcome.cost < best.cost and spline_is_free(*certifying, outcome.points):
            return outcome
    return attempt if attempt.cost < best.cost else best


def _tolerance(problem: Problem, room: Room) -> float:
    """Radians by which timing may cut the curve's bends, with little risk of a failed check."""
    tolerance = SETTINGS.tolerance_per_metre * min(room.obstacles, 2.5 * room.own)
    if problem.upright is not None:
        tolerance = min(tolerance, 0.1 * (problem.upright.max_tilt - room.end_tilt))
    return max(tolerance, _LEAST_TOLERANCE)
