"""Linkage: a single loop of revolute, prismatic and cylindrical pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.nbar.linkages.inputs import (
    Inputs,
    Variable,
    by_kind,
    hold,
    point_of,
    read_inputs,
    single_values,
    split_range,
    values_at,
)
from ik_geometric.nbar.linkages.limits import Limits
from ik_geometric.nbar.linkages.tracing import Trace, Tracer
from ik_geometric.nbar.loop_solver import LoopSolver, Solutions
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.closure import Closure
from ik_geometric.nbar.mechanism.mapping import bars_to_loop, loop_to_bars
from ik_geometric.nbar.paths.route import route
from ik_geometric.solvers.result import Status

Assembly = tuple[ArrayLike, ArrayLike]  # theta and d

_ROUNDED = 1e-5  # the error that is forgiven in a given assembly


@dataclass(frozen=True, eq=False)
class Assemblies:
    """The ways a linkage closes at its inputs, within its limits.

    An angle that was solved for lies in (-pi, pi], or whole revolutions from there if it must.
    """

    theta: Floats  # (k, pairs)
    d: Floats  # (k, pairs)
    singular: Bools  # (k,): the inputs do not control it, as at a dead point
    complete: bool  # whether it is known that there are no others
    status: Status  # OK, UNREACHABLE (proved), OUTSIDE_LIMITS or NOT_FOUND
    message: str
    method: str = ""

    def __len__(self) -> int:
        return len(self.theta)


@dataclass(frozen=True, eq=False)
class LinkagePath:
    """Evenly spaced assemblies. Angles are continuous, so one without limits may end whole
    revolutions from the goal's."""

    theta: Floats  # (steps, pairs)
    d: Floats  # (steps, pairs)

    def __len__(self) -> int:
        return len(self.theta)


