"""Continuous motions of a fan. The polytope is convex, so a straight line in it stays closed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ik_geometric.chains.fan import Fan, FanState
from ik_geometric.chains.flips import waypoints
from ik_geometric.chains.frames import norms, wrapped
from ik_geometric.chains.triangles import build_points
from ik_geometric.numeric.arrays import Bools, Floats

CHUNK_POINTS = 1 << 15  # worked on at a time, so that temporaries stay in the cache


class Motion(NamedTuple):
    """Shapes as a function of progress from 0 to 1, smooth within each of `legs` equal parts."""

    at: Callable[[Floats], Floats]
    legs: int


def route(fan: Fan, start: FanState, goal: FanState) -> Motion:
    """From one shape to another of the same component. In space there are always three legs."""
    start, goal = _snapped(fan, start), _snapped(fan, goal)
    keys = [start]
    if fan.planar:
        for diagonals, signs in waypoints(fan, start, goal):
            keys += _leg(fan, keys[-1], _snapped(fan, replace(start, diagonals=diagonals)), signs)
    keys += _leg(fan, keys[-1], goal, goal.bends)
    keys.append(replace(keys[-1], bends=goal.bends))
    diagonals, lengths, twists, bends = (
        np.array([getattr(key, name) for key in keys])
        for name in ("diagonals", "lengths", "twists", "bends")
    )
    legs = len(keys) - 1

    def at(progress: Floats) -> Floats:
        leg = np.minimum((progress * legs).astype(int), legs - 1)
        t = (progress * legs - leg)[:, None]
        d, sides, turns = (x[leg] + t * (x[leg + 1] - x[leg]) for x in (diagonals, lengths, twists))
        angles = (1 - t) * bends[leg] + t * bends[leg + 1]  # this form keeps the sign of a zero
        return build_points(d, sides, turns, angles, fan.links.zero)[0]

    return Motion(at, legs)


def _free(fan: Fan, state: FanState) -> Bools:
    """The triangles beside a zero diagonal, whose angle at the base can be anything."""
    vanishes = state.diagonals <= fan.links.zero
    return vanishes[:-1] | vanishes[1:]


def _snapped(fan: Fan, state: FanState) -> FanState:
    """Make diagonals that are nearly zero exactly so, with neighbours to match."""
    d = state.diagonals.copy()
    vanishes = d <= fan.links.zero
    d[:-1][vanishes[1:]] = state.lengths[vanishes[1:]]
    d[1:][vanishes[:-1]] = state.lengths[vanishes[:-1]]
    d[vanishes] = 0.0
    return replace(state, diagonals=d)


def _leg(fan: Fan, start: FanState, end: FanState, signs: Floats) -> list[FanState]:
    """Two keys: the start, pivoted to leave without a jump, and the end as it is arrived at."""
    held = _free(fan, start) & _free(fan, end)
    leaving, arriving = (
        np.where(held, start.bends, np.copysign(_bends_towards(fan, here, there), signs))
        for here, there in ((start, end), (end, start))
    )
    twists = start.twists + wrapped(end.twists - start.twists)
    return [replace(start, bends=leaving), replace(end, twists=twists, bends=arriving)]


def _bends_towards(fan: Fan, here: FanState, there: FanState) -> Floats:
    """The angles at `here`. Beside a zero diagonal, their limits on the line from `there`."""
    inner, outer = there.diagonals[:-1], there.diagonals[1:]
    a, b, c = here.diagonals[:-1], here.diagonals[1:], here.lengths
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = np.where(a < b, (outer - there.lengths) / inner, (inner - there.lengths) / outer)
        cosines = np.where(_free(fan, here), limits, (a * a + b * b - c * c) / (2 * a * b))
    return np.asarray(np.arccos(np.clip(np.nan_to_num(cosines), -1.0, 1.0)))


def one_after_another(motions: list[Motion], points: int) -> Motion:
    def at(progress: Floats) -> Floats:
        part = np.minimum((progress * len(motions)).astype(int), len(motions) - 1)
        shapes = np.empty((len(progress), points, 3))
        for index in np.unique(part):
            shapes[part == index] = motions[index].at(
                progress[part == index] * len(motions) - index
            )
        return shapes

    return Motion(at, sum(motion.legs for motion in motions))


def even_progress(motion: Motion, steps: int, points: int, noise: float) -> Floats:
    """Values of progress between which the fastest joint travels equal distances.

    A shape moves infinitely fast in its parameters where a triangle is flat, so even steps in
    them would look like jumps. Intervals are split until each is a fraction of one step.
    """
    grid = np.linspace(0.0, 1.0, motion.legs * max(4, steps // motion.legs) + 1)
    gaps = _gaps(motion, grid[:-1], grid[1:], points)
    for _ in range(24):
        wide = (gaps > max(noise, gaps.sum() / (3 * steps))) & (np.diff(grid) > 1e-14)
        if not wide.any():
            break
        pieces = np.where(wide, 4, 1)
        positions = np.append(0.0, np.cumsum(np.repeat(1 / pieces, pieces)))
        grid = np.interp(positions, np.arange(len(grid)), grid)
        gaps, fresh = np.repeat(gaps, pieces), np.repeat(wide, pieces)
        gaps[fresh] = _gaps(motion, grid[:-1][fresh], grid[1:][fresh], points)
    travelled = np.append(0.0, np.cumsum(gaps)) + noise * grid
    return np.asarray(np.interp(np.linspace(0.0, travelled[-1], steps), travelled, grid))


def _gaps(motion: Motion, starts: Floats, ends: Floats, points: int) -> Floats:
    gaps = np.empty(len(starts))
    for part in chunks(len(starts), points):
        values, index = np.unique(np.stack([starts[part], ends[part]]), return_inverse=True)
        before, after = motion.at(values)[index.reshape(2, -1)]
        gaps[part] = norms(after - before).max(axis=1)
    return gaps


def chunks(count: int, points: int) -> list[slice]:
    size = max(1, CHUNK_POINTS // points)
    return [slice(start, min(count, start + size)) for start in range(0, count, size)]
