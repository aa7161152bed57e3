"""At a singularity: the ways to leave it, and turning the free joints with the tool at rest."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.corrector import EXACT, SOFT
from ik_geometric.motion.cartesian.curve import Curve, unit
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tracing import NEARLY_SINGULAR, Trace

LOOK_AHEAD = (5e-4, 5e-3)  # in s: far enough that the solutions there are distinct
HAIR = 1e-5  # in s: well within the tool's tolerance
STRIDE = 0.05  # of a turn at rest, in joint space
MOST_STRIDES = 250
WORTH_A_LOOK = 0.03  # a regularity at a node, beside which a singularity may hide


def singular_places(task: Task, trace: Trace) -> Iterator[Curve]:
    """The traced curve up to each place where the arm could change to another solution."""
    from scipy.optimize import minimize_scalar

    curve = trace.curve
    regularities = trace.regularities
    last = len(regularities) - 1
    stuck = not trace.arrived and trace.blocker is None
    if stuck:
        yield curve
    if regularities[0] < NEARLY_SINGULAR and (last > 0 or not stuck):
        yield curve.until(0)
    if last == 0:
        return

    def regularity(place: float) -> float:
        return task.regularity(curve.point_at(place))

    beside = np.pad(regularities, 1, constant_values=np.inf)
    dips = (regularities < beside[:-2]) & (regularities <= beside[2:])
    for i in np.flatnonzero(dips & (regularities < WORTH_A_LOOK)):
        bounds = max(i - 1, 0), min(i + 1, last)
        lowest = minimize_scalar(regularity, bounds=bounds, method="bounded")
        # The start was dealt with above, and so was the end, unless something blocks it.
        end = last if trace.blocker is not None else last - 1e-3
        if lowest.fun < NEARLY_SINGULAR and 1e-3 < lowest.x < end:
            yield curve.until(lowest.x)


def departures(task: Task, point: Floats) -> Floats:
    """The points with the tool where it is, from which a solution leads on along the path."""
    q = point[:-1]
    s = point[-1]
    stop = task.path.next_stop(s)
    # Where singularities coincide, only exact steps get away: start those a hair ahead.
    goals = [_solutions(task, min(s + HAIR, stop), q, EXACT)]
    for ahead in sorted({min(s + distance, stop) for distance in LOOK_AHEAD}):
        drawn_back = _solutions(task, ahead, q, SOFT)
        drawn_back[:, -1] = s
        goals.append(task.solved(task.settle(drawn_back, SOFT)))
    return np.vstack(goals)


def _solutions(task: Task, s: float, seed: Floats, damping: float) -> Floats:
    """Points on the path at s, on every solution."""
    seeds = [task.solutions(s, seed)]
    if task.redundant:  # the solver gives a few of a continuum, not the nearest on every side
        nudges = np.random.default_rng(0).normal(0, 0.1, (4, len(seed)))
        if len(seeds[0]):  # or there is none within the limits either, which is slow to find out
            seeds.append(task.solutions(s, seed, limits=True))
        seeds += [seed + nudges, seed - nudges]
    found = np.vstack(seeds)
    return task.solved(task.settle(np.column_stack([found, np.full(len(found), s)]), damping))


def turn_at_rest(task: Task, start: Floats, goal: Floats, long_way: bool) -> Curve | None:
    """A motion that holds the tool and ends at `goal`, on whichever revolution it meets first.

    With `long_way` it sets off away from the goal, to come round from the other side.
    """
    points = [start]
    heading = None
    for _ in range(MOST_STRIDES):
        here = points[-1]
        gap = task.wrapped((goal - here)[:-1])
        near = bool(np.linalg.norm(gap) < 1.5 * STRIDE)
        if near and (not long_way or len(points) > 4):
            points.append(np.append(here[:-1] + gap, goal[-1]))
            return _checked(task, np.array(points))
        heading = _heading(task, here, gap, heading, long_way)
        if heading is None:
            return None
        there = task.settle(here + STRIDE * np.append(heading, 0), SOFT)
        stalled = (there - here)[:-1] @ heading < STRIDE / 2
        if stalled or not task.holds(there[None]) or task.blocked_joint(there) is not None:
            return None
        points.append(there)
    return None


def _heading(
    task: Task, here: Floats, gap: Floats, before: Floats | None, long_way: bool
) -> Floats | None:
    """The free direction towards the goal; or onwards, if that would mean turning back."""

    def free_part(direction: Floats) -> Floats | None:
        part = task.free_part(here, direction)
        return unit(part) if np.linalg.norm(part) > 0.05 * np.linalg.norm(direction) else None

    towards = free_part(gap)
    if before is not None:
        return towards if towards is not None and towards @ before > 0.9 else free_part(before)
    if towards is None:  # half a turn away, where both ways are as long
        towards = free_part(gap * np.arange(1, len(gap) + 1) ** 2)
    return -towards if long_way and towards is not None else towards


def _checked(task: Task, points: Floats) -> Curve | None:
    if np.abs(points[-1] - points[-2]).max() < 1e-9:
        return None
    curve = Curve.through(points)
    return curve if task.admits(curve) else None
