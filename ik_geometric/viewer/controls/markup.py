"""The panel's HTML. Every piece of text is escaped here, and nowhere else is HTML written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

Colour = tuple[int, int, int]

INK: Colour = (33, 37, 41)
GREY: Colour = (110, 117, 125)
RED: Colour = (210, 45, 45)


class Text(NamedTuple):
    words: str
    colour: Colour = INK
    bold: bool = False
    hint: str = ""


def _element(tag: str, text: Text, style: str) -> str:
    style += f";color:rgb{text.colour};font-weight:{600 if text.bold else 400}"
    return f'<{tag} style="{style}" title="{escape(text.hint)}">{escape(text.words)}</{tag}>'


def paragraphs(texts: Iterable[Text]) -> str:
    style = "margin:0 0.9em 0.5em;font-size:0.8em;line-height:1.35;overflow-wrap:anywhere"
    return "".join(_element("p", text, style) for text in texts if text.words)


def legend(texts: Iterable[Text]) -> str:
    entries = "".join(_element("span", text, "overflow-wrap:anywhere") for text in texts)
    style = "display:flex;flex-wrap:wrap;column-gap:0.8em;margin:0 0.9em 0.5em;font-size:0.75em"
    return f'<div style="{style}">{entries}</div>'


def table(rows: Iterable[Sequence[Text]]) -> str:
    style = "padding:0 0.25em;text-align:right;white-space:nowrap"
    cells = ("".join(_element("td", text, style) for text in row) for row in rows)
    return (
        '<div style="margin:0 0.65em 0.6em;overflow:auto;max-height:16em">'
        '<table style="width:100%;font-size:0.75em;line-height:1.4;border-collapse:collapse">'
        f"{''.join(f'<tr>{row}</tr>' for row in cells)}</table></div>"
    )
