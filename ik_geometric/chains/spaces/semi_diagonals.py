"""From Zangerl's semi-diagonals to the diagonals of a planar loop.

d_k^2 = 2 C_(k+1) + l_0^2 + ... + l_(k-1)^2
"""

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains.errors import NotClosedError
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.fans.links import EPSILON
from ik_geometric.errors import InputError


def to_diagonals(fan: Fan, span: float, c: ArrayLike) -> Floats:
    """d_0 .. d_m, from all the C_k or from the free ones. They may lie outside the polytope."""
    lengths = fan.links.shortest
    given = as_finite(c, "c")
    count = len(lengths)
    sums = np.cumsum(lengths**2)
    if given.shape not in ((count,), (count - 2,)):
        raise InputError(
            f"c must have {count} entries, or the {count - 2} free ones, not shape {given.shape}"
        )
    # A square root magnifies rounding beside a short diagonal, so errors are judged in squares.
    leeway = 4e-8 * max(lengths.max(), span) ** 2 + 8 * EPSILON * sums[-1]
    if len(given) == count:
        for k, fixed in ((0, 0.0), (count - 1, (span**2 - sums[-1]) / 2)):
            if abs(given[k] - fixed) > leeway:
                raise NotClosedError(
                    f"the lengths fix C_{k + 2} at {fixed:.12g}, not {given[k]:.12g}"
                )
        given = given[1:-1]
    squares = np.concatenate([[0.0, sums[0]], 2 * given + sums[1:-1], [span**2]])
    for k in np.flatnonzero(squares < -leeway)[:1]:
        raise NotClosedError(f"C_{k + 1} cannot be below {-sums[k - 1] / 2:.12g}")
    diagonals = np.sqrt(squares.clip(0.0))
    inside = fan.clamp(diagonals[None], lengths[None])[0][0]
    return np.asarray(inside if np.abs(inside**2 - squares).max() <= leeway else diagonals)
