"""Linkage: a single loop of revolute, prismatic and cylindrical pairs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats
from ik_geometric.errors import InputError
from ik_geometric.nbar.linkages.inputs import (
    Inputs,
    Variable,
    hold,
    read_inputs,
    single_values,
    split_range,
)
from ik_geometric.nbar.linkages.tracing import Trace, Tracer
from ik_geometric.nbar.loop_solver import LoopSolver, Solutions
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.mapping import bars_to_loop, loop_to_bars
from ik_geometric.solvers.result import Status


@dataclass(frozen=True, eq=False)
class Assemblies:
    """The ways a linkage closes at its inputs. Angles that were solved for lie in (-pi, pi]."""

    theta: Floats  # (k, pairs)
    d: Floats  # (k, pairs)
    singular: Bools  # (k,): the inputs do not control it, as at a dead point
    complete: bool  # whether it is known that there are no others
    status: Status  # OK, UNREACHABLE (proved) or NOT_FOUND
    message: str

    def __len__(self) -> int:
        return len(self.theta)


class Linkage:
    """The loop Sz(theta_0, d_0) Sx(alpha_0, a_0) Sz(theta_1, d_1) Sx(alpha_1, a_1) ... = I.

    `pairs` has a letter for each joint: R frees its theta, P its d, and C both. Entries that a
    pair frees are ignored, and a parameter left out is all zeros. Radians, and any unit of length.
    """

    def __init__(
        self,
        pairs: str,
        alpha: ArrayLike | None = None,
        a: ArrayLike | None = None,
        d: ArrayLike | None = None,
        theta: ArrayLike | None = None,
    ) -> None:
        bars = loop_to_bars(pairs, alpha, a, d, theta)
        self._pairs = pairs
        self._bars = bars.at(
            np.where(bars.free_angles, np.pi, bars.angles),
            np.where(bars.free_lengths, 0.0, bars.lengths),
        )

    def __repr__(self) -> str:
        alpha, a, d, theta = (column.round(12).tolist() for column in bars_to_loop(self._bars))
        return f"Linkage({self._pairs!r}, {alpha=}, {a=}, {d=}, {theta=})"

    @property
    def pairs(self) -> str:
        return self._pairs

    @property
    def bars(self) -> Bars:
        """The same loop as an n-bar mechanism."""
        return self._bars

    @cached_property
    def mobility(self) -> int:
        """How many inputs it takes: its variables less the rank of its Jacobian as it moves.

        Zero for a rigid loop, and for one that does not close at all.
        """
        return LoopSolver(self._bars, cut=-1).mobility(self._bars)

    def assemble(self, theta: Inputs | None = None, d: Inputs | None = None) -> Assemblies:
        """Every assembly with these inputs held, each given as {index of the pair: value}."""
        held = single_values(read_inputs(self._pairs, theta, d))
        solutions = self._solve(held)
        count = len(solutions.configurations)
        values = {kind: np.empty((count, len(self._pairs))) for kind in ("theta", "d")}
        for row, bars in enumerate(solutions.configurations):
            _, _, values["d"][row], values["theta"][row] = bars_to_loop(bars)
        for variable, value in held.items():
            values[variable.kind][:, variable.pair] = value
        status = Status.UNREACHABLE if solutions.complete else Status.NOT_FOUND
        return Assemblies(
            values["theta"],
            values["d"],
            solutions.singular,
            solutions.complete,
            Status.OK if count else status,
            _describe(solutions),
        )

    def trace(self, theta: Inputs | None = None, d: Inputs | None = None, mode: int = 0) -> Trace:
        """Follow one assembly through a range, as in `trace(theta={0: np.linspace(0, 6, 61)})`.

        `mode` is its row in `assemble` at the first value. It stops early at a dead point.
        """
        driven, values, held = split_range(read_inputs(self._pairs, theta, d))
        start = f"{driven} = {values[0]:g}"
        found = self._solve({**held, driven: values[0]}).configurations
        if not found:
            raise InputError(f"no assembly to start from at {start}; sweep finds where there are")
        if not isinstance(mode, int | np.integer) or not 0 <= mode < len(found):
            raise InputError(f"mode must be from 0 to {len(found) - 1} at {start}, not {mode!r}")
        tracer = Tracer(self._bars, driven, values, held)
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
        tracer = Tracer(self._bars, driven, values, held)
        loops = [hold(self._bars, {**held, driven: value}) for value in values]
        solver = LoopSolver(max(loops, key=lambda bars: bars.size), cut=2 * driven.pair)
        traces = tracer.sweep(lambda at: solver.solve(loops[at]).configurations)
        if not traces:
            self._require_inputs(len(held) + 1)
        return traces

    def _solve(self, held: Mapping[Variable, float]) -> Solutions:
        # Cutting at an input leaves the neighbours that a closed form needs side by side.
        bars = hold(self._bars, held)
        return LoopSolver(bars, cut=2 * next(iter(held)).pair if held else -1).solve(bars)

    def _require_inputs(self, count: int) -> None:
        if count < self.mobility:
            raise InputError(
                f"this loop has mobility {self.mobility}, so it needs that many inputs, not {count}"
            )


def _describe(solutions: Solutions) -> str:
    count = len(solutions.configurations)
    if solutions.continuum:
        return "the loop can still move with these inputs held, so these are samples of a continuum"
    if not count:
        if solutions.complete:
            return "the loop cannot close at these inputs"
        return "the search found no assembly, which does not prove that there is none"
    found = "1 assembly" if count == 1 else f"{count} assemblies"
    return found + (", and no others exist" if solutions.complete else " found; others may exist")
