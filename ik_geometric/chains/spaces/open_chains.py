"""Open chains with their base at the origin, and the spaces that solve their inverse kinematics."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.spaces.cone import ConeReach
from ik_geometric.chains.spaces.parameters import checked_number
from ik_geometric.chains.spaces.reach import Reach
from ik_geometric.chains.spaces.space import checked_points
from ik_geometric.errors import InputError


class _OpenChain:
    _links: Links
    dimension: int

    @property
    def reach_range(self) -> tuple[float, float]:
        """The least and greatest distance from the base to the tip."""
        fan = Fan(self._links)
        return fan.low, fan.high

    def _ends(self, **points: ArrayLike) -> Floats:
        return np.array([checked_points(p, name, (self.dimension,)) for name, p in points.items()])


class SphericalChain(_OpenChain):
    """Links joined by ball joints. With `max_lengths`, each can extend from its length to that."""

    dimension = 3

    def __init__(self, lengths: ArrayLike, max_lengths: ArrayLike | None = None) -> None:
        self._links = Links.from_lengths(lengths, max_lengths)

    def reach(self, tip: ArrayLike) -> Reach:
        """The shapes that end at `tip`."""
        return Reach(self._links, self._ends(tip=tip), 3)

    def place_last_link(
        self,
        before_tip: ArrayLike,
        tip: ArrayLike,
        direction: ArrayLike | None = None,
        angle: float | None = None,
    ) -> Reach | ConeReach:
        """The shapes whose last link runs from `before_tip` to `tip`.

        With `direction` and `angle`, the vector from `before_tip` back to the joint before it
        also makes that angle with that direction.
        """
        ends = self._ends(before_tip=before_tip, tip=tip)
        if direction is None and angle is None:
            return Reach(self._links, ends, 3)
        if direction is None or angle is None:
            raise InputError("a cone needs both a direction and an angle")
        axis = as_finite(direction, "direction", (3,))
        opening = checked_number(angle, "angle")
        if not axis.any():
            raise InputError("direction must not be zero")
        if not 0 <= opening <= math.pi:
            raise InputError(f"angle must be from 0 to pi radians, not {opening:g}")
        axis /= abs(axis).max()
        return ConeReach(self._links, ends, axis / np.linalg.norm(axis), opening)


class PlanarChain(_OpenChain):
    """Links joined by hinges, in the plane."""

    dimension = 2

    def __init__(self, lengths: ArrayLike) -> None:
        self._links = Links.from_lengths(lengths)

    def reach(self, tip: ArrayLike, heading: float | None = None) -> Reach:
        """The shapes that end at `tip`, with the last link at `heading` from +x if given."""
        ends = self._ends(tip=tip)
        if heading is not None:
            angle = checked_number(heading, "heading")
            link = self._links.shortest[-1] * np.array([math.cos(angle), math.sin(angle), 0.0])
            ends = np.vstack([ends - link, ends])
        return Reach(self._links, ends, 2)

    def place_last_link(self, before_tip: ArrayLike, tip: ArrayLike) -> Reach:
        """The shapes whose last link runs from `before_tip` to `tip`."""
        return Reach(self._links, self._ends(before_tip=before_tip, tip=tip), 2)
