"""A ball that the tip can never leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model


class Ball(NamedTuple):
    centre: Floats
    radius: float  # infinite where a sliding joint has no limits


def bounding_ball(model: Model) -> Ball:
    """Turning about an axis keeps every distance from a point on it.

    So a string through one point of each revolute axis and on to the tip keeps its length, and
    the tip stays within that length, plus the travel of the sliding joints, of the string's start.
    Any choice of points is a proof; pulling the string taut makes the ball small.
    """
    from scipy.optimize import minimize

    slides, tip = model.prismatic, model.home[:3, 3]
    driven = slides & (model.gains != 0)
    ends = model.gains[driven, None] * model.limits[model.drivers[driven]]
    travel = float(np.abs(ends).max(axis=1).sum() + np.abs(model.offsets[slides]).sum())
    points, directions = model.points[~slides], model.directions[~slides]
    if not len(points):
        return Ball(tip, travel)

    def string(along: Floats) -> Floats:
        return np.vstack([points + along[:, None] * directions, tip])

    def length(along: Floats, slack: float) -> tuple[float, Floats]:
        spans = np.diff(string(along), axis=0)
        lengths = np.sqrt((spans**2).sum(axis=1) + slack**2)
        pulls = np.diff(spans / lengths[:, None], axis=0, prepend=0.0)
        return float(lengths.sum()), -(pulls * directions).sum(axis=1)

    # The slack rounds the corners where two points meet, at which the descent would stall.
    slack = 1e-4 * float(np.abs(points - tip).max()) or 1e-12
    taut = string(minimize(length, np.zeros(len(points)), (slack,), "L-BFGS-B", jac=True).x)
    return Ball(taut[0], float(np.linalg.norm(np.diff(taut, axis=0), axis=1).sum()) + travel)
