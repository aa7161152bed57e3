"""XML read into elements that remember their line, refusing entities and oversized documents."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_ELEMENTS, MAX_FILE_BYTES, MAX_NESTING

_DECLARATION = re.compile(r"<\?xml\s[^>]{0,200}\?>")
_COMMENT_OR_CDATA = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_CUT_SHORT = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


@dataclass(slots=True)
class Element:
    """`tag` is the name without its namespace `prefix`."""

    tag: str
    prefix: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)

    def all(self, tag: str) -> list[Element]:
        """The direct children called `tag`, but for those that another vocabulary adds."""
        return [c for c in self.children if c.tag == tag and c.prefix in ("", self.prefix)]

    def first(self, tag: str) -> Element | None:
        return next(iter(self.all(tag)), None)

    def walk(self) -> Iterator[Element]:
        """This element and everything inside it."""
        yield self
        for child in self.children:
            yield from child.walk()


def tidy_xml(text: str) -> str:
    """Drop the comments and the declaration, keeping the line numbers.

    ROS's own parser accepts text before the declaration and `--` inside a comment, so real files
    have both. The declaration's encoding no longer applies once the text is decoded.
    """

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        keep = found.startswith("<![") or not found.endswith(("-->", "?>"))
        return found if keep else "\n" * found.count("\n")

    return _DECLARATION.sub(blank, _COMMENT_OR_CDATA.sub(blank, text.lstrip("\ufeff")), count=1)


def parse_xml(text: str, source: str) -> Element:
    """The root element. Prefixes need no declaration, as in ROS's own parser."""
    if len(text) > MAX_FILE_BYTES:
        raise DescriptionError(f"{source} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if not text.strip():
        raise DescriptionError(f"{source} is empty; a URDF or SRDF begins with <robot name=...>")
    parser = expat.ParserCreate("utf-8")
    document = Element("", "", {}, 0)
    open_elements = [document]
    count = 0

    def refusal(problem: str) -> DescriptionError:
        return DescriptionError(f"{source}, line {parser.CurrentLineNumber}: {problem}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MAX_ELEMENTS:
            raise refusal(f"more than the limit of {MAX_ELEMENTS:,} elements")
        if len(open_elements) > MAX_NESTING:
            raise refusal(f"elements are nested deeper than the limit of {MAX_NESTING}")
        prefix, _, tag = name.rpartition(":")
        element = Element(tag, prefix, attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(_name: str, system: str | None, _public: str | None, has_subset: bool) -> None:
        if has_subset or system:
            raise refusal("XML entities and DTDs are refused; remove the <!DOCTYPE ...>")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _name: open_elements.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(tidy_xml(text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        reason, inside = expat.ErrorString(error.code), open_elements[-1]
        remedy = "correct the XML there"
        if inside is not document:
            reason += f" inside the <{inside.tag[:60]}> of line {inside.line}"
        if reason.startswith(_CUT_SHORT):
            remedy = "the file ends too early, so copy or save it again"
        raise DescriptionError(
            f"{source}, line {error.lineno}: not valid XML ({reason}); {remedy}"
        ) from None
    return document.children[0]
