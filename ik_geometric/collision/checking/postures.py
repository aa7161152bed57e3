"""Questions about postures, for rows of joint values."""

import math

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats, Ints
from ik_geometric.collision.checking.broad_phase import (
    list_obstacle_pairs,
    list_own_pairs,
    place_parts,
)
from ik_geometric.collision.checking.gaps import CONTACT, FREE, POSTURE_GAPS, UNDECIDED, Gaps
from ik_geometric.collision.checking.narrow_phase import (
    balls_within,
    check_lanes,
    gap_of,
    pair_distance,
)
from ik_geometric.collision.checking.probe import (
    EVERY_PART,
    Probe,
    probe_for,
    put_posture,
    relative_frame,
)
from ik_geometric.collision.checking.world import World
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, put, splat


@formula
def _load_postures(probe: Probe, rows: FloatRows, first: int) -> int:
    """Fill the lanes with the rows from `first` on, and return how many there were."""
    count = min(WIDTH, len(rows) - first)
    for lane in range(count):
        for j in range(rows.shape[1]):
            put(probe.q, j * WIDTH + lane, rows[first + lane, j])
    return count


@formula
def any_contact(world: World, probe: Probe, gaps: Gaps, rows: FloatRows) -> bool:
    """Whether any of the postures (k, n) fails to keep the gaps."""
    for first in range(0, len(rows), WIDTH):
        live = (1 << _load_postures(probe, rows, first)) - 1
        if check_lanes(world, probe, gaps, live, False, True, True).contact:
            return True
    return False


@kernel
def write_freedom(world: World, probe: Probe, rows: FloatRows, free: Bools) -> bool:
    """Write whether each posture keeps POSTURE_GAPS. Returns false if any value is not finite.

    Python would take longer to pass the gaps and test the values than one posture takes to check.
    """
    for first in range(0, len(rows), WIDTH):
        count = _load_postures(probe, rows, first)
        for lane in range(count):
            for j in range(rows.shape[1]):
                if not math.isfinite(rows[first + lane, j]):
                    return False
        flags = check_lanes(world, probe, POSTURE_GAPS, (1 << count) - 1, False, True, False)
        for lane in range(count):
            free[first + lane] = not flags.contact >> lane & 1
    return True


@kernel
def _write_outcomes(
    world: World, probe: Probe, gaps: Gaps, rows: FloatRows, spread: Floats, outcomes: Ints
) -> None:
    moving = len(spread) > 0
    probe.watched[0] = EVERY_PART
    for j in range(len(spread)):
        put(probe.spread, j, splat(spread[j]))
    for first in range(0, len(rows), WIDTH):
        count = _load_postures(probe, rows, first)
        flags = check_lanes(world, probe, gaps, (1 << count) - 1, moving, True, False)
        for lane in range(count):
            outcome = UNDECIDED if flags.undecided >> lane & 1 else FREE
            outcomes[first + lane] = CONTACT if flags.contact >> lane & 1 else outcome


def check_postures(world: World, gaps: Gaps, rows: Floats, spread: Floats | None = None) -> Ints:
    """FREE or CONTACT for each of the postures (k, n).

    With a `spread` (n,), each stands for the region that far either way in each joint, and may
    also be UNDECIDED.
    """
    outcomes = np.empty(len(rows), np.int64)
    spread = np.empty(0) if spread is None else spread
    _write_outcomes(
        world, probe_for(world), gaps, np.array(rows, float, order="C"), spread, outcomes
    )
    return outcomes


@kernel
def _list_contacts(world: World, probe: Probe, gaps: Gaps, q: Floats) -> int:
    """Leave only those in contact among the probe's candidates, and return how many."""
    put_posture(probe, 0, q)
    place_parts(world, probe, False)
    count = list_obstacle_pairs(world, probe, gaps.obstacles.least, 1, False)
    count = list_own_pairs(world, probe, gaps.own.least, 1, False, count)
    found = 0
    for k in range(count):
        first = probe.candidates.firsts[k]
        second = probe.candidates.seconds[k]
        gap = gap_of(world, probe, gaps, k)
        placing = relative_frame(world, probe, first, second, 0)
        # Both tests, as in `check_lanes`: within the gap's band they can disagree.
        if (
            balls_within(world, first, second, placing, gap.enough)
            or pair_distance(world, probe, first, second, placing, gap, True) < gap.enough
        ):
            probe.candidates.firsts[found] = first
            probe.candidates.seconds[found] = second
            found += 1
    return found


def contact_pairs(world: World, gaps: Gaps, q: Floats) -> list[tuple[int, int]]:
    """The pairs of parts that fail to keep the gaps at one posture."""
    probe = probe_for(world)
    count = _list_contacts(world, probe, gaps, np.array(q, float))
    firsts = probe.candidates.firsts[:count].tolist()
    seconds = probe.candidates.seconds[:count].tolist()
    return list(zip(firsts, seconds, strict=True))
