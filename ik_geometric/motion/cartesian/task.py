"""An arm with a path to follow, and the questions that the search for a route asks about them.

A *point* is an array [q, s]: the joints, then the path parameter. The joints include any
`VirtualJoints`, after the arm's own.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.checking import FREE, MOTION_GAPS, Gaps, check_curve, check_postures
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.cartesian import corrector
from ik_geometric.motion.cartesian.corrector import EXACT, SOFT
from ik_geometric.motion.cartesian.curve import Curve
from ik_geometric.motion.cartesian.legs import METRES_PER_RADIAN, PATH_TOLERANCE
from ik_geometric.motion.cartesian.stepping import LIMIT_TOLERANCE
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.cartesian.virtual_joints import EACH_PATH_TOLERANCE, VirtualJoints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_matching

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

CURVE_SHARE = 0.35  # of the path tolerance, by which the curve in joint space may miss the path
BEYOND = (1e-2, 1e-3)  # in s: where solutions are looked for after a dead end
CLEARANCE_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03)  # the steps in which clearance is measured

Blocker = int | Pair  # a joint that meets its limit, or two things that touch

_chain_of = lru_cache(16)(Chain.of)


class Task:
    """What is to be followed, by which arm, and within what.

    Args:
        arm: The arm whose tip is the tool.
        path: Where the tool goes.
        limits: Those of the arm's own joints.
        match: How much of each pose counts.
        tolerance: How far the tool may stray, as `follow_path` takes it, or None.
        snapshot: What the arm may not touch.
    """

    def __init__(
        self,
        arm: Arm,
        path: ToolPath,
        limits: MotionLimits,
        match: Match,
        tolerance: Floats | None,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.arm = arm
        self.path = path
        self.limits = limits
        self.match = match
        self.snapshot = snapshot
        self.joints = len(limits.position)  # the arm's own

        each_axis = tolerance if tolerance is not None and len(tolerance) == 6 else np.zeros(6)
        self.virtual = VirtualJoints.of(each_axis)
        self.lower = np.concatenate([limits.position[:, 0], -self.virtual.bounds])
        self.upper = np.concatenate([limits.position[:, 1], self.virtual.bounds])
        self.periodic = np.concatenate([arm.model.periodic, np.zeros(len(self.virtual.axes), bool)])
        # The virtual joints that have limits, and are to stay near zero.
        self.bounded = np.concatenate([np.zeros(self.joints, bool), self.virtual.bounds < np.inf])
        self.free = np.ones(len(self.lower))  # the weights of joints that nothing holds back

        self.problem = corrector.Problem(
            chain=_chain_of(arm.model),
            path=path,
            equations=match.equations,
            rank=min(match.equations, len(self.free)),
            weight=METRES_PER_RADIAN,
            axes=self.virtual.axes,
            gains=self.virtual.gains,
        )
        self._find_rank()
        self.redundant = self.problem.rank < len(self.free)
        self.deficient = self.problem.rank < self.problem.equations

        # The largest misses in position and angle, in path tolerances. Only an arm that cannot
        # move its tool in every way spends a distance and an angle, and weighs them by their sizes.
        self.allowed = np.full(2, CURVE_SHARE)
        if self.deficient and tolerance is not None and len(tolerance) == 2:
            self.allowed = np.maximum(self.allowed, tolerance / PATH_TOLERANCE)
            ratio = float(np.clip(self.allowed[0] / self.allowed[1], 1e-2, 1e2))
            self.problem = replace(self.problem, weight=METRES_PER_RADIAN * ratio)

        self.tolerance = self.allowed * PATH_TOLERANCE if self.deficient else None  # for `ik`
        if len(self.virtual.axes):
            least = self.deficient * CURVE_SHARE / 2 * EACH_PATH_TOLERANCE
            self.tolerance = np.maximum(each_axis, least)

    def _find_rank(self) -> None:
        """Lower the rank until the Jacobian has it at some posture."""
        trials = _trial_points(self.joints, len(self.free))
        while self.problem.rank > 1 and all(self.regularity(point) < SOFT for point in trials):
            self.problem = replace(self.problem, rank=self.problem.rank - 1)

    def _linearised(self, points: Floats, jacobians: int) -> tuple[Floats, Floats]:
        """A number of Jacobians, which is one for each point or just the last; and all misses."""
        rows = np.empty((jacobians, 6, points.shape[1] + 1))
        misses = np.empty((len(points), 2))
        corrector.linearise_each(self.problem, np.ascontiguousarray(points), rows, misses)
        return rows[:, :, :-2], misses

    def misses(self, points: Floats) -> Floats:
        """(k, 2): how far each point is off the path in position and angle, in path tolerances."""
        return self._linearised(points, 1)[1]

    def jacobians(self, points: Floats) -> Floats:
        """(k, 6, n), weighed as the corrector weighs them."""
        return self._linearised(points, len(points))[0]

    def misses_and_speeds(self, points: Floats, velocities: Floats) -> tuple[Floats, Floats]:
        """`misses`, and the tool's speeds (k,) at these velocities of the arm's own joints."""
        jacobians, misses = self._linearised(points, len(points))
        linear = np.einsum("kij,kj->ki", jacobians[:, :3, : self.joints], velocities)
        return misses, np.sqrt((linear * linear).sum(axis=1))

    def leverage(self, points: Floats) -> float:
        """A bound on the path tolerances by which a unit of joint motion moves the tool here."""
        squares = (self.jacobians(points)[:, :, : self.joints] ** 2).reshape(len(points), 2, -1)
        metres = np.sqrt(squares.sum(axis=2).max(axis=0))
        return max(float((metres / PATH_TOLERANCE / [1, self.problem.weight]).max()), 1.0)

    def holds(self, points: Floats) -> bool:
        """Whether all the points are near enough to the path."""
        return bool((self.misses(points) <= self.allowed).all())

    def solved(self, points: Floats) -> Floats:
        """Those of the points that are near enough to the path."""
        return np.asarray(points[(self.misses(points) <= self.allowed).all(axis=1)])

    def settle(self, points: Floats, damping: float, weights: Floats | None = None) -> Floats:
        """The nearby points on the path, for one point or many. Check them with `holds`."""
        settled = np.array(points, order="C", ndmin=2)
        each = np.ones((len(settled), len(self.free))) * (1.0 if weights is None else weights)
        corrector.settle_each(self.problem, settled, each, damping)
        return settled.reshape(points.shape)

    def free_part(self, point: Floats, direction: Floats) -> Floats:
        """The part of a direction of the joints that does not move the tool."""
        part = direction.copy()
        corrector.steer(self.problem, point, 0.0, self.free, SOFT, part)
        return part

    def regularity(self, point: Floats) -> float:
        """The Jacobian's smallest singular value: about the length of path to a singularity."""
        return corrector.steer(self.problem, point, 1.0, self.free, EXACT, self.free.copy())

    def blocked_joint(self, points: Floats, beyond: float = LIMIT_TOLERANCE) -> int | None:
        """The joint that passes its limit furthest at any of the points, if one does."""
        q = points[..., :-1].reshape(-1, len(self.free))
        excess = np.maximum(self.lower - q, q - self.upper).max(axis=0)
        return int(excess.argmax()) if excess.max() > beyond else None

    def first_contact(self, curve: Curve) -> tuple[float, Pair] | None:
        """The place on the curve up to which it is free, and what touches there."""
        if self.snapshot is None:
            return None
        controls = curve.controls if len(curve.points) > 1 else np.array([curve.points] * 2)
        own = np.ascontiguousarray(controls[:, :, : self.joints])
        found = check_curve(self.snapshot.world, MOTION_GAPS, own)
        if found.outcome == FREE:
            return None
        return min(found.place, len(curve.chords)), self.snapshot.pair(found.first, found.second)

    def admits(self, curve: Curve) -> bool:
        """Whether the curve keeps to the path and the joint limits, and touches nothing."""
        probes = curve.probe()
        is_inside = self.holds(probes) and self.blocked_joint(probes) is None
        return is_inside and self.first_contact(curve) is None

    def are_free(self, points: Floats) -> Bools:
        if self.snapshot is None:
            return np.ones(len(points), bool)
        return self.snapshot.is_free(points[:, : self.joints])

    def clearances(self, points: Floats, enough: float) -> Floats:
        """Roughly, the share of `enough` metres by which each point is clear beyond the margin."""
        shares = np.ones(len(points))
        q = points[:, : self.joints]
        if self.snapshot is not None:
            for share in CLEARANCE_SHARES:
                gaps = Gaps.around(share * enough)
                shares[check_postures(self.snapshot.world, gaps, q) != FREE] = share / 2
        return shares

    def wrapped(self, change: Floats) -> Floats:
        """A change of the joints, less whole revolutions."""
        return np.asarray(wrapped_where(self.periodic, change))

    def solutions(self, s: float, seed: Floats, limits: bool = False) -> Floats:
        """The arm's inverse kinematics at one place on the path, within its `limits` if asked."""
        arm = self.arm.with_soft_limits() if limits else self.arm
        pose = self.path.pose(s)
        near = seed[: self.joints]
        found = solve_matching(arm, pose, self.match, near, limits=limits, tolerance=self.tolerance)
        return self.with_virtual(found.q, pose)

    def with_virtual(self, rows: Floats, pose: Floats) -> Floats:
        """Rows of the arm's joints, and the virtual ones that displace the pose to its tool."""
        if not len(self.virtual.axes):
            return rows
        return np.hstack([rows, self.virtual.values(self.arm.fk(rows), pose)])

    def on_the_path(self, q: Floats) -> Floats:
        """The arm's joints, and the virtual ones at zero."""
        return np.append(q, np.zeros(len(self.virtual.axes)))

    def ends_reach(self, point: Floats) -> bool:
        """Whether no solution at all, within the limits or not, goes on just after this point."""
        s = point[-1]
        stop = self.path.next_stop(s)
        return not any(len(self.solutions(min(s + ahead, stop), point[:-1])) for ahead in BEYOND)


@cache
def _trial_points(own_joints: int, all_joints: int) -> Floats:
    """Arbitrary postures, of which at least one is surely not singular."""
    trials = np.random.default_rng(0).uniform(-1.5, 1.5, (5, all_joints + 1))
    trials[:, own_joints:] = 0
    return trials
