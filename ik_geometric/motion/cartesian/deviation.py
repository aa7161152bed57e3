"""Spending as little of a tolerance as will do, over the whole path.

Points at a row of stations are moved by Levenberg and Marquardt's method, to lessen

    sum of |u|^2 + STIFFNESS^2 |dq/ds|^2

within the limits, where u are the bounded virtual joints and q the real ones. The second term keeps
the wrist from swinging round beside a singularity. Neighbours alone are coupled, so each step is a
banded solve. The result guides the tracer.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.corrector import EXACT, SOFT
from ik_geometric.motion.cartesian.curve import Curve
from ik_geometric.motion.cartesian.task import Task

STIFFNESS = 0.05  # in s
_SPACING = 0.005  # in s
_STATIONS = 32, 4000  # the fewest and the most
_AT_THE_END = 1e4  # times as much as a deviation counts on the way
# Weights that are large enough to stand for constraints.
_ON_THE_PATH = 1e11
_WITHIN_LIMITS = 1e8
# The tracer strays a little from its guide, so this keeps off the limits.
_MARGIN = 0.002  # radians, for a real joint
_MARGIN_SHARE = 0.01  # of a tolerance's range
_EASY = 3.0  # the weight of a virtual joint in the first guess, which is to cross singularities
_STEPS = 60
_CONVERGED = 1e-4  # the largest move of a joint in the last step
_LARGEST_SNAP = 0.02  # by which the joints are moved to end on the last pose


def least_deviation(task: Task, start: Floats) -> Floats:
    """Points from the joints `start`, as far as the virtual joints could lead without limits."""
    count = int(np.clip(task.path.length / _SPACING, *_STATIONS))
    chain = _first_guess(task, start, np.linspace(0, task.path.length, count + 1))
    if len(chain) < 3:
        return chain
    band = _Band(task, chain)
    damping = 1.0
    cost = band.cost(chain)
    for _ in range(_STEPS):
        step = band.step(chain, damping)
        moved = chain.copy()
        moved[1:, :-1] += step
        moved[1:] = task.settle(moved[1:], SOFT)
        if (after := band.cost(moved)) < cost and task.holds(moved):
            chain = moved
            cost = after
            damping /= 4
        else:
            damping *= 8
        if np.abs(step).max() < _CONVERGED:
            break
    return chain


def _first_guess(task: Task, start: Floats, stations: Floats) -> Floats:
    """A point at each station, each settled from the one before, for as long as that works."""
    weights = np.where(task.bounded, _EASY, 1.0)
    chain = [np.append(start, 0.0)]
    for s in stations[1:]:
        chain.append(task.settle(np.append(chain[-1][:-1], s), SOFT, weights))
        if not task.holds(chain[-1][None]):
            return np.array(chain[:-1])
    return np.array(chain)


class _Band:
    """The cost of a chain of points, whose first is held: `springs` join neighbours, `pulls` draw
    the virtual joints to zero, and stiff walls stand for the limits."""

    def __init__(self, task: Task, chain: Floats) -> None:
        self.task = task
        real = np.arange(len(task.free)) < task.joints
        self.springs = real * (STIFFNESS / chain[1, -1]) ** 2
        self.pulls = np.tile(1.0 * task.bounded, (len(chain) - 1, 1))
        self.pulls[-1] *= _AT_THE_END
        margin = _MARGIN_SHARE * (task.upper - task.lower)
        margin = np.where(task.bounded, margin, np.minimum(margin, _MARGIN))
        self.lower = np.minimum(task.lower + margin, chain[0, :-1])
        self.upper = np.maximum(task.upper - margin, chain[0, :-1])

    def _excess(self, q: Floats) -> Floats:
        return np.asarray(q - np.clip(q, self.lower, self.upper))

    def cost(self, chain: Floats) -> float:
        q = chain[1:, :-1]
        moves = np.diff(chain[:, :-1], axis=0)
        costs = self.pulls * q**2 + self.springs * moves**2 + _WITHIN_LIMITS * self._excess(q) ** 2
        return float(costs.sum())

    def step(self, chain: Floats, damping: float) -> Floats:
        """The damped Newton step of every point but the first.

        It is solved again for as long as it changes which joints press on their limits.
        """
        from scipy.linalg import solveh_banded

        q = chain[1:, :-1]
        moves = np.diff(chain[:, :-1], axis=0)
        count, n = q.shape
        jacobians = self.task.jacobians(chain[1:])
        blocks = _ON_THE_PATH * jacobians.swapaxes(1, 2) @ jacobians
        bands = np.zeros((n + 1, count, n))  # the diagonal, and those below it
        for below in range(n):
            bands[below, :, : n - below] = np.diagonal(blocks, -below, 1, 2)
        bands[n, :-1] = -self.springs
        bands[0, :-1] += self.springs
        bands[0] *= 1 + 1e-14  # rounding must not make it indefinite
        diagonal = bands[0] + self.springs + self.pulls + damping
        slope = self.pulls * q - self.springs * np.diff(moves, axis=0, append=0)

        step = np.zeros_like(q)
        pressed = None
        for _ in range(10):
            walls = np.clip(q + step, self.lower, self.upper)
            before = pressed
            pressed = _WITHIN_LIMITS * (walls != q + step)
            if before is not None and np.array_equal(pressed, before):
                break
            bands[0] = diagonal + pressed
            downhill = pressed * (walls - q) - slope
            flat = solveh_banded(bands.reshape(n + 1, -1), downhill.ravel(), lower=True)
            step = flat.reshape(count, n)
        return step


def ending_exactly(task: Task, curves: tuple[Curve, ...]) -> tuple[Curve, ...]:
    """A route that ends a hair off the last pose is made to end on it, if the arm can."""
    if not curves or not task.bounded.any():
        return curves
    points = curves[-1].points.copy()
    points[-1, :-1][task.bounded] = 0
    points[-1] = task.settle(points[-1], EXACT, 1.0 * ~task.bounded)
    snap = np.abs(points[-1] - curves[-1].points[-1]).max()
    if snap > _LARGEST_SNAP or task.misses(points[-1:]).max() > 1e-6:
        return curves
    last = replace(curves[-1], points=points)
    return (*curves[:-1], last) if task.admits(Curve(points[-2:], last.tangents[-2:])) else curves
