"""Driving a loop of one freedom by one of its variables.

Steps are taken along the curve and not along the input, so they pass through the places where the
input loses control: a dead point, where it must turn back, and a change point, where curves cross.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.continuation import Arc, advance, arcs, hermite_weights, place_at
from ik_geometric.nbar.mechanism.closure import Closure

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


def follow(closure: Closure, start: Floats, driven: int, inputs: Floats) -> Walk:
    """Drive variable `driven` from the regular point `start` through the monotonic `inputs`."""
    walk, waiting = Walk(), list(inputs[::-1])
    if not waiting:
        return Walk(end=End.RANGE)
    sense = np.sign(inputs[-1] - start[driven])
    place = place_at(closure, start, sense * np.eye(len(start))[driven])
    if place is None:
        return walk
    far = _FAR * max(closure.extent(start), np.abs(inputs).max() * closure.prismatic[driven])
    for arc in arcs(closure, place):
        turns_back = sense * arc.stop.tangent[driven] <= 0
        crosses = arc.crosses
        if turns_back:
            arc = _cut_at_dead_point(closure, arc, driven)
        tolerance = _AT_INPUT * closure.units(arc.stop.x)[driven]
        while waiting and sense * (arc.stop.x[driven] - waiting[-1]) > tolerance * turns_back:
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


def _cut_at_dead_point(closure: Closure, arc: Arc, driven: int) -> Arc:
    """The part of the arc up to where the input stops, by bisection."""
    reached, beyond = Arc(arc.start, arc.start, 0.0), arc.length
    while beyond - reached.length > 1e-12:
        middle = (reached.length + beyond) / 2
        place = advance(closure, arc.start, middle)
        if place is not None and place.tangent[driven] * arc.start.tangent[driven] > 0:
            reached = Arc(arc.start, place, middle)
        else:
            beyond = middle
    return reached


def _crossing(arc: Arc) -> Floats:
    """Where the orientation passes through zero, to second order in the arc's length."""
    before, after = (
        np.linalg.svd(end.frame, compute_uv=False)[-1] for end in (arc.start, arc.stop)
    )
    return np.asarray(arc.start.x + before / (before + after) * (arc.stop.x - arc.start.x))


def _at_input(closure: Closure, arc: Arc, driven: int, value: float) -> Floats | None:
    """The point of the arc at an input. A cubic guess stays on the right side of a dead point."""
    from scipy.optimize import brentq

    ends = [(p.x, arc.length * closure.units(p.x) * p.tangent) for p in (arc.start, arc.stop)]

    def cubic(s: float) -> Floats:
        return np.asarray(hermite_weights(s) @ np.vstack(ends))

    guess = cubic(brentq(lambda s: cubic(s)[driven] - value, 0.0, 1.0, xtol=1e-9))
    guess[driven] = value
    return closure.correct(guess, np.eye(len(guess))[driven])
