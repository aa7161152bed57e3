"""Making a curve quick to drive, by moving the control points of its spline.

The shortest path is seldom the quickest. One joint sets the pace at a time, so the others can make
a detour for nothing, and a wide bend needs no braking. Each *trial* changes a few control points at
random, and is kept if the curve is then quicker by the estimate, and still free. The estimate comes
first, since it costs far less than the check.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.collision.checking import Probe, World
from ik_geometric.motion.planning.bounds import Space, clip, distance, put_between, put_copy
from ik_geometric.motion.planning.draws import uniform
from ik_geometric.motion.planning.durations import Ends, estimate
from ik_geometric.motion.planning.edges import Checker, Rules, curve_is_free, level_if_asked
from ik_geometric.motion.planning.rounding import segments_of
from ik_geometric.simd.jit import formula, kernel

_FEWEST_POINTS = 5  # enough for a detour between two ends with given directions
_SHORTEST_LEG = 1e-6  # units; a leg of no length would be a corner


class Span(NamedTuple):
    """The control points that a trial changes."""

    first: int
    last: int


@formula
def _random_span(count: int, generator: Ints) -> Span:
    """Of the inner points. Short spans are the most likely."""
    width = int((count - 2) * uniform(generator) ** 2)
    first = 1 + int((count - 2 - width) * uniform(generator))
    return Span(first, first + width)


@formula
def _put_shares(space: Space, points: FloatRows, span: Span, shares: Floats) -> None:
    """Write how far along each point lies, from 0 just before the span to 1 just after it."""
    length = 0.0
    for i in range(span.first, span.last + 2):
        length += distance(space, points[i - 1], points[i])
        shares[i] = length
    for i in range(span.first, span.last + 1):
        shares[i] /= length


@formula
def _pull(points: FloatRows, span: Span, shares: Floats, generator: Ints) -> None:
    """Move the span part of the way to the straight line across it, in some of the joints."""
    strength = uniform(generator)
    chance = uniform(generator)
    surely = int(points.shape[1] * uniform(generator))
    for j in range(points.shape[1]):
        if j == surely or uniform(generator) < chance * chance:
            begin = points[span.first - 1, j]
            rise = points[span.last + 1, j] - begin
            for i in range(span.first, span.last + 1):
                points[i, j] += strength * (begin + shares[i] * rise - points[i, j])


@formula
def _push(space: Space, points: FloatRows, span: Span, shares: Floats, generator: Ints) -> None:
    """Bulge the span in a random direction. That lets it slide along an obstacle."""
    size = space.settings.largest_push * uniform(generator)
    for j in range(points.shape[1]):
        shift = size * (2 * uniform(generator) - 1) / space.weights[j]
        for i in range(span.first, span.last + 1):
            points[i, j] += 4 * shares[i] * (1 - shares[i]) * shift


@formula
def _keep_direction(space: Space, end: Floats, old: Floats, new: Floats) -> None:
    """Move `new` onto the ray from the curve's end through `old`, within the limits."""
    along = 0.0
    square = 0.0
    furthest = np.inf
    for j in range(len(end)):
        leg = old[j] - end[j]
        along += (new[j] - end[j]) * leg * space.weights[j] ** 2
        square += leg * leg * space.weights[j] ** 2
        if leg != 0.0:
            limit = space.high[j] if leg > 0.0 else space.low[j]
            furthest = min(furthest, (limit - end[j]) / leg)
    put_between(new, end, old, min(max(along / square, 0.5), furthest))


@formula
def _has_short_leg(space: Space, points: FloatRows) -> bool:
    shortest = np.inf
    for i in range(1, len(points)):
        shortest = min(shortest, distance(space, points[i - 1], points[i]))
    return shortest < _SHORTEST_LEG


@formula
def _cost(space: Space, points: FloatRows, ends: Ends) -> tuple[float, float]:
    """What the trials minimise, and the seconds within that."""
    found = estimate(space, segments_of(points, 0, len(points)), ends)
    return found.seconds + space.settings.length_weight * found.length, found.seconds


@kernel
def quickened(
    world: World,
    probe: Probe,
    rules: Rules,
    given: FloatRows,
    ends: Ends,
    generator: Ints,
) -> tuple[Floats, float, float]:
    """After a batch of trials: the control points of a quicker curve, its cost and its seconds.

    `given` has the control points to begin with, as rows. `generator` is from `new_generator`.
    """
    checker = Checker(world, probe, rules)
    space = rules.space
    count = len(given)
    best = np.empty(given.shape)
    trial = np.empty(given.shape)
    shares = np.empty(count)
    for i in range(count):
        put_copy(best[i], given[i])
    least_cost, seconds = _cost(space, best, ends)

    for _ in range(space.settings.trials_per_batch):
        span = _random_span(count, generator)
        # Three kinds of trial: drop a point, pull a span straight, or push it aside.
        kind = uniform(generator)
        drops = kind < 0.2 and count > _FEWEST_POINTS
        if drops:
            dropped = 1 + int((count - 2) * uniform(generator))
            span = Span(max(dropped - 1, 1), min(dropped, count - 3))
            points = trial[: count - 1]
            for i in range(count - 1):
                put_copy(points[i], best[i + 1 if i >= dropped else i])
        else:
            points = trial[:count]
            for i in range(count):
                put_copy(points[i], best[i])
            _put_shares(space, points, span, shares)
            if kind < 0.6:
                _pull(points, span, shares, generator)
            else:
                _push(space, points, span, shares, generator)
            for i in range(span.first, span.last + 1):
                clip(space, points[i])
                level_if_asked(rules, points[i])
        if ends.leaving > 0.0 and span.first == 1:
            _keep_direction(space, best[0], best[1], points[1])
        if ends.arriving > 0.0 and span.last == len(points) - 2:
            _keep_direction(space, best[count - 1], best[count - 2], points[-2])

        cost, trial_seconds = _cost(space, points, ends)
        # Fewer points make every later trial more telling, so a drop need not save anything.
        needed = 0.0 if drops else space.settings.least_saving * least_cost
        if not cost <= least_cost - needed or _has_short_leg(space, points):
            continue
        if curve_is_free(checker, segments_of(points, span.first - 1, span.last + 1)):
            count = len(points)
            for i in range(count):
                put_copy(best[i], points[i])
            least_cost = cost
            seconds = trial_seconds
    return best[:count], least_cost, seconds
