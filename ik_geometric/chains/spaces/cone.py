"""The shapes of a chain whose last link is given, and whose link before it lies on a cone."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.chains.errors import NotClosedError, NoUniformLawError
from ik_geometric.chains.fans.circle import Circle
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.chains.fans.links import Links
from ik_geometric.chains.fans.margins import to_angles, to_margins
from ik_geometric.chains.paths.nearest import Framework
from ik_geometric.chains.paths.routes import Motion, eased, one_after_another, route
from ik_geometric.chains.sampling import uniform as laws
from ik_geometric.chains.sampling.mixing import elliptic_angles
from ik_geometric.chains.spaces.fixed_span import FixedSpan
from ik_geometric.chains.spaces.parameters import (
    Parameters,
    as_parameters,
    checked_number,
    describe,
    fan_state,
)
from ik_geometric.chains.spaces.polytope import Polytope
from ik_geometric.chains.spaces.reach import last_link_mismatch, with_ends
from ik_geometric.chains.spaces.space import Space, chosen_lengths
from ik_geometric.errors import InputError


class ConeReach(Space[Parameters]):
    """The third joint from the end lies on a circle, and the links before it must reach it there.

    Its distance from the base grows with the size of the cone angle, so the feasible angles are
    an arc and its mirror image, which may join at either end.
    """

    def __init__(self, links: Links, ends: Floats, axis: Floats, angle: float) -> None:
        super().__init__(links, len(links) + 1, 3)
        if len(links) < 2:
            raise InputError("a cone constrains the link before the last, so it needs 2 links")
        if links[-2:-1].variable:
            raise InputError(f"link {len(links) - 2} lies on the cone, so its length must be fixed")
        self._ends = ends
        self._fan = Fan(links[:-2])
        fan = self._fan
        leeway = links.leeway
        length = float(links.shortest[-2])
        centre = ends[0] + length * math.cos(angle) * axis
        self._circle = circle = Circle(centre, axis, length * math.sin(angle), links.zero)

        self._joined_near = fan.reaches(circle.near)
        self._joined_far = fan.reaches(circle.far)
        self._spans = np.clip([fan.low, fan.high], circle.near, circle.far)
        first, last = circle.angles(self._spans)
        self._arc = 0.0 if self._joined_near else first, math.pi if self._joined_far else last
        steady = circle.far - circle.near <= leeway
        if steady:
            self._arc = (0.0, math.pi)
            self._joined_near = True
            self._joined_far = True
        self.polytope = Polytope(fan, self._spans[0], self._spans[0 if steady else 1])

        mismatch = last_link_mismatch(links, ends)
        feasible = not mismatch and fan.reaches(self._spans[0])
        self._found(
            int(feasible) * (1 if self._joined_near or self._joined_far else 2),
            mismatch
            or f"the cone holds joint {len(fan)} between {circle.near:.12g} and {circle.far:.12g} "
            f"from the base, and its reachable range is [{fan.low:.12g}, {fan.high:.12g}]",
        )

    @property
    def arcs(self) -> list[tuple[float, float]]:
        """The feasible cone angles, as one interval for each component."""
        first, last = map(float, self._arc)
        if self.components != 1:
            return [(first, last), (-last, -first)][: self.components]
        return [(-last, last) if self._joined_near else (first, 2 * math.pi - first)]

    @property
    def uniform_method(self) -> str:
        if self._spans[1] - self._spans[0] <= self._links.leeway:
            return self._at_one_span.uniform_method
        return laws.MARKOV_CHAIN

    def to_parameters(self, shape: ArrayLike) -> Parameters:
        points = self._exact(self._member(shape, "shape"))
        angle = self._angle(points)
        state = self._state(points, angle, math.copysign(1.0, angle))
        return replace(describe(self._fan, state, self._lengths_of(points)), cone_angle=angle)

    def from_parameters(self, parameters: Parameters | tuple[ArrayLike, ArrayLike]) -> Floats:
        self._require_shapes()
        given = as_parameters(parameters, planar=False)
        angle = math.remainder(checked_number(given.cone_angle, "cone_angle"), 2 * math.pi)
        span = float(self._circle.distances(angle))
        if not self._spans[0] - self._links.leeway <= span <= self._spans[1] + self._links.leeway:
            raise NotClosedError(f"cone_angle {angle:.12g} lies outside the arcs {self.arcs}")
        lengths = chosen_lengths(self._links, given.lengths)[:-2]
        points = self._fan.build(fan_state(self._fan, given, lengths, span))[0]
        return self._placed(points, abs(angle), math.copysign(1.0, angle))

    def _sample(self, count: int, rng: np.random.Generator, uniform: bool) -> Floats:
        fan = self._fan
        sizes = rng.uniform(*self._arc, count)
        spans = self._circle.distances(sizes)
        if not uniform:
            points = fan.sample(spans, rng)
        elif self._spans[1] - self._spans[0] <= self._links.leeway:
            points = self._at_one_span.sample(count, rng, uniform)
        else:
            if laws.folds_in_two(fan) and self._circle.near <= self._links.leeway:
                raise NoUniformLawError(
                    "no uniform law exists: the cone lets two equal links fold onto the base, "
                    "and the density has an infinite integral there. Use uniform=False."
                )
            diagonals, lengths = laws.by_markov_chain([fan], spans, rng, self._redraw_spans)[0]
            sizes = self._circle.angles(diagonals[:, -1])
            points = fan.unfold(diagonals, lengths, rng)
        return self._placed(points, sizes, rng.choice([-1.0, 1.0], count))

    @cached_property
    def _at_one_span(self) -> FixedSpan:
        return FixedSpan(self._fan, float(self._spans[0]))

    def _redraw_spans(
        self, spans: Floats, least: Floats, greatest: Floats, rng: np.random.Generator
    ) -> Floats:
        """Two rigid parts end at a distance D with a density of 1 / D, which weights the angle."""
        circle = self._circle
        low, high = (circle.angles(np.clip(x, *self._spans)) / 2 for x in (least, greatest))
        ratio = max(circle.near, self._links.zero) / circle.swing
        with rng.bit_generator.lock:
            drawn = circle.distances(2 * elliptic_angles(rng, ratio, low, high))
        if len(self._fan) == 1:  # a single variable link has 1 / D^2
            return np.where(rng.random(len(spans)) * drawn < spans, drawn, spans)
        return drawn

    def _motion(self, start: Floats, goal: Floats) -> Motion:
        """Split where the angle passes 0 or pi. In between, the span changes one way."""
        first = self._angle(start)
        last = self._angle(goal)
        stops = [(start, first), (goal, last)]
        if math.copysign(1.0, first) != math.copysign(1.0, last):
            near_is_shorter = abs(first) + abs(last) <= math.pi or not self._joined_far
            turn = 0.0 if self._joined_near and near_is_shorter else math.pi
            stops.insert(1, (self._fitted((start + goal) / 2, turn), turn))
        sides = math.copysign(1.0, first), math.copysign(1.0, last)
        parts = [
            self._slide(*a, *b, side) for (a, b), side in zip(pairwise(stops), sides, strict=False)
        ]
        return one_after_another(parts, self.point_count)

    def _slide(self, start: Floats, first: float, goal: Floats, last: float, side: float) -> Motion:
        local = route(self._fan, self._state(start, first, side), self._state(goal, last, side))
        near = self._circle.near
        far = self._circle.far
        # The span is the third side of a triangle that has the cone angle between two fixed sides.
        margins = to_margins(
            (far + near) / 2, (far - near) / 2, np.array([first, last]), self._links.zero
        )

        def at(progress: Floats) -> Floats:
            return self._placed(local.at(progress), to_angles(margins @ eased(progress)), side)

        return Motion(at, local.legs)

    def _fit(self, guide: Floats) -> Floats:
        return self._fitted(guide, self._angle(guide))

    def _fitted(self, guide: Floats, angle: float) -> Floats:
        tip = self._circle.frames(abs(angle), math.copysign(1.0, angle))[0]
        tip = tip * self._circle.distances(angle)
        return with_ends(self._fan.fit(guide[:-2], np.zeros(3), tip), self._ends)

    def _component(self, shape: Floats) -> int:
        return int(self.components == 2 and self._angle(shape) < 0)

    def _pins(self) -> dict[int, Floats]:
        return {0: np.zeros(3), **dict(enumerate(self._ends, self.point_count - 2))}

    @cached_property
    def _framework(self) -> Framework:
        """The cone is two more bars, from fixed points on either side of the circle."""
        plain = super()._framework
        circle = self._circle
        size = self.point_count
        offset = float(self._links.shortest[-2])
        bars = np.full(2, math.hypot(offset, circle.radius))
        return Framework(
            np.vstack([plain.edges, [[size - 3, size], [size - 3, size + 1]]]),
            np.append(plain.shortest, bars),
            np.append(plain.longest, bars),
            np.append(plain.pinned, [True, True]),
            np.vstack([plain.pins, circle.centre + np.outer([offset, -offset], circle.axis)]),
        )

    def _angle(self, shape: Floats) -> float:
        """The cone angle of a shape, or the nearest feasible one."""
        angle = self._circle.radians_of(shape[-3])
        span = float(self._circle.distances(angle))
        if abs(span - np.clip(span, *self._spans)) <= self._links.zero / 4:
            return angle
        return math.copysign(min(max(abs(angle), self._arc[0]), self._arc[1]), angle)

    def _state(self, shape: Floats, angle: float, side: float) -> FanState:
        frame = self._circle.frames(abs(angle), side)
        return self._fan.measure(shape[:-2] @ frame.T, float(self._circle.distances(angle)))

    def _placed(self, points: Floats, sizes: Floats | float, sides: Floats | float) -> Floats:
        return with_ends(points @ self._circle.frames(sizes, sides), self._ends)
