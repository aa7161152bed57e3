"""The variables of a linkage that a caller holds or drives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.nbar.mechanism.bars import Bars
from ik_geometric.nbar.mechanism.closure import Closure

Kind = Literal["theta", "d"]
Value = TypeVar("Value")
Inputs = Mapping[int, ArrayLike]


class Variable(NamedTuple):
    """The angle or the length of one pair."""

    kind: Kind
    pair: int

    def __str__(self) -> str:
        return f"{self.kind}[{self.pair}]"

    @property
    def label(self) -> str:
        """The name in files and tables, which count from 1 as D-H tables do."""
        return f"{self.kind}{self.pair + 1}"

    @property
    def entry(self) -> int:
        """Its place among the angles and lengths of the loop's bars: each pair has four."""
        return 4 * self.pair + (self.kind == "d")

    @property
    def offset(self) -> float:
        """What its bar adds to the D-H value."""
        return np.pi if self.kind == "theta" else 0.0


def variables_of(pairs: str) -> tuple[Variable, ...]:
    """Every variable, in order around the loop."""
    return tuple(
        variable
        for index, pair in enumerate(pairs)
        for variable, kinds in ((Variable("theta", index), "RC"), (Variable("d", index), "PC"))
        if pair in kinds
    )


def variable_at(pairs: str, kind: Kind, index: int) -> Variable:
    """The variable of this pair, or an error that lists those which the loop has."""
    if Variable(kind, index) not in variables_of(pairs):
        choices = ", ".join(map(str, variables_of(pairs)))
        raise InputError(
            f"{kind}[{index!r}] is not a variable of this {pairs} loop, which has {choices}"
        )
    return Variable(kind, int(index))


def by_kind(values: Mapping[Variable, Value]) -> tuple[dict[int, Value], dict[int, Value]]:
    """As the arguments `theta` and `d`."""
    theta, d = ({v.pair: x for v, x in values.items() if v.kind == k} for k in ("theta", "d"))
    return theta, d


def read_inputs(pairs: str, theta: Inputs | None, d: Inputs | None) -> dict[Variable, Floats]:
    """A caller's `theta` and `d`, checked, as one mapping."""
    inputs: dict[Variable, Floats] = {}
    kinds: dict[Kind, Inputs | None] = {"theta": theta, "d": d}
    for kind, given in kinds.items():
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{kind} must map the index of a pair to its value, as in {{0: 0.7}}")
        for index, value in (given or {}).items():
            variable = variable_at(pairs, kind, index)
            inputs[variable] = as_finite(value, str(variable))
    return inputs


def single_values(inputs: Mapping[Variable, Floats]) -> dict[Variable, float]:
    """The inputs as numbers, where none may be a range."""
    for variable, value in inputs.items():
        if value.ndim:
            raise InputError(f"{variable} must be one number; trace and sweep take a range")
    return {variable: float(value) for variable, value in inputs.items()}


def split_range(inputs: dict[Variable, Floats]) -> tuple[Variable, Floats, dict[Variable, float]]:
    """The one input that is a range, its values, and the others."""
    ranges = [variable for variable, value in inputs.items() if value.ndim]
    if len(ranges) != 1:
        raise InputError(
            f"exactly one input must be a range, as in theta={{0: np.linspace(0, 6, 61)}}, "
            f"but {len(ranges)} are"
        )
    driven = ranges[0]
    values = inputs[driven]
    steps = np.diff(values)
    if values.ndim != 1 or len(values) < 2 or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{driven} must be two or more values that only rise or only fall")
    return driven, values, single_values({v: x for v, x in inputs.items() if v != driven})


def hold(bars: Bars, held: Mapping[Variable, float]) -> Bars:
    """The loop with these variables prescribed."""
    values = {"theta": bars.angles.copy(), "d": bars.lengths.copy()}
    free = {"theta": bars.free_angles.copy(), "d": bars.free_lengths.copy()}
    for variable, value in held.items():
        values[variable.kind][2 * variable.pair] = value + variable.offset
        free[variable.kind][2 * variable.pair] = False
    return Bars(values["theta"], values["d"], free["theta"], free["d"])


def point_of(closure: Closure, theta: Floats, d: Floats) -> Floats:
    """The variables of a loop of pairs, from the D-H values of every pair."""
    entries = closure.entries.copy()
    entries[0::4] = theta + np.pi
    entries[1::4] = d
    return entries[closure.free]


def values_at(closure: Closure, points: Floats) -> tuple[Floats, Floats]:
    """The inverse of `point_of`, for rows of points."""
    entries = np.tile(closure.entries, (len(points), 1))
    entries[:, closure.free] = points
    return entries[:, 0::4] - np.pi, entries[:, 1::4]
