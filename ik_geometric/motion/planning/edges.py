"""Straight segments in joint space, certified one by one."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking.postures import put_lane
from ik_geometric.collision.checking.probe import Probe, probe_for
from ik_geometric.collision.checking.sweeps import CLEAR, Curves, Stretches, stretches, sweep
from ik_geometric.collision.checking.verdicts import check_lanes
from ik_geometric.collision.checking.world import LEFT_OUT, RESOLUTION, Gap, Gaps, World
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, load, put

# Metres to keep beyond the margin, the most first. That leaves room to round corners, and a
# segment that need not graze anything is certified in fewer steps.
COMFORTS = 1e-2, 4e-3, 1.5e-3, 4e-4
CERTIFIED_SHARE = 0.25  # of the comfort: a segment with less is refused, and one with more may pass
_GLANCES = np.arange(1, WIDTH + 1) / WIDTH


class Edges(NamedTuple):
    """What it takes to check a segment."""

    world: World
    gaps: Gaps
    still: Probe  # for postures
    probe: Probe
    curves: Curves
    waiting: Stretches


@formula
def edges_in(world: World, gaps: Gaps, n: int) -> Edges:
    curves = Curves(np.empty((1, 2, n)), np.empty((1, n)))
    return Edges(world, gaps, probe_for(world, n), probe_for(world, n), curves, stretches())


@deferred
def is_free(edges: Edges, start: Floats, end: Floats) -> bool:
    (world, gaps, still, probe, curves, waiting), start, end = borrowed((edges, start, end))
    # Most segments that are tried are blocked, and a glance at a few postures shows it sooner.
    for j in range(len(start)):
        put(still.q, j, start[j] + (end[j] - start[j]) * load(_GLANCES, 0))
    if check_lanes(world, still, gaps, (1 << WIDTH) - 1, False, False, True)[0]:
        return False
    for j in range(len(start)):
        curves.powers[0, 0, j], curves.powers[0, 1, j] = end[j] - start[j], start[j]
        curves.speeds[0, j] = abs(end[j] - start[j])
    return sweep(world, probe, gaps, curves, waiting, (0.0, 1.0), True)[0] == CLEAR


@formula
def any_touches(world: World, probe: Probe, ends: Floats, gaps: Gaps) -> bool:
    for first in range(0, len(ends), WIDTH):
        count = min(WIDTH, len(ends) - first)
        for i in range(count):
            put_lane(probe.q, i, ends[first + i])
        if check_lanes(world, probe, gaps, (1 << count) - 1, False, True, True)[0]:
            return True
    return False


@kernel
def comforts_at(world: World, margin: float, ends: Floats) -> tuple[float, float]:
    """The most comfort that all these postures have to spare: from obstacles, and from itself."""
    probe, outer, own = probe_for(world, ends.shape[1]), 0.0, 0.0
    for comfort in COMFORTS:
        around, within = (
            Gap(margin + 1.3 * comfort, margin + 1.6 * comfort),
            Gap(1.3 * comfort, 1.6 * comfort),
        )
        if not outer and not any_touches(world, probe, ends, Gaps(around, LEFT_OUT)):
            outer = comfort
        if (
            not own
            and comfort < COMFORTS[0]
            and not any_touches(world, probe, ends, Gaps(LEFT_OUT, within))
        ):
            own = comfort
    return outer, own


@lru_cache
def gaps_with(margin: float, comforts: tuple[float, float], share: float = 1.0) -> Gaps:
    """Keeping a share of each comfort. With too little, they are those of any motion."""
    kept = [share * comfort for comfort in comforts]
    wide = [Gap(m + CERTIFIED_SHARE * c, m + c) for m, c in zip((margin, 0.0), kept, strict=True)]
    least = Gaps.for_motions(margin)
    return Gaps(
        *(gap if c > RESOLUTION else bare for gap, bare, c in zip(wide, least, kept, strict=True))
    )


@formula
def distance(a: Floats, b: Floats, weights: Floats) -> float:
    square = 0.0
    for j in range(len(a)):
        square += ((a[j] - b[j]) * weights[j]) ** 2
    return math.sqrt(square)


@formula
def put_between(out: Floats, a: Floats, b: Floats, share: float) -> None:
    for j in range(len(out)):
        out[j] = a[j] + share * (b[j] - a[j])
