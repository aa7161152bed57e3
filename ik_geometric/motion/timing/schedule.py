"""The fastest way along a curve, from rest to rest.

The method is that of Pham and Pham, "A New Approach to Time-Optimal Path Parameterization Based
on Reachability Analysis", as toppra implements it. Importing this module imports toppra.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import toppra

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.timing.curve import Curve

FEWEST_STAGES = 80
STAGE_BEND = 0.03  # the most that the curve's direction turns within a stage, in radians
# In the units of `fastest_schedule`, on the parameter's acceleration: it keeps the linear
# programs well scaled when the speed limit is tiny, and costs a thousandth of the time.
HARDEST_PUSH = 1e3

Pace = Callable[[Floats], Floats]  # at each s, the least seconds for a unit of it


@dataclass(frozen=True, eq=False)
class Schedule:
    """When the arm passes each place on a curve, with constant acceleration in between."""

    curve: Curve
    places: Floats  # values of the curve's parameter
    speeds: Floats
    times: Floats

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def slowed(self, factor: float) -> Schedule:
        return Schedule(self.curve, self.places, self.speeds / factor, self.times * factor)

    def points(self, times: Floats) -> Floats:
        stage = np.searchsorted(self.times[1:-1], times, side="right")
        elapsed = times - self.times[stage]
        push = (np.diff(self.speeds) / np.diff(self.times))[stage]
        place = self.places[stage] + elapsed * (self.speeds[stage] + push * elapsed / 2)
        chords = self.curve.chords
        starts = np.cumsum(chords) - chords
        segment = np.searchsorted(starts[1:], place, side="right")
        return self.curve.evaluate(segment, (place - starts[segment]) / chords[segment])


def fastest_schedule(limits: MotionLimits, curve: Curve, pace: Pace | None = None) -> Schedule:
    """Limits are met at the ends of each stage, and nearly in between."""
    segment, begin, end = _stages(curve)
    steps = (end - begin) * curve.chords[segment]
    slopes = [curve.evaluate(segment, u, 1)[:, :-1] for u in (begin, end)]
    bends = [curve.evaluate(segment, u, 2)[:, :-1] for u in (begin, end)]
    slowness = [_slowness(limits, curve, segment, u, pace) for u in (begin, end)]
    bulge = _slowness(limits, curve, segment, (begin + end) / 2, pace) - sum(slowness) / 2
    first, second = slowness + np.maximum(bulge, 0)
    slowest = np.maximum(np.append(first, 0), np.append(0, second))

    # toppra's tolerances are absolute, so it gets a curve of length 1 that takes a time near 1.
    length = float(steps.sum())
    effort = steps @ np.abs(slopes[0] / limits.acceleration).max(axis=1)
    seconds = max(float(steps @ first), math.sqrt(effort), 1e-3)
    per_limit = length / (seconds**2 * limits.acceleration)

    # q'' = slope u + bend x at both ends of a stage, where x is the speed squared at its start
    # and u its acceleration. The bend is each stage's own, since it jumps between segments.
    u_factors = np.hstack([slopes[0], slopes[1] + 2 * steps[:, None] * bends[1]])
    constraint = _Limits(
        u_factors * np.tile(per_limit, 2),
        np.hstack(bends) * np.tile(per_limit, 2) * length,
        np.minimum(seconds / np.maximum(slowest * length, 1e-12), math.sqrt(HARDEST_PUSH)) ** 2,
    )
    places = np.append(0, np.cumsum(steps))
    grid = places / places[-1]
    line = toppra.PolynomialPath([0, 1])
    solver = toppra.algorithm.TOPPRA([constraint], line, grid, solver_wrapper="seidel")
    _, found, _ = solver.compute_parameterization(0, 0)
    if found is None or not np.isfinite(found).all():
        raise RuntimeError("toppra could not time a curve that any slow enough motion can follow")

    speeds = np.asarray(found) * length / seconds
    speeds[1:-1] = np.maximum(speeds[1:-1], 1e-6 * length / seconds)
    times = np.append(0, np.cumsum(2 * steps / (speeds[:-1] + speeds[1:])))
    return Schedule(curve, places, speeds, times)


def _stages(curve: Curve) -> tuple[Ints, Floats, Floats]:
    """Each stage's segment of the curve, and the fractions of it at which it begins and ends."""
    chords = curve.chords
    every = np.arange(len(chords))
    ends = [curve.evaluate(every, np.full(len(every), u), 2) for u in (0.0, 1.0)]
    turning = chords * np.linalg.norm(ends, axis=2).max(axis=0)
    wanted = np.maximum(turning / STAGE_BEND, FEWEST_STAGES * chords / chords.sum())
    counts = np.ceil(wanted).astype(np.int64)
    segment = np.repeat(every, counts)
    index = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    begin, end = index / counts[segment], (index + 1) / counts[segment]

    # Short stages at both ends let a slow motion get to its speed at once.
    first = end[0] * np.array([1 / 64, 1 / 8])
    last = 1 - (1 - begin[-1]) * np.array([1 / 8, 1 / 64])
    return (
        np.pad(segment, 2, mode="edge"),
        np.concatenate([[0], first, begin[1:], last]),
        np.concatenate([first, end[:-1], last, [1]]),
    )


def _slowness(
    limits: MotionLimits, curve: Curve, segment: Ints, u: Floats, pace: Pace | None
) -> Floats:
    """The least seconds for each unit of the curve's parameter that the speed limits allow."""
    slope = np.abs(curve.evaluate(segment, u, 1))
    slowness: Floats = (slope[:, :-1] / limits.velocity).max(axis=1)
    if pace is not None:
        s = curve.evaluate(segment, np.clip(u, 1e-6, 1 - 1e-6))[:, -1]
        slowness = np.maximum(slowness, slope[:, -1] * pace(s))
    return slowness


class _Limits(toppra.constraint.LinearConstraint):  # type: ignore[misc]
    """|a u + b x| <= 1 in each stage, and x <= fastest at each place."""

    def __init__(self, a: Floats, b: Floats, fastest: Floats) -> None:
        super().__init__()
        self.identical = True
        a, b = np.vstack([a, 0 * a[-1]]), np.vstack([b, 0 * b[-1]])
        signs = np.vstack([np.eye(a.shape[1]), -np.eye(a.shape[1])])
        u_bounds = np.tile([-HARDEST_PUSH, HARDEST_PUSH], (len(a), 1))
        x_bounds = np.column_stack([0 * fastest, fastest])
        self._parameters = a, b, 0 * a, signs, np.ones(len(signs)), u_bounds, x_bounds

    def compute_constraint_params(self, *_: Any) -> tuple[Floats, ...]:
        return self._parameters
