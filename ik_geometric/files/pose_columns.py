"""What the header of a pose table says: which columns make a pose, and in which units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.files.units import ANGLE_UNITS, LENGTH_UNITS

POSITION = ("x", "y", "z")
QUATERNION = ("qx", "qy", "qz", "qw")
RPY = ("roll", "pitch", "yaw")
MATRIX = tuple(f"r{row}{column}" for row in "123" for column in "123")
ROTATION_VECTOR = ("rx", "ry", "rz")
DIRECTION = ("dir_x", "dir_y", "dir_z")
_LABELS = ("name", "label", "id")


class Convention(NamedTuple):
    """How a maker writes an orientation."""

    columns: tuple[str, ...]
    meaning: tuple[str, ...]  # what those columns are, in their order
    unit: str


CONVENTIONS = {
    "kuka": Convention(("c", "b", "a"), RPY, "deg"),
    "fanuc": Convention(("w", "p", "r"), RPY, "deg"),
    "ur": Convention(ROTATION_VECTOR, ROTATION_VECTOR, "rad"),
}

# The last words of a heading, so that `pose.position.x` and `TCP X` are both x.
_PREFIXES = {
    "": ("", "p", "t", "pos", "position", "translation", "tcp", "tool", "tip", "target"),
    "q": ("q", "quat", "quaternion", "orientation"),
}
_SPELLINGS = {
    **{
        prefix + axis: short + axis
        for short, prefixes in _PREFIXES.items()
        for prefix in prefixes
        for axis in ("xyzw" if short else "xyz")
    },
    **{name: name for name in (*RPY, *MATRIX, *_LABELS)},
    **{name: name for convention in CONVENTIONS.values() for name in convention.columns},
    **{prefix + axis: f"dir_{axis}" for prefix in ("dir", "direction") for axis in "xyz"},
}
_CONTEXT = ("field", "pose", "poses", "transform", "target", "goal", "tcp", "tool", "tip")
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]\s*")
_WORD = re.compile(r"[°º]|[^\W_]+")


@dataclass(frozen=True)
class Columns:
    """Where a pose's numbers are in a row, and the size of each one's unit."""

    orientation: tuple[str, ...]  # QUATERNION, RPY, MATRIX, ROTATION_VECTOR, DIRECTION, or empty
    names: tuple[str, ...]  # of the position's columns, then the orientation's
    indices: tuple[int, ...]
    scales: tuple[float, ...]
    label: int | None
    angle_unit_given: bool


def split_heading(heading: str) -> tuple[str | None, str | None]:
    """A heading's meaning and unit: ("x", "mm") for `X (mm)`, `pos_x_mm` or `x in mm`."""
    text = heading.lower()
    bracketed = _BRACKETED.fullmatch(text)
    unit = bracketed[2].strip().removeprefix("in ") if bracketed else None
    words = _WORD.findall(bracketed[1] if bracketed else text)
    if unit is None and len(words) > 1 and words[-1] in {*LENGTH_UNITS, *ANGLE_UNITS}:
        unit = words.pop()
        words = words[:-1] if words[-1] == "in" else words
    while len(words) > 1 and words[0] in _CONTEXT:
        words = words[1:]
    return _SPELLINGS.get("".join(words)), unit or None


def is_header(cells: Sequence[str]) -> bool:
    return set(POSITION) <= {split_heading(cell)[0] for cell in cells}


def is_unit_row(cells: Sequence[str]) -> bool:
    """Whether the row under a header holds its units, as measuring software writes them."""
    filled = [cell for cell in cells if _bare_unit(cell)]
    if not filled:
        return any(cells)
    has_digits = any(character.isdigit() for cell in cells for character in cell)
    return not has_digits and any(_bare_unit(cell) in LENGTH_UNITS for cell in filled)


def _bare_unit(cell: str) -> str:
    return cell.strip("()[]- ").lower()


