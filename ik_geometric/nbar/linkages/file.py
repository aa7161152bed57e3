"""A linkage and its inputs in YAML. docs/nbar.md gives the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import FilePath, listed, quoted
from ik_geometric.files.units import ANGLE_UNITS, LENGTH_UNITS
from ik_geometric.files.yaml_fields import Unit, read_choice, read_mapping, read_name
from ik_geometric.files.yaml_file import load_yaml
from ik_geometric.nbar.linkages.inputs import Variable, variables_of
from ik_geometric.nbar.linkages.linkage import Linkage
from ik_geometric.resources import data_directory

VERSION = 1
_FILE_KEYS = ("version", "name", "units", "pairs", "inputs")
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


@dataclass(frozen=True)
class LinkageFile:
    name: str
    linkage: Linkage
    units: Units
    inputs: dict[Variable, float]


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
    inputs = {}
    for label, value in values.items():
        variable = variable_named(pairs, label, f"a name in {what}")
        if variable in inputs:
            raise DescriptionError(f"{what} gives {variable.label} twice")
        inputs[variable] = units.read(variable.kind, value, f"{what}: {variable.label}")
    return inputs


def _linkage_file(document: Any, default_name: str) -> LinkageFile:
    version = document.get("version") if isinstance(document, dict) else None
    if str(version) not in (f"{VERSION}", f"{VERSION}.0"):
        found = "none" if version is None else quoted(version)
        raise DescriptionError(f"a linkage file needs `version: {VERSION}`, but this has {found}")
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
    linkage = Linkage(pairs, *zip(*(parameters for _, parameters in rows), strict=True))
    inputs = document.get("inputs", {})
    if not isinstance(inputs, dict):
        raise DescriptionError(f"inputs must be like `{{theta1: 40}}`, not {quoted(inputs)}")
    name = read_name(document.get("name", default_name), "name")
    return LinkageFile(name, linkage, units, read_labelled(pairs, inputs, units, "inputs"))


def _pair(entry: Any, number: int, units: Units) -> tuple[str, list[float]]:
    where = f"pair {number}"
    entry = read_mapping(entry, ("type", *_PARAMETERS), where)
    letter = read_choice(entry.get("type"), _TYPES, f"{where}: type")[0].upper()
    parameters = {key: units.read(key, entry.get(key, 0), f"{where}: {key}") for key in _PARAMETERS}
    for variable in variables_of(letter):
        if parameters[variable.kind]:
            raise DescriptionError(
                f"{where}: {variable.kind} is a variable of this {letter} pair, not a dimension; "
                f"to hold it, give {variable.kind}{number} under inputs"
            )
    return letter, list(parameters.values())
