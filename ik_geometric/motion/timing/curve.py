"""A smooth curve of points [q, s] that the arm runs along from rest to rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.kinematics.continuation import HERMITE, hermite_weights

PROBES = hermite_weights(np.linspace(0, 1, 9))


@dataclass(frozen=True, eq=False)
class Curve:
    """Cubics between `points`, with unit `tangents` there.

    Its parameter is length along the chords, not s: near a singularity the joints move far while
    s hardly does, and in this parameter that is an ordinary stretch of curve.
    """

    points: Floats  # (k, n + 1)
    tangents: Floats  # (k, n + 1)

    @classmethod
    def through(cls, points: Floats) -> Curve:
        """The cubic spline through the points."""
        from scipy.interpolate import CubicSpline

        at = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        return cls(points, unit(CubicSpline(at, points)(at, 1)))

    @property
    def chords(self) -> Floats:
        lengths: Floats = np.linalg.norm(np.diff(self.points, axis=0), axis=1)
        return lengths

    def evaluate(self, segment: Ints, u: Floats, order: int = 0) -> Floats:
        """The curve, or a derivative, at the fractions u of the given segments."""
        chord = self.chords[segment, None]
        basis = np.polynomial.polynomial.polyder(HERMITE, order)
        _, b, c, d = (np.vander(u, 4 - order, increasing=True) @ basis).T[:, :, None]
        start, end = self.points[segment], self.points[segment + 1]
        bulge = chord * (b * self.tangents[segment] + d * self.tangents[segment + 1])
        # The weights of the two ends add up to a constant, and differences keep their digits.
        values: Floats = (c * (end - start) + bulge) / chord**order
        return start + values if order == 0 else values

    def probe(self) -> Floats:
        """Points spread closely along the whole curve."""
        count = len(self.points) - 1
        fractions = np.linspace(0, 1, len(PROBES))
        return self.evaluate(np.repeat(np.arange(count), len(PROBES)), np.tile(fractions, count))

    def until(self, segment: int, u: float) -> Curve:
        """The part before the fraction u of a segment."""
        before = slice(segment + 1)
        if u == 0:
            return Curve(self.points[before], self.tangents[before])
        place = np.array([segment]), np.array([u])
        return Curve(
            np.vstack([self.points[before], self.evaluate(*place)]),
            np.vstack([self.tangents[before], unit(self.evaluate(*place, 1))]),
        )


def unit(vectors: Floats) -> Floats:
    scaled: Floats = vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return scaled
