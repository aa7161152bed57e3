"""What commands print, and how they end. Names from a user's file always stay plain text."""

from __future__ import annotations

import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum

import numpy as np

from ik_geometric.files.atomic import atomic_write

__all__ = [
    "ExitCode",
    "atomic_write",
    "csv_text",
    "fixed",
    "json_line",
    "note",
    "print_fields",
    "print_json",
    "print_table",
    "printable",
    "say",
]

JSON_VERSION = 1


class ExitCode(IntEnum):
    OK = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def printable(text: object) -> str:
    """`text` on one line, with everything that a terminal could act on spelt out."""
    return "".join(
        c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1]
        for c in str(text)
    )


def csv_text(text: str) -> str:
    """`text` as a CSV cell that a spreadsheet does not run as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def fixed(value: float, digits: int = 6) -> str:
    """A number for a table: never a negative zero."""
    return f"{round(float(value), digits) + 0.0:.{digits}f}"


def say(text: str = "") -> None:
    """Print to standard output, which carries results only."""
    print(*map(printable, text.split("\n")), sep="\n", flush=True)


def note(text: str) -> None:
    """Print to standard error: progress, warnings and errors."""
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


def print_fields(fields: Mapping[str, object]) -> None:
    """One `label  value` line for each entry."""
    width = max(map(len, fields))
    for label, value in fields.items():
        say(f"{label:<{width}}  {printable(value)}")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """Columns aligned right, but for the first `left`. A number is never cut to fit the screen."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        table.add_column(Text(printable(header)), justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=100_000).print(table)


def json_line(document: Mapping[str, object]) -> str:
    """One line of strict JSON, with a `version`. Arrays become lists; NaN and infinity, null."""
    return json.dumps(_plain({"version": JSON_VERSION, **document}), allow_nan=False)


def print_json(document: Mapping[str, object]) -> None:
    print(json_line(document), flush=True)


def _plain(value: object) -> object:
    if isinstance(value, (np.ndarray, np.generic)):
        if value.dtype.kind == "f" and np.isfinite(value).all():
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
