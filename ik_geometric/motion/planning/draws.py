"""Random numbers for kernels, which repeat, so that the same problem gets the same path.

NumPy's generators cannot be passed to a kernel in every supported numba, and numba's own is shared
by everything on a thread. This is Park and Miller's "minimal standard" generator.
"""

import numpy as np

from ik_geometric.arrays import Ints
from ik_geometric.simd.jit import formula

_MULTIPLIER = 48271
_MODULUS = 2**31 - 1
_SEED_SPACING = 1_000_003  # small states begin with small numbers, so seeds are spread out


def new_generator(seed: int) -> Ints:
    """The state of a generator, for a small number of zero or more."""
    return np.array([(seed + 1) * _SEED_SPACING])


@formula
def uniform(generator: Ints) -> float:
    """The next number, above 0 and below 1."""
    generator[0] = generator[0] * _MULTIPLIER % _MODULUS
    return float(generator[0] / _MODULUS)
