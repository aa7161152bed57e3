"""What the timing step is given: curves in joint space, as cubic Bézier segments.

A *place* on a curve is the index of a segment plus the Bézier parameter within it, so it runs from
0 to the number of segments.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatBlocks, FloatRows, Floats, Ints
from ik_geometric.simd.jit import formula, kernel

USUAL_TOLERANCE = 1e-3  # radians: about a millimetre at the tool
# A jump of the unit tangent that is larger than this is a corner, at which the arm halts.
CORNER = 2e-3
NO_LENGTH = 1e-11  # radians: a shorter segment has no direction, and is left out
MOST_SLIDES = 50  # in the search for a nearest place
NEAR_ENOUGH = 1e-8  # radians along the curve, at which that search ends


@dataclass(frozen=True, eq=False)
class Stretch:
    """A part of a curve in joint space. It begins where the one before it ends.

    Attributes:
        controls: (4, k, n), the Bézier control points of k cubic segments for n joints.
        tolerance: How far the motion may cut inside a bend, as a Euclidean distance in joint space.
        clock: (4, k) or None, which caps the speed. For each segment, these are the control points
            of the least seconds in which the arm may get from its start to each place in it.
    """

    controls: Floats
    tolerance: float = USUAL_TOLERANCE
    clock: Floats | None = None

    @classmethod
    def straight(cls, start: Floats, end: Floats, tolerance: float = USUAL_TOLERANCE) -> Stretch:
        """The line between two joint vectors."""
        controls = np.array([start, (2 * start + end) / 3, (start + 2 * end) / 3, end])
        return cls(controls[:, None], tolerance)


def bezier_weights(u: Floats) -> Floats:
    """(4, k): the weights of a cubic's control points at the parameters u."""
    return np.array([(1 - u) ** 3, 3 * u * (1 - u) ** 2, 3 * u**2 * (1 - u), u**3])


def points_at(controls: Floats, places: Floats) -> Floats:
    """(p, n): the points at p places on the segments (4, k, n)."""
    segments = np.minimum(places.astype(np.int64), controls.shape[1] - 1)
    weights = bezier_weights(places - segments)
    return np.asarray(np.einsum("ip,ipn->pn", weights, controls[:, segments]))


def part_between(controls: Floats, begin: float, end: float) -> Floats:
    """The segments (4, k, n) from one place to a later one, by de Casteljau's algorithm."""
    first = min(int(begin), controls.shape[1] - 1)
    last = max(math.ceil(end) - 1, first)
    part = controls[:, first : last + 1].copy()
    for segment in {first, last}:
        low = max(begin - segment, 0.0)
        high = min(end - segment, 1.0)
        for i in range(4):
            points = controls[:, segment]
            for u in [low] * (3 - i) + [high] * i:
                points = (1 - u) * points[:-1] + u * points[1:]
            part[i, segment - first] = points[0]
    return part


def nearest_places(controls: Floats, q: Floats, guesses: Floats) -> Floats:
    """The places on the segments (4, k, n) that are nearest the rows of q, from close guesses."""
    padded = np.zeros((controls.shape[1], 4, controls.shape[2] + 1))  # as in a run, with no clock
    padded[:, :, :-1] = controls.transpose(1, 0, 2)
    places = guesses.copy()
    _project(padded, q, places)
    return places


@kernel
def _project(controls: FloatBlocks, q: FloatRows, places: Floats) -> None:
    """Slide each place along the tangent, segment by segment, for as long as it gets nearer."""
    point = np.empty(controls.shape[2])
    tangent = np.empty(controls.shape[2])
    for row in range(len(q)):
        segment = min(int(places[row]), len(controls) - 1)
        u = places[row] - segment
        least = math.inf
        for _ in range(MOST_SLIDES):
            put_point(controls, segment, u, point)
            speed = unit_tangent(controls, segment, u, tangent)
            square = 0.0
            ahead = 0.0
            for j in range(q.shape[1]):
                square += (q[row, j] - point[j]) ** 2
                ahead += (q[row, j] - point[j]) * tangent[j]
            if square > least + NO_LENGTH**2:
                break
            least = square
            places[row] = segment + u
            if abs(ahead) < NEAR_ENOUGH:
                break
            if u == 1 and ahead > 0 and segment + 1 < len(controls):
                segment += 1
                u = 0.0
            elif u == 0 and ahead < 0 and segment > 0:
                segment -= 1
                u = 1.0
            else:
                u = min(max(u + ahead / speed, 0.0), 1.0)