def read_header(
    headings: Sequence[str],
    unit_row: Sequence[str],
    length: float,
    angle: float,
    position_only: bool,
    convention: Convention | None = None,
) -> Columns:
    """`length` and `angle` are the sizes of the units where header and convention name none."""
    found: dict[str, int] = {}
    units: dict[str, str | None] = {}
    repeated = set()
    for index, heading in enumerate(headings):
        name, unit = split_heading(heading)
        name = "qw" if name == "w" and convention is None else name
        if name in found:
            repeated.add(name)
        elif name is not None:
            below = _bare_unit(unit_row[index]) if index < len(unit_row) else ""
            found[name], units[name] = index, unit or below or None
    if missing := [name for name in POSITION if name not in found]:
        raise InputError(f"no column is called {listed(missing)}")
    if position_only or convention is None:
        used = orientation = () if position_only else _orientation(found, headings)
    elif missing := [name for name in convention.columns if name not in found]:
        raise InputError(f"no column is called {listed(missing)}, as that --convention needs")
    else:
        used = convention.columns
        orientation = convention.meaning
        angle = ANGLE_UNITS[convention.unit]
    if twice := [name for name in POSITION + used if name in repeated]:
        raise InputError(
            f"more than one column means {listed(twice)}; rename the others "
            "(a quaternion's are qx, qy, qz, qw)"
        )
    scales = _scales(POSITION, units, LENGTH_UNITS, length)
    if orientation in (RPY, ROTATION_VECTOR):
        scales += _scales(used, units, ANGLE_UNITS, angle)
    else:
        scales += (1.0,) * len(used)
    return Columns(
        orientation,
        POSITION + used,
        tuple(found[name] for name in POSITION + used),
        scales,
        next((found[name] for name in _LABELS if name in found), None),
        all(units[name] for name in used),
    )


def _orientation(found: Mapping[str, int], headings: Sequence[str]) -> tuple[str, ...]:
    complete = [names for names in (QUATERNION, RPY, MATRIX) if set(names) <= set(found)]
    if len(complete) == 1:
        return complete[0]
    words = {word for heading in headings for word in _WORD.findall(heading.lower())}
    remedy = "in the header or with --columns"
    if complete:
        raise InputError(
            f"the orientation is given twice, as {' and as '.join(map(','.join, complete))}; "
            f"keep one, {remedy}"
        )
    if {"q1", "q2", "q3"} <= words:
        raise InputError(
            "numbered quaternion columns could be x-y-z-w or w-x-y-z; "
            f"call them qx, qy, qz and qw, {remedy}"
        )
    if any(set(convention.columns) <= words for convention in CONVENTIONS.values()):
        raise InputError(
            "makers mean different angles by a-b-c, w-p-r and rx-ry-rz; name the maker with "
            "--convention kuka, fanuc or ur, or if these turn about the fixed x, y and z axes, "
            f"call them roll, pitch and yaw, {remedy}"
        )
    if set(DIRECTION) <= set(found) and not set(found) & {*RPY, *QUATERNION, *MATRIX}:
        return DIRECTION
    for names in (RPY, QUATERNION, MATRIX, DIRECTION):
        if set(names) & set(found):
            missing = listed(name for name in names if name not in found)
            raise InputError(f"the orientation lacks the column {missing}")
    raise InputError(
        "there is no orientation; add the columns roll, pitch, yaw or qx, qy, qz, qw, "
        "or leave it free with --position-only"
    )


def _scales(
    names: tuple[str, ...],
    units: Mapping[str, str | None],
    sizes: Mapping[str, float],
    default: float,
) -> tuple[float, ...]:
    scales = []
    for name in names:
        unit = units[name]
        if unit is not None and unit not in sizes:
            raise InputError(f"{name} has the unknown unit {quoted(unit)}; use {listed(sizes)}")
        scales.append(default if unit is None else sizes[unit])
    if len(set(scales)) > 1 and not all(units[name] for name in names):
        raise InputError(f"only some of {listed(names)} name a unit; give it for each")
    return tuple(scales)
