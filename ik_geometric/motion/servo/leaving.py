"""The way out of a contact that the arm is in at the start, or that a change of the scene made."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.motion.contacts import contact_on
from ik_geometric.motion.servo.joints import TickLimits

_LENGTHS = 0.002 * 1.5 ** np.arange(16)  # radians, of the joint that moves most: up to 0.9


class WayOut(NamedTuple):
    """A straight line in joint space that ends free, and on which no contact deepens.

    It is judged once and as a whole. Judged tick by tick, what each tick is forgiven would add up.
    """

    start: Floats
    end: Floats

    @classmethod
    def along(
        cls, velocity: Floats, start: Floats, limits: TickLimits, snapshot: Snapshot
    ) -> "WayOut | None":
        """The shortest in the direction of `velocity`, if there is one."""
        speed = np.abs(velocity).max()
        if speed < 1e-12:
            return None
        ends = start + np.outer(_LENGTHS, velocity / speed)
        ends = np.clip(ends, limits.low, limits.high)
        free = ends[snapshot.is_free(ends)]
        if len(free) == 0:
            return None
        way_out = cls(start.copy(), free[0])
        return way_out if way_out.holds(start, snapshot) else None

    def holds(self, q: Floats, snapshot: Snapshot) -> bool:
        """Whether the rest of it, from q on, is a way out in this scene."""
        is_free = snapshot.is_free(self.end[None])[0]
        return bool(is_free) and contact_on(np.array([[q], [self.end]]), snapshot) is None

    def speeds_for(self, velocity: Floats) -> Floats:
        """Each joint's speed in the part of `velocity` that leads out."""
        way = self.end - self.start
        return np.asarray(np.abs(way) * max(way @ velocity, 0.0) / (way @ way))
