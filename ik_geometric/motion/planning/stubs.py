"""Ends at which a curve has a given direction, to join a motion before or after it.

The path goes straight on in that direction for a short *stub*, and the search runs between the
stubs' other ends. The curve's first or last leg then lies along the stub, and keeps to its line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.planning.durations import Ends
from ik_geometric.motion.planning.edges import Room, Stage, path_is_free
from ik_geometric.motion.planning.paths import Path, Problem
from ik_geometric.motion.planning.settings import SETTINGS

_HALVINGS = 12


class NoRoomError(PathError):
    """An end cannot be left, or reached, in the direction that is given for it."""


class Stubs(NamedTuple):
    """Where an end has no direction, its stub has no length."""

    ends: Ends
    start: Floats
    exit: Floats  # where the start's stub ends
    goals: Floats
    entries: Floats  # where each goal's stub begins
    usable: Ints  # the goals whose stub is free
    room: Room  # that the stubs keep

    @classmethod
    def of(
        cls,
        problem: Problem,
        start: Floats,
        goals: Floats,
        leaving: Floats | None,
        arriving: Floats | None,
    ) -> Stubs:
        """With the directions of `quick_curve`. Raises NoRoomError."""
        ends = Ends(_seconds_along(problem, leaving), _seconds_along(problem, arriving))
        room = problem.room_at(np.vstack([start, goals])) if any(ends) else Room(np.inf, np.inf)
        beyond_start = start if leaving is None else _stub_end(problem, room, start, leaving)
        entries = goals
        if arriving is not None:
            pairs = zip(goals, arriving, strict=True)
            entries = np.array([_stub_end(problem, room, q, -way) for q, way in pairs])
        usable = np.flatnonzero(np.isfinite(entries[:, 0]))
        if np.isnan(beyond_start[0]) or not len(usable):
            where = "start" if len(usable) else "goal"
            message = f"At the {where} there is no room to join the next motion without halting."
            raise NoRoomError(message, Obstacle.COLLISION)
        return cls(ends, start, beyond_start, goals, entries, usable, room)

    def completed(self, path: Path) -> tuple[Path, int]:
        """A path from the exit to an entry, with the stubs added; and the row of its goal."""
        goal = int(np.nanargmin(np.abs(self.entries - path.waypoints[-1]).sum(axis=1)))
        before = [self.start] if self.ends.leaving else []
        after = [self.goals[goal]] if self.ends.arriving else []
        room = Room(
            min(path.room.obstacles, self.room.obstacles),
            min(path.room.own, self.room.own),
            max(path.room.end_tilt, self.room.end_tilt),
        )
        return Path(np.vstack([*before, path.waypoints, *after]), room), goal


def _seconds_along(problem: Problem, moves: Floats | None) -> float:
    """At top speed, for a straight move (n,), or the longest of several (k, n)."""
    return 0.0 if moves is None else float(np.abs(moves / problem.bounds.space.velocity).max())


def _stub_end(problem: Problem, room: Room, q: Floats, direction: Floats) -> Floats:
    """Halfway along a free straight move from q, so that it has room too. NaN if there is none."""
    checker = problem.checker(room, Stage.CERTIFIED_SEARCH)
    length = np.linalg.norm(direction * problem.bounds.space.weights)
    step = direction * 2 * SETTINGS.longest_stub / length
    for _ in range(_HALVINGS):
        move = np.array([q, q + step])
        step = step / 2
        if len(problem.bounds.inside(move)) == 2 and path_is_free(*checker, move):
            return np.asarray(q + step)
    return np.full(len(q), np.nan)
