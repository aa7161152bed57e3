"""The shape that is locally nearest some points, by Newton steps that each end on the space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.chains.fans.rotations import norms

MAX_POLISHED_POINTS = 100_001


@dataclass(frozen=True, eq=False)
class Framework:
    """The constraints of a space: bars between points, some of which are pinned."""

    edges: Ints  # (bars, 2)
    shortest: Floats
    longest: Floats
    pinned: Bools  # (points,)
    pins: Floats  # (pinned points, 3); those beyond the shape's own points come last

    def vectors(self, points: Floats) -> Floats:
        return np.asarray(points[self.edges[:, 1]] - points[self.edges[:, 0]])

    def with_pins(self, shape: Floats) -> Floats:
        points = np.empty((len(self.pinned), 3))
        points[: len(shape)] = shape
        points[self.pinned] = self.pins
        return points


def nearest_shape(framework: Framework, fit: Callable[[Floats], Floats], guide: Floats) -> Floats:
    """Minimise the summed squared distances to `guide`. `fit` makes any points an exact shape."""
    size = len(guide)
    if size > MAX_POLISHED_POINTS or framework.pinned.all():
        return fit(guide)
    goal = framework.with_pins(guide)

    def land(points: Floats) -> tuple[float, Floats]:
        shape = framework.with_pins(fit(points[:size]))
        return float(np.sum((shape - goal) ** 2)), shape

    # Closing a chain in one pass leaves all the error to its last links, so spread it first.
    spread = goal
    tensions = np.zeros(len(framework.edges))
    for _ in range(6):
        spread = _Newton(framework, spread, tensions, tensions).closed(spread)
    cost, points = min(land(goal), land(spread), key=lambda landed: landed[0])

    for _ in range(int(np.clip(2e6 // size, 10, 100))):
        # Bars in compression can make the exact Hessian point uphill; without them it cannot.
        before = cost
        for stiffness in (tensions, np.maximum(tensions, 0.0)):
            newton = _Newton(framework, points, stiffness, tensions)
            step, found = newton.step(points, goal - points)
            for fraction in (1.0, 0.5, 0.2, 0.05, 0.01):
                moved = newton.closed(newton.closed(points + fraction * step))
                new_cost, new_points = land(moved)
                if new_cost < cost:
                    cost = new_cost
                    points = new_points
                    break
            if cost < before * (1 - 1e-4):
                break
        released = (newton.held != _held(framework, points, found)).any()
        tensions = found
        if cost >= before * (1 - 1e-11) and not released:
            break
    return points[:size]


def _held(framework: Framework, points: Floats, tensions: Floats) -> Bools:
    """The bars that are at a limit and not pulled away from it: every bar of fixed length."""
    lengths = norms(framework.vectors(points))
    longest = (lengths >= framework.longest * (1 - 1e-7)) & (tensions >= 0)
    shortest = (lengths <= framework.shortest * (1 + 1e-7)) & (tensions <= 0)
    return np.asarray(longest | shortest | (framework.shortest == framework.longest))


class _Newton:
    """The factored system [I + L(stiffness), J'; J, 0] for the step and the bars' tensions."""

    def __init__(
        self, framework: Framework, points: Floats, stiffness: Floats, tensions: Floats
    ) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self.framework = framework
        self.held = _held(framework, points, tensions)
        vectors = framework.vectors(points)
        lengths = np.maximum(norms(vectors), 1e-3 * framework.shortest + 1e-300)
        self.lengths = np.clip(lengths, framework.shortest, framework.longest)
        units = vectors / lengths[:, None] * self.held[:, None]
        free = ~framework.pinned
        unknowns = points.size
        coordinates = 3 * framework.edges[:, :, None] + np.arange(3)  # (bars, end, axis)
        bars = unknowns + np.arange(len(lengths))
        pulls = np.array([-1.0, 1.0])[:, None] * free[framework.edges][:, :, None]
        springs = (stiffness / lengths)[:, None, None]
        blocks = [
            (np.arange(unknowns), np.arange(unknowns), 1.0),
            (coordinates, coordinates, springs * pulls * pulls),
            (coordinates, coordinates[:, ::-1], springs * pulls * pulls[:, ::-1]),
            (bars[:, None, None], coordinates, pulls * units[:, None]),
            (coordinates, bars[:, None, None], pulls * units[:, None]),
            (bars, bars, -1e-13),  # keeps the system regular where the chain is straight
        ]
        rows, columns, values = (
            np.concatenate([part.ravel() for part in parts])
            for parts in zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
        )
        try:
            self._solve = splu(sparse.csc_matrix((values, (rows, columns)))).solve
        except RuntimeError:  # exactly singular: no step
            self._solve = np.zeros_like

    def step(self, points: Floats, force: Floats) -> tuple[Floats, Floats]:
        errors = (self.lengths - norms(self.framework.vectors(points))) * self.held
        solution = self._solve(np.append(force, errors))
        if not (abs(solution) < 1e60).all():
            solution = np.zeros_like(solution)
        return solution[: points.size].reshape(-1, 3), solution[points.size :]

    def closed(self, points: Floats) -> Floats:
        """The points after the least move that mends the bars' lengths, to first order."""
        return points + self.step(points, np.zeros_like(points))[0]
