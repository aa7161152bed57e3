"""A rough timing of a run: cheap, and with no guarantee.

It is the classical method for velocity and acceleration limits. With arc length p, unit tangent T
and curvature vector K, the joints move with

    q' = T p'        q'' = T p'' + K p'^2.

The curve is cut into cells in which it hardly turns. Each has a ceiling on x = p'^2, under which it
can be passed at a steady speed. A pass backwards brakes in time for every ceiling, and a pass
forwards speeds up as hard as it may. Jerk only lowers the acceleration that is worth using, so
the sketch is too quick where a low jerk limit meets a jump in curvature.

A *run* is the part of a curve between two halts, and a *place* is a segment's index plus its Bézier
parameter. A *push* is a value of p''. The curve has n + 1 coordinates: the joints, and then the
*clock* of `Stretch`, the least time in which each place may be reached, which caps the speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatBlocks, FloatRows, Floats
from ik_geometric.motion.timing.stretch import Run, joint_distance, polygon_length, unit_tangent
from ik_geometric.simd.jit import formula, kernel

FEWEST_CELLS = 16
CELL_TURN = 0.05  # the most that the unit tangent changes in half a cell
SHORTEST_STEP = 5e-4  # seconds between control points; a bend that needs closer ones is slowed
# On a ceiling one joint has no acceleration to spare. This share keeps the sketch from sticking.
LEAST_PUSH = 0.05


class Rates(NamedTuple):
    """The limits of n joints, each (n,)."""

    velocity: Floats
    acceleration: Floats
    jerk: Floats


class Sketch(NamedTuple):
    """The motion through c cells. Each has three phases of constant p'', some of no length:
    speeding up, riding the ceiling, and braking."""

    borders: Floats  # (c + 1,): the places between which the cells lie
    lengths: Floats  # (c,), in joint space
    spacings: Floats  # (c,): how far apart control points may be, to keep within the tolerance
    ramps: Floats  # (c,): the seconds in which the acceleration can build up
    rises: Floats  # (c,): the seconds from rest to the ceiling
    speeds: Floats  # (3 c + 1,): p' between the phases
    times: Floats  # (3 c + 1,)

    @property
    def duration(self) -> float:
        """Of the motion with its jerk limited, which takes one ramp longer than the phases."""
        return float(self.times[-1] + (self.ramps[0] + self.ramps[-1]) / 2)


def sketch_of(run: Run, rates: Rates) -> Sketch:
    """The rough timing of a run, from rest to rest."""
    borders = np.empty(4 * len(run.controls) + 256)
    cells = _cut_into_cells(run.controls, run.tolerances, borders)
    if cells >= len(borders):
        borders = np.empty(cells + 1)
        _cut_into_cells(run.controls, run.tolerances, borders)
    sketch = Sketch(borders[: cells + 1], *np.empty((4, cells)), *np.zeros((2, 3 * cells + 1)))
    _fill(run.controls, run.tolerances, rates, sketch)
    return sketch


@kernel
def _cut_into_cells(controls: FloatBlocks, tolerances: Floats, borders: Floats) -> int:
    """Return the number of cells, and write as many of their borders as fit."""
    start = np.empty(controls.shape[2])
    middle = np.empty(controls.shape[2])
    end = np.empty(controls.shape[2])
    longest = 0.0
    for segment in range(len(controls)):
        longest += polygon_length(controls, segment) / FEWEST_CELLS
    cells = 0
    borders[0] = 0.0
    for segment in range(len(controls)):
        u = 0.0
        width = 1.0  # always a power of two, so that the cells end exactly on the segment's end
        while u < 1:
            unit_tangent(controls, segment, u, start)
            length = width * unit_tangent(controls, segment, u + width / 2, middle)
            unit_tangent(controls, segment, u + width, end)
            turn = max(joint_distance(start, middle), joint_distance(middle, end))
            turns_too_far = turn > CELL_TURN and length > tolerances[segment] / 4
            if (turns_too_far or length > longest) and width > 1e-6:
                width /= 2
                continue
            u += width
            cells += 1
            if cells < len(borders):
                borders[cells] = segment + u
            if u % (2 * width) == 0:
                width *= 2
    return cells


class _Cells(NamedTuple):
    """What the two passes need to know of c cells, for n joints."""

    tangents: FloatRows  # (c, n + 1), in the middle: T, and then d(clock) / dp
    curvatures: FloatRows  # (c, n)
    entry_ceilings: Floats  # (c,), on x
    exit_ceilings: Floats  # (c,)
    pushes: Floats  # (c,): the largest |p''| that is worth using


@kernel
def _fill(controls: FloatBlocks, tolerances: Floats, rates: Rates, sketch: Sketch) -> None:
    # The two passes, which fill in all of the sketch but its borders. With a constant p'' over a
    # cell of length L, x = p'^2 changes by 2 p'' L.
    count = len(sketch.lengths)
    cells = _Cells(
        np.empty((count, controls.shape[2])),
        np.empty((count, controls.shape[2] - 1)),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    _measure_cells(controls, tolerances, rates, sketch, cells)
    _limit_pushes(rates, sketch, cells)

    reachable = np.empty(count + 1)  # the largest x from which the arm can still brake in time
    brakes = np.empty(count)
    reachable[count] = 0.0
    for cell in range(count - 1, -1, -1):
        x = min(reachable[cell + 1], cells.exit_ceilings[cell])
        reachable[cell + 1] = x
        brakes[cell] = _hardest_push(rates, cells, cell, x, -1.0)
        x += 2 * brakes[cell] * sketch.lengths[cell]
        reachable[cell] = min(x, cells.entry_ceilings[cell])

    x = 0.0
    for cell in range(count):
        push = _hardest_push(rates, cells, cell, x, 1.0)
        after = min(x + 2 * push * sketch.lengths[cell], reachable[cell + 1])
        _put_phases(sketch, cells, cell, x, after, push, brakes[cell])
        x = after


@formula
def _measure_cells(
    controls: FloatBlocks, tolerances: Floats, rates: Rates, sketch: Sketch, cells: _Cells
) -> None:
    """Find each cell's length, tangent, curvature, spacing and ceilings."""
    count = len(sketch.lengths)
    starts = np.empty((count, controls.shape[2]))  # the tangents at the ends of the cells
    ends = np.empty((count, controls.shape[2]))
    for cell in range(count):
        segment = int(sketch.borders[cell])
        u = sketch.borders[cell] - segment
        width = sketch.borders[cell + 1] - sketch.borders[cell]
        simpson = unit_tangent(controls, segment, u, starts[cell])
        simpson += 4 * unit_tangent(controls, segment, u + width / 2, cells.tangents[cell])
        simpson += unit_tangent(controls, segment, u + width, ends[cell])
        sketch.lengths[cell] = width * simpson / 6

    for cell in range(count):
        # The spline smooths away whatever is shorter than the tolerance, and in so short a cell the
        # curvature may be all rounding. So it is measured across the neighbours.
        tolerance = tolerances[int(sketch.borders[cell])]
        first = cell
        last = cell
        length = sketch.lengths[cell]
        while length < tolerance and (first > 0 or last < count - 1):
            if first > 0 and (cell - first <= last - cell or last == count - 1):
                first -= 1
                length += sketch.lengths[first]
            else:
                last += 1
                length += sketch.lengths[last]

        # A cubic B-spline whose control points lie d apart on a curve of curvature k is inside it
        # by k d^2 / 6 if its knots are even, and by at most 3 k d^2 / 8 whatever they are.
        turn = max(joint_distance(starts[first], ends[last]) / 2, 1e-12)  # in half the length
        if first == last:
            middle = cells.tangents[cell]
            turn = max(
                turn, joint_distance(starts[cell], middle), joint_distance(middle, ends[cell])
            )
        spacing = max(math.sqrt(tolerance * length / turn), tolerance / 2)
        sketch.spacings[cell] = spacing

        ceiling = (spacing / SHORTEST_STEP) ** 2
        for j in range(len(rates.velocity)):
            cells.curvatures[cell, j] = (ends[last, j] - starts[first, j]) / length
            ceiling = min(ceiling, rates.acceleration[j] / abs(cells.curvatures[cell, j]))
        cells.entry_ceilings[cell] = min(ceiling, _top_speed(rates, starts[cell]) ** 2)
        cells.exit_ceilings[cell] = min(ceiling, _top_speed(rates, ends[cell]) ** 2)


