"""Driving a loop of one freedom by one of its variables.

Steps are taken along the curve and not along the input, so they pass through the places where the
input loses control: a dead point, where it must turn back, and a change point, where curves cross.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.mechanism.continuation import (
    Arc,
    Place,
    advance,
    arcs,
    hermite_weights,
    place_at,
)

FAR = 1e3  # times the loop's extent at the start: a free length beyond it has run off to infinity
_AT_INPUT = 1e-11  # radians, or sizes of the loop: a dead point this near an input counts as it
_FRACTIONS = np.linspace(0, 1, 65)[1:]  # of an arc, which may leave the limits and come back


class End(Enum):
    """Why a trace goes no further."""

    RANGE = "the end of the range"
    DEAD_POINT = "a dead point"
    INFINITY = "a slide that runs off to infinity"
    SINGULARITY = "a singularity that it cannot pass"
    LIMIT = "a joint limit"


@dataclass
class Walk:
    """The points at the inputs that were reached, then the dead point or limit that ended it."""

    points: list[Floats] = field(default_factory=list)
    change_points: list[Floats] = field(default_factory=list)
    end: End = End.SINGULARITY


def follow(closure: Closure, start: Floats, driven: int, inputs: Floats) -> Walk:
    """Drive variable `driven` from the regular point `start` through the monotonic `inputs`."""
    walk = Walk()
    waiting = list(inputs[::-1])
    if not waiting:
        return Walk(end=End.RANGE)
    sense = np.sign(inputs[-1] - start[driven])
    place = place_at(closure, start, sense * np.eye(len(start))[driven])
    if place is None:
        return walk
    far = FAR * max(closure.extent(start), np.abs(inputs).max() * closure.prismatic[driven])
    for arc in arcs(closure, place):
        # Cut the arc at a limit or a dead point, then take each input that lies on the rest.
        inside = cut_at_limit(closure, arc)
        at_limit = inside is not arc
        arc = inside
        turns_back = sense * arc.stop.tangent[driven] <= 0
        crosses = arc.crosses
        if turns_back:
            arc = _cut(closure, arc.start, arc.length, lambda p: sense * p.tangent[driven] > 0)
        tolerance = _AT_INPUT * closure.units(arc.stop.x)[driven]
        while waiting and sense * (arc.stop.x[driven] - waiting[-1]) > tolerance * turns_back:
            point = _at_input(closure, arc, driven, waiting.pop())
            if point is None or not closure.allows(point):
                walk.end = End.SINGULARITY if point is None else End.LIMIT
                return walk
            walk.points.append(point)
        if (turns_back or at_limit) and waiting:
            last = walk.points[-1] if walk.points else start
            if turns_back or abs(arc.stop.x[driven] - last[driven]) > 1e3 * tolerance:
                walk.points.append(arc.stop.x)
            walk.end = End.DEAD_POINT if turns_back else End.LIMIT
            return walk
        if crosses:
            walk.change_points.append(crossing(arc))
        if not waiting or closure.extent(arc.stop.x) > far:
            walk.end = End.INFINITY if waiting else End.RANGE
            return walk
    return walk


def cut_at_limit(closure: Closure, arc: Arc) -> Arc:
    """The part of the arc before it first leaves the limits, or else the arc itself."""
    points = hermite_weights(_FRACTIONS) @ _hermite_ends(closure, arc)
    for fraction in _FRACTIONS[((points < closure.low) | (points > closure.high)).any(axis=1)]:
        there = advance(closure, arc.start, fraction * arc.length)
        if there is None or not closure.allows(there.x):
            return _cut(closure, arc.start, fraction * arc.length, lambda p: closure.allows(p.x))
    return arc


def _cut(closure: Closure, start: Place, beyond: float, holds: Callable[[Place], bool]) -> Arc:
    """The longest arc from `start` on which a condition holds, by bisection."""
    reached = Arc(start, start, 0.0)
    while beyond - reached.length > 1e-12:
        middle = (reached.length + beyond) / 2
        place = advance(closure, start, middle)
        if place is not None and holds(place):
            reached = Arc(start, place, middle)
        else:
            beyond = middle
    return reached


def _hermite_ends(closure: Closure, arc: Arc) -> Floats:
    """The point and the velocity at each end of the arc, which fix a cubic along it."""
    ends = arc.start, arc.stop
    return np.vstack([(p.x, arc.length * closure.units(p.x) * p.tangent) for p in ends])


def crossing(arc: Arc) -> Floats:
    """The change point on an arc that `crosses`, to second order in the arc's length.

    The least singular value of the frame falls to zero there, about linearly from both ends.
    """
    before, after = (
        np.linalg.svd(end.frame, compute_uv=False)[-1] for end in (arc.start, arc.stop)
    )
    return np.asarray(arc.start.x + before / (before + after) * (arc.stop.x - arc.start.x))


def _at_input(closure: Closure, arc: Arc, driven: int, value: float) -> Floats | None:
    """The point of the arc at an input. A cubic guess stays on the right side of a dead point."""
    from scipy.optimize import brentq

    ends = _hermite_ends(closure, arc)

    def cubic(s: float) -> Floats:
        return np.asarray(hermite_weights(s) @ ends)

    guess = cubic(brentq(lambda s: cubic(s)[driven] - value, 0.0, 1.0, xtol=1e-9))
    guess[driven] = value
    return closure.correct(guess, np.eye(len(guess))[driven])
