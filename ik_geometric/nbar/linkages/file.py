"""A linkage and its inputs and a path in YAML. docs/nbar.md gives the format."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import FilePath, listed, quoted
from ik_geometric.files.units import ANGLE_UNITS, LENGTH_UNITS
from ik_geometric.files.yaml_fields import (
    Unit,
    read_choice,
    read_mapping,
    read_name,
    require_version,
)
from ik_geometric.files.yaml_file import load_yaml
from ik_geometric.nbar.linkages.inputs import Variable, by_kind, variables_of
from ik_geometric.nbar.linkages.linkage import Linkage
from ik_geometric.resources import data_directory

VERSION = 2  # adds limits and a path to version 1
_FILE_KEYS = ("version", "name", "units", "pairs", "inputs", "path")
_LIMITS = ("theta_limits", "d_limits")
_PARAMETERS = ("alpha", "a", "d", "theta")
_TYPES = ("r", "p", "c", "revolute", "prismatic", "cylindrical")


@dataclass(frozen=True)
class Units:
    """The file's units. Lengths are never converted, so theirs is only a label."""

    angle: str
    length: str

    def name(self, kind: str) -> str:
        return self.angle if kind in ("alpha", "theta") else self.length

    def scale(self, kind: str) -> float:
        return ANGLE_UNITS[self.angle] if kind in ("alpha", "theta") else 1.0

    def read(self, kind: str, value: Any, what: str) -> float:
        return Unit(self.scale(kind), kind in ("alpha", "theta")).read(value, what)

    def read_range(self, kind: str, ends: Any, what: str) -> tuple[float, float]:
        """`inf` or `-inf` leaves one side open."""
        if not isinstance(ends, list) or len(ends) != 2:
            raise DescriptionError(f"{what} must be two numbers, low and high, not {quoted(ends)}")
        low, high = (
            side * math.inf
            if str(end).strip().lower().replace(".", "") in words
            else self.read(kind, end, what)
            for end, side, words in zip(ends, (-1, 1), (("-inf",), ("inf", "+inf")), strict=True)
        )
        if low > high:
            raise DescriptionError(f"{what} has its lower limit above its upper one; swap them")
        return low, high


@dataclass(frozen=True)
class PathEnd:
    """An assembly, named by its inputs and, if they leave a choice, by its row from 1."""

    inputs: dict[Variable, float]
    assembly: int | None = None


@dataclass(frozen=True)
class LinkageFile:
    name: str
    linkage: Linkage
    units: Units
    inputs: dict[Variable, float]
    start: PathEnd | None = None  # of the path; by default at the inputs
    goal: PathEnd | None = None


def load_linkage(source: FilePath) -> LinkageFile:
    """The linkage in a file, or the bundled one of that name."""
    path = Path(source)
    if not path.exists() and not path.suffix:
        bundled = {file.stem: file for file in data_directory("config").glob("linkages/*.yaml")}
        if str(source) not in bundled:
            raise DescriptionError(
                f"{quoted(str(source))} is neither a file nor a bundled linkage: "
                f"{listed(sorted(bundled))}"
            )
        path = bundled[str(source)]
    document = load_yaml(path)
    try:
        return _linkage_file(document, path.stem)
    except InputError as error:
        raise DescriptionError(f"{path}: {error}") from None


def variable_named(pairs: str, label: object, what: str) -> Variable:
    """The variable that a file or a command calls theta1, d3 and so on."""
    variables = {variable.label: variable for variable in variables_of(pairs)}
    return variables[read_choice(label, variables, what)]


def read_labelled(
    pairs: str, values: Mapping[str, Any], units: Units, what: str
) -> dict[Variable, float]:
    """The variables that a mapping such as `{theta1: 40}` names, with its values converted.

    `pairs` is the loop's letters, `units` are the file's, and `what` names the mapping in errors.
    """
    inputs = {}
    for label, value in values.items():
        variable = variable_named(pairs, label, f"a name in {what}")
        if variable in inputs:
            raise DescriptionError(f"{what} gives {variable.label} twice")
        inputs[variable] = units.read(variable.kind, value, f"{what}: {variable.label}")
    return inputs


