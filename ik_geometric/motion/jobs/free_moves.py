"""The free move from one passage to the next."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.curve import unit
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.passages import End, Passage
from ik_geometric.motion.jobs.steps import Move
from ik_geometric.motion.planning.curves import quick_curve
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.planning.stubs import NoRoomError
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.motion.timing.stretch import Stretch

_SAME_POSTURE = 1e-9  # radians
_TURNING_BACK = 0.2  # the sum of two unit directions is shorter if they turn by over 168 degrees
_HALVINGS = 12


class FreeMove(NamedTuple):
    stretch: Stretch
    upright: Upright | None

    def attempts(self) -> list[Stretch]:
        """To time in turn, until the motion passes its check. Each is surer, and a little slower.

        Timing cuts the curve's bends a little, and the later ones let it do so less.
        """
        tolerances = self.stretch.tolerance * np.array(SETTINGS.tolerance_shares)
        closer = [replace(self.stretch, tolerance=tolerance) for tolerance in tolerances]
        return [_eased(self.stretch), *closer]


def passing_through(passages: list[Passage]) -> list[Passage]:
    """With a direction for each blended Move that is followed by another free move.

    The arm then passes through the goal, halfway between the ways in and out, without halting.
    """
    blended = list(passages)
    for index in range(1, len(passages) - 1):
        before, passage, after = passages[index - 1 : index + 2]
        move = passage.visit.target
        if isinstance(move, Move) and move.blend > 0 and passage.onward is None:
            ways = np.array([passage.q - before.exit.q, after.entry.q - passage.q])
            if np.abs(ways).max(axis=1).min() < _SAME_POSTURE:
                continue
            direction = unit(ways).sum(axis=0)
            if np.linalg.norm(direction) > _TURNING_BACK:
                end = End(passage.q, unit(direction) * np.linalg.norm(ways, axis=1).min())
                blended[index] = replace(passage, entry=end, exit=end)
    return blended


def free_move(brief: Brief, before: Passage, after: Passage, rounds: float) -> FreeMove | None:
    """None if they meet already. Raises PathError, as after so many rounds of the search."""
    start = before.exit
    goal = after.entry
    if np.abs(goal.q - start.q).max() < _SAME_POSTURE:
        return None
    if before.scene is None:
        return FreeMove(_unobstructed(brief, start, goal), None)

    max_tilt = after.visit.max_tilt
    upright = None if max_tilt is None else Upright.at(brief.arm, start.q, max_tilt, brief.up)
    snapshot = before.scene.snapshot()
    done = itertools.count()

    def planned(leaving: Floats | None, arriving: Floats | None) -> FreeMove:
        curve = quick_curve(
            brief.arm,
            snapshot,
            brief.limits,
            start.q,
            goal.q[None],
            leaving=leaving,
            arriving=None if arriving is None else arriving[None],
            upright=upright,
            timeout=np.inf,
            cancelled=lambda: next(done) > rounds or brief.must_stop(),
        )
        return FreeMove(curve.stretch, upright)

    # A halt is better than no job, but only an end that has no room to join should have one.
    with suppress(NoRoomError):
        return planned(start.direction, goal.direction)
    if start.direction is not None and goal.direction is not None:
        with suppress(NoRoomError):
            return planned(start.direction, None)
        with suppress(NoRoomError):
            return planned(None, goal.direction)
    return planned(None, None)


def _eased(stretch: Stretch) -> Stretch:
    """The curve with no curvature at its ends, and the same directions there.

    The tool must keep closely to the straight way that it joins, so a jump in curvature could not
    be smoothed over, and the jerk limit would all but halt the arm. The planner's end segments are
    quadratics. Each becomes the cubic whose first three points lie on the quadratic's first leg.
    """
    controls = stretch.controls.copy()
    if controls.shape[1] > 1:
        for segment in (controls[:, 0], controls[::-1, -1]):
            leg = 1.5 * (segment[1] - segment[0])
            segment[1] = segment[0] + leg / 2
            segment[2] = segment[0] + leg
    return replace(stretch, controls=controls)


def _unobstructed(brief: Brief, start: End, goal: End) -> Stretch:
    """A cubic with the directions of its ends. It bends no wider than the limits allow."""
    line = Stretch.straight(start.q, goal.q)
    low, high = brief.limits.position.T
    controls = line.controls.copy()
    for point, end, sign in ((1, start, 1), (2, goal, -1)):
        if end.direction is None:
            continue
        handle = sign * unit(end.direction) * np.linalg.norm(goal.q - start.q) / 3
        for _ in range(_HALVINGS):
            if ((low <= end.q + handle) & (end.q + handle <= high)).all():
                controls[point, 0] = end.q + handle
                break
            handle /= 2
    return replace(line, controls=controls)
