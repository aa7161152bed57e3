"""A circle as it is seen from the origin."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.rotations import frame_along


class Circle:
    """X(angle) = centre + radius (cos(angle) e1 + sin(angle) e2), nearest the origin at angle 0."""

    def __init__(self, centre: Floats, axis: Floats, radius: float, zero: float) -> None:
        self.centre = centre
        self.axis = axis
        self.radius = radius
        self._basis = frame_along(axis, toward=-centre)[[1, 2, 0]]  # e1, e2, axis
        offset = max(0.0, -float(centre @ self._basis[0]))
        height = float(centre @ axis)
        self._gap = radius - offset
        self._height = height
        if math.hypot(self._gap, height) <= zero:  # the circle passes through the origin
            self._gap = self._height = 0.0
        self.near = math.hypot(self._gap, self._height)
        self.swing = 2 * math.sqrt(radius * offset)
        self.far = math.hypot(self.near, self.swing)

    def distances(self, angles: Floats | float) -> Floats:
        return np.asarray(np.hypot(self.near, self.swing * np.sin(np.divide(angles, 2))))

    def angles(self, distances: Floats) -> Floats:
        """The inverse of `distances`, from 0 to pi."""
        beyond = np.maximum((distances - self.near) * (distances + self.near), 0.0)
        short = np.maximum((self.far - distances) * (self.far + distances), 0.0)
        return np.asarray(2 * np.arctan2(np.sqrt(beyond), np.sqrt(short)))

    def radians_of(self, point: Floats) -> float:
        x, y, _ = self._basis @ (point - self.centre)
        return math.atan2(y, x)

    def frames(self, sizes: Floats | float, sides: Floats | float) -> Floats:
        """Frames whose x axis points at X(side * size), continuous for sizes from 0 to pi.

        On one half of the circle X never points against side * e2, so the least rotation from
        there serves. That is also the direction in which X leaves the origin, if it meets it.
        """
        x = self._gap - 2 * self.radius * np.sin(np.divide(sizes, 2)) ** 2
        y = self.radius * np.sin(sizes)
        z = self._height
        y = np.where(np.hypot(np.hypot(x, y), z) > 1e-150, y, 1.0)
        x, y, z = np.broadcast_arrays(x, y, z) / np.hypot(np.hypot(x, y), z)
        first = np.stack([x, sides * y, z], axis=-1)
        third = np.stack([-x * z / (1 + y), -sides * z, 1 - z * z / (1 + y)], axis=-1)
        return np.asarray(np.stack([first, np.cross(third, first), third], axis=-2) @ self._basis)
