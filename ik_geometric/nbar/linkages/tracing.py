"""Assemblies followed through a range of one input."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.nbar.linkages.inputs import Variable, hold, point_of, values_at
from ik_geometric.nbar.linkages.limits import Limits
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.paths.driving import End, Walk, follow

_SAME = 1e-6  # radians, or sizes of the loop: a smaller difference or motion counts as none


@dataclass(frozen=True, eq=False)
class Trace:
    """One assembly as its input moves. Angles are continuous, so they may leave (-pi, pi].

    There is a row for each input that was reached. A dead point or a limit adds one more.
    """

    inputs: Floats  # (m,)
    theta: Floats  # (m, pairs)
    d: Floats  # (m, pairs)
    ends: tuple[End, End]  # why it stops before its first row, and after its last
    change_points: Floats  # inputs at which another assembly crosses this one

    @property
    def dead_points(self) -> Floats:
        """The inputs at which it stops because the input would have to turn back."""
        return np.asarray(self.inputs[[0, -1]][[end is End.DEAD_POINT for end in self.ends]])

    def __len__(self) -> int:
        return len(self.inputs)


class Tracer:
    """A loop with one freedom left, and the values through which one variable drives it."""

    def __init__(
        self,
        bars: Bars,
        driven: Variable,
        values: Floats,
        held: Mapping[Variable, float],
        limits: Limits,
    ) -> None:
        self._closure = Closure(hold(bars, held), limits.of_bars)
        self._limits = limits
        self._driven = driven
        self._values = values + driven.offset
        self._index = int(np.searchsorted(self._closure.free, driven.entry))

    def drives(self, assembly: Bars) -> bool:
        """Whether the input, and nothing else, decides how this assembly moves."""
        motions = self._closure.motions(self._closure.point(assembly))
        return len(motions) == 1 and bool(abs(motions[0, self._index]) > _SAME)

    def trace(self, assembly: Bars, at: int = 0) -> Trace:
        """Follow the assembly at input number `at` to both ends of the range."""
        return self._as_trace(*self._walk(assembly, at))

    def sweep(self, assemble: Callable[[int], Sequence[Bars]]) -> tuple[Trace, ...]:
        """Follow each assembly at each input, unless an earlier trace has passed through it."""
        traces: list[Trace] = []
        visited = np.empty((0, len(self._closure.free)))
        for at in range(len(self._values)):
            for assembly in assemble(at):
                if not self._among(visited, assembly, at) and self.drives(assembly):
                    points, before, after = self._walk(assembly, at)
                    visited = np.vstack([visited, points])
                    traces.append(self._as_trace(points, before, after))
        return tuple(traces)

    def _among(self, points: Floats, assembly: Bars, at: int) -> bool:
        """Whether the assembly, at input number `at`, is one of these points."""
        x = self._closure.point(assembly)
        x[self._index] = self._values[at]
        periodic = ~self._closure.prismatic
        periodic[self._index] = False
        units = self._closure.units(x)
        return nearest_row(periodic, x / units, points / units)[1] < _SAME

    def _walk(self, assembly: Bars, at: int) -> tuple[Floats, Walk, Walk]:
        """All the points in order, and the walks to either side of input number `at`."""
        theta, d = self._limits.values_of(assembly)
        start = point_of(self._closure, theta, d)
        start[self._index] = self._values[at]
        before = follow(self._closure, start, self._index, self._values[:at][::-1])
        after = follow(self._closure, start, self._index, self._values[at + 1 :])
        return np.array([*before.points[::-1], start, *after.points]), before, after

    def _as_trace(self, points: Floats, before: Walk, after: Walk) -> Trace:
        theta, d = self._limits.clipped(*values_at(self._closure, points))
        crossings = [x[self._index] for x in (*before.change_points[::-1], *after.change_points)]
        return Trace(
            inputs=(theta if self._driven.kind == "theta" else d)[:, self._driven.pair].copy(),
            theta=theta,
            d=d,
            ends=(before.end, after.end),
            change_points=np.array(crossings) - self._driven.offset,
        )
