"""Continuous motions of a fan. The polytope is convex, so a straight line in it stays closed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.chains.fans.margins import to_angles, to_margins
from ik_geometric.chains.fans.rotations import norms
from ik_geometric.chains.fans.triangles import build_points
from ik_geometric.chains.paths.flips import waypoints
from ik_geometric.geometry.angles import wrapped

CHUNK_POINTS = 1 << 15  # worked on at a time, so that temporaries stay in the cache


class Motion(NamedTuple):
    """Shapes as a function of progress from 0 to 1, smooth within each of `legs` equal parts."""

    at: Callable[[Floats], Floats]
    legs: int


def route(fan: Fan, start: FanState, goal: FanState) -> Motion:
    """From one shape to another of the same component. In space there is always one leg."""
    keys = [start]
    signs = []
    if fan.planar:
        for key, signs_before in waypoints(fan, start, goal):
            keys.append(key)
            signs.append(signs_before)
    keys.append(goal)
    leg_signs = np.copysign(1.0, [*signs, goal.bends])
    diagonals = np.array([key.diagonals for key in keys])
    bends = np.array([key.bends for key in keys])
    margins = to_margins(diagonals[:, :-1], diagonals[:, 1:], bends, fan.links.zero)
    turns = wrapped(goal.twists - start.twists)
    legs = len(keys) - 1

    def at(progress: Floats) -> Floats:
        leg = np.minimum((progress * legs).astype(int), legs - 1)
        before, after = eased(progress * legs - leg)[:, :, None]
        d = before * diagonals[leg] + after * diagonals[leg + 1]
        angles = to_angles(before * margins[:, leg] + after * margins[:, leg + 1]) * leg_signs[leg]
        twists = start.twists + after * turns
        return build_points(d, start.lengths[None], twists, angles, math.inf)[0]

    return Motion(at, legs)


def eased(progress: Floats) -> Floats:
    """Weights of the two ends of a leg, each with all its digits however small it is.

    A diagonal that starts from nearly zero swings the chain around within the first instant.
    """
    weights = np.array([1 - progress, progress]) ** 4
    return np.asarray(weights / weights.sum(axis=0))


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
    grid = np.linspace(0.0, 1.0, motion.legs * max(8, steps // motion.legs) + 1)
    gaps = _gaps(motion, grid[:-1], grid[1:], points)
    for _ in range(24):
        wide = (gaps > max(noise, gaps.sum() / (3 * steps))) & (np.diff(grid) > 1e-14)
        if not wide.any():
            break
        pieces = np.where(wide, 4, 1)
        positions = np.append(0.0, np.cumsum(np.repeat(1 / pieces, pieces)))
        grid = np.interp(positions, np.arange(len(grid)), grid)
        gaps = np.repeat(gaps, pieces)
        fresh = np.repeat(wide, pieces)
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


def chunks(count: int, points: int, multiple: int = 1) -> list[slice]:
    size = multiple * max(1, CHUNK_POINTS // (points * multiple))
    return [slice(start, min(count, start + size)) for start in range(0, count, size)]
