"""Joint limits: which turn of an angle to take."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.vectors import Real
from ik_geometric.kinematics.chain import HIGH, LOW, PERIOD, UNIT, fact
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger, rint, smaller

ROUNDING = 1e-12  # a value this far outside a limit is on it
LARGEST_SEED = 1e5  # beyond this a float cannot hold an angle precisely enough


@formula
def anchor_for(chain: Floats, j: int, seed: Real) -> Real:
    """The middle of the full turn within joint j's limits that is nearest the seed.

    Limits that allow less give their own middle, so that a value outside them misses by least.
    """
    low, high = fact(chain, j, LOW), fact(chain, j, HIGH)
    middle, half = 0.5 * (larger(low, -1e300) + smaller(high, 1e300)), TAU / 2 - ROUNDING
    return smaller(larger(seed, smaller(low + half, middle)), larger(high - half, middle))


@formula
def near_anchor(chain: Floats, j: int, value: Real, anchor: Real) -> tuple[Real, Real]:
    """`within_limits`, for many values that share a seed."""
    value = value + fact(chain, j, PERIOD) * rint((anchor - value) * (1 / TAU))
    inside = smaller(larger(value, fact(chain, j, LOW)), fact(chain, j, HIGH))
    return inside, abs(inside - value)


@formula
def within_limits(chain: Floats, j: int, value: Real, seed: Real) -> tuple[Real, Real]:
    """Joint j's value on its in-limit turn nearest the seed, and how far it had to be clipped."""
    return near_anchor(chain, j, value, anchor_for(chain, j, seed))


@kernel
def fit_to_limits(chain: Floats, q: Floats, seed: Floats) -> float:
    """Apply `within_limits` to every joint of q; return the most that one was clipped."""
    worst = 0.0
    for j in range(len(q)):
        q[j], excess = within_limits(chain, j, q[j], seed[j])
        worst = larger(worst, excess)
    return worst


@kernel
def separation(chain: Floats, a: Floats, b: Floats) -> float:
    """The largest difference in any joint, whole turns aside."""
    worst = 0.0
    for j in range(len(a)):
        difference = a[j] - b[j]
        if fact(chain, j, PERIOD):
            difference -= TAU * np.rint(difference / TAU)
        worst = larger(worst, abs(difference))
    return worst


@kernel
def nearest_row(chain: Floats, q: Floats, rows: Floats) -> tuple[int, float]:
    """The row with the least `separation` from q, and that separation."""
    nearest, least = 0, np.inf
    for i in range(len(rows)):
        gap = separation(chain, q, rows[i])
        if gap < least:
            nearest, least = i, gap
    return nearest, least


@formula
def sampling_range(chain: Floats, j: int, seed: float) -> tuple[float, float]:
    """Where to try joint j: its limits, cut to one turn or to the arm's size about the seed."""
    low, high = fact(chain, j, LOW), fact(chain, j, HIGH)
    width = fact(chain, j, PERIOD) or (
        high - low if high - low < 1e6 else TAU * fact(chain, j, UNIT)
    )
    start = max(low, min(seed - width / 2, high - width))
    return start, min(high, start + width)
