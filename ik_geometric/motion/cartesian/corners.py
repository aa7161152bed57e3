"""How widely each corner of a tool path is rounded, and at which the tool halts.

A blend of radius r leaves one leg r before the corner and joins the next r after it, measured in s.
In between the tool does both at once: it slows evenly along the one while it speeds up along the
other. Between two lines that is a parabola. It is never further than r from the corner, and misses
the legs by at most r |change of direction| / 4. Two more errors grow as r^2 / 16: that of adding
two arcs, and that of the tool's frame turning while the tool is off its leg.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.frames import Frame, frame_at, unrotated
from ik_geometric.geometry.least_squares import Column, combined
from ik_geometric.geometry.vectors import Vector, dot, vector
from ik_geometric.motion.cartesian.legs import (
    METRES_PER_RADIAN,
    PATH_TOLERANCE,
    LegTable,
    shift_along,
)
from ik_geometric.simd.jit import formula, kernel

# Metres and radians by which any corner may be rounded, as a share of the path tolerance.
_LEAST_METRES, _LEAST_RADIANS = (0.3 * PATH_TOLERANCE).tolist()
# Changes in the unit direction, in s.
TANGENT = 1e-6  # a smaller one is no corner
SHARP = 0.5  # a larger one is taken at rest, unless it has a blend or a tolerance
# At a sharp corner, a tolerance must widen the rounding by this factor to be quicker than a halt.
WORTH_ROUNDING = 3.0
LARGEST_RATIO = 10.0  # of `_tolerated`, either way


class Corners(NamedTuple):
    """For each of the k + 1 ends of k legs."""

    radii: Floats  # in s
    halts: Bools


def corners_of(table: LegTable, blends: Floats, tolerance: Floats | None) -> Corners:
    """Round the corners.

    Args:
        table: The k legs.
        blends: (k,), the radius that was asked for at the end of each.
        tolerance: How far else a corner may be cut: (metres, radians), or six numbers for the
            axes of the corner's pose.
    """
    allowed = np.zeros(6)
    if tolerance is not None:  # bounds on three axes keep a length within sqrt(3) times as much
        allowed += tolerance if len(tolerance) == 6 else np.repeat(tolerance, 3) / math.sqrt(3)
    corners = Corners(np.zeros(len(table.starts)), np.ones(len(table.starts), bool))
    _round(table, blends, allowed, corners.radii, corners.halts)
    return corners


@kernel
def _round(table: LegTable, blends: Floats, allowed: Floats, radii: Floats, halts: Bools) -> None:
    count = len(blends)
    changes = np.empty(count + 1)
    changes[0] = 0.0
    changes[count] = 0.0
    for corner in range(1, count):
        before = table.starts[corner] - table.starts[corner - 1]
        after = table.starts[corner + 1] - table.starts[corner]
        frame = frame_at(table.corners, corner, 0.0)
        arriving = _seen_from(
            frame, shift_along(table, corner - 1, before)[1], table.spins[corner - 1]
        )
        leaving = _seen_from(frame, shift_along(table, corner, 0.0)[1], table.spins[corner])
        swerve, twist = combined(leaving, -1.0, arriving)
        change = math.hypot(_length(swerve), METRES_PER_RADIAN * _length(twist))
        changes[corner] = change
        if change < TANGENT:
            halts[corner] = False
            continue

        bend = max(table.turn_rates[corner - 1], table.turn_rates[corner])
        spin = max(_length(arriving[1]), _length(leaving[1]))
        unasked = min(
            _widest(_length(swerve) / 4, (bend + spin * _length(swerve)) / 16, _LEAST_METRES),
            _widest(_length(twist) / 4, spin * _length(twist) / 16, _LEAST_RADIANS),
        )
        # Where mainly the rate of turning changes, the tool is better compared with the pose on the
        # legs that has travelled as far.
        travel_ratio = _length(leaving[0]) / max(_length(arriving[0]), 1e-9)
        tolerated = 0.0
        for ratio in (1.0, min(max(travel_ratio, 1 / LARGEST_RATIO), LARGEST_RATIO)):
            tolerated = max(tolerated, _tolerated(arriving, leaving, ratio, bend, spin, allowed))
        if change <= SHARP or blends[corner - 1] > 0 or tolerated > WORTH_ROUNDING * unasked:
            halts[corner] = False
            radii[corner] = min(max(blends[corner - 1], unasked, tolerated), before, after)

    # Where the blends at the two ends of a leg overlap, the sharper corner gets more of the leg.
    behind = 0.0  # the radius that the leg before leaves to this leg's first corner
    for leg in range(count):
        length = table.starts[leg + 1] - table.starts[leg]
        first = radii[leg]
        second = radii[leg + 1]
        if first + second > length:
            claim = first * changes[leg]
            share = claim / (claim + second * changes[leg + 1])
            first = min(first, max(share * length, length - second))
            second = length - first
        radii[leg] = min(behind, first)
        behind = second


@formula
def _seen_from(frame: Frame, velocity: Vector, spin: Floats) -> Column:
    return unrotated(frame, velocity), unrotated(frame, vector(spin, 0))


@formula
def _tolerated(
    arriving: Column, leaving: Column, ratio: float, bend: float, spin: float, allowed: Floats
) -> float:
    """The widest blend that keeps within what is `allowed` on each axis.

    For any ratio, each pose of a blend is within r (leaving - ratio arriving) / (1 + sqrt(ratio))^2
    of a pose on the legs.
    """
    if allowed[0] + allowed[1] + allowed[2] + allowed[3] + allowed[4] + allowed[5] == 0:
        return 0.0
    swerve, twist = combined(leaving, -ratio, arriving)
    cut = 1 / (1 + math.sqrt(ratio)) ** 2
    mixing = spin * max(1.0, 1 / ratio) / 16
    radius = math.inf
    for axis in range(3):
        metres = allowed[axis] + _LEAST_METRES / 2
        radians = allowed[3 + axis] + _LEAST_RADIANS / 2
        radius = min(
            radius,
            _widest(cut * abs(swerve[axis]), bend / 16 + mixing * _length(swerve), metres),
            _widest(cut * abs(twist[axis]), mixing * _length(twist), radians),
        )
    return radius


@formula
def _widest(linear: float, square: float, allowed: float) -> float:
    """The largest r with linear r + square r^2 <= allowed."""
    if allowed == math.inf:
        return math.inf
    return 2 * allowed / (linear + math.sqrt(linear**2 + 4 * square * allowed) + 1e-300)


@formula
def _length(a: Vector) -> float:
    return math.sqrt(dot(a, a))
