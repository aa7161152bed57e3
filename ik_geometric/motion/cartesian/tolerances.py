"""A route that spends the caller's tolerance on corners, and where the exact path will not do."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.approach import entries
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.routes import Route, find_route
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.errors import PathError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_matching

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

MOST_CORNERS = 5000  # at which the tool halts
CORNER_SHARE = 0.5  # of a tolerance, that rounds corners; the arm may stray by the rest
_SWING = 25.0  # a joint swings if it moves by more radians than this for a unit of s
_WORTH_A_DEVIATION = 1.5  # radians that the joints must be spared, all told


@dataclass(frozen=True, eq=False)
class Request:
    """All that a route depends on, but for how far the arm may stray."""

    arm: Arm
    start: Floats
    legs: list[Leg]
    limits: MotionLimits
    match: Match
    approach: bool  # if so, the path begins at the first leg's end
    scene: Scene | None  # for the approach
    snapshot: Snapshot | None  # of what ends a trace
    corner_tolerance: Floats | None = None

    def path(self) -> ToolPath:
        begin = self.legs[0].pose if self.approach else self.arm.fk(self.start)
        return ToolPath.of(begin, self.legs, self.match, self.corner_tolerance)

    def route(self, tolerance: Floats | None, thorough: bool = True) -> Route:
        path = self.path()
        if (corners := len(path.stops) - 2) > MOST_CORNERS:
            raise InputError(f"the path has {corners} sharp corners; plan at most {MOST_CORNERS}")
        task = Task(self.arm, path, self.limits, self.match, tolerance, self.snapshot)
        start = task.on_the_path(self.start)
        starts = entries(task, start, self.scene) if self.approach else start[None]
        return Route(task, starts, find_route(task, starts, thorough))


def route_within(request: Request, tolerance: Floats | None) -> Route:
    """With corners rounded by a part of the tolerance, unless the arm needs all of it to stray."""
    if tolerance is None:
        return request.route(None)
    within = _within_each_axis if len(tolerance) == 6 else _within_reach
    rounded = replace(request, corner_tolerance=CORNER_SHARE * tolerance)
    if not np.allclose(rounded.path().radii, request.path().radii, rtol=0.01, atol=0):
        with contextlib.suppress(PathError):
            return within(rounded, (1 - CORNER_SHARE) * tolerance)
    return within(request, tolerance)


def _within_reach(request: Request, tolerance: Floats) -> Route:
    """A last pose that the arm can only come near gets a stand-in, which uses up some tolerance."""
    *before, last = request.legs
    try:
        return request.route(tolerance)
    except PathError:
        near = solve_matching(
            request.arm, last.pose, request.match, request.start, limits=False, tolerance=tolerance
        )
        if not len(near.q) or near.errors[0].max() < 1e-9:
            raise
    legs = [*before, last._replace(pose=request.arm.fk(near.q[0]))]
    return replace(request, legs=legs).route(np.maximum(tolerance - near.errors[0], 0))


def _within_each_axis(request: Request, tolerance: Floats) -> Route:
    """Exactly on every axis that is not free, unless that fails or swings the joints round."""
    only_free = np.where(np.isinf(tolerance), np.inf, 0.0)
    if np.array_equal(tolerance, only_free):
        return request.route(only_free)
    try:
        exact = request.route(only_free)
    except PathError as first:
        try:
            return request.route(tolerance)
        except PathError as second:
            raise max(second, first, key=lambda error: error.fraction) from None
    if _swings(exact):
        with contextlib.suppress(PathError):
            calm = request.route(tolerance, thorough=False)
            if _travel(calm) < _travel(exact) - _WORTH_A_DEVIATION:
                return calm
    return exact


def _swings(route: Route) -> bool:
    for curve in route.curves:
        fastest = np.abs(curve.tangents[:, : route.task.joints]).max(axis=1)
        if (fastest > _SWING * np.abs(curve.tangents[:, -1])).any():
            return True
    return False


def _travel(route: Route) -> float:
    """The sum of how far each of the arm's own joints moves."""
    points = (curve.points[:, : route.task.joints] for curve in route.curves)
    return sum(float(np.abs(np.diff(q, axis=0)).sum()) for q in points)
