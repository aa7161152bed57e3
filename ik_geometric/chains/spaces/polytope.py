"""The convex polytope of a fan, for those who want its inequalities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains.errors import EmptySpaceError
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_VERTEX_DIMENSION = 8


class Polytope:
    """Coordinates: the free diagonals, then the variable lengths, then the span if it varies."""

    def __init__(self, fan: Fan, least_span: float, greatest_span: float) -> None:
        self._fan = fan
        self._spans = (least_span, greatest_span)
        links = fan.links
        # Every side of a triangle is one of: d_2 .. d_{m-1}, l_0 .. l_{m-1}, the span, or zero.
        self._free = max(len(fan) - 2, 0)
        self._low = np.concatenate([np.zeros(self._free), links.shortest, [least_span, 0.0]])
        self._high = np.concatenate(
            [np.full(self._free, np.inf), links.longest, [greatest_span, 0]]
        )
        self._varies = self._high > self._low
        self.dimension = int(self._varies.sum())

    def inequalities(self) -> tuple[csr_array, Floats]:
        """Sparse A and b with A @ x <= b. A loop of n fixed links has 3n - 8 rows."""
        from scipy import sparse

        count = len(self._fan)
        free = self._free
        span = free + count
        zero = free + count + 1
        diagonals = np.concatenate([[zero, free][:count], np.arange(free), [span]]).astype(int)
        sides = np.column_stack([diagonals[:-1], free + np.arange(count), diagonals[1:]])
        sides = sides[count > 1 :]  # the first triangle says only that d_1 is l_0
        signs = np.tile(2 * np.eye(3) - 1, (len(sides), 1))  # each side, less the other two
        rows = np.repeat(np.arange(len(signs)), 3)
        matrix = sparse.csr_array(
            (signs.ravel(), (rows, np.repeat(sides, 3, axis=0).ravel())),
            shape=(len(signs), len(self._low)),
        )
        bounds = -(matrix @ np.where(self._varies, 0.0, self._low))
        matrix = matrix[:, np.flatnonzero(self._varies)]

        keep = np.diff(matrix.indptr) > 0
        # Beside two fixed sides, only the larger of the two lower bounds says anything.
        for triangle in np.flatnonzero(self._varies[sides].sum(axis=1) == 1):
            lower = 3 * triangle + np.flatnonzero(~self._varies[sides[triangle]])
            keep[lower[bounds[lower].argmax()]] = False
        limited = sparse.csr_array(sparse.identity(self.dimension))[free:]
        low = self._low[self._varies][free:]
        high = self._high[self._varies][free:]
        return (
            sparse.csr_array(sparse.vstack([matrix[np.flatnonzero(keep)], limited, -limited])),
            np.concatenate([bounds[keep], high, -low]),
        )

    def contains(self, point: ArrayLike) -> bool:
        matrix, bounds = self.inequalities()
        excess = matrix @ as_finite(point, "point", (self.dimension,)) - bounds
        return not self._is_empty() and bool((excess <= 2 * self._fan.links.leeway).all())

    def diagonal_ranges(self) -> Floats:
        """(free diagonals, 2): the least and greatest value of each."""
        self._require_points()
        inner = self._fan.reach[2:-1]
        outer = self._fan.reach_from_tip(*self._spans)[2:-1]
        return np.clip(outer, inner[:, :1], inner[:, 1:])

    def from_fractions(self, fractions: ArrayLike) -> Floats:
        """The sequential map, from the unit cube onto the polytope. Takes one row or many."""
        self._require_points()
        given = as_finite(fractions, "fractions")
        if given.shape[-1:] != (self.dimension,) or ((given < 0) | (given > 1)).any():
            raise InputError(f"fractions must be rows of {self.dimension} numbers from 0 to 1")
        fan = self._fan
        free = self._free
        t = np.zeros((int(np.prod(given.shape[:-1])), len(self._low)))
        t[:, self._varies] = given.reshape(len(t), self.dimension)
        low, high = np.clip(self._spans, fan.low, fan.high)
        spans = low + t[:, -2] * (high - low)
        extensions = t[:, free:-2]
        along = np.zeros((len(t), len(fan)))
        along[:, 2:] = t[:, :free]
        along[:, 1:2] = extensions[:, :1]
        diagonals, lengths = fan.from_fractions(spans, along, extensions)
        values = np.column_stack([diagonals[:, 2:-1], lengths, spans, np.zeros(len(t))])
        return values[:, self._varies].reshape(given.shape)

    def vertices(self) -> Floats:
        """The corners, which run counter-clockwise in two dimensions."""
        return self._hull()[0]

    def volume(self) -> float:
        return self._hull()[1]

    def _hull(self) -> tuple[Floats, float]:
        from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

        if self.dimension > MAX_VERTEX_DIMENSION:
            raise InputError(
                f"the polytope has {self.dimension} dimensions; vertices and volume are "
                f"limited to {MAX_VERTEX_DIMENSION}"
            )
        low, inside, high = self.from_fractions(np.outer([0, 0.5, 1], np.ones(self.dimension)))
        if abs(high - low).max(initial=0.0) <= self._fan.links.leeway:
            return inside[None], float(self.dimension == 0)
        if self.dimension == 1:
            return np.array([low, high]), float(high[0] - low[0])
        matrix, bounds = self.inequalities()
        try:
            halfspaces = np.column_stack([matrix.toarray(), -bounds])
            hull = ConvexHull(HalfspaceIntersection(halfspaces, inside).intersections)
        except QhullError:
            raise InputError("the polytope is too thin for its vertices to be found") from None
        return hull.points[hull.vertices], float(hull.volume)

    def _is_empty(self) -> bool:
        least, greatest = self._spans
        return least > greatest or not self._fan.reaches(min(max(least, self._fan.low), greatest))

    def _require_points(self) -> None:
        if self._is_empty():
            raise EmptySpaceError("the polytope is empty")
