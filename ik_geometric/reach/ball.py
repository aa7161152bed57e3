"""A ball that the tip can never leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model


class Ball(NamedTuple):
    centre: Floats
    radius: float  # infinite where a prismatic joint has no limits


def bounding_ball(model: Model) -> Ball:
    """Turning about an axis keeps every distance from a point on it.

    So a string through one point of each revolute axis and on to the tip keeps its length, and
    the tip stays within that length, plus the prismatic joints' travel, of the string's start.
    Any choice of points is a proof; pulling the string taut makes the ball small.
    """
    from scipy.optimize import minimize

    prismatic = model.prismatic
    tip = model.home[:3, 3]
    driven = prismatic & (model.gains != 0)
    ends = model.gains[driven, None] * model.limits[model.drivers[driven]]
    travel = float(np.abs(ends).max(axis=1).sum() + np.abs(model.offsets[prismatic]).sum())
    points = model.points[~prismatic]
    directions = model.directions[~prismatic]
    if not len(points):
        return Ball(tip, travel)

    def string(along: Floats) -> Floats:
        return np.vstack([points + along[:, None] * directions, tip])

    def length(along: Floats, rounding: float) -> tuple[float, Floats]:
        spans = np.diff(string(along), axis=0)
        lengths = np.sqrt((spans**2).sum(axis=1) + rounding**2)
        pulls = np.diff(spans / lengths[:, None], axis=0, prepend=0.0)
        return float(lengths.sum()), -(pulls * directions).sum(axis=1)

    # This rounds the corners where two points meet, at which the descent would stall.
    rounding = 1e-4 * float(np.abs(points - tip).max()) or 1e-12
    taut = string(minimize(length, np.zeros(len(points)), (rounding,), "L-BFGS-B", jac=True).x)
    return Ball(taut[0], float(np.linalg.norm(np.diff(taut, axis=0), axis=1).sum()) + travel)
