"""The signs of a planar fan. A triangle can change its sign only where it is flat."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.chains.fans.diagonals import clamp, diagonal_range
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.chains.fans.margins import margins_of_sides, to_angles
from ik_geometric.simd.jit import kernel

# A flat triangle has d_{j+1} = slope * d_j + lean * l_j: outwards, inwards, or across the base.
SLOPES = np.array([[1.0], [1.0], [-1.0]])
LEANS = np.array([[1.0], [-1.0], [1.0]])


def flat_ranges(fan: Fan, span: float) -> tuple[Floats, Floats]:
    """(3, m) each: the least and greatest d_j at which triangle j is flat, in each way."""
    beyond = fan.reach_from_tip(span, span)[1:]
    ends = [(beyond[:, side] - LEANS * fan.links.shortest) * SLOPES for side in (0, 1)]
    return (
        np.maximum(np.minimum(*ends), fan.reach[:-1, 0]),
        np.minimum(np.maximum(*ends), fan.reach[:-1, 1]),
    )


def rigid_triangle(fan: Fan, span: float) -> int | None:
    """The triangle that is never flat. If there is one, its sign names one of two components."""
    low, high = flat_ranges(fan, span)
    rigid = np.flatnonzero((low - high).min(axis=0)[1:] > fan.links.leeway)
    return int(rigid[0]) + 1 if len(rigid) else None


def waypoints(fan: Fan, start: FanState, goal: FanState) -> Iterator[tuple[FanState, Floats]]:
    """Shapes to visit in turn, with the signs on the way to each, until they are the goal's.

    Each waypoint flattens the first triangle that still needs it, and as many others as it can.
    So a handful serve a chain of any length.
    """
    span = float(start.diagonals[-1])
    lengths = start.lengths
    leeway = fan.links.leeway
    low, high = flat_ranges(fan, span)
    beyond = np.ascontiguousarray(fan.reach_from_tip(span, span)[::-1])
    signs = np.copysign(1.0, start.bends)
    diagonals = start.diagonals
    wrong = signs != np.copysign(1.0, goal.bends)
    while wrong.any():
        j = int(np.argmax(wrong))
        inner = np.clip(diagonals[j], low[:, j], high[:, j])
        outer = SLOPES[:, 0] * inner + LEANS[:, 0] * lengths[j]
        cost = abs(inner - diagonals[j]) + abs(outer - diagonals[j + 1])
        missed = np.maximum(low[:, j] - high[:, j], leeway)
        way = np.lexsort((cost, missed))[0]
        below = _flatten(fan.reach, lengths[:j], diagonals[:j], wrong[:j], inner[way])
        far_lengths = lengths[:j:-1].copy()
        far_diagonals = diagonals[: j + 1 : -1].copy()
        above = _flatten(beyond, far_lengths, far_diagonals, wrong[:j:-1].copy(), outer[way])
        diagonals = np.concatenate([below, above[::-1]]).clip(min=0.0)
        diagonals[-1] = span
        margins = margins_of_sides(diagonals[:-1], diagonals[1:], lengths)
        flips = wrong & (margins.min(axis=0) <= fan.links.zero)
        flips[j] = True
        bends = np.where(flips, np.pi * (margins.argmin(axis=0) == 2), to_angles(margins))
        yield replace(start, diagonals=diagonals, bends=bends), signs
        signs = np.where(flips, -signs, signs)
        wrong &= ~flips


@kernel
def _flatten(reach: Floats, lengths: Floats, near: Floats, wanted: Bools, last: float) -> Floats:
    """Diagonals up to `last`, close to `near`, that flatten what wanted triangles they can."""
    diagonals = np.empty(len(lengths) + 1)
    d = diagonals[-1] = last
    for j in range(len(lengths) - 1, -1, -1):
        folded = abs(d - lengths[j])
        stretched = d + lengths[j]
        low, high = diagonal_range(reach, j, d, lengths[j], lengths[j])
        d = clamp(near[j], low, high)
        if wanted[j] and low == folded and (high != stretched or d - low < high - d):
            d = low
        elif wanted[j] and high == stretched:
            d = high
        diagonals[j] = d
    return diagonals