@formula
def _top_speed(rates: Rates, tangent: Floats) -> float:
    """The largest p' that the velocity limits and the clock allow."""
    slowness = max(tangent[-1], 1e-9)
    for j in range(len(rates.velocity)):
        slowness = max(slowness, abs(tangent[j]) / rates.velocity[j])
    return float(1 / slowness)


@formula
def _limit_pushes(rates: Rates, sketch: Sketch, cells: _Cells) -> None:
    """With a jerk limit J, the acceleration peaks at sqrt(J v) on the way to a speed v, and at
    (J^2 L / 2)^(1/3) on a run of length L."""
    total = 0.0
    for length in sketch.lengths:
        total += length
    for cell in range(len(sketch.lengths)):
        push = 1e18
        jerk = 1e36
        for j in range(len(rates.velocity)):
            push = min(push, rates.acceleration[j] / abs(cells.tangents[cell, j]))
            jerk = min(jerk, rates.jerk[j] / abs(cells.tangents[cell, j]))
        speed = math.sqrt(max(cells.entry_ceilings[cell], cells.exit_ceilings[cell]))
        push = min(push, math.sqrt(jerk * speed), (jerk**2 * total / 2) ** (1 / 3))
        cells.pushes[cell] = push
        sketch.ramps[cell] = push / jerk
        sketch.rises[cell] = min(speed / push, math.sqrt(total / push))


