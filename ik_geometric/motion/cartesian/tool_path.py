"""The path of the tool: legs with rounded corners, as a pose for each value of s."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.geometry.frames import Frame, frame_at, matrix_of
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import add, along, scale, sub, vector
from ik_geometric.motion.cartesian.corners import corners_of
from ik_geometric.motion.cartesian.legs import (
    SAME_POSE,
    Leg,
    LegTable,
    angular_velocity,
    displaced,
    shift_along,
    table_of,
)
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record


@dataclass(frozen=True, eq=False)
class ToolPath(Record):
    """k legs. `legs.py` says what s is, and `corners.py` what a blend is."""

    legs: LegTable
    radii: Floats  # (k + 1,), in s, of the blend at each corner
    tool_speeds: Floats  # (k,), infinite where there is no cap
    stops: Floats  # the values of s at which the tool rests, both ends included
    breaks: Floats  # those at which its formula or its speed changes, the stops included

    @classmethod
    def of(
        cls, start: Floats, legs: Sequence[Leg], match: Match, tolerance: Floats | None = None
    ) -> ToolPath:
        """The path from the pose `start`. Its corners may be cut by the `tolerance`."""
        table = table_of(start, legs, match)
        kept = [legs[source] for source in table.sources] if legs else [Leg(start)]
        speeds = np.array([leg.tool_speed or math.inf for leg in kept], float)
        radii, halts = corners_of(table, np.array([leg.blend for leg in kept], float), tolerance)
        breaks = np.empty(3 * len(radii))
        count = _put_breaks(table.starts, radii, speeds, halts, breaks)
        return cls(table, radii, speeds, table.starts[halts], breaks[:count])

    @property
    def length(self) -> float:
        return float(self.stops[-1])

    def next_stop(self, s: float) -> float:
        """The first stop after s, or else the end."""
        return float(self.stops[np.searchsorted(self.stops[:-1], s, side="right")])

    def pose(self, s: float) -> Floats:
        """(4, 4)."""
        return matrix_of(target_at(self, float(s))[0])

    def legs_at(self, s: ArrayLike) -> Ints:
        """The index of the leg at each s. Each half of a blend belongs to the nearer leg."""
        return np.asarray(np.searchsorted(self.legs.starts[1:-1], np.asarray(s), side="right"))


@kernel
def _put_breaks(starts: Floats, radii: Floats, speeds: Floats, halts: Bools, breaks: Floats) -> int:
    """Write the breaks, and return their number.

    Blends that meet leave a sliver between them, which gets no break: a step across it would be
    so short that its curvature was all rounding.
    """
    count = 0
    latest_stop = 0.0
    for corner in range(len(starts)):
        if halts[corner]:
            if count > 0 and latest_stop < breaks[count - 1] > starts[corner] - SAME_POSE:
                count -= 1
            latest_stop = starts[corner]
            breaks[count] = latest_stop
            count += 1
            continue
        for side in (-1.0, 0.0, 1.0):
            s = starts[corner] + side * radii[corner]
            matters = side != 0 or speeds[corner - 1] != speeds[corner]
            if matters and s > breaks[count - 1] + SAME_POSE:
                breaks[count] = s
                count += 1
    return count


@formula
def index_before(values: Floats, s: float) -> int:
    """The i with values[i] <= s < values[i + 1], or the nearest such interval."""
    low = 0
    high = len(values) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if values[middle] <= s:
            low = middle
        else:
            high = middle
    return low


@deferred
def target_at(path: ToolPath, s: float) -> tuple[Frame, Column]:
    """The path's frame at s, and its linear and angular velocity for a unit of s."""
    legs = path.legs
    s = min(max(s, 0.0), legs.starts[-1])
    leg = index_before(legs.starts, s)
    if s < legs.starts[leg] + path.radii[leg]:
        return _in_blend(path, leg, s)
    if s > legs.starts[leg + 1] - path.radii[leg + 1]:
        return _in_blend(path, leg + 1, s)
    d = s - legs.starts[leg]
    shift, velocity = shift_along(legs, leg, d)
    spin = vector(legs.spins[leg], 0)
    return displaced(frame_at(legs.corners, leg, 0.0), shift, scale(d, spin)), (velocity, spin)


@formula
def _in_blend(path: ToolPath, corner: int, s: float) -> tuple[Frame, Column]:
    """The corner's frame, displaced back along the leg before and on along the leg after."""
    legs = path.legs
    radius = path.radii[corner]
    share = (s - legs.starts[corner] + radius) / (2 * radius)  # of the blend, and of the speed
    back = radius * (1 - share) ** 2
    on = radius * share**2

    length = legs.starts[corner] - legs.starts[corner - 1]
    whole, _ = shift_along(legs, corner - 1, length)
    behind, arriving = shift_along(legs, corner - 1, length - back)
    ahead, leaving = shift_along(legs, corner, on)
    shift = add(sub(behind, whole), ahead)
    velocity = along(scale(1 - share, arriving), share, leaving)

    spin_before = vector(legs.spins[corner - 1], 0)
    spin_after = vector(legs.spins[corner], 0)
    spin = along(scale(-back, spin_before), on, spin_after)
    spin_rate = along(scale(1 - share, spin_before), share, spin_after)
    frame = displaced(frame_at(legs.corners, corner, 0.0), shift, spin)
    return frame, (velocity, angular_velocity(spin, spin_rate))
