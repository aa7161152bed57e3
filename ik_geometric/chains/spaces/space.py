"""What every deformation space can do, and the checks on what it is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, Ints, as_finite
from ik_geometric.chains.errors import EmptySpaceError, NotClosedError
from ik_geometric.chains.fans.links import EPSILON, LONGEST, Links, checked_count
from ik_geometric.chains.fans.rotations import lifted, norms
from ik_geometric.chains.paths.nearest import Framework, nearest_shape
from ik_geometric.chains.paths.routes import Motion, chunks, even_progress
from ik_geometric.chains.sampling.uniform import MARKOV_CHAIN
from ik_geometric.errors import InputError, NoPathError
from ik_geometric.simd.lanes import WIDTH

Coordinates = TypeVar("Coordinates")


class Space(ABC, Generic[Coordinates]):
    """All the shapes that meet some constraints. A shape is an array (point_count, dimension)."""

    components: int  # connected components; 0 when there is no shape
    message: str  # the same in words, with the reachable range when there is no shape

    def __init__(self, links: Links, point_count: int, dimension: int) -> None:
        self._links = links
        self.point_count = point_count
        self.dimension = dimension

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self._links)} links: {self.message}>"

    @cached_property
    def edges(self) -> Ints:
        """(links, 2): the points that each link joins."""
        starts = np.arange(len(self._links))
        return np.column_stack([starts, (starts + 1) % self.point_count])

    @property
    def uniform_method(self) -> str:
        """How `sample(uniform=True)` draws here: "exact" or "markov chain"."""
        return MARKOV_CHAIN

    def sample(
        self, count: int, rng: np.random.Generator | int | None = None, uniform: bool = False
    ) -> Floats:
        """(count, points, dimension): independent random shapes, from every component.

        The plain sampler covers the space in time linear in the links, but not evenly. With
        `uniform`, the law is that of independent, uniformly random joints, given the constraints.
        """
        count = checked_count(count, "count", 0, self.point_count)
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(
                f"rng must be a numpy Generator, a seed of 0 or more, or None, not {rng!r}"
            ) from None
        self._require_shapes()
        parts = chunks(count, self.point_count, 1 if uniform else WIDTH)
        if len(parts) == 1:
            drawn = self._sample(count, generator, bool(uniform))
            return np.ascontiguousarray(drawn[..., : self.dimension])
        shapes = np.empty((count, self.point_count, self.dimension))
        for part in parts:
            drawn = self._sample(part.stop - part.start, generator, bool(uniform))
            shapes[part] = drawn[..., : self.dimension]
        return shapes

    def path(self, a: ArrayLike, b: ArrayLike, steps: int) -> Floats:
        """(steps, points, dimension): even steps along a continuous motion from a to b."""
        steps = checked_count(steps, "steps", 2, self.point_count)
        start = self._member(a, "a")
        goal = self._member(b, "b")
        if self._component(start) != self._component(goal):
            raise NoPathError(
                "a and b lie in different components, so no continuous motion joins them"
            )
        shapes = np.empty((steps, self.point_count, self.dimension))
        if steps > 2:
            motion = self._motion(self._exact(start), self._exact(goal))
            noise = 1e-7 * float(self._links.longest.max())
            progress = even_progress(motion, steps, self.point_count, noise)
            for part in chunks(steps, self.point_count):
                shapes[part] = motion.at(progress[part])[..., : self.dimension]
        shapes[0] = start[:, : self.dimension]
        shapes[-1] = goal[:, : self.dimension]
        return shapes

    def nearest(self, shape: ArrayLike) -> Floats:
        """The shape here that is locally nearest any points, in summed squared distance."""
        points = self._points(shape, "shape")
        self._require_shapes()
        if self._fault(points, 2 * self._links.zero):
            points = nearest_shape(self._framework, self._fit, points)
        return points[:, : self.dimension].copy()

    def contains(self, shape: ArrayLike) -> bool:
        """Whether the shape meets every constraint, to 1e-8 of the longest link."""
        return not self._fault(self._points(shape, "shape")) and self.components > 0

    def component_of(self, shape: ArrayLike) -> int:
        """0 or 1. A path joins two shapes exactly when this is the same for both."""
        return self._component(self._member(shape, "shape"))

    @abstractmethod
    def to_parameters(self, shape: ArrayLike) -> Coordinates:
        """The coordinates of a shape."""

    @abstractmethod
    def from_parameters(self, parameters: Coordinates) -> Floats:
        """The shape with these coordinates."""

    # Below, shapes are always in three dimensions, and the space is not empty.

    @abstractmethod
    def _sample(self, count: int, rng: np.random.Generator, uniform: bool) -> Floats: ...

    @abstractmethod
    def _motion(self, start: Floats, goal: Floats) -> Motion: ...

    @abstractmethod
    def _fit(self, guide: Floats) -> Floats:
        """An exact shape near any points."""

    def _component(self, shape: Floats) -> int:
        return 0

    def _pins(self) -> dict[int, Floats]:
        """The points whose place is given, in order."""
        return {}

    @cached_property
    def _framework(self) -> Framework:
        pins = self._pins()
        pinned = np.zeros(self.point_count, bool)
        pinned[list(pins)] = True
        places = np.reshape(list(pins.values()), (-1, 3))
        return Framework(self.edges, self._links.shortest, self._links.longest, pinned, places)

    def _found(self, components: int, obstacle: str) -> None:
        self.components = components
        self.message = (obstacle, "1 component", "2 components")[components]

    def _require_shapes(self) -> None:
        if not self.components:
            raise EmptySpaceError(f"there is no shape: {self.message}")

    def _points(self, shape: ArrayLike, name: str) -> Floats:
        return checked_points(shape, name, (self.point_count, self.dimension))

    def _member(self, shape: ArrayLike, name: str) -> Floats:
        points = self._points(shape, name)
        self._require_shapes()
        if fault := self._fault(points):
            raise NotClosedError(
                f"{name} is not a shape of this space: {fault}. nearest() gives one that is."
            )
        return points

    def _exact(self, shape: Floats) -> Floats:
        """Beside a tiny diagonal, even an accepted error would change the angles altogether."""
        return self._fit(shape) if self._fault(shape, self._links.zero) else shape

    def _fault(self, points: Floats, tolerance: float | None = None) -> str:
        """A constraint that the points break, in words, or nothing."""
        links = self._links
        framework = self._framework
        if tolerance is None:
            tolerance = max(1e-8 * float(links.longest.max()), 10 * links.leeway)
        tolerance += 8 * EPSILON * float(abs(points).max())
        pinned = framework.with_pins(points)
        offsets = norms(pinned[: len(points)] - points)
        if offsets.max() > tolerance:
            return f"point {offsets.argmax()} is {offsets.max():.3g} from its given place"
        lengths = norms(framework.vectors(pinned))
        allowed = np.clip(lengths, framework.shortest, framework.longest)
        link = int(abs(lengths - allowed).argmax())
        if abs(lengths[link] - allowed[link]) <= tolerance:
            return ""
        if link >= len(links):
            return "the link before the last is off its cone"
        return f"link {link} has length {lengths[link]:.12g}, not {allowed[link]:.12g}"

    def _lengths_of(self, shape: Floats) -> Floats:
        return self._links.clip(norms(shape[self.edges[:, 1]] - shape[self.edges[:, 0]]))


def checked_points(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    points = as_finite(values, name, shape)
    if abs(points).max() > 1e7 * LONGEST:
        raise InputError(f"{name} has a coordinate beyond {1e7 * LONGEST:g}")
    return lifted(points)


def chosen_lengths(links: Links, given: Floats | None) -> Floats:
    """The lengths that some parameters give their links."""
    if given is None:
        if links.variable:
            raise InputError("some links are variable, so the parameters need their lengths")
        return links.shortest
    lengths = as_finite(given, "lengths", (len(links),))
    for link in np.flatnonzero(abs(lengths - links.clip(lengths)) > links.leeway)[:1]:
        raise NotClosedError(f"link {link} cannot have length {lengths[link]:.12g}")
    return links.clip(lengths)
