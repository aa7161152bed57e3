"""A proof that a pose is too far away, which is tight for most arms.

Take a point on each axis. Neighbouring points lie on one link, so the path through them is as long
in every posture. Its second point circles the first axis, and its last but one circles the last
axis, which the target fixes. If those circles are further apart than the path between them is
long, no posture meets the target.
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
from ik_geometric.simd.lanes import WIDTH, bits, get, splat, sqrt
from ik_geometric.simd.records import Record

_BEARINGS = np.linspace(0, TAU, 16 * WIDTH, endpoint=False)
_SAG = 1 - math.cos(_BEARINGS[1] / 2)  # of a unit harmonic's least value, below its least sample
_RADIAL = math.pi / 4  # the share of a circle's radius that adds to the reach, on average


def _shortest_path(model: Model) -> Floats:
    """A point on each axis, by Newton's method on softened lengths. Any would do for a proof."""
    w, points = model.directions, axis_frames(model)[:, :3, 3]
    differences = np.diff(np.eye(len(w)), axis=0)
    costs = np.array([_RADIAL, *np.ones(len(w) - 3), _RADIAL])
    shares = 0.5 ** np.arange(12)[:, None, None]  # of a step

    def lengths_of(paths: Floats) -> Floats:
        return np.asarray(np.sqrt(((differences @ paths) ** 2).sum(axis=-1) + softening**2))

    for softening in np.geomspace(1e-1, 1e-7, 40):  # noqa: B007
        lengths = lengths_of(points)
        rates = differences * (differences @ points / lengths[:, None] @ w.T)
        weights = costs / lengths
        hessian = differences.T * weights @ differences * (w @ w.T) - rates.T * weights @ rates
        slides = np.linalg.solve(hessian + 1e-6 * np.eye(len(w)), costs @ rates)
        trials = points - shares * slides[:, None] * w
        points = trials[(lengths_of(trials) @ costs).argmin()]
    return points


def _circle(model: Model, axis: int, point: Floats) -> tuple[Floats, float]:
    """A frame at its centre with z along the axis, and its radius."""
    w, r = model.directions[axis], model.points[axis]
    centre = r + w * (w @ (point - r))
    return with_z_along(w, centre), float(np.linalg.norm(point - centre))


@dataclass(frozen=True, eq=False)
class Span(Record):
    from_base: Frame  # the base, as the first circle sees it
    to_last: Frame  # the last circle, as the tip sees it
    radii: tuple[float, float]
    length: float  # of the path between the circles
    bearings: Floats

    @classmethod
    def of(cls, model: Model) -> "Span":
        """For a model in which each axis has a joint of its own."""
        path = _shortest_path(model)
        (first, a), (last, b) = _circle(model, 0, path[1]), _circle(model, -1, path[-2])
        length = float(np.linalg.norm(np.diff(path[1:-1], axis=0), axis=1).sum())
        frames = frame_of(inverted(first)), frame_of(inverted(model.home) @ last)
        return cls(*frames, (a, b), np.inf if model.prismatic.any() else length, _BEARINGS)


@formula
def falls_short(span: Span, goal: Goal) -> bool:
    """Points of the smaller circle are tried, each against the whole of the larger."""
    between, tool = compose(span.from_base, compose(goal.target, span.to_last)), span.to_last[3]
    (large, small), apart = span.radii, math.sqrt(dot(between[3], between[3]))
    lever = math.sqrt(dot(tool, tool)) + small
    length = span.length + lever * goal.max_chord + 5 * goal.max_distance
    if apart <= length:
        return False
    if small > large:
        between, small, large = inverse(between), large, small
    # The squared distance from any one point is a harmonic of the bearing, with this amplitude.
    enough = length * length + _SAG * 2 * small * (apart + large)
    for k in range(len(span.bearings) // WIDTH):
        cosine, sine = cos_sin(get(span.bearings, k, splat(0.0)))
        x, y, z = moved(between, (small * cosine, small * sine, splat(0.0)))
        radial = sqrt(x * x + y * y) - large
        if bits(radial * radial + z * z <= enough):
            return False
    return True
