"""Choosing among the solutions over the whole path, by dynamic programming.

A continuous motion can change solution only at a singularity. So the states are the points at
which the arm rests: the tool's stops, and the singularities on the way. From each, the arm
either follows its solution or turns its free joints to another. Dijkstra's algorithm finds the
route that halts least often to do so, and among those the one with the shortest turns.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.curve import Curve
from ik_geometric.motion.cartesian.singularities import departures, singular_places, turn_at_rest
from ik_geometric.motion.cartesian.stepping import NO_GUIDE, Guide
from ik_geometric.motion.cartesian.task import Blocker, Task
from ik_geometric.motion.cartesian.tracing import Trace, trace

MOST_TRACES = 40  # for each stop of the tool
MOST_DOOMED_TURNS = 8  # tried on a path that cannot be followed to its end
LEAST_PROGRESS = 1e-4  # in s, between two turns at rest
SAME_STATE = 1e-3  # radians: postures at one s that are closer are followed only once


@dataclass(frozen=True)
class DeadEnd:
    """The furthest point that any route reached, and what ended it, unless a singularity did."""

    point: Floats
    blocker: Blocker | None
    out_of_reach: bool = False  # if so, no route can get further


@dataclass(frozen=True)
class _Route:
    """The curves so far, which end at rest at `point`, and what they cost."""

    point: Floats
    curves: tuple[Curve, ...] = ()
    halts: int = 0
    turned: float = 0.0  # how far, in joint space
    last_turn: float = -np.inf  # the value of s there

    def along(self, curve: Curve) -> _Route:
        """Extended by a curve that follows the path."""
        curves = (*self.curves, curve) if len(curve.points) > 1 else self.curves
        return _Route(curve.points[-1], curves, self.halts, self.turned, self.last_turn)

    def turning(self, curve: Curve) -> _Route:
        """Extended by a turn of the free joints, with the tool at rest."""
        turned = self.turned + float(curve.chords.sum())
        point = curve.points[-1]
        return _Route(point, (*self.curves, curve), self.halts + 1, turned, point[-1])


def search(
    task: Task,
    start: Floats,
    guide: Guide = NO_GUIDE,
    departure: Floats | None = None,
    doomed: bool = False,
) -> tuple[Curve, ...] | DeadEnd:
    """The curves that lead from the joints `start` to the end of the path.

    `departure` suggests a point to turn to first, should the start itself lead nowhere. A path
    that is `doomed` is followed only to say how far it gets, so few ways are tried.
    """
    work = _Search(task, guide, np.append(start, 0.0))
    work.turns_left = MOST_DOOMED_TURNS if doomed else math.inf
    if departure is not None:
        work.defer(1, 0.0, partial(work.turn, _Route(np.append(start, 0.0)), departure, False))
    return work.run()


class _Search:
    """Work is queued under a lower bound of its cost, and done only when nothing is cheaper."""

    def __init__(self, task: Task, guide: Guide, start: Floats) -> None:
        self.task = task
        self.guide = guide
        self.queue: list[tuple[int, float, int, Callable[[], None]]] = []
        self.order = itertools.count(0, -1)  # among equals, the latest first
        self.visited: set[tuple[float, ...]] = set()
        self.traces_left = MOST_TRACES * len(task.path.stops)
        self.turns_left = math.inf
        self.best: tuple[Curve, ...] | None = None
        self.furthest = DeadEnd(start, None)
        self.defer(0, 0.0, partial(self.follow, _Route(start)))

    def run(self) -> tuple[Curve, ...] | DeadEnd:
        while self.best is None and self.queue and self.traces_left and self.turns_left >= 0:
            *_, work = heapq.heappop(self.queue)
            work()
        return self.furthest if self.best is None else self.best

    def defer(self, halts: int, turned: float, work: Callable[[], None]) -> None:
        heapq.heappush(self.queue, (halts, turned, next(self.order), work))

    def follow(self, route: _Route) -> None:
        """Trace on to the next stop, and queue the changes of solution on the way for later."""
        if route.point[-1] == self.task.path.length:
            self.best = route.curves
            return
        state = (float(route.point[-1]), *np.round(route.point[:-1] / SAME_STATE).tolist())
        if state in self.visited:
            return
        self.visited.add(state)
        self.traces_left -= 1

        has_just_turned = route.last_turn == route.point[-1]
        traced = trace(self.task, route.point, self.guide, aligned=has_just_turned)
        onward = route.along(traced.curve)
        self.defer(route.halts + 1, route.turned, partial(self.branch, route, traced))
        if traced.arrived:
            self.defer(route.halts, route.turned, partial(self.follow, onward))
            return
        gain = onward.point[-1] - self.furthest.point[-1]
        if gain > LEAST_PROGRESS or (gain >= 0 and self.furthest.blocker is None):
            out_of_reach = traced.blocker is None and self.task.ends_reach(onward.point)
            self.furthest = DeadEnd(onward.point, traced.blocker, out_of_reach)
            if out_of_reach:
                self.queue.clear()

    def branch(self, route: _Route, traced: Trace) -> None:
        """Queue a turn to each other solution, either way round, at each singularity of a trace."""
        for lead_in in singular_places(self.task, traced):
            there = route.along(lead_in)
            there = replace(there, halts=route.halts + (len(lead_in.points) > 1))
            if there.point[-1] - route.last_turn < LEAST_PROGRESS:
                continue
            for goal in departures(self.task, there.point):
                # A goal that lies ahead may leave some of the turn to be made on the move.
                handicap = np.pi if goal[-1] > there.point[-1] else 0.0
                waiting = replace(there, turned=there.turned + handicap)
                least = float(np.linalg.norm(self.task.wrapped((goal - there.point)[:-1])))
                for long_way in (False, True):
                    turned = waiting.turned + (max(least, np.pi) if long_way else least)
                    self.defer(there.halts + 1, turned, partial(self.turn, waiting, goal, long_way))

    def turn(self, route: _Route, goal: Floats, long_way: bool) -> None:
        self.turns_left -= 1
        if curve := turn_at_rest(self.task, route.point, goal, long_way):
            onward = route.turning(curve)
            self.defer(onward.halts, onward.turned, partial(self.follow, onward))
