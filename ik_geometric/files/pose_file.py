"""Files of target poses, as a table in text or a NumPy array, read a block at a time."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files import pose_columns
from ik_geometric.files.bounds import MAX_MAGNITUDE
from ik_geometric.files.pose_columns import Columns
from ik_geometric.files.pose_rows import Numbers, RowError, Rows
from ik_geometric.files.text import FilePath, as_path, open_binary, read_lines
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

    def columns(self, headings: Sequence[str], unit_row: Sequence[str] = ()) -> Columns:
        return pose_columns.read_header(
            headings, unit_row, self.length, self.angle, self.position_only
        )


@dataclass(frozen=True)
class PoseBlock:
    poses: Floats  # (N, 4, 4), in metres
    labels: list[str] | None  # from a column called name, label or id
    progress: float | None  # the fraction of the file read so far; unknown for a pipe


def read_poses(path: FilePath, form: PoseFormat | None = None) -> Iterator[PoseBlock]:
    """Every pose in the file, in order. Its content, not its name, tells which kind it is."""
    form = form or PoseFormat()
    with open_binary(path) as file:
        start = file.peek(6)
        is_array = start.startswith(b"\x93NUMPY")
        try:
            if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                raise InputError("it is a workbook or an archive; save the poses as CSV or .npy")
            if is_array and not file.seekable():
                raise InputError("an array cannot be read from a pipe; save it as a file")
            blocks = _array_blocks(path, form) if is_array else _text_blocks(file, path, form)
            first = next(blocks, None)
            if first is None:
                raise InputError("it holds no poses")
            yield first
            yield from blocks
        except RowError as error:
            place = "pose" if is_array else "line"
            raise InputError(f"{path}, {place} {error.line}: {error}") from None
        except DescriptionError:
            raise  # It names the file already.
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _text_blocks(file: io.BufferedReader, path: FilePath, form: PoseFormat) -> Iterator[PoseBlock]:
    size = os.fstat(file.fileno()).st_size if file.seekable() else 0
    rows = Rows(read_lines(file, str(path)), form.headings)
    try:
        columns = form.columns(rows.headings, rows.unit_row)
    except InputError as error:
        raise RowError(rows.line, str(error)) from None
    numbers, remaining, label = Numbers(columns, rows), iter(rows), columns.label
    while block := list(islice(remaining, BLOCK)):
        values = np.array([numbers.read(line, cells) for line, cells in block])
        numbers.check()
        poses = _poses(values, columns, [line for line, _ in block])
        labels = None if label is None else ["".join(c[label : label + 1]) for _, c in block]
        yield PoseBlock(poses, labels, file.tell() / size if size else None)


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
        else:
            poses = _poses(values[:, columns.indices], columns, places)
        yield PoseBlock(poses, None, places.stop / len(array))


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
