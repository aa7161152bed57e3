"""Questions about postures, for rows of joint values."""

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.checking.probe import Probe, probe_for
from ik_geometric.collision.checking.suspects import find_suspects
from ik_geometric.collision.checking.verdicts import check_lanes, pair_distance, pair_touches
from ik_geometric.collision.checking.world import LEFT_OUT, Gap, Gaps, World
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, get, put, smaller, splat

FREE, UNSURE, TOUCHING = range(3)
_PRECISION = 1e-6  # metres, of a distance


@formula
def put_lane(values: Floats, i: int, row: Floats) -> None:
    for j in range(len(row)):
        put(values, j * WIDTH + i, get(row, j, 0.0))


@kernel
def classify(world: World, gaps: Gaps, q: Floats, spread: Floats, states: NDArray[np.int8]) -> None:
    """Write whether each row of q, give or take the same `spread`, is FREE, UNSURE or TOUCHING."""
    probe, q, moving = probe_for(world, q.shape[1]), borrowed(q), False
    for j in range(len(spread)):
        put(probe.spread, j, splat(spread[j]))
        moving |= spread[j] > 0.0
    for first in range(0, len(q), WIDTH):
        count = min(WIDTH, len(q) - first)
        for i in range(count):
            put_lane(probe.q, i, q[first + i])
        touching, unsure, _ = check_lanes(world, probe, gaps, (1 << count) - 1, moving, True, False)
        for i in range(count):
            states[first + i] = TOUCHING * (touching >> i & 1) + UNSURE * (unsure >> i & 1)


def states_of(
    world: World, gaps: Gaps, q: Floats, spread: Floats | None = None
) -> NDArray[np.int8]:
    states = np.empty(len(q), np.int8)
    spread = np.zeros(q.shape[1]) if spread is None else spread
    classify(world, gaps, np.require(q, float, ["C", "A", "W"]), spread, states)
    return states


@kernel
def touching_pairs(world: World, gaps: Gaps, q: Floats) -> Ints:
    """(k, 2): the parts that touch at one posture."""
    probe, found = probe_for(world, len(q)), 0
    put_lane(probe.q, 0, q)
    for k in range(find_suspects(world, probe, gaps)):
        a, b = probe.suspects[k, 0], probe.suspects[k, 1]
        if pair_touches(world, probe, gaps, a, b):
            probe.suspects[found, 0], probe.suspects[found, 1], found = a, b, found + 1
    return probe.suspects[:found, :2]


@formula
def _within(world: World, probe: Probe, gap: Gap) -> float:
    """As `separation`, between the robot in lane 0 and all the obstacles."""
    for k in range(find_suspects(world, probe, Gaps(gap, LEFT_OUT))):
        a, b = probe.suspects[k, 0], probe.suspects[k, 1]
        distance = pair_distance(world, probe, a, b, 0, gap, True)
        if distance < np.inf:
            return distance
    return np.inf


@kernel
def clearances(world: World, q: Floats, distances: Floats) -> None:
    """Write each posture's distance from the nearest obstacle, by bisection and rounded down."""
    probe = probe_for(world, q.shape[1])
    for row in range(len(q)):
        put_lane(probe.q, 0, q[row])
        low, high, far = 0.0, np.inf, 1e100
        while high - low > _PRECISION and low < 1e100:
            found = _within(world, probe, Gap(far, far + smaller(far, (high - low) / 4)))
            low, high = (far, high) if found == np.inf else (low, found)
            far = (low + high) / 2
        distances[row] = low if low < 1e100 else np.inf
