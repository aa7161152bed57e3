"""Files of target poses, as a table, a workbook or a NumPy array, read a block at a time."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files import pose_columns
from ik_geometric.files.bounds import MAX_MAGNITUDE
from ik_geometric.files.code_pages import LabelCheck
from ik_geometric.files.pose_columns import CONVENTIONS, Columns
from ik_geometric.files.pose_rows import Numbers, RowError, Rows
from ik_geometric.files.text import FilePath, as_path, listed, open_binary, quoted, read_lines
from ik_geometric.files.workbook import SAVE_AGAIN, sheet_lines
from ik_geometric.geometry.orientations import (
    OVER_A_TURN,
    QUATERNION_TOLERANCE,
    from_quaternions,
    from_rpy,
)
from ik_geometric.geometry.poses import pose_fault

BLOCK = 2048


@dataclass(frozen=True)
class PoseFormat:
    """What a file does not say for itself."""

    length: float = 1.0  # metres in the unit, where the header names none
    angle: float = 1.0  # radians in the unit, likewise
    headings: Sequence[str] | None = None  # in place of the file's own header
    position_only: bool = False
    convention: str | None = None  # the maker whose angle columns these are
    encoding: str | None = None  # of a text file that marks none
    sheet: str | None = None  # of a workbook

    def __post_init__(self) -> None:
        if self.convention is not None and self.convention.lower() not in CONVENTIONS:
            raise InputError(
                f"{quoted(self.convention)} is no convention; use {listed(CONVENTIONS)}"
            )

    def columns(self, headings: Sequence[str], unit_row: Sequence[str] = ()) -> Columns:
        convention = CONVENTIONS[self.convention.lower()] if self.convention else None
        return pose_columns.read_header(
            headings, unit_row, self.length, self.angle, self.position_only, convention
        )


@dataclass(frozen=True)
class PoseBlock:
    poses: Floats  # (N, 4, 4), in metres
    labels: list[str] | None  # from a column called name, label or id
    progress: float | None  # the fraction of the file read so far; unknown for a pipe
    oriented: bool = True  # whether the poses' rotations count
    directions: Floats | None = None  # (N, 3), where a table has them in place of orientations


def read_poses(path: FilePath, form: PoseFormat | None = None) -> Iterator[PoseBlock]:
    """Every pose in the file, in order. Its content, not its name, tells which kind it is."""
    form = form or PoseFormat()
    with open_binary(path) as file:
        start = file.peek(6)
        is_array = start.startswith(b"\x93NUMPY")
        is_workbook = start.startswith(b"PK\x03\x04")
        source = str(path)
        place = "pose" if is_array else "row" if is_workbook else "line"
        try:
            if start.startswith(b"\xd0\xcf\x11\xe0"):
                raise InputError(f"it is an .xls workbook, or one with a password; {SAVE_AGAIN}")
            if is_array and not file.seekable():
                raise InputError("an array cannot be read from a pipe; save it as a file")
            if is_workbook:
                sheet, lines = sheet_lines(file, form.sheet, lambda top: _holds_poses(top, form))
                source += f", sheet {quoted(sheet)}"
                blocks = _table_blocks(lines, form, LabelCheck(source))
            elif form.sheet is not None:
                raise InputError("it is no workbook, so it takes no --sheet")
            else:
                blocks = _array_blocks(path, form) if is_array else _text_blocks(file, path, form)
            first = next(blocks, None)
            if first is None:
                raise InputError("it holds no poses")
            yield first
            yield from blocks
        except RowError as error:
            raise InputError(f"{source}, {place} {error.line}: {error}") from None
        except DescriptionError:
            raise  # It names the file already.
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def _holds_poses(lines: Iterator[str], form: PoseFormat) -> bool:
    try:
        Rows(lines, form.headings)
    except InputError:
        return False
    return True


def _text_blocks(file: io.BufferedReader, path: FilePath, form: PoseFormat) -> Iterator[PoseBlock]:
    size = os.fstat(file.fileno()).st_size if file.seekable() else 0
    check = LabelCheck(str(path))
    lines = read_lines(file, str(path), form.encoding, check.guessed)
    for block in _table_blocks(lines, form, check):
        yield replace(block, progress=file.tell() / size if size else None)


def _table_blocks(lines: Iterator[str], form: PoseFormat, check: LabelCheck) -> Iterator[PoseBlock]:
    rows = Rows(lines, form.headings)
    try:
        columns = form.columns(rows.headings, rows.unit_row)
    except InputError as error:
        cause = ". The file is not UTF-8, so it may need --encoding" * bool(check.guessed)
        raise RowError(rows.line, f"{error}{cause}") from None
    numbers = Numbers(columns, rows)
    remaining = iter(rows)
    label = columns.label
    while block := list(islice(remaining, BLOCK)):
        values = np.array([numbers.read(line, cells) for line, cells in block])
        numbers.check()
        places = [line for line, _ in block]
        labels = None if label is None else ["".join(c[label : label + 1]) for _, c in block]
        if labels:
            check.check(labels, places)
        yield replace(_block(values, columns, places), labels=labels)


def _array_blocks(path: FilePath, form: PoseFormat) -> Iterator[PoseBlock]:
    try:
        array = np.load(as_path(path), mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy reads the header as Python, and lets those errors out.
        raise InputError(f"it is cut short, or not an array of numbers ({error})") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"the array holds {array.dtype}; save real numbers")
    if array.shape == (4, 4) and not form.headings:
        array = array[np.newaxis]
    if array.shape[1:] == (4, 4) and not form.headings:
        columns = None
    elif array.ndim == 2 and form.headings and len(form.headings) == array.shape[1]:
        columns = form.columns(form.headings)
    else:
        raise InputError(
            f"the array has shape {array.shape}. Save (N, 4, 4) matrices, or one pose a row with "
            "a name for each column, like --columns x,y,z,qx,qy,qz,qw; the order is never guessed"
        )
    for start in range(0, len(array), BLOCK):
        with np.errstate(all="ignore"):  # What a float64 cannot hold is reported below.
            values = np.array(array[start : start + BLOCK], dtype=np.float64, order="C")
        places = range(start, start + len(values))
        if columns is None:
            _refuse_large(values.reshape(-1, 16), places)
            poses = _checked(values, places)
            poses[:, :3, 3] *= form.length
            block = PoseBlock(poses, None, None, not form.position_only)
        else:
            block = _block(values[:, columns.indices], columns, places)
        yield replace(block, progress=places.stop / len(array))


def _block(values: Floats, columns: Columns, places: Sequence[int]) -> PoseBlock:
    poses = _poses(values, columns, places)
    directions = None
    if columns.orientation == pose_columns.DIRECTION:
        directions = values[:, 3:]
        _refuse(~directions.any(axis=1), places, "the direction is zero; check its three numbers")
    oriented = bool(columns.orientation) and directions is None
    return PoseBlock(poses, None, None, oriented, directions)


def _poses(values: Floats, columns: Columns, places: Sequence[int]) -> Floats:
    _refuse_large(values, places)
    values = values * columns.scales
    poses = np.tile(np.eye(4), (len(values), 1, 1))
    poses[:, :3, 3], orientation = values[:, :3], values[:, 3:]
    if columns.orientation == pose_columns.QUATERNION:
        stretched = np.abs(np.linalg.norm(orientation, axis=1) - 1.0) > QUATERNION_TOLERANCE
        _refuse(stretched, places, "the quaternion's length is not 1; check its four numbers")
        poses[:, :3, :3] = from_quaternions(orientation)
    elif columns.orientation == pose_columns.RPY:
        if columns.scales[3] == 1.0 and not columns.angle_unit_given:
            _refuse(
                (np.abs(orientation) > OVER_A_TURN).any(axis=1),
                places,
                "an angle is over a whole turn in radians; add --degrees, or name the unit in the "
                "header, like roll (deg)",
            )
        poses[:, :3, :3] = from_rpy(orientation)
    elif columns.orientation == pose_columns.ROTATION_VECTOR:
        from scipy.spatial.transform import Rotation

        if not columns.angle_unit_given:
            _refuse(
                np.linalg.norm(orientation, axis=1) > OVER_A_TURN,
                places,
                "the rotation vector is over a whole turn in radians; if it is in degrees, say so "
                "in the header, like rx (deg)",
            )
        poses[:, :3, :3] = Rotation.from_rotvec(orientation).as_matrix()
    elif columns.orientation == pose_columns.MATRIX:
        poses[:, :3, :3] = orientation.reshape(-1, 3, 3)
        return _checked(poses, places)
    return poses


def _checked(poses: Floats, places: Sequence[int]) -> Floats:
    if fault := pose_fault(poses):
        raise RowError(places[fault[0]], f"this is not a pose: {fault[1]}")
    return poses


def _refuse_large(values: Floats, places: Sequence[int]) -> None:
    problem = f"a value is NaN, infinite or over {MAX_MAGNITUDE:g}; correct it or remove the pose"
    _refuse(~(np.abs(values) <= MAX_MAGNITUDE).all(axis=1), places, problem)


def _refuse(faulty: Bools | np.bool_, places: Sequence[int], problem: str) -> None:
    if faulty.any():
        raise RowError(places[int(faulty.argmax())], problem)
