"""The postures at which a planned motion may end."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.motion.contacts import require_free
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_for_motion
from ik_geometric.motion.planning.bounds import Bounds, box_around
from ik_geometric.solvers.result import IKResult, Status

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_NEAREST = 2  # solutions to begin with: more would lengthen the path, and not speed up the search
_ALIKE = 1.25  # the second is among them only if it is at most this much further
_WRIST = 0.4  # what a move of the last joint counts for, since it swings least of the arm
_ROUNDS, _SEEDS_A_ROUND = 8, 8
_MOST_A_ROUND = 512
_REASONS = {Status.IN_COLLISION: Obstacle.COLLISION, Status.OUTSIDE_LIMITS: Obstacle.JOINT_LIMIT}


def joint_goals(
    rows: Floats, start: Floats, bounds: Bounds, snapshot: Snapshot, wrap: bool
) -> Iterator[Floats]:
    """With `wrap`, each continuous joint goes the short way round, or else the long way."""
    chain = bounds.space.chain
    continuous = chain.periodic & np.isinf(chain.high - chain.low) & wrap
    if continuous.any():
        rows = rows - TAU * continuous * np.round((rows - start) / TAU)
        turns = TAU * np.eye(len(start))[continuous]
        rows = np.vstack([rows, *(rows - np.sign(rows - start) * turn for turn in turns)])
    usable = rows[bounds.contain(rows)]
    if not len(usable):
        raise bounds.breach(rows[0])
    free = usable[snapshot.is_free(usable)]
    if not len(free):
        require_free(usable[0], snapshot, "goal")
    return iter([free])


def arm_within(arm: Arm, limits: MotionLimits) -> Arm:
    """One that solves within these limits, so that a redundant arm's few solutions are of use."""
    return arm.with_soft_limits().narrowed(limits.position)


@dataclass(frozen=True, eq=False)
class Target:
    """A pose, and how much of it counts, as for `solve_for_motion`."""

    arm: Arm
    pose: Floats
    match: Match
    axis: ArrayLike
    tolerance: ArrayLike | None

    def solve(self, seed: Floats, scene: Scene | None, windings: bool = False) -> IKResult:
        options = {"windings": windings, "tolerance": self.tolerance, "scene": scene}
        return solve_for_motion(self.arm, self.pose, self.match, seed, self.axis, **options)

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
        """Its free solutions in rounds: the nearest, the rest, then all that can be found.

        Any round but the first may be empty, so that the search goes on between them.
        """
        first = self.free_solutions(start, scene, "goal")
        nearest = _by_swing(first, start, bounds)
        rounds = itertools.chain(nearest, self._further(nearest, start, bounds, scene))
        known, periodic = np.empty((0, len(start))), np.zeros(len(start), bool)
        for rows in rounds:
            new = rows[bounds.contain(rows)]
            if len(known):
                new = new[[nearest_row(periodic, q, known)[1] > 0.05 for q in new]]
            known = np.concatenate([known, new[:_MOST_A_ROUND]])
            if len(known):
                yield new[:_MOST_A_ROUND]
        if not len(known):
            raise bounds.breach(first[0])

    def _further(
        self, nearest: tuple[Floats, Floats], start: Floats, bounds: Bounds, scene: Scene
    ) -> Iterator[Floats]:
        """Other revolutions, and what other seeds lead to, since the target may leave freedom."""
        periodic = bounds.space.chain.periodic
        turns = TAU * np.eye(len(start))[periodic]
        for rows in nearest:  # one joint goes the long way round, and the others as before
            wound = (rows[:, None] + np.vstack([turns, -turns])).reshape(-1, len(start))
            wound = wound[(np.abs(wound - start)[:, periodic] < TAU).all(axis=1)]
            yield wound[scene.is_free(wound)]
        with contextlib.suppress(InputError):  # limits so wide that they allow too many
            yield self.solve(start, scene, windings=True).q
        rng, (low, high) = np.random.default_rng(0), box_around(bounds.space, start[None], np.inf)
        for seeds in rng.uniform(low, high, (_ROUNDS, _SEEDS_A_ROUND, len(start))):
            rows = np.vstack([self.solve(seed, None).q for seed in seeds])
            yield rows[scene.is_free(rows)]
        # Where few are free, only a search of the freedom finds them, and that is slower.
        for seed in rng.uniform(low, high, (2 * _ROUNDS, len(start))):
            yield self.solve(seed, scene).q


def _by_swing(rows: Floats, start: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
    """The rows that move the arm least, and the others."""
    counts = 1 - (1 - _WRIST) / max(len(start) - 1, 1) * np.arange(len(start))
    swings = (((rows - start) * (counts * bounds.space.weights)) ** 2).sum(axis=1)
    order = swings.argsort(kind="stable")
    nearest = min(_NEAREST, np.count_nonzero(swings <= _ALIKE**2 * swings[order[0]]))
    return rows[order[:nearest]], rows[order[nearest:]]
