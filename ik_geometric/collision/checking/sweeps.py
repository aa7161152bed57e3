"""Certifying that a whole motion is free, not only samples of it.

Each stretch of the motion is enclosed in a *region*: the posture at its middle, give or take a
spread in each joint. If no pair of parts can come too close anywhere in the region, the stretch is
proven free. If the middle posture is too close, that is a contact. Otherwise the stretch is split.

A motion is a row of Bézier segments in joint space, each with a parameter u from 0 to 1. Its
`controls` are their control points, of shape (degree + 1, segments, joints). A *place* on it is a
segment's number plus u.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking.gaps import CONTACT, FREE, UNDECIDED, Gaps
from ik_geometric.collision.checking.narrow_phase import check_lanes
from ik_geometric.collision.checking.probe import EVERY_PART, Probe, Stretches, probe_for
from ik_geometric.collision.checking.world import World
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, lane, larger, load, put

UNLIMITED = 1 << 62  # as a budget
_SPLIT = 3  # pieces, of a stretch that is undecided
_FINEST = 1e-6  # in u: how closely the first contact is located

Controls = Annotated[Floats, 3]
Span = tuple[float, float]  # from one place to another


class Sweep(NamedTuple):
    outcome: int  # FREE, UNDECIDED or CONTACT
    place: float  # of the contact; otherwise, up to where the motion is proven free
    first: int  # unless it is free, the two parts to blame
    second: int


@formula
def _push_pieces(
    waiting: Stretches, top: int, segment: float, span: Span, pieces: int, parts: int
) -> int:
    """Stack equal pieces of a span of u, the earliest on top. Returns the stack's new height."""
    half = (span[1] - span[0]) / (2 * pieces)
    for k in range(pieces):
        waiting.segments[top + k] = segment
        waiting.middles[top + k] = span[1] - (2 * k + 1) * half
        waiting.halves[top + k] = half
        waiting.parts[top + k] = parts
    return top + pieces


@formula
def _load_stretch(probe: Probe, i: int, controls: Controls, entry: int) -> None:
    """Put a stretch in lane i: the posture at its middle, and a spread that holds all of it.

    The posture is the sum of C(d, k) u^k (1 - u)^(d - k) P_k, in nested form. The derivative is
    at most the degree d times the largest step between control points.
    """
    segment = int(probe.stretches.segments[entry])
    u = probe.stretches.middles[entry]
    degree = len(controls) - 1
    for j in range(controls.shape[2]):
        put(probe.q, j * WIDTH + i, controls[0, segment, j])
        put(probe.spread, j * WIDTH + i, 0.0)
    weight = 1.0
    reach = degree * probe.stretches.halves[entry]
    for k in range(1, degree + 1):
        weight *= u * (degree - k + 1) / k
        for j in range(controls.shape[2]):
            at = j * WIDTH + i
            step = abs(controls[k, segment, j] - controls[k - 1, segment, j])
            put(probe.q, at, (1.0 - u) * probe.q[at] + weight * controls[k, segment, j])
            put(probe.spread, at, larger(probe.spread[at], reach * step))


@deferred
def sweep(
    world: World,
    probe: Probe,
    gaps: Gaps,
    controls: Controls,
    span: Span,
    early_exit: bool,
    budget: int,
) -> Sweep:
    """Prove that a motion keeps the gaps, or find where it does not.

    No part may be wholly inside another at the start. Then none can get there without their
    surfaces meeting.

    Args:
        world: The robot's parts and the obstacles.
        probe: Working memory for that world, from `probe_for`.
        gaps: The clearances to keep, in metres beyond each pair's margin.
        controls: The motion, as above.
        span: The places between which to check; (0.0, segments) for the whole.
        early_exit: Any contact will do. Otherwise the first is found, if the budget lasts.
        budget: The most rounds to take, each of which checks eight stretches; or UNLIMITED.
    """
    waiting = probe.stretches
    next_segment = int(span[0])
    end_segment = math.ceil(span[1])
    pieces = (WIDTH - 1) // max(end_segment - next_segment, 1) + 1  # enough to fill the lanes
    contact_place = np.inf
    first = second = 0
    top = 0
    while True:
        while top < WIDTH and next_segment < end_segment and contact_place == np.inf:
            whole = max(span[0] - next_segment, 0.0), min(span[1] - next_segment, 1.0)
            top = _push_pieces(waiting, top, float(next_segment), whole, pieces, EVERY_PART)
            next_segment += 1
        if top == 0 or budget <= 0 or top + _SPLIT * WIDTH > len(waiting.parts):
            break
        budget -= 1

        count = min(top, WIDTH)
        top -= count
        probe.watched[0] = 0
        for i in range(count):
            probe.watched[0] |= waiting.parts[top + i]
            _load_stretch(probe, i, controls, top + i)
        segments = load(waiting.segments, top)
        middles = load(waiting.middles, top)
        halves = load(waiting.halves, top)
        live = (1 << count) - 1 & bits(segments + middles - halves < contact_place)
        # As regions (moving=True), and by their surfaces alone (solids=False).
        flags = check_lanes(world, probe, gaps, live, True, False, early_exit)

        for i in range(count):
            segment = lane(segments, i)
            u = lane(middles, i)
            half = lane(halves, i)
            if flags.contact >> i & 1:
                if segment + u < contact_place:
                    contact_place = segment + u
                    first = probe.contact_firsts[i]
                    second = probe.contact_seconds[i]
                if early_exit:
                    return Sweep(CONTACT, contact_place, first, second)
                if half > _FINEST:
                    top = _push_pieces(waiting, top, segment, (u - half, u), 1, flags.parts)
            elif flags.undecided >> i & 1:
                if contact_place == np.inf:
                    first = probe.contact_firsts[i]
                    second = probe.contact_seconds[i]
                top = _push_pieces(waiting, top, segment, (u - half, u + half), _SPLIT, flags.parts)

    if contact_place < np.inf:
        return Sweep(CONTACT, contact_place, first, second)
    proven = span[1]
    for k in range(top):
        proven = min(proven, waiting.segments[k] + waiting.middles[k] - waiting.halves[k])
    return Sweep(UNDECIDED if top else FREE, max(proven, span[0]), first, second)


def check_curve(
    world: World,
    gaps: Gaps,
    controls: Floats,
    span: Span | None = None,
    early_exit: bool = False,
    budget: int = UNLIMITED,
) -> Sweep:
    """`sweep`, from Python. By default the span is the whole motion."""
    points = np.array(controls, float, order="C")
    span = span or (0.0, float(points.shape[1]))
    return sweep(world, probe_for(world), gaps, points, span, early_exit, budget)


def postures_at(controls: Floats, places: Floats) -> Floats:
    """(k, n) at k places, by de Casteljau's method."""
    segments = np.minimum(places.astype(int), controls.shape[1] - 1)
    u = (places - segments)[:, None]
    points = controls[:, segments]
    while len(points) > 1:
        points = (1 - u) * points[:-1] + u * points[1:]
    return np.asarray(points[0])
