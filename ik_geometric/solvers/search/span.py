"""A proof that a pose is too far away or too close, which is tight for most arms.

Take a point on each axis. Neighbouring points lie on one link, so the path through them has the
same segments in every posture. Its second point circles the first axis. Its last but one circles
the last axis, which the target fixes. No posture meets the target if those two circles are further
apart than the path between them is long, or closer together than it can fold. Lengths are metres.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, cos_sin
from ik_geometric.geometry.frames import Frame, compose, frame_of, inverse, moved
from ik_geometric.geometry.poses import inverted, with_z_along
from ik_geometric.geometry.vectors import dot
from ik_geometric.kinematics.chain import axis_frames
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

_SAMPLES = 128  # of a circle
_SAG = 1 - math.cos(TAU / _SAMPLES / 2)  # how far a unit sinusoid can dip between two samples
_RADIAL = math.pi / 4  # the share of a circle's radius that adds to the reach, on average


def _shortest_path(model: Model) -> Floats:
    """A point on each axis. Any would do for the proof, and the shortest path makes it tightest.

    Newton's method slides the points along their axes. A segment's length is softened to
    sqrt(length^2 + softening^2), since many shrink to nothing, where the length has a corner.
    """
    w = model.directions
    points = axis_frames(model)[:, :3, 3]
    differences = np.diff(np.eye(len(w)), axis=0)  # from points to segments
    costs = np.array([_RADIAL, *np.ones(len(w) - 3), _RADIAL])
    shares = 0.5 ** np.arange(12)[:, None, None]  # of a step, for the line search

    def lengths_of(paths: Floats, softening: float) -> Floats:
        return np.asarray(np.sqrt(((differences @ paths) ** 2).sum(axis=-1) + softening**2))

    for softening in np.geomspace(1e-1, 1e-7, 40):
        lengths = lengths_of(points, softening)
        rates = differences * (differences @ points / lengths[:, None] @ w.T)  # d length / d slide
        weights = costs / lengths
        hessian = differences.T * weights @ differences * (w @ w.T) - rates.T * weights @ rates
        slides = np.linalg.solve(hessian + 1e-6 * np.eye(len(w)), costs @ rates)
        trials = points - shares * slides[:, None] * w
        points = trials[(lengths_of(trials, softening) @ costs).argmin()]
    return points


def _foot(model: Model, axis: int, point: Floats) -> Floats:
    """The nearest point of an axis."""
    w = model.directions[axis]
    return np.asarray(model.points[axis] + w * (w @ (point - model.points[axis])))


def _folded(model: Model, path: Floats) -> float:
    """The least distance between the path's second point and its last but one, in any posture.

    That is at least the longest segment less all the others. So the points are gathered towards
    both ends, to leave a long segment on either side of one axis: the elbow.
    """
    folded = 0.0
    for elbow in range(2, len(path) - 2):
        points = path.copy()
        for axis in range(2, elbow + 1):
            points[axis] = _foot(model, axis, points[axis - 1])
        for axis in range(len(path) - 3, elbow, -1):
            points[axis] = _foot(model, axis, points[axis + 1])
        segments = np.linalg.norm(np.diff(points[1:-1], axis=0), axis=1)
        folded = max(folded, 2 * segments.max() - segments.sum())
    return folded


@dataclass(frozen=True, eq=False)
class Span(Record):
    """Each circle has a frame at its centre, with z along its axis."""

    from_base: Frame  # the base frame, in the first circle's
    to_last: Frame  # the last circle's frame, in the tip's
    radii: tuple[float, float]  # of the first circle and of the last
    stretched: float  # the greatest distance between the two points that circle
    folded: float  # and the least

    @classmethod
    def of(cls, model: Model) -> "Span":
        path = _shortest_path(model)
        first = with_z_along(model.directions[0], _foot(model, 0, path[1]))
        last = with_z_along(model.directions[-1], _foot(model, -1, path[-2]))
        slides = model.prismatic.any()  # then no segment is sure to keep its length
        return cls(
            from_base=frame_of(inverted(first)),
            to_last=frame_of(inverted(model.home) @ last),
            radii=(math.dist(path[1], first[:3, 3]), math.dist(path[-2], last[:3, 3])),
            stretched=np.inf if slides else sum(map(math.dist, path[1:-2], path[2:-1])),
            folded=0.0 if slides else _folded(model, path),
        )


@formula
def cannot_span(span: Span, goal: Goal) -> bool:
    # True only if it is proven that no posture meets the goal, limits aside.
    # `between` is the last circle's frame in the first's, and its entry 3 is its origin.
    between = compose(span.from_base, compose(goal.target, span.to_last))
    apart = math.sqrt(dot(between[3], between[3]))  # the circles' centres
    large, small = span.radii
    lever = math.sqrt(dot(span.to_last[3], span.to_last[3])) + small
    # How far the goal's tolerance can move a point of the last circle, generously.
    allowance = lever * goal.max_chord + 5 * goal.max_distance
    if apart + large + small < span.folded - allowance:
        return True
    stretched = span.stretched + allowance
    if apart <= stretched:
        return False

    # Points of the smaller circle are tried, each against the whole of the larger. The squared
    # distance from any one point is a sinusoid of the bearing, so it dips little between them.
    if small > large:
        between = inverse(between)
        small, large = large, small
    enough = stretched**2 + _SAG * 2 * small * (apart + large)
    for k in range(_SAMPLES):
        cosine, sine = cos_sin(k * TAU / _SAMPLES)
        x, y, z = moved(between, (small * cosine, small * sine, 0.0))
        if (math.sqrt(x * x + y * y) - large) ** 2 + z * z <= enough:
            return False
    return True
