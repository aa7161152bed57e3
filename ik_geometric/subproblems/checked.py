"""The subproblems for callers in Python: arguments checked, answers verified and merged.

An axis is (direction, point), and E(t) rotates about it by t radians. p and q are points, in any
one unit of length. Where every value of an angle works, it takes the value `free`.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import cos_sin, radians_of, wrapped
from ik_geometric.geometry.poses import screw
from ik_geometric.geometry.vectors import Vector, vector
from ik_geometric.subproblems.meeting_axes import two_meeting_axes
from ik_geometric.subproblems.one_axis import angle_between, angle_to_distance
from ik_geometric.subproblems.parallel_axes import two_parallel_axes, two_spheres_in_plane

_TOLERANCE = 1e-9  # of the problem's size, or radians
_SIGNS = 1.0, -1.0


class Angles(NamedTuple):
    """Every solution, one in each row of `t`, in (-pi, pi].

    With `family`, there are infinitely many, and `t` holds the members whose free angle is the
    `free` argument, or as near to it as the problem allows.
    """

    t: Floats
    family: bool


class _Problem:
    """The axes, points and distances, checked and moved to the origin at unit size."""

    def __init__(
        self, axes: Iterable[ArrayLike], distances: ArrayLike, **points: ArrayLike
    ) -> None:
        lines = np.array([as_finite(axis, "an axis (direction, point)", (2, 3)) for axis in axes])
        lengths = np.linalg.norm(lines[:, 0], axis=1, keepdims=True)
        if not lengths.all():
            raise InputError("the direction of an axis is zero")
        self.distances = as_finite(distances, "a distance")
        if self.distances.ndim != 1 or (self.distances < 0).any():
            raise InputError("a distance must be one number, and not negative")
        given = [as_finite(point, name, (3,)) for name, point in points.items()]
        places = np.vstack([lines[:, 1], *given]) - lines[0, 1]
        size = max(np.abs(places).max(), self.distances.max(initial=0.0)) or 1.0
        self.w = lines[:, 0] / lengths
        self.distances = self.distances / size
        self.r, self.points = np.split(places / size, [len(lines)])

    def from_axis(self) -> tuple[Vector, Vector]:
        """The first two points, measured from the point on the first axis."""
        return vector(self.points[0] - self.r[0], 0), vector(self.points[1] - self.r[0], 0)

    def parallel(self) -> bool:
        return bool(np.linalg.norm(np.cross(*self.w)) < _TOLERANCE)

    def solved(
        self, branches: Callable[[float], list[Any]], miss: Callable[[Floats], Any], free: float
    ) -> Angles:
        """The branches that bring the first point to where `miss` is zero.

        `branches` lists candidate angles, given the value for a free one. If other values change
        the solutions, they are a family.
        """
        free = float(as_finite(free, "free", ()))
        rows = [self._verified(branches(free + shift), miss) for shift in (0.0, 1.0, -2.0)]
        return Angles(rows[0], any(not np.array_equal(rows[0], other) for other in rows[1:]))

    def _verified(self, branches: list[Any], miss: Callable[[Floats], Any]) -> Floats:
        kept: list[Floats] = []
        for t in np.array(branches):
            p = self.points[0]
            for w, r, angle in zip(self.w[::-1], self.r[::-1], t[::-1], strict=True):
                p = r + screw(w, angle, 0.0)[:3, :3] @ (p - r)
            known = any(np.abs(wrapped(t - other)).max() < 2 * _TOLERANCE for other in kept)
            if np.abs(miss(p)).max() <= _TOLERANCE and not known:
                kept.append(t)
        return np.array(kept).reshape(-1, len(self.w))


def one_axis_to_point(axis: ArrayLike, p: ArrayLike, q: ArrayLike, free: float = 0.0) -> Angles:
    """Paden-Kahan 1: E(t) p = q. At most one solution, or a family if p = q is on the axis."""
    problem = _Problem([axis], [], p=p, q=q)
    w = vector(problem.w[0], 0)
    u, v = problem.from_axis()

    def branches(t: float) -> list[Any]:
        return [[radians_of(angle_between(w, u, v, cos_sin(t)))]]

    return problem.solved(branches, lambda x: x - problem.points[1], free)


def one_axis_to_distance(
    axis: ArrayLike, p: ArrayLike, q: ArrayLike, distance: float, free: float = 0.0
) -> Angles:
    """Paden-Kahan 3: |E(t) p - q| = distance. Up to two, or a family if p or q is on the axis."""
    problem = _Problem([axis], [distance], p=p, q=q)
    w = vector(problem.w[0], 0)
    u, v = problem.from_axis()
    (d,) = problem.distances

    def branches(t: float) -> list[Any]:
        angles = (angle_to_distance(w, u, v, d**2, sign, cos_sin(t))[0] for sign in _SIGNS)
        return [[radians_of(angle)] for angle in angles]

    return problem.solved(branches, lambda x: np.linalg.norm(x - problem.points[1]) - d, free)


def _to_point(problem: _Problem, free: float) -> Angles:
    """For two axes that are parallel, or that meet at their points."""
    p, q = problem.points

    def branch(sign: float, t: float) -> tuple[float, float]:
        if problem.parallel():
            return two_parallel_axes(problem.w, problem.r, p, q, sign, t)
        w1, w2 = (vector(w, 0) for w in problem.w)
        t1, t2, _ = two_meeting_axes(w1, w2, *problem.from_axis(), sign, cos_sin(t), cos_sin(t))
        return radians_of(t1), radians_of(t2)

    return problem.solved(lambda t: [branch(sign, t) for sign in _SIGNS], lambda x: x - q, free)


def meeting_axes_to_point(
    first: ArrayLike, second: ArrayLike, p: ArrayLike, q: ArrayLike, free: float = 0.0
) -> Angles:
    """Paden-Kahan 2: E1(t1) E2(t2) p = q, for axes that meet. Up to two solutions.

    They are a family if p is on the second axis, if q is on the first, or if the axes coincide.
    """
    problem = _Problem([first, second], [], p=p, q=q)
    w1, w2 = problem.w
    r1, r2 = problem.r
    steps = np.linalg.lstsq(np.array([w1, -w2]).T, r2 - r1, rcond=_TOLERANCE)[0]
    centre = r1 + steps[0] * w1
    if np.linalg.norm(np.cross(w2, centre - r2)) > _TOLERANCE:
        raise InputError("the two axes do not meet")
    problem.r[:] = centre
    return _to_point(problem, free)


def _parallel(problem: _Problem) -> _Problem:
    if not problem.parallel():
        raise InputError("the two axes are not parallel")
    return problem


def parallel_axes_to_point(
    first: ArrayLike, second: ArrayLike, p: ArrayLike, q: ArrayLike, free: float = 0.0
) -> Angles:
    """E1(t1) E2(t2) p = q, for parallel axes. Up to two solutions, or a family as above."""
    return _to_point(_parallel(_Problem([first, second], [], p=p, q=q)), free)


def parallel_axes_to_distances(
    first: ArrayLike,
    second: ArrayLike,
    p: ArrayLike,
    q1: ArrayLike,
    d1: float,
    q2: ArrayLike,
    d2: float,
    free: float = 0.0,
) -> Angles:
    """E1(t1) E2(t2) p is d1 from q1 and d2 from q2, for parallel axes. Up to four solutions.

    They are also a family if q1 and q2 lie along the axes and ask for the same circle.
    """
    problem = _parallel(_Problem([first, second], [d1, d2], p=p, q1=q1, q2=q2))
    w = problem.w[0]
    start = problem.points[0]
    centres = problem.points[1:]
    concentric = np.linalg.norm(np.cross(w, centres[1] - centres[0])) < _TOLERANCE

    def branches(t: float) -> list[Any]:
        if concentric:
            goals = _on_circle(problem, t)
        else:
            goals = [two_spheres_in_plane(w, start, centres, problem.distances, s) for s in _SIGNS]
        return [
            two_parallel_axes(problem.w, problem.r, start, q, s, t) for q in goals for s in _SIGNS
        ]

    return problem.solved(
        branches, lambda x: np.linalg.norm(x - centres, axis=1) - problem.distances, free
    )


def _on_circle(problem: _Problem, free: float) -> list[Floats]:
    """Points at d1 from q1, at the radius from axis 1 nearest to that of E2(free) p."""
    w, w2 = problem.w
    r1, r2 = problem.r
    p, q1, _ = problem.points
    height = w @ (p - q1)
    circle = np.sqrt(max(problem.distances[0] ** 2 - height**2, 0.0))
    offset = np.linalg.norm(np.cross(w, q1 - r1))
    arm = r2 + screw(w2, free, 0.0)[:3, :3] @ (p - r2) - r1
    radius = np.clip(np.linalg.norm(np.cross(w, arm)), abs(offset - circle), offset + circle)
    if offset < _TOLERANCE:  # the circle is about axis 1, so every t1 works
        across = np.cross(w, np.eye(3)[np.argmin(np.abs(w))])
        outward = screw(w, free, 0.0)[:3, :3] @ across / np.linalg.norm(across)
        return [q1 + height * w + circle * outward]
    radii = np.array([problem.distances[0], np.hypot(radius, w @ (p - r1))])
    return [two_spheres_in_plane(w, p, np.array([q1, r1]), radii, sign) for sign in _SIGNS]
