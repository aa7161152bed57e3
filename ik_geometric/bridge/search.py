"""The steps of a search, as calls of `Arm`. A step needs nothing from those before it."""

import contextlib
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.description.chain import rough_reach
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.approach import approach
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import error_at, goal_for
from ik_geometric.motion.matching import solve_for_motion, solve_matching
from ik_geometric.solvers.result import IKResult, Status

_ROUNDING = 1e-12  # keeps a joint that is on its greatest change within it
_WIDENING_STEPS = 32  # until samples come from the whole range
# A move of the tip within these is a servo's step, which no joint should answer with a swing.
_SMALL_MOVE_SIZES = 0.05  # of the arm
_SMALL_MOVE_RADIANS = 0.1
_SWING = 0.5  # radians


class Target(NamedTuple):
    pose: Floats
    seed: Floats
    max_change: Floats  # of each joint from the seed; infinite where there is none


class Search:
    """Rows are within the arm's limits. The caller drops repeats, and those that change by more."""

    def __init__(self, arm: Arm, position_only: bool) -> None:
        self.arm = arm
        self._match = Match.POSITION if position_only else Match.POSE
        self._chain = Chain.of(arm.model)
        self._size = rough_reach(arm.model)
        self._complete = arm.complete
        if position_only:
            jacobians = arm.jacobian(postures(len(arm.limits)))[:, :3]
            self._complete &= bool(np.linalg.matrix_rank(jacobians).max() == len(arm.limits))

    def exact(self, target: Target, step: int) -> tuple[Floats, bool]:
        """Exact solutions, nearest the seed first, and whether no later step can add any.

        Step 0 has each branch once, step 1 adds the other revolutions, and the rest are samples.
        Beside a singularity, step 0 prefers a posture by the seed that meets a rounded pose.
        """
        if step == 0:
            result = solve_for_motion(self.arm, target.pose, self._match, target.seed)
            if len(result.q):
                return _nearest_first(result.q, target.seed), False
            return result.q, self._complete or result.status == Status.UNREACHABLE
        if step == 1 and self._complete:
            result = self._with_revolutions(self.arm, target)
            return _nearest_first(result.q, target.seed), not result.singular.any()
        arm = self._near_seed(target)
        if arm is None:
            return target.seed[:0], True
        if step == 1:
            return _nearest_first(self._with_revolutions(arm, target).q, target.seed), False
        return self._sample(arm, target, step), False

    def without_swing(self, target: Target) -> Floats:
        """For a small move of the tip whose nearest solution is far away: a near miss by the seed.

        A servo that meets a limit must stop there, and not head for another branch or revolution.
        No rows mean that the move is not small, or that an exact solution is close by.
        """
        pose, seed, max_change = target
        chain = self._chain
        small_move = goal_for(chain, pose, self._match).loosened(
            _SMALL_MOVE_SIZES * self._size, _SMALL_MOVE_RADIANS
        )
        start = np.clip(seed, chain.low, chain.high)
        reach = np.minimum(_SWING, np.maximum(max_change - _ROUNDING - np.abs(start - seed), 0))
        low = np.maximum(chain.low, start - reach)
        high = np.minimum(chain.high, start + reach)
        near = start.copy()
        if not approach(replace(chain, low=low, high=high), small_move, near):
            _, seed_is_near = error_at(chain, small_move, seed.copy())
            if not seed_is_near:
                return seed[:0]
            near = start  # The seed is so far past a limit that no posture within it is near.

        changes = np.abs(self.exact(target, 0)[0] - seed)
        offered = changes[(changes <= max_change).all(axis=1)]
        if len(offered) and offered[0].max() <= _SWING:
            return seed[:0]
        return near[None]

    def approximate(self, target: Target) -> Floats:
        """The postures that miss the target least, nearest the seed first."""
        pose, seed, _ = target
        arm = self._near_seed(target)
        if arm is None:
            return seed[:0]
        metres = self._metres_from_seed(target) + self._size
        result = self._solve(arm, pose, seed, tolerance=(metres, math.pi))
        misses = result.errors @ [1 / self._size, 1.0]
        # A slightly worse fit near the seed is better than a swing to another branch.
        rows: Floats = result.q[misses <= 2 * misses.min(initial=np.inf) + 1e-3]
        return rows

    def example(self) -> Target:
        """A target within reach."""
        seed = np.clip(postures(len(self.arm.limits))[0], *self.arm.limits.T)
        return Target(self.arm.fk(seed), seed, np.full(len(seed), np.inf))

    def warm_up(self) -> None:
        """Compile and import all that a step can need."""
        self.arm.warm_up(batches=False)
        near = self.example()
        far = near._replace(pose=near.pose.copy())
        far.pose[:3, 3] += 2 * self._size
        moved = near._replace(seed=near.seed + 0.02)
        bounded = near._replace(max_change=np.full(len(near.seed), 0.1))
        for target in (near, far, moved, bounded):
            for step in range(3):
                self.exact(target, step)
            self.without_swing(target)
            self.approximate(target)

    def _metres_from_seed(self, target: Target) -> float:
        return math.dist(self.arm.fk(target.seed)[:3, 3], target.pose[:3, 3])

    def _solve(self, arm: Arm, pose: Floats, seed: Floats, **options: Any) -> IKResult:
        return solve_matching(arm, pose, self._match, seed, **options)

    def _with_revolutions(self, arm: Arm, target: Target) -> IKResult:
        # Only the nearest revolution can be within half of one from the seed.
        if target.max_change.max() >= math.pi:
            with contextlib.suppress(InputError):  # too many to list
                return self._solve(arm, target.pose, target.seed, windings=True)
        return self._solve(arm, target.pose, target.seed)

    def _sample(self, arm: Arm, target: Target, step: int) -> Floats:
        """The solutions for another seed, which each step draws from further away."""
        pose, seed, _ = target
        centre = np.clip(seed, *arm.limits.T)
        low, high = np.where(np.isinf(arm.limits.T), [centre - np.pi, centre + np.pi], arm.limits.T)
        drawn = np.random.default_rng(step).uniform(low, high)
        rows = self._solve(arm, pose, centre + min(step / _WIDENING_STEPS, 1) * (drawn - centre)).q
        continuous = arm.model.periodic & np.isinf(arm.limits).all(axis=1)
        rows = rows - continuous * TAU * np.round((rows - seed) / TAU)
        return _nearest_first(rows, seed)

    def _near_seed(self, target: Target) -> Arm | None:
        """The arm with the greatest changes as further limits, unless that leaves no posture."""
        if np.isinf(target.max_change).all():
            return self.arm
        change = np.maximum(target.max_change - _ROUNDING, 0)
        low = np.maximum(self.arm.limits[:, 0], target.seed - change)
        high = np.minimum(self.arm.limits[:, 1], target.seed + change)
        return self.arm.narrowed(np.column_stack([low, high])) if (low <= high).all() else None


def _nearest_first(rows: Floats, seed: Floats) -> Floats:
    """By MoveIt's measure of distance, the sum of the joints' changes."""
    ordered: Floats = rows[np.abs(rows - seed).sum(axis=1).argsort(kind="stable")]
    return ordered
