"""The search of Thomas and Torras: a downhill simplex over the parameters of the indicatrix.

The paper minimises the translational error Et, for loops with every length prescribed and every
angle free. It starts from the best symmetric image of a random point. That case is here as
published. The paper also defines an error Er for prescribed angles, but does not search with it.

Prescribed angles are our extension: the simplex moves on the polygon of `polygon.py`, where they
hold by construction, so it still minimises Et alone.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.frames import IDENTITY
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.mechanism.indicatrix import close_rotation, flip, random_point, tangent_space
from ik_geometric.nbar.mechanism.objective import (
    closing_lengths,
    fit,
    translation_error,
)
from ik_geometric.nbar.search.polygon import Polygon, point_at

Chart = Callable[[Floats], Floats]  # from parameters to a point of the indicatrix

_DRAWN = 64  # random points, of which the best is the start where angles are prescribed
_CLOSED = 1e-9  # the gap of a loop that counts as closed
_MOST_FLIPPED = 14  # bars; of a longer loop, only this many are flipped


def simplex_search(
    bars: Bars, rng: np.random.Generator | int = 0, starts: int = 5, evaluations: int = 5000
) -> Bars | None:
    """One configuration that closes `bars` within 1e-9, or None if no start converges.

    `rng` draws the starts, or seeds what does. Up to `starts` are tried, each with at most
    `evaluations` of Et.
    """
    from scipy.optimize import minimize

    if len(bars) < 4:
        raise InputError(f"the search needs at least 4 bars to have a parameter, not {len(bars)}")

    def error(parameters: Floats, angles_at: Chart) -> float:
        return translation_error(bars, angles_at(parameters))

    rng = np.random.default_rng(rng)
    options = {"maxfev": evaluations, "xatol": 1e-11, "fatol": 1e-12, "adaptive": True}
    draw_start = _free_start if bars.free_angles.all() else _held_start
    for _ in range(starts):
        angles_at, start = draw_start(bars, rng)
        if len(start) and error(start, angles_at) > 1e-12:
            start = minimize(error, start, (angles_at,), "Nelder-Mead", options=options).x
        angles = angles_at(start)
        found = bars.at(
            np.where(bars.free_angles, wrapped(angles), bars.angles),
            np.where(bars.free_lengths, closing_lengths(bars, angles), bars.lengths),
        )
        if found.gap < _CLOSED:
            return found
    return None


def _free_start(bars: Bars, rng: np.random.Generator) -> tuple[Chart, Floats]:
    """The paper's start: the best symmetric image of a random point, on its own branch."""
    start = best_image(bars, random_point(len(bars), rng))
    return partial(close_rotation, branch=1 if np.sin(start[-2]) >= 0 else -1), start[:-3]


def _held_start(bars: Bars, rng: np.random.Generator) -> tuple[Chart, Floats]:
    """The symmetries would move the prescribed angles, so take the best of some random points."""
    if not bars.free_angles.any():
        return lambda _: bars.angles, np.empty(0)
    model = Closure(bars).open_chain()[0]
    polygon = Polygon.of(model)

    def angles_at(phases: Floats) -> Floats:
        joints = np.zeros(len(model.limits))
        angles = bars.angles.copy()
        point_at(polygon, IDENTITY, phases, joints, 0.0)
        angles[bars.free_angles] = joints[polygon.joints]
        return angles

    drawn = rng.uniform(-np.pi, np.pi, (_DRAWN, len(polygon.joints)))
    return angles_at, min(drawn, key=lambda phases: translation_error(bars, angles_at(phases)))


def best_image(bars: Bars, angles: Floats) -> Floats:
    """The symmetric image of a point of the indicatrix at which Et is least.

    Flipping a bar only negates its row of the tangent space, so one projection serves all the
    flips of a shift.
    """
    count = len(bars)
    prescribed = ~bars.free_lengths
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
