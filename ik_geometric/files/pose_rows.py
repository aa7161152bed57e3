"""The rows of a pose table saved as text: finding its header, delimiter and decimal mark."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from ik_geometric.errors import InputError
from ik_geometric.files.bounds import MAX_TITLE_LINES
from ik_geometric.files.pose_columns import POSITION, Columns, is_header, is_unit_row
from ik_geometric.files.text import parse_number, quoted

_DELIMITERS = ("\t", ";", ",", "|")  # and spaces, in a line with none of these
_SPACED_CELL = re.compile(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]{0,20}[)\]])?")  # "x (mm)" is one cell
_COMMENT = re.compile(r"#(?![\dA-Z])")  # but not a label such as #12, or a spreadsheet's #N/A
_SUMMARIES = {
    f"{w}{end}" for w in ("total", "totals", "sum", "mean", "average") for end in ("", ":")
}
_PLAIN = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2})([.,'\s])(\d{3})(?!\2)([.,]\d*)?")


class RowError(InputError):
    """A fault at one line of a table; the caller adds the file's name."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


class Rows:
    """`headings` and `unit_row` once made; iterating gives each later line's number and cells."""

    def __init__(self, lines: Iterator[str], headings: Sequence[str] | None) -> None:
        start = list(islice(lines, MAX_TITLE_LINES + 1))
        index, self.delimiter = _first_row(start, headings)
        self.line = index + 1
        self.headings = list(headings or _cells(start[index], self.delimiter))
        skipped = index if headings else index + 1
        self.unit_row: list[str] = []
        for line in () if headings else start[skipped:]:
            cells = _cells(line, self.delimiter)
            if any(cells):
                self.unit_row = cells if is_unit_row(cells) else []
                break
        self._rows = _numbered(chain(start[skipped:], lines), self.delimiter, skipped)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for line, cells in self._rows:
            # Files joined end to end repeat their header.
            if any(cells) and cells != self.headings and cells != self.unit_row:
                yield line, cells


def _numbered(lines: Iterator[str], delimiter: str, before: int) -> Iterator[tuple[int, list[str]]]:
    lines = ("\n" if _COMMENT.match(line) else line.rstrip(" \n") + "\n" for line in lines)
    if delimiter == " ":
        yield from ((n, _SPACED_CELL.findall(line)) for n, line in enumerate(lines, before + 1))
        return
    # Strict, because an unclosed quote would otherwise swallow the rest of the table.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = before + 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = before + reader.line_num + 1
    except csv.Error as error:
        raise RowError(line, f"the quotes in this row do not pair up ({error})") from None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _SPACED_CELL.findall(line.lstrip("#% "))
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _first_row(lines: list[str], headings: Sequence[str] | None) -> tuple[int, str]:
    """The header's index and delimiter; with `headings` given, those of the first row of data."""
    header = None
    for index, line in enumerate(lines):
        delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in line] or [" "]
        splits = [(delimiter, _cells(line, delimiter)) for delimiter in delimiters]
        data = [] if _COMMENT.match(line) else [s for s in splits if sum(map(_is_number, s[1])) > 2]
        if data and headings:
            return index, data[0][0]
        if header and any(delimiter == header[1] for delimiter, _ in data):
            return header
        if data and all(_is_number(cell) for cell in data[0][1] if cell):
            break  # Numbers alone are no title.
        # A title may mention x, y and z too, so the last such line counts.
        header = next(((index, d) for d, cells in splits if is_header(cells)), header)
    if header and not headings:
        return header
    if not any(line.strip() for line in lines):
        raise InputError("it is empty")
    if headings:
        raise InputError(f"its first {MAX_TITLE_LINES} lines hold no row of numbers")
    raise InputError(
        "no header with the columns x, y and z comes before the numbers. The order "
        "of a pose's numbers is never guessed, so add a header or give one like "
        "--columns x,y,z,qx,qy,qz,qw"
    )


def _is_number(cell: str) -> bool:
    return parse_number(cell.replace(",", ".")) is not None or bool(_GROUPED.fullmatch(cell))


class Numbers:
    """Reads a table's numbers, holding it to one decimal mark so that 1,234 is never misread."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self._columns = columns
        self._width = len(rows.headings)
        # The mark that separates thousands in the countries which use this delimiter.
        self._suspect = "." if rows.delimiter == ";" else ","
        self._mark: tuple[str, int] | None = None  # and the line where it first appeared
        self._doubt: RowError | None = None
        self._proven = columns.scales[0] == 1.0  # Nobody means a thousand metres.

    def read(self, line: int, cells: list[str]) -> list[float]:
        if any(cells[self._width :]):
            raise RowError(
                line,
                f"the row has {len(cells)} cells, but the header has {self._width}; "
                "with decimal commas, separate the cells by semicolons or tabs",
            )
        for cell in cells:
            if cell.lower() in _SUMMARIES:
                raise RowError(line, f"the {quoted(cell)} row sums up the table; remove it")
        named = zip(self._columns.names, self._columns.indices, strict=True)
        return [self._number(cells[i] if i < len(cells) else "", name, line) for name, i in named]

    def check(self) -> None:
        """Refuse if nothing so far has shown which mark is the decimal one."""
        if self._doubt and not self._proven:
            raise self._doubt

    def _number(self, cell: str, name: str, line: int) -> float:
        if self._proven and self._mark and self._mark[0] == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        text = cell.replace("\N{MINUS SIGN}", "-")
        doubtful = name in POSITION and bool(_THOUSANDS.fullmatch(text))
        if not _THOUSANDS.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
            text = grouped[1] + grouped[3] + (grouped[4] or "")
        value = parse_number(text.replace(",", "."))
        if value is None and cell.startswith("="):
            remedy = "recalculate the file in a spreadsheet and save it, or write numbers"
            raise RowError(line, f"{name} is {quoted(cell)}, a formula never calculated; {remedy}")
        if value is None:
            found = f"is {quoted(cell)}, not a number" if cell else "is empty"
            raise RowError(line, f"{name} {found}; correct it or remove the row")
        mark = "," if "," in text else "." if "." in text else None
        if mark is None:
            return value
        self._mark = self._mark or (mark, line)
        if mark != self._mark[0]:
            raise RowError(
                line,
                f"{name} is {quoted(cell)}, but line {self._mark[1]} has {self._mark[0]!r} in its "
                "numbers; use one decimal mark, and no separator for thousands",
            )
        if doubtful and mark == self._suspect:
            self._doubt = self._doubt or RowError(
                line,
                f"in {quoted(cell)}, {mark!r} could mark decimals or thousands; "
                "save the numbers without a separator for thousands, or with a fourth decimal",
            )
        else:
            self._proven = True
        return value
