"""The sheet of an .xlsx workbook that holds poses, as the lines of a table with tabs."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ik_geometric.errors import InputError
from ik_geometric.files.bounds import MAX_TITLE_LINES, MAX_WORKBOOK_BYTES
from ik_geometric.files.text import listed, quoted, suggestion

SAVE_AGAIN = "save the poses as CSV, .xlsx or .npy"
_BREAKS = re.compile(r"[\t\r\n]+")
_ROWS_AT_ONCE = 256


def sheet_lines(
    file: io.BufferedReader, sheet: str | None, holds_poses: Callable[[Iterator[str]], bool]
) -> tuple[str, Iterator[str]]:
    """The name and the lines of `sheet`, or else of the one visible sheet that holds poses."""
    if not file.seekable():
        raise InputError("a workbook cannot be read from a pipe; save it as a file")
    values, formulas = _guarded(lambda: _open(file))
    names = [each.title for each in values.worksheets]
    if sheet is None:
        visible = [name for name in names if values[name].sheet_state == "visible"] or names
        starts = {name: _start(values[name], formulas[name]) for name in visible}
        found = [name for name, start in starts.items() if holds_poses(iter(start))]
        if len(found) > 1:
            raise InputError(f"the sheets {listed(found)} each hold poses; choose one with --sheet")
        # With none, reading the first that has any cells tells what it lacks.
        sheet = (found or [name for name in visible if "".join(starts[name]).strip()] or names)[0]
    elif sheet not in names:
        problem = f"it has no sheet {quoted(sheet)}{suggestion(sheet, names)}"
        raise InputError(f"{problem}; use {listed(names)}")
    return sheet, _lines(values[sheet], formulas[sheet])


def _open(file: io.BufferedReader) -> tuple[Any, Any]:
    """The workbook twice, as openpyxl gives either a cell's value or its formula."""
    import openpyxl

    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"it is an archive, but no .xlsx workbook; {SAVE_AGAIN}")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            limit = f"the limit of {MAX_WORKBOOK_BYTES >> 20} MiB"
            raise InputError(f"it unpacks to more than {limit}; save the poses as CSV")
    values, formulas = (
        openpyxl.load_workbook(file, read_only=True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    if not values.worksheets:
        raise InputError("it has no sheet of cells")
    return values, formulas


def _start(values: Any, formulas: Any) -> list[str]:
    return list(islice(_lines(values, formulas), MAX_TITLE_LINES + 1))


def _lines(values: Any, formulas: Any) -> Iterator[str]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record too few rows.
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    while some := _guarded(lambda: list(islice(rows, _ROWS_AT_ONCE))):
        for cells, written in some:
            yield "\t".join(map(_cell_text, cells, written)).rstrip("\t") + "\n"


def _cell_text(cell: Any, written: object) -> str:
    """A formula that was never calculated shows as itself, so that its row is not skipped."""
    value = written if cell.value is None and cell.data_type != "str" else cell.value
    text = "" if value is None else _BREAKS.sub(" ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text or text[:1] == "#" else text


def _guarded(read: Callable[[], Any]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, which go unread.
        try:
            return read()
        except InputError:
            raise
        except Exception as error:  # The archive, its XML and openpyxl each fail in their own way.
            raise InputError(f"the workbook is damaged ({error}); {SAVE_AGAIN}") from None
