"""Straight segments in joint space, certified one by one."""

import math
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import (
    FREE,
    MOTION_GAPS,
    RESOLUTION,
    UNCHECKED,
    UNLIMITED,
    Gap,
    Gaps,
    Probe,
    World,
    any_contact,
    check_lanes,
    sweep,
)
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
    probe: Probe
    controls: Annotated[Floats, 3]


@formula
def edges_in(world: World, probe: Probe, gaps: Gaps, n: int) -> Edges:
    return Edges(world, gaps, probe, np.empty((2, 1, n)))


@deferred
def is_free(edges: Edges, start: Floats, end: Floats) -> bool:
    world, gaps, probe, controls = edges
    # Most segments that are tried are blocked, and a glance at a few postures shows it sooner.
    for j in range(len(start)):
        put(probe.q, j, start[j] + (end[j] - start[j]) * load(_GLANCES, 0))
    if check_lanes(world, probe, gaps, (1 << WIDTH) - 1, False, False, True).contact:
        return False
    for j in range(len(start)):
        controls[0, 0, j] = start[j]
        controls[1, 0, j] = end[j]
    return sweep(world, probe, gaps, controls, (0.0, 1.0), True, UNLIMITED).outcome == FREE


@kernel
def comforts_at(world: World, probe: Probe, ends: Floats) -> tuple[float, float]:
    """The most comfort that all these postures have to spare: from obstacles, and from itself."""
    outer, own = 0.0, 0.0
    for comfort in COMFORTS:
        around, within = (
            Gap(1.3 * comfort, 1.6 * comfort),
            Gap(1.3 * comfort, 1.6 * comfort),
        )
        if not outer and not any_contact(world, probe, Gaps(around, UNCHECKED), ends):
            outer = comfort
        if (
            not own
            and comfort < COMFORTS[0]
            and not any_contact(world, probe, Gaps(UNCHECKED, within), ends)
        ):
            own = comfort
    return outer, own


@lru_cache
def gaps_with(comforts: tuple[float, float], share: float = 1.0) -> Gaps:
    """Keeping a share of each comfort. With too little, they are those of any motion."""
    kept = [share * comfort for comfort in comforts]
    wide = [Gap(CERTIFIED_SHARE * c, c) for c in kept]
    least = MOTION_GAPS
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
