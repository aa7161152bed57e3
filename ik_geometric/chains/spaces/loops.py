"""Single closed loops, in space and in the plane."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.fans.links import Links, checked_count
from ik_geometric.chains.fans.rotations import norms
from ik_geometric.chains.spaces import cube, semi_diagonals
from ik_geometric.chains.spaces.floating import Floating
from ik_geometric.chains.spaces.parameters import (
    Parameters,
    as_parameters,
    checked_signs,
    describe,
    fan_state,
    placed,
    to_placement,
)
from ik_geometric.chains.spaces.polytope import Polytope
from ik_geometric.chains.spaces.space import chosen_lengths
from ik_geometric.errors import InputError


class _Loop(Floating[Parameters]):
    """Link j joins points j and j + 1, and the last link returns to point 0."""

    def __init__(self, links: Links, dimension: int) -> None:
        size = len(links)
        planar = dimension == 2
        self._fan = fan = Fan(links[:-1], planar)
        members = [np.arange(size), np.array([0, size - 1])]
        super().__init__(links, [fan, Fan(links[-1:], planar)], members, dimension)
        worst = int((links.shortest + links.longest if links.variable else links.longest).argmax())
        others = float(links.longest.sum() - links.longest[worst])
        self._found(
            int(self._feasible) * (self._fixed[0].components if planar else 1),
            f"link {worst} is {links.shortest[worst]:.12g} long, "
            f"and the reachable range of the others ends at {others:.12g}",
        )

    @cached_property
    def polytope(self) -> Polytope:
        return Polytope(self._fan, float(self._links.shortest[-1]), float(self._links.longest[-1]))

    def to_parameters(self, shape: ArrayLike, anchor: int = 0) -> Parameters:
        """The coordinates of a shape, with the diagonals drawn from the joint `anchor`."""
        points = self._exact(self._member(shape, "shape"))
        loop = self._anchored(anchor)
        turned = np.roll(points, -anchor, axis=0)
        frame, (state, _) = loop._states(turned)
        first_triangle = loop._fan.build(state)[1] @ frame
        return replace(
            describe(loop._fan, state, self._lengths_of(points)),
            spin=0.0,
            anchor=anchor,
            placement=to_placement(turned[0], first_triangle, self.dimension),
        )

    def from_parameters(self, parameters: Parameters | tuple[ArrayLike, ArrayLike]) -> Floats:
        """The shape with these coordinates.

        Without a placement, the anchor is at the origin, the next joint on +x, and the first
        triangle in the xy plane.
        """
        self._require_shapes()
        given = as_parameters(parameters, self.dimension == 2)
        fan = self._anchored(given.anchor)._fan
        lengths = np.roll(chosen_lengths(self._links, given.lengths), -given.anchor)
        points, first_triangle = fan.build(fan_state(fan, given, lengths[:-1], lengths[-1]))
        standard = (points @ first_triangle.T)[:, : self.dimension]
        return np.roll(placed(standard, given.placement, self.dimension), given.anchor, axis=0)

    def singular_triangles(self, shape: ArrayLike, anchor: int = 0) -> list[int]:
        """The triangles, counted from 1, that are flat. There the coordinates are not unique."""
        heights = self._heights(self._member(shape, "shape"), self._checked_anchor(anchor))
        return [int(j) + 1 for j in np.flatnonzero(heights <= 10 * self._links.leeway)]

    def best_anchor(self, *shapes: ArrayLike) -> int:
        """Of up to 64 anchors around the loop, the one whose triangles are least flat."""
        members = [self._member(shape, "shape") for shape in shapes]
        anchors = np.linspace(0, self.point_count, min(self.point_count, 64), endpoint=False)
        return max(
            map(int, anchors),
            key=lambda a: min((self._heights(each, a).min() for each in members), default=0.0),
        )

    def _heights(self, shape: Floats, anchor: int) -> Floats:
        points = np.roll(shape, -anchor, axis=0)[1:] - shape[anchor]
        inner = points[:-1]
        outer = points[1:]
        longest = np.max([norms(inner), norms(outer), norms(outer - inner)], axis=0)
        return np.asarray(norms(np.cross(inner, outer)) / np.maximum(longest, self._links.zero))

    def _checked_anchor(self, anchor: int) -> int:
        if checked_count(anchor, "anchor", 0, 0) >= self.point_count:
            raise InputError(f"anchor must be from 0 to {self.point_count - 1}, not {anchor}")
        return anchor

    def _anchored(self, anchor: int) -> _Loop:
        if self._checked_anchor(anchor) == 0:
            return self
        shortest, longest = (
            np.roll(x, -anchor) for x in (self._links.shortest, self._links.longest)
        )
        return _Loop(replace(self._links, shortest=shortest, longest=longest), self.dimension)

    def _component(self, shape: Floats) -> int:
        return self._fixed[0].component(shape) if self._fixed else 0


class SpatialLoop(_Loop):
    """A loop of ball joints. With `max_lengths`, each link can extend from its length to that."""

    def __init__(self, lengths: ArrayLike, max_lengths: ArrayLike | None = None) -> None:
        super().__init__(Links.from_lengths(lengths, max_lengths, least=3), 3)


class PlanarLoop(_Loop):
    """A loop of hinges in the plane."""

    def __init__(self, lengths: ArrayLike) -> None:
        super().__init__(Links.from_lengths(lengths, least=3), 2)

    def from_cube(self, x: ArrayLike, signs: ArrayLike, rescale: bool = False) -> Floats:
        """The shape at a point of Zangerl's cube [-1, 1]^(n - 3), with its last point on +x.

        As published, some points do not close, and raise NotClosedError. With `rescale`, each
        coordinate spans only the values that close, so every point does.
        """
        self._require_shapes()
        chosen = checked_signs(signs, self.point_count - 2)
        return self._standing(cube.to_diagonals(self._fan, self._low, x, rescale)[2:-1], chosen)

    def _standing(self, diagonals: Floats, signs: Floats) -> Floats:
        """The shape with its first point at the origin and its last on +x."""
        given = Parameters(diagonals, signs=signs)
        state = fan_state(self._fan, given, self._fan.links.shortest, self._low)
        return self._fan.build(state)[0][:, :2].copy()

    def to_cube(self, shape: ArrayLike, rescale: bool = False) -> tuple[Floats, Floats]:
        """The `x` and `signs` from which `from_cube` gives this shape, up to a rigid motion."""
        state = self._states(self._member(shape, "shape"))[1][0]
        x = cube.from_diagonals(self._fan, state.diagonals, rescale)
        return x, np.copysign(1.0, state.bends[1:])

    def semi_diagonals(self, shape: ArrayLike) -> Floats:
        """C_2 .. C_n, where C_{k+1} = (d_k^2 - l_0^2 - ... - l_{k-1}^2) / 2."""
        points = self._member(shape, "shape")
        return (norms(points[1:] - points[0]) ** 2 - np.cumsum(self._fan.links.shortest**2)) / 2

    def from_semi_diagonals(self, c: ArrayLike, signs: ArrayLike) -> Floats:
        """Zangerl's theorem: each of the 2^(n - 2) choices of `signs` gives a shape with these C_k.

        `c` is C_2 .. C_n, as from `semi_diagonals`, or only the free ones, C_3 .. C_(n-1). The last
        point is on +x. Raises NotClosedError if no shape has them.
        """
        self._require_shapes()
        diagonals = semi_diagonals.to_diagonals(self._fan, self._low, c)
        return self._standing(diagonals[2:-1], checked_signs(signs, self.point_count - 2))