class Linkage:
    """The loop Sz(theta_0, d_0) Sx(alpha_0, a_0) Sz(theta_1, d_1) Sx(alpha_1, a_1) ... = I.

    `pairs` has a letter for each joint: R frees its theta, P its d, and C both. Entries that a
    pair frees are ignored, and a parameter left out is all zeros. Radians, and any unit of length.
    `theta_limits` and `d_limits` are {index of the pair: (low, high)}.
    """

    def __init__(
        self,
        pairs: str,
        alpha: ArrayLike | None = None,
        a: ArrayLike | None = None,
        d: ArrayLike | None = None,
        theta: ArrayLike | None = None,
        theta_limits: Inputs | None = None,
        d_limits: Inputs | None = None,
    ) -> None:
        bars = loop_to_bars(pairs, alpha, a, d, theta)
        self._pairs = pairs
        self._bars = bars.at(
            np.where(bars.free_angles, np.pi, bars.angles),
            np.where(bars.free_lengths, 0.0, bars.lengths),
        )
        self._limits = Limits(pairs, self._bars, theta_limits, d_limits)

    def __repr__(self) -> str:
        alpha, a, d, theta = (column.round(12).tolist() for column in bars_to_loop(self._bars))
        given = {"theta_limits": self.theta_limits, "d_limits": self.d_limits}
        limits = "".join(f", {name}={ranges}" for name, ranges in given.items() if ranges)
        return f"Linkage({self._pairs!r}, {alpha=}, {a=}, {d=}, {theta=}{limits})"

    @property
    def pairs(self) -> str:
        return self._pairs

    @property
    def bars(self) -> Bars:
        """The same loop as an n-bar mechanism."""
        return self._bars

    @property
    def theta_limits(self) -> dict[int, tuple[float, float]]:
        return by_kind(self._limits.ranges)[0]

    @property
    def d_limits(self) -> dict[int, tuple[float, float]]:
        return by_kind(self._limits.ranges)[1]

    def with_limits(self, theta: Inputs | None = None, d: Inputs | None = None) -> Linkage:
        """The same loop, with these limits in place of any that those variables had."""
        limited = copy(self)
        theta = {**self.theta_limits, **(theta or {})}
        d = {**self.d_limits, **(d or {})}
        limited._limits = Limits(self._pairs, self._bars, theta, d)
        return limited

    @cached_property
    def mobility(self) -> int:
        """How many inputs it takes: its variables less the rank of its Jacobian as it moves.

        Zero for a rigid loop, and for one that does not close at all. Limits do not count.
        """
        return LoopSolver(self._bars, cut=-1).mobility(self._bars)

    def assemble(self, theta: Inputs | None = None, d: Inputs | None = None) -> Assemblies:
        """Every assembly with these inputs held, each given as {index of the pair: value}."""
        held = single_values(read_inputs(self._pairs, theta, d))
        solutions, excluded = self._solve(held)
        count = len(solutions.configurations)
        values = {kind: np.empty((count, len(self._pairs))) for kind in ("theta", "d")}
        for row, bars in enumerate(solutions.configurations):
            values["theta"][row], values["d"][row] = self._limits.values_of(bars)
        for variable, value in held.items():
            values[variable.kind][:, variable.pair] = value
        status = Status.UNREACHABLE if solutions.complete else Status.NOT_FOUND
        status = Status.OUTSIDE_LIMITS if excluded else status
        return Assemblies(
            values["theta"],
            values["d"],
            solutions.singular,
            solutions.complete,
            Status.OK if count else status,
            _describe(solutions, excluded),
            solutions.method,
        )

    def trace(self, theta: Inputs | None = None, d: Inputs | None = None, mode: int = 0) -> Trace:
        """Follow one assembly through a range, as in `trace(theta={0: np.linspace(0, 6, 61)})`.

        `mode` is its row in `assemble` at the first value. It stops early at a dead point, or
        at a limit.
        """
        driven, values, held = split_range(read_inputs(self._pairs, theta, d))
        start = f"{driven} = {values[0]:g}"
        found = self._solve({**held, driven: values[0]})[0].configurations
        if not found:
            raise InputError(f"no assembly to start from at {start}; sweep finds where there are")
        if not isinstance(mode, int | np.integer) or not 0 <= mode < len(found):
            raise InputError(f"mode must be from 0 to {len(found) - 1} at {start}, not {mode!r}")
        tracer = Tracer(self._bars, driven, values, held, self._limits)
        if not tracer.drives(found[mode]):
            self._require_inputs(len(held) + 1)
            raise InputError(
                f"assembly {mode} is singular at {start}, so it has no one way to go: "
                "start a little to one side, or use sweep"
            )
        return tracer.trace(found[mode])

    def sweep(self, theta: Inputs | None = None, d: Inputs | None = None) -> tuple[Trace, ...]:
        """The whole input-output curve over a range: a trace of each assembly at any input."""
        driven, values, held = split_range(read_inputs(self._pairs, theta, d))
        tracer = Tracer(self._bars, driven, values, held, self._limits)
        loops = [hold(self._bars, {**held, driven: value}) for value in values]
        solver = LoopSolver(max(loops, key=lambda bars: bars.size), cut=2 * driven.pair)

        def assemble(at: int) -> Sequence[Bars]:
            if self._limits.excluded({**held, driven: values[at]}):
                return ()
            return list(filter(self._limits.allow, solver.solve(loops[at]).configurations))

        traces = tracer.sweep(assemble)
        if not traces:
            self._require_inputs(len(held) + 1)
        return traces

    def path(self, start: Assembly, goal: Assembly, steps: int) -> LinkagePath:
        """A motion between two assemblies, each (theta, d), closed and within the limits.

        It has `steps` rows. Raises NoPathError, whose message says whether every motion was tried.
        """
        closure = Closure(self._bars, self._limits.of_bars)
        ends = self._point(closure, start, "start"), self._point(closure, goal, "goal")
        return LinkagePath(*self._limits.clipped(*values_at(closure, route(closure, *ends, steps))))

    def _point(self, closure: Closure, assembly: Assembly, name: str) -> Floats:
        """A caller's assembly as a point of the closure: checked, and closed if it was rounded."""
        if not isinstance(assembly, Sequence | np.ndarray) or len(assembly) != 2:
            raise InputError(f"{name} must be (theta, d), as one row of each from assemble")
        theta, d = (
            as_finite(values, f"{name}'s {kind}", (len(self._pairs),))
            for kind, values in zip(("theta", "d"), assembly, strict=True)
        )
        theta = self._limits.wound(theta)
        given = {v: (theta if v.kind == "theta" else d)[v.pair] for v in self._limits.ranges}
        if fault := self._limits.excluded(given, _ROUNDED):
            raise InputError(f"{name} is outside the limits: {fault}")
        x = point_of(closure, theta, d)
        gap = float(np.abs(closure.linearise(x)[0]).max())
        if gap < 1e-12 and closure.allows(x):
            return x.clip(closure.low, closure.high)
        closed = closure.closed_within_limits(x) if gap < 10 * _ROUNDED else None
        if closed is None:
            raise InputError(f"{name} is not an assembly: the loop misses closing by {gap:.3g}")
        return closed

    def _solve(self, held: Mapping[Variable, float]) -> tuple[Solutions, str]:
        """The assemblies within the limits; and what the limits exclude, in words, or nothing."""
        if fault := self._limits.excluded(held):
            return Solutions((), np.zeros(0, bool), False, True, "an input is refused"), fault
        # Cutting at an input leaves the neighbours that a closed form needs side by side.
        bars = hold(self._bars, held)
        cut = 2 * next(iter(held)).pair if held else -1
        found = LoopSolver(bars, cut).solve(bars)
        inside = np.array([self._limits.allow(each) for each in found.configurations], bool)
        if inside.all():
            return found, ""
        if found.continuum:  # other members may lie within the limits
            within = LoopSolver(bars, cut, self._limits.of_bars).solve(bars)
            return replace(within, complete=False), "a search found none there"
        kept = tuple(compress(found.configurations, inside))
        outside = f"the limits exclude {(~inside).sum()} of {len(inside)}"
        return replace(found, configurations=kept, singular=found.singular[inside]), outside

    def _require_inputs(self, count: int) -> None:
        if count < self.mobility:
            raise InputError(
                f"this loop has mobility {self.mobility}, so it needs that many inputs, not {count}"
            )


def _describe(solutions: Solutions, excluded: str) -> str:
    count = len(solutions.configurations)
    if solutions.continuum:
        return "the loop can still move with these inputs held, so these are samples of a continuum"
    if not count:
        if excluded:
            return f"no assembly within the limits: {excluded}"
        if solutions.complete:
            return "the loop cannot close at these inputs"
        return "the search found no assembly, which does not prove that there is none"
    found = "1 assembly" if count == 1 else f"{count} assemblies"
    found += " within the limits" if excluded else ""
    return found + (", and no others exist" if solutions.complete else " found; others may exist")
