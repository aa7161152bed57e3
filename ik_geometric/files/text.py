"""Text as people save it: any common encoding and line ending, and the numbers typed in it."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_FILE_BYTES, MAX_LINE_LENGTH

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
_AS_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII | re.I)


def as_path(path: FilePath) -> Path:
    """`path` with a leading ~ expanded."""
    if not isinstance(path, (str, os.PathLike)):
        raise DescriptionError(f"expected the path of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def open_binary(path: FilePath) -> io.BufferedReader:
    try:
        return as_path(path).open("rb")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DescriptionError(f"cannot read {str(path)[:300]}: {reason}") from None


def read_text(
    path: FilePath, max_bytes: int = MAX_FILE_BYTES, guessed: set[str] | None = None
) -> str:
    """The file's text, with every line ending as a newline. `guessed` is as in `read_lines`."""
    with open_binary(path) as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise DescriptionError(f"{path} is larger than the limit of {max_bytes >> 20} MiB")
    return decode(data, str(path), guessed)


def read_lines(
    file: io.BufferedReader, source: str, named: str | None = None, guessed: set[str] | None = None
) -> Iterator[str]:
    """The lines of a file of any length, in the encoding that it marks, else in the one `named`.

    With neither they are decoded as `read_text` would, and the characters that were taken for
    Windows-1252 are added to `guessed`.
    """
    if named is not None:
        _check_encoding(named)
    marked = _marked_encoding(file.peek(4))
    encoding = marked or named or "utf-8"
    strict = bool(named and not marked)
    text = io.TextIOWrapper(file, encoding, errors="surrogateescape")
    number = 0
    try:
        while line := text.readline(MAX_LINE_LENGTH + 1):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                problem = f"longer than the limit of {MAX_LINE_LENGTH:,} characters"
                raise DescriptionError(f"{source}, line {number}: {problem}")
            if not line.isascii():
                stray = _stray_characters(line)
                if stray and strict:
                    raise _misnamed(f"{source}, line {number}", encoding)
                if guessed is not None:
                    guessed |= stray
                line = line.translate(_AS_WINDOWS_1252).lstrip("\ufeff")
            line = line.rstrip("\0\x1a")
            if "\0" in line:
                raise DescriptionError(f"{source} is not a text file")
            yield line
    except UnicodeError:
        raise (_misnamed if strict else _damaged)(source, encoding) from None
    finally:
        if not file.closed:
            text.detach()  # The file is the caller's to close.


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise DescriptionError(
            f"the encoding {quoted(name)} is unknown; use a name such as cp1251, gbk or cp932"
        ) from None


def _misnamed(source: str, encoding: str) -> DescriptionError:
    return DescriptionError(
        f"{source}: this is not {encoding} text; name another encoding, or save the file as UTF-8"
    )


def _damaged(source: str, encoding: str) -> DescriptionError:
    return DescriptionError(
        f"{source} begins as {encoding.upper()} but is damaged; save it again as UTF-8"
    )


def _marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a mark or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True] * 2:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False] * 2 else None


def decode(data: bytes, source: str, guessed: set[str] | None = None) -> str:
    """Decode by the mark, else as UTF-8, else as an XML declaration says, else as Windows-1252."""
    marked = _marked_encoding(data)
    if marked and marked != "utf-8-sig":
        try:
            text = data.decode(marked)
        except UnicodeError:
            raise _damaged(source, marked) from None
    else:
        text = _decode_bytewise(data.removeprefix(codecs.BOM_UTF8), guessed)
    text = text.rstrip("\0\x1a")  # Padding and the DOS end-of-file mark.
    if "\0" in text:
        raise DescriptionError(f"{source} is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytewise(data: bytes, guessed: set[str] | None) -> str:
    declared = _DECLARED_ENCODING.match(data)
    names = [declared[1].decode()] if declared and b"16" not in declared[1] else []
    for encoding in ("utf-8", *names):
        with contextlib.suppress(ValueError, LookupError):
            return data.decode(encoding)
    # Byte by byte, so that one pasted Windows character leaves the UTF-8 around it alone.
    text = data.decode(errors="surrogateescape")
    if guessed is not None:
        guessed |= _stray_characters(text)
    return text.translate(_AS_WINDOWS_1252)


def _stray_characters(text: str) -> set[str]:
    """What the bytes that could not be decoded are in Windows-1252."""
    return {byte.translate(_AS_WINDOWS_1252) for byte in set(_STRAY_BYTE.findall(text))}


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
