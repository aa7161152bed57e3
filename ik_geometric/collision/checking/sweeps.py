"""Certifying a whole motion: stretches of it are checked as boxes, and split until each is decided.

A motion is a row of polynomials in u from 0 to 1. A *place* on it is a segment's number plus u.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.collision.checking.probe import EVERY_PART, Probe, probe_for
from ik_geometric.collision.checking.verdicts import check_lanes
from ik_geometric.collision.checking.world import Gaps, World
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, lane, load, put

CLEAR = -1.0  # in place of a place
_SPLIT = 3  # of a stretch that is unsure
_FINEST = 1e-6  # in u: how closely the first contact is located
_MOST_WAITING = 64 * WIDTH * _SPLIT  # each level of splitting leaves at most so many

Span = tuple[float, float]  # from one place to another


class Curves(NamedTuple):
    powers: Annotated[Floats, 3]  # (segments, degree + 1, n): coefficients, the highest first
    speeds: FloatRows  # (segments, n): bounds on the derivative


class Stretches(NamedTuple):
    """A stack of those that wait to be checked."""

    segments: Floats
    middles: Floats
    halves: Floats
    parts: Ints  # the flags of those that are not yet proven clear there


@formula
def stretches() -> Stretches:
    size = _MOST_WAITING
    return Stretches(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, np.int64))


@formula
def _split(
    waiting: Stretches, top: int, segment: float, span: Span, pieces: int, parts: int
) -> int:
    """The earliest goes on top."""
    half = (span[1] - span[0]) / (2 * pieces)
    for k in range(pieces):
        waiting.segments[top + k], waiting.halves[top + k] = segment, half
        waiting.middles[top + k], waiting.parts[top + k] = span[1] - (2 * k + 1) * half, parts
    return top + pieces


@formula
def _load(curves: Curves, probe: Probe, i: int, segment: int, u: float, half: float) -> None:
    for j in range(curves.speeds.shape[1]):
        value = 0.0
        for k in range(curves.powers.shape[1]):
            value = value * u + curves.powers[segment, k, j]
        put(probe.q, j * WIDTH + i, value)
        put(probe.spread, j * WIDTH + i, half * curves.speeds[segment, j])


@deferred
def sweep(
    world: World,
    probe: Probe,
    gaps: Gaps,
    curves: Curves,
    waiting: Stretches,
    span: Span,
    hasty: bool,
) -> tuple[float, int, int]:
    """Within the span, the first place at which two parts touch, or CLEAR; and those parts.

    With `hasty`, any such place. No part may be inside another at the start, and then none can
    get there without their surfaces meeting.
    """
    probe, curves, waiting = borrowed((probe, curves, waiting))
    begun, segments, top = int(span[0]), math.ceil(span[1]), 0
    place, a, b = np.inf, 0, 0
    pieces = (WIDTH - 1) // max(segments - begun, 1) + 1
    while top or (begun < segments and place == np.inf):
        while top < WIDTH and begun < segments and place == np.inf:
            whole = max(span[0] - begun, 0.0), min(span[1] - begun, 1.0)
            top, begun = _split(waiting, top, float(begun), whole, pieces, EVERY_PART), begun + 1
        count = min(top, WIDTH)
        top -= count
        numbers, middles, halves = (
            load(waiting.segments, top),
            load(waiting.middles, top),
            load(waiting.halves, top),
        )
        probe.watched[0] = 0
        for i in range(count):
            probe.watched[0] |= waiting.parts[top + i]
            _load(curves, probe, i, int(lane(numbers, i)), lane(middles, i), lane(halves, i))
        live = (1 << count) - 1 & bits(numbers + middles - halves < place)
        touching, unsure, parts = check_lanes(world, probe, gaps, live, True, False, hasty)
        for i in range(count):
            segment, u, half = lane(numbers, i), lane(middles, i), lane(halves, i)
            if touching >> i & 1:
                if segment + u < place:
                    place, a, b = segment + u, probe.culprits[i, 0], probe.culprits[i, 1]
                if hasty:
                    return place, a, b
                if half > _FINEST:
                    top = _split(waiting, top, segment, (u - half, u), 1, parts)
            elif unsure >> i & 1:
                top = _split(waiting, top, segment, (u - half, u + half), _SPLIT, parts)
    return (place if place < np.inf else CLEAR), a, b


@kernel
def _sweep(
    world: World, gaps: Gaps, curves: Curves, span: Span, hasty: bool
) -> tuple[float, int, int]:
    probe = probe_for(world, curves.speeds.shape[1])
    return sweep(world, probe, gaps, curves, stretches(), span, hasty)


def contact_along(
    world: World, gaps: Gaps, controls: Floats, span: Span | None = None, hasty: bool = False
) -> tuple[float, int, int]:
    """`sweep` for Bézier segments, given by their control points (degree + 1, k, n)."""
    degree = len(controls) - 1
    differences = [np.diff(controls, order, axis=0)[0] for order in range(degree + 1)]
    powers = [math.comb(degree, order) * each for order, each in enumerate(differences)]
    speeds = degree * np.abs(np.diff(controls, axis=0)).max(axis=0)
    curves = Curves(
        np.ascontiguousarray(np.stack(powers[::-1], axis=1)), np.ascontiguousarray(speeds)
    )
    return _sweep(world, gaps, curves, span or (0.0, float(len(speeds))), hasty)
