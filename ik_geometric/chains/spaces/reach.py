"""The shapes of an open chain whose tip, or whole last link, is given."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.fans.rotations import frame_along
from ik_geometric.chains.paths.routes import Motion, route
from ik_geometric.chains.spaces.fixed_span import FixedSpan
from ik_geometric.chains.spaces.parameters import Parameters, as_parameters, describe, fan_state
from ik_geometric.chains.spaces.polytope import Polytope
from ik_geometric.chains.spaces.space import Space, chosen_lengths


class Reach(Space[Parameters]):
    """A chain from the origin whose last points are `ends`: a loop closed by a virtual link."""

    def __init__(self, links: Links, ends: Floats, dimension: int) -> None:
        super().__init__(links, len(links) + 1, dimension)
        self._ends = ends
        self._frame = frame_along(ends[0])
        self._fan = fan = Fan(links[: self.point_count - len(ends)], planar=dimension == 2)
        self._span = float(np.linalg.norm(ends[0]))
        self._shapes = FixedSpan(fan, self._span)
        target = "the tip" if len(ends) == 1 else "the joint before the tip"
        mismatch = last_link_mismatch(links, ends)
        self._found(
            0 if mismatch else self._shapes.components,
            mismatch
            if mismatch and self._shapes.components
            else f"{target} is {self._span:.12g} from the base, "
            f"and its reachable range is [{fan.low:.12g}, {fan.high:.12g}]",
        )

    @cached_property
    def polytope(self) -> Polytope:
        return Polytope(self._fan, self._span, self._span)

    @property
    def uniform_method(self) -> str:
        return self._shapes.uniform_method

    def to_parameters(self, shape: ArrayLike) -> Parameters:
        points = self._exact(self._member(shape, "shape"))
        return describe(self._fan, self._state(points), self._lengths_of(points))

    def from_parameters(self, parameters: Parameters | tuple[ArrayLike, ArrayLike]) -> Floats:
        self._require_shapes()
        given = as_parameters(parameters, self._fan.planar)
        lengths = chosen_lengths(self._links, given.lengths)[: len(self._fan)]
        points = self._fan.build(fan_state(self._fan, given, lengths, self._span))[0]
        return self._completed(points @ self._frame)[:, : self.dimension].copy()

    def _sample(self, count: int, rng: np.random.Generator, uniform: bool) -> Floats:
        return self._completed(self._shapes.sample(count, rng, uniform) @ self._frame)

    def _motion(self, start: Floats, goal: Floats) -> Motion:
        local = route(self._fan, self._state(start), self._state(goal))
        return Motion(
            lambda progress: self._completed(local.at(progress) @ self._frame), local.legs
        )

    def _fit(self, guide: Floats) -> Floats:
        fitted = self._fan.fit(guide[: len(self._fan) + 1], np.zeros(3), self._ends[0])
        return self._completed(fitted)

    def _component(self, shape: Floats) -> int:
        return self._shapes.component(shape)

    def _pins(self) -> dict[int, Floats]:
        return {0: np.zeros(3), **dict(enumerate(self._ends, len(self._fan)))}

    def _state(self, shape: Floats) -> FanState:
        return self._fan.measure(shape[: len(self._fan) + 1] @ self._frame.T, self._span)

    def _completed(self, points: Floats) -> Floats:
        return with_ends(points[..., :-1, :], self._ends)


def with_ends(points: Floats, ends: Floats) -> Floats:
    """Shapes with the given points appended exactly as they were given."""
    return np.concatenate([points, np.broadcast_to(ends, (*points.shape[:-2], *ends.shape))], -2)


def last_link_mismatch(links: Links, ends: Floats) -> str:
    """Why the last link cannot join the two given points, or nothing."""
    if len(ends) == 1:
        return ""
    distance = float(np.linalg.norm(ends[1] - ends[0]))
    low = links.shortest[-1]
    high = links.longest[-1]
    if low - links.leeway <= distance <= high + links.leeway:
        return ""
    length = f"{low:.12g}" if low == high else f"from {low:.12g} to {high:.12g}"
    return f"before_tip and tip are {distance:.12g} apart, but the last link is {length} long"
