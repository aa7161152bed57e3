"""An arm with mimic joints, as one whose axes move freely and a linear rule that they obey.

Axes in a row on one line act as one. That is how a description writes a parallelogram, or an elbow
whose angle is measured from the horizontal: one mimic joint undoes the shoulder.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.description.model import Model
from ik_geometric.solvers.derived import free_model

_IN_LINE = 1e-12  # radians and metres


def _continues(model: Model, i: int) -> bool:
    """Whether axis i only adds to the motion of the one before."""
    w = model.directions[i]
    prismatic = model.prismatic[i]
    apart = np.zeros(3) if prismatic else model.points[i] - model.points[i - 1]
    in_line = np.abs(np.cross(w, [model.directions[i - 1], apart])).max() < _IN_LINE
    return bool(in_line and prismatic == model.prismatic[i - 1])


def _by_substitution(gains: Floats, prismatic: Bools, periodic: Bools) -> Floats:
    """A left inverse of `gains`, with a row of zeros for each joint that the axes do not give.

    An axis with one joint still unknown gives that joint. But an angle is known only up to
    revolutions, so it can give only a periodic joint, and only at a gain of ±1.
    """
    inverse = np.zeros(gains.T.shape)
    for axis in list(range(len(gains))) * len(periodic):
        row = gains[axis]
        unknown = np.flatnonzero((row != 0) & ~inverse.any(axis=1))
        for j in unknown if len(unknown) == 1 else ():
            if prismatic[axis] or (periodic[j] and abs(row[j]) == 1):
                inverse[j] = (np.eye(len(gains))[axis] - row @ inverse) / row[j]
    return inverse


class Coupling(NamedTuple):
    """The joints of `uncoupled` are gains q + offsets, and q = inverse (those - offsets)."""

    uncoupled: Model
    gains: Floats
    offsets: Floats
    inverse: Floats

    @classmethod
    def of(cls, model: Model) -> "Coupling":
        leads = np.array([not (i and _continues(model, i)) for i in range(len(model.drivers))])
        w = model.directions[leads]
        prismatic = model.prismatic[leads]
        merged = leads.cumsum() - 1  # for each of the model's axes, the one that it is part of
        senses = (merged == np.arange(len(w))[:, None]) * np.sign(w @ model.directions.T)
        gains = senses * model.gains @ np.eye(len(model.limits))[model.drivers]
        uncoupled = free_model(w, model.points[leads], prismatic, model.home)
        inverse = _by_substitution(gains, prismatic, model.periodic)
        return cls(uncoupled, gains, senses @ model.offsets, inverse)

    @property
    def is_invertible(self) -> bool:
        return bool(self.inverse.any(axis=1).all())
