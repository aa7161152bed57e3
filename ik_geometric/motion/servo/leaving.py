"""The way out of a contact that the arm is in at the start, or that a change of the scene made."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.motion.contacts import contact_on
from ik_geometric.motion.servo.joints import TickLimits

_LENGTHS = 0.002 * 1.5 ** np.arange(16)  # radians, of the joint that moves most: up to 0.9
_SAME_DIRECTION = 0.9  # a cosine


class WayOut:
    """A straight line in joint space that ends free, and on which no contact deepens.

    Each is judged as a whole, and from the posture `origin` at which the contact began. Judged tick
    by tick, or each from its own start, the little that every check forgives would add up.
    """

    def __init__(self, origin: Floats) -> None:
        self._origin = origin.copy()
        self._direction = np.zeros(len(origin))
        self.end = self._origin

    def leads_along(self, velocity: Floats) -> bool:
        return bool(self._direction @ velocity > _SAME_DIRECTION * np.linalg.norm(velocity))

    def speeds_for(self, velocity: Floats) -> Floats:
        """Each joint's speed in the part of `velocity` that leads out."""
        return np.asarray(np.abs(self._direction) * (self._direction @ velocity))

    def turn_to(self, velocity: Floats, q: Floats, limits: TickLimits, snapshot: Snapshot) -> None:
        """Take the shortest line from q in the direction of `velocity`, if one leads out."""
        speed = np.abs(velocity).max()
        if speed == 0:
            return
        ends = np.clip(q + np.outer(_LENGTHS, velocity / speed), limits.low, limits.high)
        free = ends[snapshot.is_free(ends) & (ends != q).any(axis=1)]
        if len(free) and self._is_clear(q, free[0], snapshot):
            self.end = free[0]
            self._direction = (self.end - q) / np.linalg.norm(self.end - q)

    def holds(self, q: Floats, snapshot: Snapshot) -> bool:
        """Whether the rest of it, from q on, is a way out in another scene too."""
        return bool(snapshot.is_free(self.end[None])[0]) and self._is_clear(q, self.end, snapshot)

    def _is_clear(self, q: Floats, end: Floats, snapshot: Snapshot) -> bool:
        corners = np.array([q, end] if (q == self._origin).all() else [self._origin, q, end])
        return contact_on(np.array([corners[:-1], corners[1:]]), snapshot) is None
