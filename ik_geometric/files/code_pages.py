"""Labels from a file that does not say which code page it is in."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ik_geometric.errors import warn
from ik_geometric.files.pose_rows import RowError
from ik_geometric.files.text import quoted

_REMEDY = (
    "save the file as UTF-8, or name its code page with --encoding: cp1251 (Cyrillic), "
    "gbk or big5 (Chinese), cp932 (Japanese), cp949 (Korean), cp1250 (Central European), "
    "cp1252 (Western)"
)
_LETTERS = "À-ÖØ-öø-ÿŠšŽžŒœŸ"
_SIGNS = "\xa0°ºª±µ²³×÷½¼¾§·€£©®™«»¿¡„…\u2013\u2014\u2018\u2019\u201c\u201d"  # noqa: RUF001
# Western words are mostly ASCII, while another script's bytes come out as long runs of accents.
_NOT_WESTERN = re.compile(
    rf"[^\0-\x7f{_LETTERS}{_SIGNS}]|[{_LETTERS}]{{3}}|[^\0-\x7f]{{4}}"
    rf"|[²³ª§£©®][A-Za-z{_LETTERS}]"
    rf"|(?<![A-Za-z])(?<![^\0-\x7f])(?=.?.?[{_LETTERS}])[^\0-\x7f]{{2,}}(?![A-Za-z]|[^\0-\x7f])"
)


class LabelCheck:
    """Bytes that are not UTF-8 are taken for Windows-1252. A label never suffers that silently."""

    def __init__(self, source: str, remedy: str = _REMEDY) -> None:
        self.guessed: set[str] = set()  # the characters that were read so; the reader adds them
        self._source = source
        self._remedy = remedy
        self._warned = False

    def check(self, labels: Sequence[str], lines: Sequence[int]) -> None:
        """Refuse one that is garbled, and warn of one that may be."""
        for line, label in self._doubtful(labels, lines):
            if _NOT_WESTERN.search(label):
                problem = f"the label would be garbled as {quoted(label)}, since it is not UTF-8"
                raise RowError(line, f"{problem}; {self._remedy}")
        self.warn_of(labels, lines)

    def warn_of(self, labels: Sequence[str], lines: Sequence[int]) -> None:
        if not self._warned and (doubtful := self._doubtful(labels, lines)):
            self._warned, (line, label) = True, doubtful[0]
            warn(
                f"{self._source}, line {line}: the label is not UTF-8, and was read as "
                f"Windows-1252: {quoted(label)}. If that is wrong, {self._remedy}"
            )

    def _doubtful(self, labels: Sequence[str], lines: Sequence[int]) -> list[tuple[int, str]]:
        pairs = zip(lines, labels, strict=True)
        return [(line, label) for line, label in pairs if not self.guessed.isdisjoint(label)]
