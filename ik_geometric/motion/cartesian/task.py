"""An arm with a path to follow, and the questions that the planner asks about them.

A *point* is an array [q, s]: the joints, then the path parameter. The joints include any
`VirtualJoints`, after the arm's own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.checking import FREE, MOTION_GAPS, Gaps, check_curve, check_postures
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.frames import flattened
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.cartesian import corrector
from ik_geometric.motion.cartesian.tool_path import METRES_PER_RADIAN, PATH_TOLERANCE, ToolPath
from ik_geometric.motion.cartesian.virtual_joints import EACH_PATH_TOLERANCE, VirtualJoints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_matching

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

CURVE_SHARE = 0.35  # of the path tolerance, by which the curve in joint space may miss the path
LIMIT_TOLERANCE = 1e-6  # by which that curve may pass a limit; the trajectory is clipped

# Dampings. A soft correction leaves alone the joints that a nearby singularity frees.
EXACT = 1e-9
SOFT = 3e-4

BEYOND = (1e-2, 1e-3)  # in s

Blocker = int | Pair  # a joint that meets its limit, or two things that touch


class Task:
    def __init__(
        self,
        arm: Arm,
        path: ToolPath,
        limits: MotionLimits,
        match: Match,
        tolerance: Floats | None,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.arm, self.path, self.limits = arm, path, limits
        self.match, self.snapshot = match, snapshot
        each_axis = tolerance if tolerance is not None and len(tolerance) == 6 else np.zeros(6)
        self.joints, self.virtual = len(limits.position), VirtualJoints.of(each_axis)
        self.all_limits = self.virtual.after(limits)
        self.lower, self.upper = self.all_limits.position.T
        self.periodic = np.append(arm.model.periodic, np.zeros(len(self.virtual.axes), bool))
        # The virtual joints that have limits, and are to stay near zero.
        self.bounded = np.append(np.zeros(self.joints, bool), np.isfinite(self.virtual.bounds))
        self.free = np.ones(len(self.lower))  # the weights of joints that nothing holds back

        self._problem = corrector.Problem(
            chain=Chain.of(arm.model),
            breaks=path.breaks,
            anchors=flattened(path.anchors),
            shifts=path.shifts.reshape(-1, 18),
            equations=match.equations,
            rank=min(match.equations, len(self.free)),
            weight=METRES_PER_RADIAN,
            axes=self.virtual.axes,
            gains=self.virtual.gains,
        )
        self._find_rank()
        self.redundant = self._problem.rank < len(self.free)
        self.deficient = self._problem.rank < self._problem.equations

        # Only an arm that cannot move its tool in every way spends a distance and an angle.
        self.allowed = np.full(2, CURVE_SHARE)
        if self.deficient and tolerance is not None and len(tolerance) == 2:
            self.allowed = np.maximum(self.allowed, tolerance / PATH_TOLERANCE)
            ratio = float(np.clip(self.allowed[0] / self.allowed[1], 1e-2, 1e2))
            self._problem = replace(self._problem, weight=METRES_PER_RADIAN * ratio)

        self.tolerance = self.allowed * PATH_TOLERANCE if self.deficient else None  # for `ik`
        if len(self.virtual.axes):
            least = self.deficient * CURVE_SHARE / 2 * EACH_PATH_TOLERANCE
            self.tolerance = np.maximum(each_axis, least)

    def _find_rank(self) -> None:
        trials = np.random.default_rng(0).uniform(-1.5, 1.5, (5, len(self.free) + 1))
        trials[:, self.joints :] = 0
        while self._problem.rank > 1 and all(self.regularity(point) < SOFT for point in trials):
            self._problem = replace(self._problem, rank=self._problem.rank - 1)

    def misses(self, points: Floats) -> Floats:
        """(k, 2): how far each point is off the path in position and angle, in path tolerances."""
        errors = np.empty((len(points), 2))
        corrector.measure(self._problem, np.ascontiguousarray(points), errors)
        errors /= PATH_TOLERANCE
        return errors

    def jacobians(self, points: Floats) -> Floats:
        """(k, 6, n), weighed as the corrector weighs them."""
        rows = np.empty((len(points), 6, points.shape[1] + 1))
        corrector.linearise_each(self._problem, np.ascontiguousarray(points), rows)
        return rows[:, :, :-2]

    def holds(self, points: Floats) -> bool:
        """Whether all the points are near enough to the path."""
        return bool((self.misses(points) <= self.allowed).all())

    def solved(self, points: Floats) -> Floats:
        """Those of the points that are near enough to the path."""
        kept: Floats = points[(self.misses(points) <= self.allowed).all(axis=1)]
        return kept

    def settle(self, points: Floats, damping: float, weights: Floats | None = None) -> Floats:
        """The nearby points on the path, for one point or many. Check them with `holds`."""
        settled = np.array(points, order="C", ndmin=2)
        each = np.ones((len(settled), len(self.free))) * (1.0 if weights is None else weights)
        corrector.settle(self._problem, settled, each, damping)
        return settled.reshape(points.shape)

    def steer(
        self,
        point: Floats,
        wish: Floats,
        damping: float,
        pace: float = 1.0,
        weights: Floats | None = None,
    ) -> tuple[Floats, float]:
        """The joint rate nearest `wish` that advances s at `pace`, and the `regularity`."""
        rate = wish.copy()
        weights = self.free if weights is None else weights
        return rate, corrector.steer(self._problem, point, pace, weights, damping, rate)

    def regularity(self, point: Floats) -> float:
        """The Jacobian's smallest singular value: about the length of path to a singularity."""
        return self.steer(point, self.free, EXACT)[1]

    def blocked_joint(self, points: Floats, beyond: float = LIMIT_TOLERANCE) -> int | None:
        """The joint that passes its limit furthest at any of the points, if one does."""
        q = points[..., :-1].reshape(-1, len(self.free))
        excess = np.maximum(self.lower - q, q - self.upper).max(axis=0)
        return int(excess.argmax()) if excess.max() > beyond else None

    def blocker(self, points: Floats) -> Blocker | None:
        """What forbids the line through these points, if anything does."""
        joint = self.blocked_joint(points)
        if joint is not None or self.snapshot is None:
            return joint
        q = np.atleast_2d(points)[:, : self.joints]
        segments = np.array([q[:-1], q[1:]] if len(q) > 1 else [q, q])
        found = check_curve(self.snapshot.world, MOTION_GAPS, segments, early_exit=True)
        return None if found.outcome == FREE else self.snapshot.pair(found.first, found.second)

    def are_free(self, points: Floats) -> Bools:
        if self.snapshot is None:
            return np.ones(len(points), bool)
        return self.snapshot.is_free(points[:, : self.joints])

    def clearances(self, points: Floats, enough: float) -> Floats:
        """Roughly, the share of `enough` metres by which each point is clear beyond the margin."""
        shares, q = np.ones(len(points)), points[:, : self.joints]
        if self.snapshot is not None:
            for share in (1.0, 0.5, 0.25, 0.1, 0.03):
                gaps = Gaps.around(share * enough)
                shares[check_postures(self.snapshot.world, gaps, q) != FREE] = share / 2
        return shares

    def wrapped(self, change: Floats) -> Floats:
        """A change of the joints, less whole revolutions."""
        return np.asarray(wrapped_where(self.periodic, change))

    def solutions(self, s: float, seed: Floats, limits: bool = False) -> Floats:
        """The arm's inverse kinematics at one place on the path."""
        arm, pose = self.arm.with_soft_limits() if limits else self.arm, self.path.pose(s)
        near, within = seed[: self.joints], self.tolerance
        result = solve_matching(arm, pose, self.match, near, limits=limits, tolerance=within)
        return self.with_virtual(result.q, pose)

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
        q, s = point[:-1], point[-1]
        stop = self.path.next_stop(s)
        return not any(len(self.solutions(min(s + ahead, stop), q)) for ahead in BEYOND)
