"""Every configuration of a loop, from the solvers that serve `Arm`.

Cut open at one bar, a loop is a serial chain of its variables that must reach a fixed pose. A loop
with a complete method gets it, and any other gets the n-bar search, or Levenberg-Marquardt if its
free angles have no chart.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.goal import EXACT, goal_for
from ik_geometric.nbar.mechanism.bars import Bars, bar_frames
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.search.solver import NBarSearch, has_charts, recognise_loop
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.recognise import Recogniser
from ik_geometric.solvers.result import Status
from ik_geometric.solvers.search.restarts import EXHAUSTIVE, restarts
from ik_geometric.solvers.solver import Query

_SAMPLES = 24  # for the mobility


@dataclass(frozen=True, eq=False)
class Solutions:
    """Closed configurations, in falling order of their first variable."""

    configurations: tuple[Bars, ...]
    singular: Bools  # the Jacobian of the variables has dependent columns there
    continuum: bool  # at least one of them can move
    complete: bool  # it is known that there are no others
    method: str = "every entry is prescribed, so the loop is only checked"


def solve(bars: Bars) -> Solutions:
    """The values of the free entries that close the loop."""
    return LoopSolver(bars, cut=-1).solve(bars)


def indicatrix_search(bars: Bars) -> Solutions:
    """`solve` by the n-bar search, even where the loop has a closed form. Never `complete`."""
    if not bars.free_angles.any() or not has_charts(Closure(bars).open_chain()[0]):
        raise InputError(
            "the search needs three free angles whose bars do not always lie in one plane; "
            "`solve` takes any loop"
        )
    return LoopSolver(bars, cut=-1, recognise=NBarSearch).solve(bars)


class LoopSolver:
    """Solves every loop that differs from `bars` only in what is prescribed for bar `cut`."""

    def __init__(
        self,
        bars: Bars,
        cut: int,
        limits: Floats | None = None,
        recognise: Recogniser = recognise_loop,
    ) -> None:
        self._cut = cut % len(bars)
        self._size = bars.size
        model, self._order = Closure(bars, limits).open_chain(self._cut)
        self._pipeline = Pipeline(model, recognise) if len(self._order) else None

    def solve(self, bars: Bars) -> Solutions:
        if self._pipeline is None:
            closed = (bars,) if bars.gap < EXACT else ()
            return Solutions(closed, np.zeros(len(closed), bool), continuum=False, complete=True)
        closure = Closure(bars)
        result = self._pipeline.solve(self._target(closure), self._pipeline.default_seed)
        points = self._points(closure, result.q)
        # Angles are ordered as D-H values, which are half a turn from those of the bars.
        keys = np.where(closure.prismatic, points / self._size, wrapped(points - np.pi - 1e-9))
        points = points[np.lexsort(-keys.round(7).T[::-1])]
        singular = np.array([len(closure.motions(x)) > 0 for x in points], bool)
        continuum = any(closure.mobility(x) for x in points[singular])
        solver = self._pipeline.solver
        certain = solver.complete and result.status != Status.NOT_FOUND
        configurations = tuple(closure.configuration(x) for x in points)
        return Solutions(
            configurations, singular, continuum, certain and not continuum, solver.method
        )

    def mobility(self, bars: Bars) -> int:
        """The fewest freedoms of any motion that the restarts find, or zero if they find none.

        Some loops also have a folded mode with more, in which two of their axes coincide.
        """
        if self._pipeline is None:
            return 0
        closure = Closure(bars)
        chain = self._pipeline.chain
        query = Query(chain, goal_for(chain, self._target(closure)), np.zeros(len(self._order)))
        points = self._points(closure, restarts(query, EXHAUSTIVE, _SAMPLES))
        return min(filter(None, map(closure.mobility, points)), default=0)

    def _target(self, closure: Closure) -> Floats:
        """The inverse of the bar that is cut, with its variable at zero."""
        bars = closure.configuration(np.zeros(len(closure.free)))
        cut = [self._cut]
        return inverted(bar_frames(bars.angles[cut], bars.lengths[cut] / self._size)[-1])

    def _points(self, closure: Closure, joints: Floats) -> Floats:
        points = joints[:, np.argsort(self._order)]
        return np.where(closure.prismatic, points * self._size, wrapped(points))
