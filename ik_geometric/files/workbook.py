"""The sheet of an .xlsx workbook that holds poses, as the lines of a table with tabs."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice, repeat
from typing import Any

from ik_geometric.errors import InputError
from ik_geometric.files.bounds import MAX_TITLE_LINES, MAX_WORKBOOK_BYTES
from ik_geometric.files.text import listed, quoted, suggestion

SAVE_AGAIN = "save the poses as CSV, .xlsx or .npy"
_BREAKS = re.compile(r"[\t\r\n]+")
_ROWS_AT_ONCE = 256
# How a workbook says that the values saved with its formulas are not to be trusted.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")


def sheet_lines(
    file: io.BufferedReader, sheet: str | None, holds_poses: Callable[[Iterator[str]], bool]
) -> tuple[str, Iterator[str]]:
    """The name and the lines of `sheet`, or else of the one visible sheet that holds poses."""
    if not file.seekable():
        raise InputError("a workbook cannot be read from a pipe; save it as a file")
    values, formulas, is_calculated = _guarded(lambda: _open(file))
    names = [each.title for each in values.worksheets]

    def lines(name: str) -> Iterator[str]:
        return _lines(values[name], formulas[name], is_calculated)

    if sheet is None:
        visible = [name for name in names if values[name].sheet_state == "visible"] or names
        starts = {name: list(islice(lines(name), MAX_TITLE_LINES + 1)) for name in visible}
        found = [name for name, start in starts.items() if holds_poses(iter(start))]
        if len(found) > 1:
            raise InputError(f"the sheets {listed(found)} each hold poses; choose one with --sheet")
        # With none, reading the first that has any cells tells what it lacks.
        sheet = (found or [name for name in visible if "".join(starts[name]).strip()] or names)[0]
    elif sheet not in names:
        problem = f"it has no sheet {quoted(sheet)}{suggestion(sheet, names)}"
        raise InputError(f"{problem}; use {listed(names)}")
    return sheet, lines(sheet)


def _open(file: io.BufferedReader) -> tuple[Any, Any, bool]:
    """The workbook's values, its formulas, and whether the values were calculated from them."""
    import openpyxl

    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"it is an archive, but no .xlsx workbook; {SAVE_AGAIN}")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            limit = f"the limit of {MAX_WORKBOOK_BYTES >> 20} MiB"
            raise InputError(f"it unpacks to more than {limit}; save the poses as CSV")
        is_calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
    values, formulas = (
        openpyxl.load_workbook(file, read_only=True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    if not values.worksheets:
        raise InputError("it has no sheet of cells")
    return values, formulas, is_calculated


def _lines(values: Any, formulas: Any, is_calculated: bool) -> Iterator[str]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record too few rows.
    rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    while some := _guarded(lambda: list(islice(rows, _ROWS_AT_ONCE))):
        for cells, written in some:
            texts = map(_cell_text, cells, written, repeat(is_calculated))
            yield "\t".join(texts).rstrip("\t") + "\n"


def _cell_text(cell: Any, written: Any, is_calculated: bool) -> str:
    """A formula that was never calculated shows as itself, so that it is refused if it is needed.

    openpyxl saves such a formula with no value, and XlsxWriter with 0.
    """
    value = cell.value
    is_missing = value is None and cell.data_type != "str"
    if written.data_type == "f" and (is_missing or (value == 0 and not is_calculated)):
        formula = getattr(written.value, "text", written.value)  # An array formula is an object.
        value = f"{formula} in cell {written.coordinate}"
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
