"""A smooth curve of points [q, s] that the arm runs along without halting."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.timing.stretch import bezier_weights, points_at

PROBES = 9  # points in each segment at which a curve is checked, both ends included
_PROBE_WEIGHTS = bezier_weights(np.linspace(0, 1, PROBES))


@dataclass(frozen=True, eq=False)
class Curve:
    """Cubics between `points`, with unit `tangents` there.

    The tangents are scaled by length along the chords, not by s: near a singularity the joints move
    far while s hardly does, and in this measure that is an ordinary stretch of curve.
    """

    points: Floats  # (k + 1, n + 1)
    tangents: Floats  # (k + 1, n + 1)

    @classmethod
    def through(cls, points: Floats) -> Curve:
        """The cubic spline through the points."""
        from scipy.interpolate import CubicSpline

        at = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        return cls(points, unit(CubicSpline(at, points)(at, 1)))

    @cached_property
    def chords(self) -> Floats:
        """(k,): the distances between the points."""
        steps = self.points[1:] - self.points[:-1]
        return np.asarray(np.sqrt((steps * steps).sum(axis=1)))

    @cached_property
    def controls(self) -> Floats:
        """(4, k, n + 1): the Bézier control points of its segments."""
        third = self.chords[:, None] / 3
        begin = self.points[:-1]
        end = self.points[1:]
        leaving = begin + third * self.tangents[:-1]
        arriving = end - third * self.tangents[1:]
        return np.array([begin, leaving, arriving, end])

    def point_at(self, place: float) -> Floats:
        """A place is the index of a segment, plus a fraction of it."""
        return np.asarray(points_at(self.controls, np.array([place]))[0])

    def probe(self) -> Floats:
        """Points spread closely along the whole curve, in order."""
        probes = np.einsum("iu,ikn->kun", _PROBE_WEIGHTS, self.controls)
        return np.asarray(probes.reshape(-1, self.points.shape[1]))

    def until(self, place: float) -> Curve:
        """The part before a place."""
        segment = int(place)
        u = place - segment
        before = Curve(self.points[: segment + 1], self.tangents[: segment + 1])
        if u == 0:
            return before
        tangent = [(1 - u) ** 2, 2 * u * (1 - u), u**2] @ np.diff(self.controls[:, segment], axis=0)
        return Curve(
            np.vstack([before.points, self.point_at(place)]),
            np.vstack([before.tangents, unit(tangent)]),
        )


def unit(vectors: Floats) -> Floats:
    """The vectors along the last axis, scaled to length 1."""
    return np.asarray(vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True)))
