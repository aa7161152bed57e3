"""Joint limits, and which revolution of an angle to take.

Of the values angle + 2 pi k within a joint's limits, the one nearest the seed is taken. If none is
within them, the one that misses by least is clipped, and its *excess* is how far.
"""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.vectors import Real
from ik_geometric.kinematics.chain import Chain
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import get, larger, rint, smaller

ROUNDING = 1e-12  # a value this far outside a limit is on it
LARGEST_SEED = 1e5  # beyond this a float cannot hold an angle precisely enough
_ENDLESS = 1e6  # a longer range is as good as none


@formula
def anchor_for(chain: Chain, j: int, seed: Real) -> Real:
    """The value that joint j's angles should be within half a revolution of.

    It is the seed, kept half a revolution inside the limits; or their middle, if they are closer.
    """
    low = get(chain.low, j, 0.0)
    high = get(chain.high, j, 0.0)
    middle = 0.5 * (larger(low, -1e300) + smaller(high, 1e300))
    half = TAU / 2 - ROUNDING
    return smaller(larger(seed, smaller(low + half, middle)), larger(high - half, middle))


@formula
def near_anchor(chain: Chain, j: int, value: Real, anchor: Real) -> tuple[Real, Real]:
    """`within_limits`, for many values that share a seed and so an anchor."""
    period = TAU if chain.periodic[j] else 0.0
    value = value + period * rint((anchor - value) * (1 / TAU))
    inside = smaller(larger(value, get(chain.low, j, 0.0)), get(chain.high, j, 0.0))
    return inside, abs(inside - value)


@formula
def within_limits(chain: Chain, j: int, value: Real, seed: Real) -> tuple[Real, Real]:
    """Joint j's value on its in-limit revolution nearest the seed, and its excess."""
    return near_anchor(chain, j, value, anchor_for(chain, j, seed))


@kernel
def fit_to_limits(chain: Chain, q: Floats, seed: Floats) -> float:
    """Apply `within_limits` to every joint of q, and return the greatest excess."""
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
def is_on_limit(chain: Chain, q: Floats) -> bool:
    on_limit = False
    for j in range(len(q)):
        on_limit |= not chain.low[j] < q[j] < chain.high[j]
    return on_limit


@formula
def sampling_range(chain: Chain, j: int, seed: float) -> tuple[float, float]:
    """The values worth trying for joint j: its limits, cut to one revolution about the seed.

    An endless slide gets 2 pi arm sizes.
    """
    low = chain.low[j]
    high = chain.high[j]
    width = high - low
    if chain.periodic[j]:
        width = TAU
    elif width >= _ENDLESS:
        width = TAU * chain.units[j]
    start = max(low, min(seed - width / 2, high - width))
    return start, min(high, start + width)
