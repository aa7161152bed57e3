"""A way between two assemblies of a loop with several freedoms.

Two random trees grow towards each other, as in Kuffner and LaValle's RRT-Connect. Each step goes
along the tangent space, and is corrected back onto the closed loop within its limits.

`motion/planning` has the same search for arms, but no code to share: there every point of a box is
a posture and the edges are straight, while here the assemblies are a curved set with no volume.
"""

from __future__ import annotations

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.assess import SINGULAR
from ik_geometric.nbar.mechanism.closure import Closure

_LONGEST_STEP = 0.15  # radians, or sizes of the loop
_SHORTEST_STEP = 1e-4  # so that a walk gets past a singularity
_MOST_STEPS = 30_000  # a count and not a time, so that the answer is the same on any machine
_STEPS_TO_SAMPLE = 12  # towards a random point
_STEPS_TO_CONNECT = 400  # towards the other tree
_SHORTCUTS = 40  # tried between random waypoints of the path that is found


class _Tree:
    """Closed configurations, each a step from its parent. Node 0 is the root."""

    def __init__(self, root: Floats) -> None:
        self.points = np.empty((_MOST_STEPS + 2 * _STEPS_TO_CONNECT, len(root)))
        self.points[0] = root
        self.parents = [0]

    def add(self, parent: int, points: list[Floats]) -> int:
        """Hang a chain of points from a node, and return its last."""
        for point in points:
            self.points[len(self.parents)] = point
            self.parents.append(parent)
            parent = len(self.parents) - 1
        return parent

    def back_from(self, node: int) -> list[Floats]:
        nodes = [node]
        while nodes[-1]:
            nodes.append(self.parents[nodes[-1]])
        return list(self.points[nodes])


class TreeSearch:
    """One search from `start` to `goal`, which are points of `closure`."""

    def __init__(self, closure: Closure, start: Floats, goal: Floats) -> None:
        self._closure = closure
        self._start = start
        self._goal = goal
        self._units = np.maximum(closure.units(start), closure.units(goal))
        self._rng = np.random.default_rng(0)
        self._steps = 0

    def run(self) -> Floats | None:
        """Close waypoints from the start to the goal."""
        points, arrived = self._walk(self._start, self._goal, _STEPS_TO_CONNECT)
        if arrived:
            return np.array([self._start, *points])
        first = tree = _Tree(self._start)
        other = _Tree(self._goal)
        while self._steps < _MOST_STEPS:
            node, _ = self._grow(tree, self._sample(), _STEPS_TO_SAMPLE)
            meeting, arrived = self._grow(other, tree.points[node], _STEPS_TO_CONNECT)
            if arrived:
                points = tree.back_from(node)[::-1] + other.back_from(meeting)[1:]
                return np.array(self._shortened(points if tree is first else points[::-1]))
            tree, other = other, tree
        return None

    def _sample(self) -> Floats:
        """Within the limits, and within some way of the ends where there are none."""
        closure = self._closure
        ends = (self._start, self._goal)
        reach = np.where(closure.prismatic, len(closure.bars) / 2 * self._units, np.pi)
        low = np.minimum(*ends) - reach
        high = np.maximum(*ends) + reach
        low = np.where(np.isfinite(closure.low), closure.low, low)
        return self._rng.uniform(low, np.where(np.isfinite(closure.high), closure.high, high))

    def _grow(self, tree: _Tree, target: Floats, steps: int) -> tuple[int, bool]:
        """Walk from the nearest node. Returns the last node, and whether it is the target."""
        ways = self._closure.way(tree.points[: len(tree.parents)], target) / self._units
        nearest = int(np.einsum("ij,ij->i", ways, ways).argmin())
        points, arrived = self._walk(tree.points[nearest], target, steps)
        return tree.add(nearest, points), arrived

    def _walk(self, x: Floats, target: Floats, steps: int) -> tuple[list[Floats], bool]:
        """Steps from x while they bring the target nearer, and whether the last is the target."""
        closure = self._closure
        points: list[Floats] = []
        for _ in range(steps):
            self._steps += 1
            units = closure.units(x)
            way = closure.way(x, target) / units
            motion, length = self._allowed(x, way)
            distance = np.linalg.norm(way)
            along = np.linalg.norm(motion)
            if distance <= length and along >= 0.9 * distance - 1e-9:
                return [*points, target], True
            if along < 0.1 * distance:
                break
            guess = x + units * motion * min(length / along, 1.0)
            ahead = closure.closed_within_limits(guess)
            if ahead is None or np.linalg.norm((ahead - guess) / units) > length:
                break
            if np.linalg.norm(closure.way(ahead, target) / units) > distance - 0.01 * length:
                break
            points.append(ahead)
            x = ahead
        return points, False

    def _allowed(self, x: Floats, way: Floats) -> tuple[Floats, float]:
        """The part of a motion that keeps the loop closed and off its limits, and a safe length.

        Another sheet of assemblies is about as far off as the least singular value, so a step of
        half that cannot leap to it.
        """
        closure = self._closure
        length = _LONGEST_STEP
        jacobian = closure.linearise(x)[1]
        free = np.ones(len(x), bool)
        while True:
            _, strengths, rows = np.linalg.svd(jacobian * free, full_matrices=False)
            counted = strengths > SINGULAR
            if free.all():
                length = min(length, 0.5 * strengths[counted].min(initial=1.0))
            motion = free * (way - rows[counted].T @ (rows[counted] @ way))
            blocked = ((x <= closure.low) & (motion < 0)) | ((x >= closure.high) & (motion > 0))
            if not blocked.any():
                return motion, max(length, _SHORTEST_STEP)
            free &= ~blocked

    def _shortened(self, points: list[Floats]) -> list[Floats]:
        for _ in range(_SHORTCUTS):
            i, j = np.sort(self._rng.integers(len(points), size=2))
            direct, arrived = self._walk(points[i], points[j], j - i)
            if arrived and self._length([points[i], *direct]) < self._length(points[i : j + 1]):
                points[i + 1 : j + 1] = direct
        return points

    def _length(self, points: list[Floats]) -> float:
        rows = np.array(points)
        ways = self._closure.way(rows[:-1], rows[1:]) / self._units
        return float(np.linalg.norm(ways, axis=1).sum())
