"""From one assembly to another in even steps, for any mobility."""

from __future__ import annotations

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError, NoPathError
from ik_geometric.geometry.angles import TAU
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.paths.curves import CurveSearch
from ik_geometric.nbar.paths.trees import TreeSearch

MAX_STEPS = 1_000_000  # rows of a path, each of which is closed by Newton's method


def route(closure: Closure, start: Floats, goal: Floats, steps: int) -> Floats:
    """(steps, variables): closed points within the limits, from `start` to `goal`."""
    if not isinstance(steps, int | np.integer) or not 2 <= steps <= MAX_STEPS:
        raise InputError(f"steps must be a whole number from 2 to {MAX_STEPS:,}, not {steps!r}")
    return _evenly(closure, _waypoints(closure, start, goal), steps)


def _waypoints(closure: Closure, start: Floats, goal: Floats) -> Floats:
    """By following curves where the loop has one freedom, and otherwise by random trees."""
    if np.abs(closure.way(start, goal) / closure.units(start)).max() < 1e-7:
        return np.array([start, goal])
    if max(closure.mobility(start), closure.mobility(goal)) <= 1:
        curves = CurveSearch(closure, start, goal)
        if (found := curves.run()) is not None:
            return found
        if curves.exhaustive:
            raise NoPathError(
                "no path: every motion from the start, within any limits, was followed to "
                "its end without passing the goal"
            )
    if (found := TreeSearch(closure, start, goal).run()) is None:
        raise NoPathError("the search found no path, which does not prove that there is none")
    return found


def _evenly(closure: Closure, waypoints: Floats, steps: int) -> Floats:
    """Points at equal distances along the waypoints, each closed again, with continuous angles."""
    ways = closure.way(waypoints[:-1], waypoints[1:])
    unwound = waypoints[0] + np.vstack([np.zeros(ways.shape[1]), ways.cumsum(axis=0)])
    waypoints = waypoints + closure.periodic * TAU * np.rint((unwound - waypoints) / TAU)
    units = closure.units(np.abs(waypoints).max(axis=0))
    covered = np.append(0.0, np.linalg.norm(ways / units, axis=1).cumsum())
    wanted = np.linspace(0.0, covered[-1], steps)
    points = np.column_stack([np.interp(wanted, covered, each) for each in waypoints.T])
    points[0] = waypoints[0]
    points[-1] = waypoints[-1]
    for point, along in zip(points[1:-1], wanted[1:-1], strict=True):
        closed = closure.closed_within_limits(point)
        if closed is None:  # beside a singularity, where the waypoints are closest
            closed = closure.closed_within_limits(waypoints[np.abs(covered - along).argmin()])
        if closed is None:
            raise NoPathError("a path was found, but it passes a singularity too closely to follow")
        point[:] = closed
    return points
