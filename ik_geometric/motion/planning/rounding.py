"""From a path of straight segments to a smooth curve: a uniform quadratic B-spline.

Each inner control point has one segment of the curve. It runs from the middle of the leg before
that point to the middle of the leg after it, except that the curve begins and ends at the first
and last points. So the curve leaves along its first leg and arrives along its last, and stays
within any box, such as the joint limits, that holds its control points.
"""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.collision.checking import Probe, World
from ik_geometric.motion.planning.bezier import Controls
from ik_geometric.motion.planning.bounds import distance, put_between, put_copy
from ik_geometric.motion.planning.edges import Checker, Rules, curve_is_free
from ik_geometric.simd.jit import formula, kernel

_WIDEST = 0.4  # of the shorter leg at a corner, so that the points of two corners do not cross
_HALVINGS = 14


@formula
def segments_of(points: FloatRows, first: int, last: int) -> Controls:
    """The Bézier segments of the control points from `first` to `last`, of those that have one."""
    first = max(first, 1)
    last = min(last, len(points) - 2)
    controls = np.empty((3, last - first + 1, points.shape[1]))
    for i in range(first, last + 1):
        for j in range(points.shape[1]):
            before = points[i - 1, j]
            here = points[i, j]
            after = points[i + 1, j]
            controls[0, i - first, j] = before if i == 1 else (before + here) / 2
            controls[1, i - first, j] = here
            controls[2, i - first, j] = after if i == len(points) - 2 else (here + after) / 2
    return controls


@kernel
def rounded(world: World, probe: Probe, rules: Rules, waypoints: FloatRows) -> Floats:
    """The control points of a free curve along a free path, or none if a corner has no room.

    Each corner becomes three points: itself, and one on the leg to either side. The curve then
    leaves the path only between those two, and they close in until that bend is free.
    """
    checker = Checker(world, probe, rules)
    corners = len(waypoints) - 2
    points = np.empty((3 * corners + 2, waypoints.shape[1]))
    put_copy(points[0], waypoints[0])
    put_copy(points[-1], waypoints[-1])
    for i in range(1, corners + 1):
        middle = 3 * i - 1
        put_copy(points[middle], waypoints[i])
        arriving = distance(rules.space, waypoints[i - 1], waypoints[i])
        leaving = distance(rules.space, waypoints[i], waypoints[i + 1])
        radius = _WIDEST * min(arriving, leaving)
        is_free = False
        for _ in range(_HALVINGS if radius > 0.0 else 0):
            put_between(points[middle - 1], waypoints[i], waypoints[i - 1], radius / arriving)
            put_between(points[middle + 1], waypoints[i], waypoints[i + 1], radius / leaving)
            is_free = curve_is_free(checker, segments_of(points, middle, middle))
            if is_free:
                break
            radius /= 2
        if not is_free:
            return points[:0]
    return points


@kernel
def spline_is_free(world: World, probe: Probe, rules: Rules, points: FloatRows) -> bool:
    """Whether the whole curve of these control points meets the rules."""
    return curve_is_free(Checker(world, probe, rules), segments_of(points, 0, len(points)))


def cubics_of_spline(points: FloatRows) -> Floats:
    """(4, k, n): the spline of these control points, as cubic Bézier segments."""
    begin, middle, end = segments_of(points, 0, len(points))
    return np.array([begin, (begin + 2 * middle) / 3, (end + 2 * middle) / 3, end])


def cubics_of_path(waypoints: FloatRows) -> Floats:
    """(4, k, n): the straight segments between waypoints, as cubic Bézier segments."""
    return np.linspace(waypoints[:-1], waypoints[1:], 4)
