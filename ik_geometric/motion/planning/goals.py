"""The postures at which a planned motion may end."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.motion.contacts import require_free
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.planning.bounds import Bounds, box_around
from ik_geometric.solvers.arguments import tip_axis
from ik_geometric.solvers.result import IKResult, Status

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_NEAREST = 2  # solutions to begin with: more would lengthen the path, and not speed up the search
_SEEDS_A_ROUND = 8
_MOST_A_ROUND = 512
_REASONS = {Status.IN_COLLISION: Obstacle.COLLISION, Status.OUTSIDE_LIMITS: Obstacle.JOINT_LIMIT}


def joint_goals(rows: Floats, bounds: Bounds, snapshot: Snapshot) -> Iterator[Floats]:
    usable = rows[bounds.contain(rows)]
    if not len(usable):
        raise bounds.breach(rows[0])
    free = usable[snapshot.is_free(usable)]
    if not len(free):
        require_free(usable[0], snapshot, "goal")
    return iter([free])


@dataclass(frozen=True, eq=False)
class Target:
    """A pose, and how much of it counts."""

    arm: Arm
    pose: Floats
    match: Match
    axis: ArrayLike
    tolerance: ArrayLike | None

    def solve(self, seed: Floats, scene: Scene, windings: bool = False) -> IKResult:
        arm, pose = self.arm.with_soft_limits(), self.pose
        options: dict[str, Any] = {
            "windings": windings,
            "tolerance": self.tolerance,
            "scene": scene,
        }
        if self.match is Match.POSE:
            return arm.ik(pose, seed, **options)
        direction = None if self.match is Match.POSITION else pose[:3, :3] @ tip_axis(self.axis)
        return arm.ik_position(pose[:3, 3], direction, seed, axis=self.axis, **options)

    def free_solutions(self, seed: Floats, scene: Scene, name: str) -> Floats:
        """At least one, or PathError."""
        result = self.solve(seed, scene)
        if result.status != Status.OK:
            message = f"The {name} cannot be met: {result.message}."
            raise PathError(
                message, _REASONS.get(result.status, Obstacle.REACH), pair=result.contact
            )
        return result.q

    def goals(self, start: Floats, bounds: Bounds, scene: Scene) -> Iterator[Floats]:
        """Its free solutions in rounds: the nearest, the rest, then all that can be found."""
        first = self.free_solutions(start, scene, "goal")
        rounds = itertools.chain([first[:_NEAREST], first], self._further(start, bounds, scene))
        known, periodic = np.empty((0, len(start))), np.zeros(len(start), bool)
        for rows in rounds:
            new = [
                q for q in rows[bounds.contain(rows)] if nearest_row(periodic, q, known)[1] > 0.05
            ]
            if new:
                known = np.vstack([known, *new[:_MOST_A_ROUND]])
                yield np.array(new[:_MOST_A_ROUND])
        if not len(known):
            raise bounds.breach(first[0])

    def _further(self, start: Floats, bounds: Bounds, scene: Scene) -> Iterator[Floats]:
        """Other revolutions, and what other seeds lead to, since the target may leave freedom."""
        with contextlib.suppress(InputError):  # limits so wide that they allow too many
            yield self.solve(start, scene, windings=True).q
        rng, (low, high) = np.random.default_rng(0), box_around(bounds.space, start[None], np.inf)
        for seeds in rng.uniform(low, high, (8, _SEEDS_A_ROUND, len(start))):
            yield np.vstack([self.solve(seed, scene).q for seed in seeds])