class Run(NamedTuple):
    """The k segments from one halt to the next."""

    controls: Floats  # (k, 4, n + 1): the joints, then the clock, which counts on through them all
    tolerances: Floats  # (k,)
    segments: Ints  # (k,): their indices among the segments of all the stretches


def runs_of(stretches: Sequence[Stretch]) -> Iterator[Run]:
    """The stretches as one curve, cut at its corners."""
    counts = [stretch.controls.shape[1] for stretch in stretches]
    controls = np.zeros((sum(counts), 4, stretches[0].controls.shape[2] + 1))
    tolerances = np.empty(len(controls))
    first = 0
    for stretch, count in zip(stretches, counts, strict=True):
        own = slice(first, first + count)
        controls[own, :, :-1] = stretch.controls.transpose(1, 0, 2)
        tolerances[own] = stretch.tolerance
        if stretch.clock is not None:
            controls[own, :, -1] = stretch.clock.T
        first += count
    controls[1:, :, -1] += np.cumsum(controls[:-1, 3, -1])[:, None]

    kept = np.empty(len(controls), np.int64)
    borders = np.empty(len(controls) + 1, np.int64)
    for run in range(_find_corners(controls, kept, borders)):
        segments = kept[borders[run] : borders[run + 1]]
        yield Run(controls[segments], tolerances[segments], segments)


@kernel
def _find_corners(controls: FloatBlocks, kept: Ints, borders: Ints) -> int:
    """List the segments that have a length; run r is `kept[borders[r]:borders[r + 1]]`.

    Returns the number of runs.
    """
    arriving = np.empty(controls.shape[2])
    leaving = np.empty(controls.shape[2])
    runs = 0
    count = 0
    for segment in range(len(controls)):
        if polygon_length(controls, segment) < NO_LENGTH:
            continue
        unit_tangent(controls, segment, 0.0, leaving)
        if count == 0 or joint_distance(arriving, leaving) > CORNER:
            borders[runs] = count
            runs += 1
        unit_tangent(controls, segment, 1.0, arriving)
        kept[count] = segment
        count += 1
    borders[runs] = count
    return runs


@formula
def joint_distance(a: Floats, b: Floats) -> float:
    """The Euclidean distance between two points, without their last entry, the clock."""
    total = 0.0
    for j in range(len(a) - 1):
        total += (a[j] - b[j]) ** 2
    return math.sqrt(total)


@formula
def polygon_length(controls: FloatBlocks, segment: int) -> float:
    """The length of a segment's control polygon, which is at least that of the segment."""
    total = 0.0
    for i in range(3):
        total += joint_distance(controls[segment, i], controls[segment, i + 1])
    return total


@formula
def put_point(controls: FloatBlocks, segment: int, u: float, point: Floats) -> None:
    """Write the point at parameter u. It is summed from the segment's start, to keep its digits."""
    for j in range(len(point)):
        start = controls[segment, 0, j]
        offset = 3 * u * (1 - u) ** 2 * (controls[segment, 1, j] - start)
        offset += 3 * u**2 * (1 - u) * (controls[segment, 2, j] - start)
        offset += u**3 * (controls[segment, 3, j] - start)
        point[j] = start + offset


@formula
def unit_tangent(controls: FloatBlocks, segment: int, u: float, tangent: Floats) -> float:
    """Write the derivative by arc length in joint space, and return d(arc length) / du."""
    u = min(max(u, 1e-7), 1 - 1e-7)  # where control points coincide, an end has no derivative
    square = 1e-300
    for j in range(len(tangent)):
        slope = (1 - u) ** 2 * (controls[segment, 1, j] - controls[segment, 0, j])
        slope += 2 * u * (1 - u) * (controls[segment, 2, j] - controls[segment, 1, j])
        slope += u**2 * (controls[segment, 3, j] - controls[segment, 2, j])
        tangent[j] = slope
        if j < len(tangent) - 1:
            square += slope**2
    length = math.sqrt(square)
    for j in range(len(tangent)):
        tangent[j] /= length
    return 3 * length
