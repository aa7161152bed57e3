"""Text as people save it: any common encoding and line ending, and the numbers typed in it."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ik_geometric.description.bounds import MAX_FILE_BYTES
from ik_geometric.errors import DescriptionError

FilePath = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]{1,40})")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII | re.I)


def as_path(path: FilePath) -> Path:
    """`path` with a leading ~ expanded."""
    if not isinstance(path, (str, os.PathLike)):
        raise DescriptionError(f"expected the path of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def read_text(path: FilePath, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text, with every line ending as a newline."""
    try:
        with as_path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DescriptionError(f"cannot read {str(path)[:300]}: {reason}") from None
    if len(data) > max_bytes:
        raise DescriptionError(f"{path} is larger than the limit of {max_bytes >> 20} MiB")
    return decode(data, str(path))


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a mark or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in start[:4])
    return {(False, True) * 2: "utf-16-le", (True, False) * 2: "utf-16-be"}.get(zeros)


def decode(data: bytes, source: str) -> str:
    """Decode by the mark, else as UTF-8, else as an XML declaration says, else as Windows-1252."""
    marked = marked_encoding(data)
    if marked and marked != "utf-8-sig":
        try:
            text = data.decode(marked)
        except UnicodeError:
            raise DescriptionError(
                f"{source} begins as {marked.upper()} but is damaged; save it again as UTF-8"
            ) from None
    else:
        text = _decode_bytewise(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a")  # Padding and the DOS end-of-file mark.
    if "\0" in text:
        raise DescriptionError(f"{source} is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytewise(data: bytes) -> str:
    declared = _DECLARED_ENCODING.match(data)
    names = [declared[1].decode()] if declared and b"16" not in declared[1] else []
    for encoding in ("utf-8", *names, "cp1252"):
        with contextlib.suppress(ValueError, LookupError):
            return data.decode(encoding)
    return data.decode("latin-1")


def parse_number(text: str) -> float | None:
    """The number that `text` spells, infinity included, or None. NaN is not a number."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return float(text) if _NUMBER.fullmatch(text) else None


def quoted(value: object) -> str:
    """A user's value for a message: quoted, with control characters escaped, and not too long."""
    text = repr(value)
    return text if len(text) <= 100 else f"{text[:96]}...{text[-1]}"


def listed(names: Iterable[object], most: int = 30) -> str:
    """Names for a message that offers the valid choices."""
    shown = [quoted(name) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The choice that `name` probably misspells, as the tail of a message; else nothing."""
    import difflib

    by_lower_case = {choice[:100].lower(): choice for choice in choices}
    close = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
    return f" (did you mean {quoted(by_lower_case[close[0]])}?)" if close else ""
