"""The two errors of Thomas and Torras, at a point of the indicatrix.

Both lie in [0, 1], and both vanish exactly at a solution. In each function `bars` says what is
prescribed, and `angles` is the point, in radians.
"""

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.indicatrix import tangent_space


def closing_lengths(bars: Bars, angles: ArrayLike) -> Floats:
    """(n,): of the lengths that close the loop at `angles`, those nearest the prescribed ones."""
    tangents = tangent_space(as_finite(angles, "angles", bars.angles.shape))
    prescribed = ~bars.free_lengths
    return tangents @ fit(tangents[prescribed], bars.lengths[prescribed])


def translation_error(bars: Bars, angles: ArrayLike) -> float:
    """Et: the distance from the prescribed lengths, scaled to norm 1, to the tangent space."""
    prescribed = ~bars.free_lengths
    miss = (closing_lengths(bars, angles) - bars.lengths)[prescribed]
    return float(np.linalg.norm(miss) / (np.linalg.norm(bars.lengths[prescribed]) or 1.0))


def rotation_error(bars: Bars, angles: ArrayLike) -> float:
    """Er: the mean distance of the prescribed angles from their values, in half turns.

    The paper takes each difference modulo a whole turn, which jumps from 0 to 1 at the solution.
    """
    miss = wrapped(as_finite(angles, "angles", bars.angles.shape) - bars.angles)[~bars.free_angles]
    return float(np.abs(miss).mean() / np.pi) if len(miss) else 0.0


def fit(tangents: Floats, lengths: Floats) -> Floats:
    """The least-squares Lambda in tangents @ Lambda = lengths, for rows of an orthonormal basis."""
    left, strengths, right = np.linalg.svd(tangents, full_matrices=False)
    # The cut is absolute: these rows may hold nothing but rounding error.
    kept = strengths > 1e-12
    return np.asarray((right[kept].T / strengths[kept]) @ left[:, kept].T @ lengths)
