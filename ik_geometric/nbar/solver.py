"""Every configuration of a loop, from the solvers that serve `Arm`.

Cut open at one bar, a loop is a serial chain of its variables that must reach a fixed pose. A loop
with a closed form gets it, and any other gets Levenberg-Marquardt from seeded restarts.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import SIZE
from ik_geometric.kinematics.goal import EXACT, goal_for
from ik_geometric.nbar.bars import Bars, bar_frames, wrap
from ik_geometric.nbar.closure import Closure
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.restarts import restarts
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.solver import Query

_STARTS, _SAMPLES = 240, 24  # for the mobility


@dataclass(frozen=True, eq=False)
class Solutions:
    """Closed configurations, in falling order of their first variable."""

    configurations: tuple[Bars, ...]
    singular: Bools  # the Jacobian of the variables has dependent columns there
    continuum: bool  # at least one of them can move
    complete: bool  # it is known that there are no others


def solve(bars: Bars) -> Solutions:
    """The values of the free entries that close the loop."""
    return LoopSolver(bars, cut=-1).solve(bars)


class LoopSolver:
    """Solves every loop that differs from `bars` only in what is prescribed for bar `cut`."""

    def __init__(self, bars: Bars, cut: int) -> None:
        self._cut, self._size = cut % len(bars), bars.size
        closure = Closure(bars)
        # The chain starts after the cut, and the cut's own free entry, if it has one, comes last.
        self._order = np.argsort((closure.free - 2 * self._cut - 2) % (2 * len(bars)))
        self._pipeline = Pipeline(self._chain(closure)) if len(closure.free) else None

    def solve(self, bars: Bars) -> Solutions:
        if self._pipeline is None:
            closed = (bars,) if bars.gap < EXACT else ()
            return Solutions(closed, np.zeros(len(closed), bool), continuum=False, complete=True)
        closure = Closure(bars)
        result = self._pipeline.solve(self._target(closure), np.zeros(len(self._order)))
        points = self._points(closure, result.q)
        # Angles are ordered as D-H values, which are half a turn from those of the bars.
        keys = np.where(closure.sliding, points / self._size, wrap(points - np.pi - 1e-9))
        points = points[np.lexsort(-keys.round(7).T[::-1])]
        singular = np.array([len(closure.motions(x)) > 0 for x in points], bool)
        continuum = any(closure.mobility(x) for x in points[singular])
        certain = self._pipeline.solver.complete and result.status != Status.NOT_FOUND
        configurations = tuple(closure.configuration(x) for x in points)
        return Solutions(configurations, singular, continuum, certain and not continuum)

    def mobility(self, bars: Bars) -> int:
        """The fewest freedoms of any motion that the restarts find, or zero if they find none.

        Some loops also have a folded mode with more, in which two of their axes coincide.
        """
        if self._pipeline is None:
            return 0
        closure, chain = Closure(bars), self._pipeline.chain
        query = Query(
            chain, goal_for(self._target(closure), chain[SIZE]), np.zeros(len(self._order))
        )
        points = self._points(closure, restarts(query, _STARTS, _SAMPLES, bounded=False))
        return min(filter(None, map(closure.mobility, points)), default=0)

    def _target(self, closure: Closure) -> Floats:
        angles, lengths = self._at_zero(closure)
        return np.asarray(np.linalg.inv(bar_frames(angles[-1:], lengths[-1:])[-1]), float)

    def _points(self, closure: Closure, joints: Floats) -> Floats:
        points = joints[:, np.argsort(self._order)]
        return np.where(closure.sliding, points * self._size, wrap(points))

    def _at_zero(self, closure: Closure) -> tuple[Floats, Floats]:
        """Angles and lengths from the cut on, with every variable at zero and the size at 1."""
        bars = closure.configuration(np.zeros(len(closure.free)))
        start = self._cut + 1
        return np.roll(bars.angles, -start), np.roll(bars.lengths, -start) / self._size

    def _chain(self, closure: Closure) -> Model:
        angles, lengths = self._at_zero(closure)
        frames = bar_frames(angles[:-1], lengths[:-1])
        free = closure.free[self._order]
        axes, count = frames[(free // 2 - self._cut - 1) % len(angles), :3], len(free)
        return Model(
            name="loop",
            base="start",
            tip="end",
            joint_names=tuple(map(str, free)),
            limits=np.tile([-np.inf, np.inf], (count, 1)),
            velocity_limits=np.full(count, np.inf),
            directions=axes[:, :, 0],
            points=axes[:, :, 3],
            prismatic=closure.sliding[self._order],
            drivers=np.arange(count),
            gains=np.ones(count),
            offsets=np.zeros(count),
            home=frames[-1],
        )