@formula
def _hardest_push(rates: Rates, cells: _Cells, cell: int, x: float, sign: float) -> float:
    """The largest p'' at p'^2 = x, or with a sign of -1 the largest -p''."""
    push = cells.pushes[cell]
    for j in range(len(rates.velocity)):
        tangent = sign * cells.tangents[cell, j]
        spare = rates.acceleration[j] - math.copysign(x, tangent) * cells.curvatures[cell, j]
        if spare < push * abs(tangent):
            push = spare / abs(tangent)
    return float(max(push, LEAST_PUSH * cells.pushes[cell]))


@formula
def _put_phases(
    sketch: Sketch, cells: _Cells, cell: int, before: float, after: float, push: float, brake: float
) -> None:
    """Within a cell x is the least of three lines in p: up from `before`, the ceiling, and down to
    `after`. The phases end where these cross."""
    length = sketch.lengths[cell]
    ceiling = cells.entry_ceilings[cell]
    slope = (cells.exit_ceilings[cell] - ceiling) / length
    risen = length
    if 2 * push > slope:
        risen = (ceiling - before) / (2 * push - slope)
    falling = 0.0
    if 2 * brake > -slope:
        falling = length - (cells.exit_ceilings[cell] - after) / (2 * brake + slope)
    if risen > falling:  # the ceiling is not reached
        risen = (after - before + 2 * brake * length) / (2 * push + 2 * brake)
        falling = risen

    done = 0.0
    phase = 3 * cell
    for crossing in (risen, falling, length):
        p = min(max(crossing, done), length)
        x = min(before + 2 * push * p, ceiling + slope * p, after + 2 * brake * (length - p))
        sketch.speeds[phase + 1] = math.sqrt(max(x, 0.0))
        mean = max((sketch.speeds[phase] + sketch.speeds[phase + 1]) / 2, 1e-300)
        sketch.times[phase + 1] = sketch.times[phase] + (p - done) / mean
        done = p
        phase += 1
