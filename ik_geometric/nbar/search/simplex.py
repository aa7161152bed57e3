"""The paper's search: a downhill simplex over the parameters of the indicatrix.

It works where every angle is free, which is the case the paper reports. With angles prescribed, as
in any real arm, it seldom converges: use `solve` for those.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.indicatrix import close_rotation, flip, random_point, tangent_space
from ik_geometric.nbar.mechanism.objective import (
    closing_lengths,
    fit,
    rotation_error,
    translation_error,
)

_CLOSED = 1e-9
_MOST_FLIPPED = 14  # bars; of a longer loop, only this many are flipped


def simplex_search(
    bars: Bars, rng: np.random.Generator | int = 0, starts: int = 5, evaluations: int = 5000
) -> Bars | None:
    """One configuration that closes `bars` within 1e-9, or None if no start converges."""
    from scipy.optimize import minimize

    if len(bars) < 4:
        raise InputError(f"the search needs at least 4 bars to have a parameter, not {len(bars)}")

    def error(parameters: Floats, branch: int) -> float:
        angles = close_rotation(parameters, branch)
        return translation_error(bars, angles) + rotation_error(bars, angles)

    rng = np.random.default_rng(rng)
    for _ in range(starts):
        start = best_image(bars, random_point(len(bars), rng))
        branch = 1 if np.sin(start[-2]) >= 0 else -1
        options = {"maxfev": evaluations, "xatol": 1e-11, "fatol": 1e-12, "adaptive": True}
        least = minimize(error, start[:-3], (branch,), "Nelder-Mead", options=options)
        angles = close_rotation(least.x, branch)
        found = bars.at(
            np.where(bars.free_angles, wrapped(angles), bars.angles),
            np.where(bars.free_lengths, closing_lengths(bars, angles), bars.lengths),
        )
        if found.gap < _CLOSED:
            return found
    return None


def best_image(bars: Bars, angles: Floats) -> Floats:
    """The symmetric image of a point of the indicatrix at which Et is least.

    Flipping a bar only negates its row of the tangent space, so one projection serves all the
    flips of a shift.
    """
    count, prescribed = len(bars), ~bars.free_lengths
    signs = np.ones((2 ** min(count, _MOST_FLIPPED), count))
    signs[:, :_MOST_FLIPPED] = list(product((1, -1), repeat=min(count, _MOST_FLIPPED)))
    wanted = (signs * bars.lengths)[:, prescribed].T
    errors = []
    for start in range(count):
        tangents = tangent_space(np.roll(angles, -start))[prescribed]
        errors.append(np.linalg.norm(tangents @ fit(tangents, wanted) - wanted, axis=0))
    start, choice = divmod(int(np.argmin(errors)), len(signs))
    image = np.roll(angles, -start)
    for index in np.flatnonzero(signs[choice] < 0):
        image, _ = flip(image, bars.lengths, int(index))
    return image
