"""Following a curve that any equations define, by pseudo-arclength continuation.

Each step is predicted along the tangent, and corrected back onto the curve square to it. Linkages
use this, since they need the places where curves cross and a smooth curve between the steps.
`kinematics/tracing.py` is the kernel for an arm's self-motion, which needs limits and speed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.assess import SINGULAR

# Rows are the powers of u. Columns weigh the start, its tangent, the end and its tangent.
_HERMITE = np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]])

_SHORTEST_STEP = 1e-9
_GROWTH = 1.7  # of the step after one that succeeds; one that fails is halved
_CROSSING = 1e-4  # curves that pass closer than a step of this length are taken to cross
_SOLVED = 1e-12  # a residual
_GENTLE = 0.99  # the cosine of the most that the tangent may turn in one step


def hermite_weights(u: ArrayLike) -> Floats:
    """(..., 4): they give the cubic through two points and tangents, at fractions u of the way."""
    return np.asarray(np.asarray(u, float)[..., None] ** np.arange(4) @ _HERMITE)


class Constraint:
    """Equations in a point x. Steps and tangents are in `units(x)`, so that entries weigh alike."""

    def units(self, x: Floats) -> Floats:
        raise NotImplementedError

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """The residual and the Jacobian: a step that solves J step = residual meets them."""
        raise NotImplementedError

    def correct(self, x: Floats, normal: Floats | None = None, steps: int = 30) -> Floats | None:
        """Newton's method from close by. Unlike `refine`, it can keep square to any `normal`."""
        across = np.eye(len(x)) - (0.0 if normal is None else np.outer(normal, normal))
        for _ in range(steps):
            residual, jacobian = self.linearise(x)
            step = across @ np.linalg.lstsq(jacobian @ across, residual, rcond=1e-10)[0]
            if np.abs(residual).max() < _SOLVED:
                # One more step reaches rounding error, unless it is that error, amplified.
                return x + self.units(x) * step if np.abs(step).max() < 1e-7 else x
            if np.abs(step).max() > 1:
                break
            x = x + self.units(x) * step
        return None

    def motions(self, x: Floats) -> Floats:
        """Orthonormal rows that span the velocities that keep the equations met at x."""
        _, strengths, rows = np.linalg.svd(self.linearise(x)[1])
        return np.asarray(rows[np.count_nonzero(strengths > SINGULAR) :])


@dataclass(frozen=True)
class Place:
    """A point of the curve."""

    x: Floats
    tangent: Floats
    frame: Floats  # the Jacobian over the tangent, whose orientation flips where curves cross


@dataclass(frozen=True)
class Arc:
    """One step along the curve."""

    start: Place
    stop: Place
    length: float

    @property
    def crosses(self) -> bool:
        """Whether another curve crosses this one during the step."""
        return bool(np.linalg.det(self.start.frame.T @ self.stop.frame) < 0)


def place_at(constraint: Constraint, x: Floats, heading: Floats) -> Place | None:
    """The point with its tangent on the side of `heading`, if it has just one."""
    motions = constraint.motions(x)
    if len(motions) != 1:
        return None
    tangent = motions[0] * np.copysign(1.0, motions[0] @ heading)
    return Place(x, tangent, np.vstack([constraint.linearise(x)[1], tangent]))


def advance(constraint: Constraint, place: Place, length: float) -> Place | None:
    """The place that far along the curve, unless the correction is over a tenth of the step."""
    units = constraint.units(place.x)
    guess = place.x + length * units * place.tangent
    x = constraint.correct(guess, place.tangent, steps=8)
    if x is None or np.linalg.norm((x - guess) / units) > 0.1 * length + 1e-9:
        return None
    return place_at(constraint, x, place.tangent)


def arcs(constraint: Constraint, place: Place, longest: float = 0.1) -> Iterator[Arc]:
    """Steps by arc length, short enough never to jump to another curve that passes close by.

    They follow the curve on which `constraint` holds, from `place`, and none is over `longest`.
    """
    length = longest
    while arc := _next_arc(constraint, place, length):
        yield arc
        place = arc.stop
        length = min(_GROWTH * arc.length, longest)


def _next_arc(constraint: Constraint, place: Place, length: float) -> Arc | None:
    while length >= _SHORTEST_STEP:
        arc = _gentle_arc(constraint, place, length)
        if arc is None and length < _CROSSING:
            # Close to a crossing there is no tangent, so a step that lands there must reach past.
            leap = _gentle_arc(constraint, place, 3 * _CROSSING)
            arc = leap if leap is not None and leap.crosses else None
        if arc is not None and not (arc.crosses and length >= _CROSSING):
            return arc
        length /= 2
    return None


def _gentle_arc(constraint: Constraint, place: Place, length: float) -> Arc | None:
    ahead = advance(constraint, place, length)
    if ahead is None or ahead.tangent @ place.tangent < _GENTLE:
        return None
    return Arc(place, ahead, length)
