"""Where on a run the spline's control points go, and a first guess at the times between them.

They are samples of the sketch: close together where the curve bends or the speed changes, far apart
where nothing happens, and with no sudden change from the one to the other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatBlocks, FloatRows, Floats
from ik_geometric.motion.timing.sketch import SHORTEST_STEP, Sketch
from ik_geometric.motion.timing.stretch import Run, put_point, unit_tangent
from ik_geometric.simd.jit import formula, kernel

# Closer points give a quicker motion and take longer to time. These leave under 1% of the duration.
FEWEST_STEPS = 20
SPEED_CHANGE = 0.15  # the share by which the speed may change in a step
STEADY = 0.01  # a phase in which it changes by a smaller share needs no points of its own
RAMP_SHARE = 0.5  # no change of speed needs a step under this share of a ramp,
RISE_SHARE = 0.05  # nor under this share of the time from rest to full speed
GROWTH = 0.3  # the share by which a step may be longer than its neighbour
TICKS_PER_STEP = 4  # with which the wanted steps are integrated


class ControlPoints(NamedTuple):
    """One for each of the k + 1 knots. The first two are the same, and so are the last two."""

    places: Floats  # (k + 1,), on the run
    points: FloatRows  # (n + 1, k + 1): the joints, then the clock
    intervals: Floats  # (k,), in seconds


def control_points(run: Run, sketch: Sketch) -> ControlPoints:
    """Samples of the sketch, for a spline that keeps within the run's tolerances."""
    ticks = np.empty(1024)
    count = _put_ticks(sketch, ticks)
    if count > len(ticks):
        ticks = np.empty(count)
        _put_ticks(sketch, ticks)
    steps = max(-(-count // TICKS_PER_STEP), 4)
    times = np.interp(np.arange(steps + 1) * ((count - 1) / steps), np.arange(count), ticks[:count])
    found = ControlPoints(
        np.empty(steps + 3), np.empty((run.controls.shape[2], steps + 3)), np.empty(steps + 2)
    )
    _sample(run.controls, sketch, times, found)
    return found


@formula
def _wanted_step(sketch: Sketch, phase: int) -> float:
    """The most seconds between control points in a phase of the sketch."""
    cell = phase // 3
    slower = min(sketch.speeds[phase], sketch.speeds[phase + 1])
    faster = max(sketch.speeds[phase], sketch.speeds[phase + 1])
    step = min(sketch.times[-1] / FEWEST_STEPS, sketch.spacings[cell] / faster)
    if faster - slower > STEADY * faster:
        duration = sketch.times[phase + 1] - sketch.times[phase]
        shortest = max(RAMP_SHARE * sketch.ramps[cell], RISE_SHARE * sketch.rises[cell])
        if slower > 0:  # unlike rest, a low speed must be met without dipping under it
            shortest *= slower / faster
        step = min(step, max(SPEED_CHANGE * duration * slower / (faster - slower), shortest))
    return float(max(step, SHORTEST_STEP))


@kernel
def _put_ticks(sketch: Sketch, ticks: Floats) -> int:
    """Write times from the sketch's start to its end, TICKS_PER_STEP to each wanted step.

    Returns their number, and writes only as many as fit.
    """
    times = sketch.times
    phases = len(times) - 1
    at_end = np.empty(phases)  # the step at the end of each phase, for the sake of later ones
    step = np.inf
    for phase in range(phases - 1, -1, -1):
        at_end[phase] = step
        step = min(step + GROWTH * (times[phase + 1] - times[phase]), _wanted_step(sketch, phase))

    count = 1
    ticks[0] = 0.0
    time = 0.0
    step = np.inf
    remaining = 1.0  # as a share of the present tick
    for phase in range(phases):
        wanted = _wanted_step(sketch, phase)
        end = times[phase + 1]
        step = min(step, wanted)
        while time < end:
            step = min(step, wanted, at_end[phase] + GROWTH * (end - time))
            tick = step / TICKS_PER_STEP
            advance = remaining * tick
            if time + advance < end:
                time += advance
                remaining = 1.0
                if count < len(ticks):
                    ticks[count] = time
                count += 1
            else:
                advance = end - time
                remaining -= advance / tick
                time = end
            step += GROWTH * advance
    if remaining > 0.5 and count > 1:  # stretch the last tick, rather than add a sliver
        count -= 1
    if count < len(ticks):
        ticks[count] = time
    return count + 1


@kernel
def _sample(controls: FloatBlocks, sketch: Sketch, times: Floats, found: ControlPoints) -> None:
    """Take a control point for each of the `times`, and repeat the two ends."""
    last = len(found.places) - 1
    point = np.empty(controls.shape[2])
    phase = 0
    for knot in range(last + 1):
        if knot <= 1:
            place = 0.0
        elif knot >= last - 1:
            place = float(len(controls))
        else:
            # A control point belongs to the mean of three knots, its Greville abscissa.
            time = (times[knot - 2] + times[knot - 1] + times[knot]) / 3
            while sketch.times[phase + 1] <= time:
                phase += 1
            place = _place_at(controls, sketch, phase, time, point)
        segment = min(int(place), len(controls) - 1)
        put_point(controls, segment, place - segment, point)
        found.places[knot] = place
        for j in range(len(point)):
            found.points[j, knot] = controls[-1, 3, j] if knot >= last - 1 else point[j]
    for i in range(last):
        step = min(max(i - 1, 0), len(times) - 2)
        found.intervals[i] = max(times[step + 1] - times[step], SHORTEST_STEP)


@formula
def _place_at(
    controls: FloatBlocks, sketch: Sketch, phase: int, time: float, scratch: Floats
) -> float:
    """Where the sketch is at a time within a phase."""
    cell = phase // 3
    times = sketch.times
    speeds = sketch.speeds
    elapsed = time - times[phase]
    push = (speeds[phase + 1] - speeds[phase]) / (times[phase + 1] - times[phase])
    distance = elapsed * (speeds[phase] + push * elapsed / 2)
    for earlier in range(3 * cell, phase):
        mean_speed = (speeds[earlier] + speeds[earlier + 1]) / 2
        distance += mean_speed * (times[earlier + 1] - times[earlier])

    # The parameter as a cubic in the share f of the cell's length, with the true slopes at its ends
    # as far as that keeps it rising.
    begin = sketch.borders[cell]
    width = sketch.borders[cell + 1] - begin
    segment = int(begin)
    mean = sketch.lengths[cell] / width
    first = min(mean / unit_tangent(controls, segment, begin - segment, scratch), 3.0)
    second = min(mean / unit_tangent(controls, segment, begin - segment + width, scratch), 3.0)
    f = min(distance / sketch.lengths[cell], 1.0)
    return float(begin + width * (f + f * (1 - f) * ((first - 1) * (1 - f) - (second - 1) * f)))
