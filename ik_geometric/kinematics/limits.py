"""Joint limits: which revolution of an angle to take."""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.vectors import Real
from ik_geometric.kinematics.chain import Chain
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import get, larger, rint, smaller

ROUNDING = 1e-12  # a value this far outside a limit is on it
LARGEST_SEED = 1e5  # beyond this a float cannot hold an angle precisely enough


@formula
def anchor_for(chain: Chain, j: int, seed: Real) -> Real:
    """The middle of the revolution within joint j's limits that is nearest the seed.

    Limits that allow less give their own middle, so that a value outside them misses by least.
    """
    low, high = get(chain.low, j, 0.0), get(chain.high, j, 0.0)
    middle, half = 0.5 * (larger(low, -1e300) + smaller(high, 1e300)), TAU / 2 - ROUNDING
    return smaller(larger(seed, smaller(low + half, middle)), larger(high - half, middle))


@formula
def near_anchor(chain: Chain, j: int, value: Real, anchor: Real) -> tuple[Real, Real]:
    """`within_limits`, for many values that share a seed."""
    period = TAU if chain.periodic[j] else 0.0
    value = value + period * rint((anchor - value) * (1 / TAU))
    inside = smaller(larger(value, get(chain.low, j, 0.0)), get(chain.high, j, 0.0))
    return inside, abs(inside - value)


@formula
def within_limits(chain: Chain, j: int, value: Real, seed: Real) -> tuple[Real, Real]:
    """Joint j's value on its in-limit revolution nearest the seed, and how far it was clipped."""
    return near_anchor(chain, j, value, anchor_for(chain, j, seed))


@kernel
def fit_to_limits(chain: Chain, q: Floats, seed: Floats) -> float:
    """Apply `within_limits` to every joint of q; return the most that one was clipped."""
    worst = 0.0
    for j in range(len(q)):
        q[j], excess = within_limits(chain, j, q[j], seed[j])
        worst = larger(worst, excess)
    return worst


@formula
def clip_to_limits(chain: Chain, seed: Floats, q: Floats) -> None:
    """Make q the seed, with each joint stopped at its limits: no revolution is added."""
    for j in range(len(seed)):
        q[j] = min(max(seed[j], chain.low[j]), chain.high[j])


@formula
def sampling_range(chain: Chain, j: int, seed: float) -> tuple[float, float]:
    """Where to try joint j: its limits, cut to a revolution or to the arm's size about the seed."""
    low, high = chain.low[j], chain.high[j]
    width = TAU if chain.periodic[j] else high - low if high - low < 1e6 else TAU * chain.units[j]
    start = max(low, min(seed - width / 2, high - width))
    return start, min(high, start + width)
