"""The other revolutions of a solution that the limits allow."""

import itertools
import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.limits import ROUNDING

MOST_WINDINGS = 100_000


def with_windings(model: Model, q: Floats, seed: Floats, held: list[int]) -> Floats:
    """Each row on every revolution within the limits, nearest the seed first.

    Continuous joints keep their revolution, and so do those that are `held`.
    """
    low, high = model.limits.T
    winds = model.periodic & np.isfinite(high - low)
    winds[held] = False
    # The revolutions that can be added to each joint of each row.
    fewest = np.where(winds, np.ceil((low - ROUNDING - q) / TAU), 0)
    most = np.where(winds, np.floor((high + ROUNDING - q) / TAU), 0)
    # A joint that is outside its limits, because they were ignored, stays as it is.
    outside = fewest > most
    fewest[outside] = most[outside] = 0
    total = sum(math.prod(row) for row in (most - fewest + 1).tolist())
    if total > MOST_WINDINGS:
        raise InputError(
            f"the limits allow {total:.3g} windings, and at most {MOST_WINDINGS} are listed; "
            "make the joints with very wide limits continuous"
        )
    rows = [q]
    for row, first, last in zip(q, fewest.astype(int), most.astype(int), strict=True):
        revolutions = np.array(list(itertools.product(*map(range, first, last + 1))))
        revolutions = revolutions[revolutions.any(axis=1)]
        rows.append(np.where(revolutions, np.clip(row + TAU * revolutions, low, high), row))
    wound = np.vstack(rows)
    return wound[np.argsort(((wound - seed) ** 2).sum(axis=1), kind="stable")]
