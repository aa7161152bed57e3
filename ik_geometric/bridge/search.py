"""The steps of a search, as calls of `Arm`. A step needs nothing from those before it."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.description.chain import rough_reach
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.goal import EXACT
from ik_geometric.solvers.result import IKResult, Status

_ROUNDING = 1e-12  # keeps a joint that is on its greatest change within it
_WIDENING_STEPS = 32  # until samples come from the whole range
_SMALL_MOVE = 0.05, 0.1  # of the tip, in arm sizes and radians
_SWING = 0.5  # of a joint


class Target(NamedTuple):
    pose: Floats
    seed: Floats
    max_change: Floats  # of each joint from the seed; infinite where there is none


class Search:
    """Rows are within the arm's limits. The caller drops repeats, and those that change by more."""

    def __init__(self, arm: Arm, position_only: bool) -> None:
        self.arm, self._position_only = arm, position_only
        self._size = rough_reach(arm.model)
        self._complete = arm.complete
        if position_only:
            jacobians = arm.jacobian(postures(len(arm.limits)))[:, :3]
            self._complete &= bool(np.linalg.matrix_rank(jacobians).max() == len(arm.limits))

    def exact(self, target: Target, step: int) -> tuple[Floats, bool]:
        """Exact solutions, nearest the seed first, and whether no later step can add any.

        Step 0 has each branch once, step 1 adds the other revolutions, and the rest are samples.
        """
        if step == 0:
            result = self._solve(self.arm, target.pose, target.seed)
            if len(result.q):
                return result.q, False
            return result.q, self._complete or result.status == Status.UNREACHABLE
        if step == 1 and self._complete:
            result = self._with_revolutions(self.arm, target)
            return result.q, not result.singular.any()
        arm = self._near_seed(target)
        if arm is None:
            return target.seed[:0], True
        if step == 1:
            return self._with_revolutions(arm, target).q, False
        return self._sample(arm, target, step), False

    def without_swing(self, target: Target) -> Floats:
        """For a small move of the tip whose every solution is far away: a near miss by the seed.

        A servo that meets a limit must stop there, and not head for another branch.
        """
        pose, seed, _ = target
        metres, radians = _SMALL_MOVE[0] * self._size, _SMALL_MOVE[1]
        if self._metres_from_seed(target) > metres:
            return seed[:0]
        result = self._solve(self.arm, pose, seed, tolerance=(metres, radians))
        near = np.abs(result.q - seed).max(axis=1) <= _SWING
        return seed[:0] if (result.errors[near] <= EXACT).all(axis=1).any() else result.q[near]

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
        self.arm.warm_up()
        near = self.example()
        far = near._replace(pose=near.pose.copy())
        far.pose[:3, 3] += 2 * self._size
        for target in (near, far, near._replace(max_change=np.full(len(near.seed), 0.1))):
            for step in range(3):
                self.exact(target, step)
            self.without_swing(target)
            self.approximate(target)

    def _metres_from_seed(self, target: Target) -> float:
        return math.dist(self.arm.fk(target.seed)[:3, 3], target.pose[:3, 3])

    def _solve(self, arm: Arm, pose: Floats, seed: Floats, **options: Any) -> IKResult:
        if self._position_only:
            return arm.ik_position(pose[:3, 3], seed=seed, **options)
        return arm.ik(pose, seed, **options)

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
        ordered: Floats = rows[np.linalg.norm(rows - seed, axis=1).argsort()]
        return ordered

    def _near_seed(self, target: Target) -> Arm | None:
        """The arm with the greatest changes as further limits, unless that leaves no posture."""
        if np.isinf(target.max_change).all():
            return self.arm
        change = np.maximum(target.max_change - _ROUNDING, 0)
        low = np.maximum(self.arm.limits[:, 0], target.seed - change)
        high = np.minimum(self.arm.limits[:, 1], target.seed + change)
        return self.arm.narrowed(np.column_stack([low, high])) if (low <= high).all() else None
