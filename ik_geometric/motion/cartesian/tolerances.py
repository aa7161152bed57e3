"""A route that spends the caller's tolerance only where the exact path will not do."""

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
from ik_geometric.motion.cartesian.routes import Route, find_route
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.errors import PathError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_matching

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

MOST_CORNERS = 5000
_SWING = 25.0  # radians of a joint for a unit of s
_WORTH_A_DEVIATION = 1.5  # radians that the joints are spared, all told


@dataclass(frozen=True, eq=False)
class Request:
    """All that a route depends on, but for the tolerance."""

    arm: Arm
    start: Floats
    waypoints: Floats
    limits: MotionLimits
    match: Match
    approach: bool
    scene: Scene | None
    snapshot: Snapshot | None  # of what ends a trace

    def route(self, tolerance: Floats | None, thorough: bool = True) -> Route:
        path = ToolPath.through(self.waypoints, self.match)
        if (corners := len(path.stops) - 2) > MOST_CORNERS:
            raise InputError(f"the path has {corners} sharp corners; plan at most {MOST_CORNERS}")
        task = Task(self.arm, path, self.limits, self.match, tolerance, self.snapshot)
        start = task.on_the_path(self.start)
        starts = entries(task, start, self.scene) if self.approach else start[None]
        return Route(task, starts, find_route(task, starts, thorough))


def route_within(request: Request, tolerance: Floats | None) -> Route:
    if tolerance is None:
        return request.route(None)
    return (_within_each_axis if len(tolerance) == 6 else _within_reach)(request, tolerance)


def _within_reach(request: Request, tolerance: Floats) -> Route:
    """A last pose that the arm can only come near gets a stand-in, which uses up some tolerance."""
    try:
        return request.route(tolerance)
    except PathError:
        arm, waypoints = request.arm, request.waypoints.copy()
        near = solve_matching(
            arm, waypoints[-1], request.match, request.start, limits=False, tolerance=tolerance
        )
        if not len(near.q) or near.errors[0].max() < 1e-9:
            raise
    waypoints[-1] = arm.fk(near.q[0])
    return replace(request, waypoints=waypoints).route(np.maximum(tolerance - near.errors[0], 0))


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
    tangents = (np.abs(curve.tangents) for curve in route.curves)
    return any((t[:, : route.task.joints].max(axis=1) > _SWING * t[:, -1]).any() for t in tangents)


def _travel(route: Route) -> float:
    points = (curve.points[:, : route.task.joints] for curve in route.curves)
    return sum(float(np.abs(np.diff(q, axis=0)).sum()) for q in points)
