"""Following a loop of one freedom along its curve of configurations.

Steps are taken along the curve and not along the input, so they pass through the places where the
input loses control: a dead point, where it must turn back, and a change point, where curves cross.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.nbar.closure import Closure

_LONGEST, _SHORTEST = 0.1, 1e-9  # steps
_CROSSING = 1e-4  # curves that pass closer than a step of this length are taken to cross
_FAR = 1e3  # times the loop's extent at the start
_AT_INPUT = 1e-11


class End(Enum):
    """Why a trace goes no further."""

    RANGE = "the end of the range"
    DEAD_POINT = "a dead point"
    INFINITY = "a slide that runs off to infinity"
    SINGULARITY = "a singularity that it cannot pass"


@dataclass
class Walk:
    """The points at the inputs that were reached, then the dead point if one ended the walk."""

    points: list[Floats] = field(default_factory=list)
    change_points: list[Floats] = field(default_factory=list)
    end: End = End.SINGULARITY


@dataclass(frozen=True)
class _Place:
    x: Floats
    tangent: Floats
    frame: Floats  # the Jacobian over the tangent, whose orientation flips where curves cross


@dataclass(frozen=True)
class _Arc:
    start: _Place
    stop: _Place
    length: float

    @property
    def crosses(self) -> bool:
        return bool(np.linalg.det(self.start.frame.T @ self.stop.frame) < 0)


def follow(closure: Closure, start: Floats, driven: int, inputs: Floats) -> Walk:
    """Drive variable `driven` from the regular point `start` through the monotonic `inputs`."""
    walk, waiting = Walk(), list(inputs[::-1])
    if not waiting:
        return Walk(end=End.RANGE)
    sense = np.sign(inputs[-1] - start[driven])
    place = _place(closure, start, sense * np.eye(len(start))[driven])
    if place is None:
        return walk
    far = _FAR * max(closure.extent(start), np.abs(inputs).max() * closure.sliding[driven])
    for arc in _arcs(closure, place):
        turns_back = sense * arc.stop.tangent[driven] <= 0
        crosses = arc.crosses
        if turns_back:
            arc = _cut_at_dead_point(closure, arc, driven)
        slack = _AT_INPUT * closure.units(arc.stop.x)[driven]
        while waiting and sense * (arc.stop.x[driven] - waiting[-1]) > slack * turns_back:
            point = _at_input(closure, arc, driven, waiting.pop())
            if point is None:
                return walk
            walk.points.append(point)
        if turns_back and waiting:
            walk.points.append(arc.stop.x)
            walk.end = End.DEAD_POINT
            return walk
        if crosses:
            walk.change_points.append(_crossing(arc))
        if not waiting or closure.extent(arc.stop.x) > far:
            walk.end = End.INFINITY if waiting else End.RANGE
            return walk
    return walk


def _arcs(closure: Closure, place: _Place) -> Iterator[_Arc]:
    """Steps along the curve, short enough never to jump to another that passes close by."""
    length = _LONGEST
    while length > _SHORTEST:
        arc = _gentle_arc(closure, place, length)
        if arc is None and length < _CROSSING:
            # Close to a crossing there is no tangent, so a step that lands there must reach past.
            leap = _gentle_arc(closure, place, 3 * _CROSSING)
            arc = leap if leap is not None and leap.crosses else None
        if arc is None or (arc.crosses and length >= _CROSSING):
            length /= 2
        else:
            yield arc
            place, length = arc.stop, min(1.7 * arc.length, _LONGEST)


def _gentle_arc(closure: Closure, place: _Place, length: float) -> _Arc | None:
    ahead = _advance(closure, place, length)
    if ahead is None or ahead.tangent @ place.tangent < 0.99:
        return None
    return _Arc(place, ahead, length)


def _advance(closure: Closure, place: _Place, length: float) -> _Place | None:
    units = closure.units(place.x)
    guess = place.x + length * units * place.tangent
    x = closure.correct(guess, place.tangent, steps=8)
    if x is None or np.linalg.norm((x - guess) / units) > 0.1 * length + 1e-9:
        return None
    return _place(closure, x, place.tangent)


def _place(closure: Closure, x: Floats, heading: Floats) -> _Place | None:
    motions = closure.motions(x)
    if len(motions) != 1:
        return None
    tangent = motions[0] * np.copysign(1.0, motions[0] @ heading)
    return _Place(x, tangent, np.vstack([closure.linearise(x)[1], tangent]))


def _cut_at_dead_point(closure: Closure, arc: _Arc, driven: int) -> _Arc:
    """The part of the arc up to where the input stops, by bisection."""
    reached, beyond = _Arc(arc.start, arc.start, 0.0), arc.length
    while beyond - reached.length > 1e-12:
        middle = (reached.length + beyond) / 2
        place = _advance(closure, arc.start, middle)
        if place is not None and place.tangent[driven] * arc.start.tangent[driven] > 0:
            reached = _Arc(arc.start, place, middle)
        else:
            beyond = middle
    return reached


def _crossing(arc: _Arc) -> Floats:
    """Where the orientation passes through zero, to second order in the arc's length."""
    before, after = (
        np.linalg.svd(end.frame, compute_uv=False)[-1] for end in (arc.start, arc.stop)
    )
    return np.asarray(arc.start.x + before / (before + after) * (arc.stop.x - arc.start.x))


def _at_input(closure: Closure, arc: _Arc, driven: int, value: float) -> Floats | None:
    """The point of the arc at an input. A cubic guess stays on the right side of a dead point."""
    from scipy.optimize import brentq

    first, last = arc.start.x, arc.stop.x
    leave, arrive = (arc.length * closure.units(p.x) * p.tangent for p in (arc.start, arc.stop))

    def cubic(s: float) -> Floats:
        bulge = (1 - s) * (leave - (last - first)) - s * (arrive - (last - first))
        return np.asarray((1 - s) * first + s * last + s * (1 - s) * bulge)

    guess = cubic(brentq(lambda s: cubic(s)[driven] - value, 0.0, 1.0, xtol=1e-9))
    guess[driven] = value
    return closure.correct(guess, np.eye(len(guess))[driven])
