"""YAML files in any encoding, with numbers read as YAML 1.2 and people read them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_ELEMENTS, MAX_NESTING, MAX_YAML_BYTES
from ik_geometric.files.code_pages import LabelCheck
from ik_geometric.files.text import FilePath, quoted, read_text

_AS_UTF8 = "save the file as UTF-8"
_TAG = "tag:yaml.org,2002:"
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}$")
_FLOAT = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|\.inf|\.nan)$", re.I)
# What a web page or a word processor puts in place of a space or a minus sign.
_LOOKALIKES = str.maketrans({"\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-"})


class Radians(float):
    """An angle whose unit the file gave with a tag."""


class Entry(dict[Any, Any]):
    """A mapping of a file, which knows where it stands."""

    line = 1  # on which it begins, counted from one


class _Loader(yaml.SafeLoader):
    """Unlike YAML 1.1: 1e-3 is a number, 010 is ten, and 1:30 and dates are text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"the key {quoted(key.value)} appears twice; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _construct_entry(loader: _Loader, node: yaml.MappingNode) -> Iterator[Entry]:
    """PyYAML takes the mapping before its contents, so that it need not recurse."""
    entry = Entry()
    entry.line = node.start_mark.line + 1
    yield entry
    entry.update(loader.construct_mapping(node))


_Loader.add_constructor(_TAG + "map", _construct_entry)
_Loader.yaml_implicit_resolvers = {
    first: [rule for rule in rules if rule[0].removeprefix(_TAG) in ("bool", "null", "merge")]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _first in "+-.0123456789":
    _Loader.yaml_implicit_resolvers[_first] = [(_TAG + "int", _INTEGER), (_TAG + "float", _FLOAT)]
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))
# The unit tags of xacro, which manufacturers' joint-limit files use.
_Loader.add_constructor("!degrees", lambda _, node: Radians(math.radians(float(node.value))))
_Loader.add_constructor("!radians", lambda _, node: Radians(node.value))


def load_yaml(path: FilePath) -> Any:
    """The file's one document, as plain dictionaries, lists and scalars."""
    labels = LabelCheck(str(path), _AS_UTF8)
    text = read_text(path, MAX_YAML_BYTES, labels.guessed).translate(_LOOKALIKES)
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    try:
        _check_size(text)
        if labels.guessed:
            _check_labels(text, labels)
        documents = [item for item in yaml.load_all(text, _Loader) if item is not None]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        remedy += f". The file is not UTF-8; {_AS_UTF8}" * bool(labels.guessed)
        raise DescriptionError(f"{path}{line}: not valid YAML: {error.problem}{remedy}") from None
    except (yaml.YAMLError, ValueError, TypeError, LookupError, AttributeError) as error:
        # PyYAML lets Python's own errors out when a tag does not fit its value.
        raise DescriptionError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) != 1:
        problem = f"holds {len(documents)} YAML documents; keep one" if documents else "is empty"
        raise DescriptionError(f"{path} {problem}")
    return documents[0]


def _check_labels(text: str, labels: LabelCheck) -> None:
    """Keys and values. Only a warning, since such files have always opened."""
    scalars = [event for event in yaml.parse(text, _Loader) if isinstance(event, yaml.ScalarEvent)]
    marks: list[Any] = [event.start_mark for event in scalars]
    labels.warn_of([event.value for event in scalars], [mark.line + 1 for mark in marks])


def _check_size(text: str) -> None:
    """Bound the depth and the count of values, an alias counting as all that it repeats."""
    anchored: dict[str | None, tuple[int, int]] = {}  # its count of values, and its height
    open_collections: list[tuple[str | None, int]] = []  # its anchor, and the count before it
    heights = [0]
    count = 0
    for event in yaml.parse(text, _Loader):
        problem = None
        size = 0
        height = 0
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, count))
            heights.append(0)
            size = 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            height = heights.pop() + 1
            anchored[anchor] = (count - before, height)
        elif isinstance(event, yaml.AliasEvent):
            size, height = anchored.get(event.anchor, (1, 0))
            if any(anchor == event.anchor for anchor, _ in open_collections):
                problem = f"the alias {quoted(event.anchor)} contains itself"
        elif isinstance(event, yaml.ScalarEvent):
            size = 1
        count += size
        heights[-1] = max(heights[-1], height)
        if len(open_collections) + height > MAX_NESTING:
            problem = f"values are nested deeper than the limit of {MAX_NESTING}"
        if count > MAX_ELEMENTS:
            problem = f"it expands to more than the limit of {MAX_ELEMENTS:,} values"
        if problem:
            mark: Any = event.start_mark
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