def read_end(pairs: str, values: Any, units: Units, what: str) -> PathEnd:
    """One end of a path: as `read_labelled`, and the row of its `assembly` if that is given."""
    if not isinstance(values, dict):
        raise DescriptionError(f"{what} must be like `{{theta1: 40}}`, not {quoted(values)}")
    rows = [value for key, value in values.items() if str(key).strip().lower() == "assembly"]
    if rows and not (
        len(rows) == 1 and re.fullmatch(r"0*[1-9][0-9]{0,5}(\.0*)?", str(rows[0]).strip())
    ):
        raise DescriptionError(f"{what}: assembly must be one row from 1 up, not {quoted(rows[0])}")
    inputs = {key: x for key, x in values.items() if str(key).strip().lower() != "assembly"}
    return PathEnd(read_labelled(pairs, inputs, units, what), int(float(rows[0])) if rows else None)


def _linkage_file(document: Any, default_name: str) -> LinkageFile:
    require_version(document, VERSION, "a linkage file")
    read_mapping(document, _FILE_KEYS, "the file")
    named = read_mapping(document.get("units", {}), ("angle", "length"), "units")
    units = Units(
        read_choice(named.get("angle", "rad"), ANGLE_UNITS, "units: angle"),
        read_choice(named["length"], LENGTH_UNITS, "units: length") if "length" in named else "",
    )
    entries = document.get("pairs")
    if not isinstance(entries, list) or not entries:
        raise DescriptionError("pairs must be a list, with entries such as `- {type: R, a: 2}`")
    rows = [_pair(entry, number, units) for number, entry in enumerate(entries, 1)]
    pairs = "".join(letter for letter, _ in rows)
    alpha, a, d, theta = zip(*(parameters for _, parameters in rows), strict=True)
    limits = _limits(pairs, entries, units)
    if (limits or "path" in document) and float(document["version"]) < 2:
        raise DescriptionError("limits and a path need `version: 2`")
    linkage = Linkage(pairs, alpha, a, d, theta, *by_kind(limits))
    inputs = document.get("inputs", {})
    if not isinstance(inputs, dict):
        raise DescriptionError(f"inputs must be like `{{theta1: 40}}`, not {quoted(inputs)}")
    name = read_name(document.get("name", default_name), "name")
    path = read_mapping(document.get("path", {}), ("from", "to"), "path")
    if "path" in document and "to" not in path:
        raise DescriptionError("path needs `to`, such as `to: {theta1: 90}`")
    start, goal = (
        read_end(pairs, path[key], units, f"path: {key}") if key in path else None
        for key in ("from", "to")
    )
    held = read_labelled(pairs, inputs, units, "inputs")
    return LinkageFile(name, linkage, units, held, start, goal)


def _limits(pairs: str, entries: list[Any], units: Units) -> dict[Variable, tuple[float, float]]:
    limits = {}
    for pair, entry in enumerate(entries):
        for variable in (Variable("theta", pair), Variable("d", pair)):
            key = f"{variable.kind}_limits"
            if key not in entry:
                continue
            where = f"pair {pair + 1}: {key}"
            if variable not in variables_of(pairs):
                raise DescriptionError(f"{where}: this {pairs[pair]} pair does not move that way")
            limits[variable] = units.read_range(variable.kind, entry[key], where)
    return limits


def _pair(entry: Any, number: int, units: Units) -> tuple[str, list[float]]:
    where = f"pair {number}"
    entry = read_mapping(entry, ("type", *_PARAMETERS, *_LIMITS), where)
    letter = read_choice(entry.get("type"), _TYPES, f"{where}: type")[0].upper()
    parameters = {key: units.read(key, entry.get(key, 0), f"{where}: {key}") for key in _PARAMETERS}
    for variable in variables_of(letter):
        if parameters[variable.kind]:
            raise DescriptionError(
                f"{where}: {variable.kind} is a variable of this {letter} pair, not a dimension; "
                f"to hold it, give {variable.kind}{number} under inputs"
            )
    return letter, list(parameters.values())
