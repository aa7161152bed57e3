"""Expanding xacro with the xacro library, but with our own file reading and package search."""

from __future__ import annotations

import functools
import glob
import importlib
import importlib.util
import io
import os
import re
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from xml.dom import expatbuilder
from xml.parsers.expat import ExpatError

from ik_geometric.description.packages import find_package
from ik_geometric.description.robot import Robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_FILE_BYTES, MAX_NESTING, MAX_XACRO_ELEMENTS
from ik_geometric.files.text import listed, quoted, read_text
from ik_geometric.files.xml_tree import parse_xml, tidy_xml

_COPY = "_ik_geometric_xacro"
_MISSING_PACKAGE = re.compile(r"package://([^/]+)")
_DECLARED_ARGUMENT = re.compile(r"<xacro:arg\s[^>]*?\bname\s*=\s*[\"']([^\"']+)")
_LOCK = threading.Lock()  # xacro keeps its state in module globals.


def expand_xacro(
    path: Path,
    arguments: Mapping[str, object],
    folders: tuple[Path, ...],
    companion_of: Robot | None = None,
) -> tuple[str, dict[str, str]]:
    """The text that the xacro file produces, and the value that each argument had.

    The companion of a robot, its SRDF, also gets that robot's arguments, of which it need not use
    all, and finds the packages around that robot's file.
    """
    with _LOCK:
        expansion = _Expansion(path.absolute(), folders)
        inherited: dict[str, object] = {}
        if companion_of is not None:
            # MoveIt wants the two files to have one name, which makers pass in as `name`.
            inherited = {"name": companion_of.name, **dict(companion_of.xacro_args)}
            expansion.neighbours.append(companion_of.path)
        expanded = expansion.run({**inherited, **arguments})
        expansion.check_used(arguments)
        return expanded


@functools.cache
def _library() -> tuple[Any, Any, SimpleNamespace]:
    """A private copy of xacro, so that our hooks never reach a program's own use of it."""
    installed = importlib.util.find_spec("xacro")
    spec = installed and importlib.util.spec_from_file_location(_COPY, installed.origin)
    if spec is None or spec.loader is None:
        raise DescriptionError("reading xacro needs the xacro package: pip install xacro")
    xacro = sys.modules[_COPY] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(xacro)
    substitutions = importlib.import_module(f"{_COPY}.substitution_args")
    return xacro, substitutions, SimpleNamespace(**vars(xacro))


class _Expansion:
    """One run of xacro. The methods stand in for the library's functions of the same name."""

    def __init__(self, path: Path, folders: tuple[Path, ...]) -> None:
        self.path = path
        self.folders = folders
        self.neighbours: list[Path | None] = [path]  # the files around which packages are sought
        self.xacro, self.substitutions, self.original = _library()
        self.packages: dict[str, str] = {}
        self.texts: dict[str, str] = {}
        self.elements = self.characters = 0

    def run(self, arguments: Mapping[str, object]) -> tuple[str, dict[str, str]]:
        hooks = ("parse", "open", "eval_all", "eval_text")
        vars(self.xacro).update({hook: getattr(self, hook) for hook in hooks})
        self.xacro.glob = SimpleNamespace(glob=self.glob)
        self.substitutions._eval_find = self.substitutions._eval_dict["find"] = self.find
        self.xacro.substitution_args_context["filename"] = str(self.path)
        # Python's True would reach a comparison with 'true' as 'True'.
        mappings = {
            k: str(v).lower() if isinstance(v, bool) else str(v) for k, v in arguments.items()
        }
        try:
            document = self.xacro.process_file(str(self.path), mappings=mappings)
            text: str = document.documentElement.toxml()
        except Exception as error:  # A xacro file is a program, and can fail in any way.
            raise DescriptionError(self._explain(error)) from None
        # xacro has added the default of each argument that was not given.
        return text.replace("file://package://", "package://"), mappings

    def find(self, package: str) -> str:
        """A missing package matters only if a file is read from it: often it holds just meshes."""
        if package not in self.packages:
            found = (find_package(package, near, self.folders) for near in self.neighbours)
            folder = next(filter(None, found), None)
            self.packages[package] = str(folder or f"package://{package}")
        return self.packages[package]

    def parse(self, _text: None, filename: str) -> Any:
        self._check_package(filename)
        if not os.path.exists(filename):
            self.xacro.filestack.pop()
            # This is the error by which xacro knows to skip an optional include.
            raise self.xacro.XacroException(exc=FileNotFoundError(f"{filename} does not exist"))
        if len(self.xacro.filestack) > MAX_NESTING:
            raise DescriptionError(
                f"includes nest deeper than {MAX_NESTING}; do they form a cycle?"
            )
        text = self.open(filename).read()
        parse_xml(text, filename)
        tidy = self.texts[filename] = tidy_xml(text)
        try:
            return expatbuilder.parseString(tidy)
        except ExpatError:  # Only a prefix without its xmlns is left to go wrong.
            return expatbuilder.parseString(tidy, namespaces=False)

    def open(self, filename: str) -> io.StringIO:
        self._check_package(filename)
        text = read_text(filename)
        self._count(text)
        return io.StringIO(text)

    def glob(self, pattern: str) -> list[str]:
        self._check_package(pattern)
        # Brackets in the name of a real folder, as in "arm [old]", are no pattern.
        folder = next(parent for parent in Path(pattern).parents if os.path.isdir(parent))
        rest = str(Path(pattern).relative_to(folder))
        if os.path.exists(pattern) or glob.escape(rest) == rest:
            return [pattern]
        return glob.glob(os.path.join(glob.escape(str(folder)), rest))

    def eval_all(self, node: Any, macros: Any, symbols: Any) -> None:
        self.elements += 1
        if self.elements > MAX_XACRO_ELEMENTS:
            raise DescriptionError(f"it expands past the limit of {MAX_XACRO_ELEMENTS:,} elements")
        self.original.eval_all(node, macros, symbols)

    def eval_text(self, text: str, symbols: Any) -> Any:
        value = self.original.eval_text(text, symbols)
        if isinstance(value, str):
            self._count(value)
        return value

    def _count(self, text: str) -> None:
        self.characters += len(text)
        if self.characters > MAX_FILE_BYTES:
            raise DescriptionError(f"it expands past the limit of {MAX_FILE_BYTES >> 20} MiB")

    def _check_package(self, filename: str) -> None:
        missing = _MISSING_PACKAGE.search(filename)
        if missing and self.packages.get(missing[1]) == missing[0]:
            raise DescriptionError(
                f"the package {quoted(missing[1])} was not found; put it beside this one, or name "
                "a folder that holds it (package_paths=... in Python, --package-path in a command)"
            )

    def check_used(self, arguments: Mapping[str, object]) -> None:
        """A misspelt argument would silently give the default robot."""
        text = "\n".join(self.texts.values())
        declared = dict.fromkeys(_DECLARED_ARGUMENT.findall(text))
        for name in arguments:
            used = re.search(rf"arg[\s('\"]+{re.escape(str(name))}[\s)'\"]", text)
            if name not in declared and not used:
                choices = f"it takes {listed(declared)}" if declared else "it declares none"
                raise DescriptionError(f"{self.path} has no argument {quoted(name)}; {choices}")

    def _explain(self, error: BaseException) -> str:
        cause = error
        while isinstance(getattr(cause, "exc", None), BaseException):
            cause = cause.exc  # type: ignore[attr-defined]
        if isinstance(cause, DescriptionError):
            problem = str(cause)
        elif isinstance(cause, RecursionError):
            problem = "macros or includes call each other without end; add a condition to stop them"
        elif isinstance(cause, self.substitutions.ArgException):
            problem = (
                f"the argument {quoted(str(cause))} has no value; give it one "
                f"(xacro_args=... in Python, --arg {cause}:=VALUE in a command)"
            )
        else:
            problem = " ".join(str(error).split())[:500] or type(error).__name__
        inner = (self.xacro.filestack or [None])[-1]
        where = (
            f" (in {inner})" if inner and inner != str(self.path) and inner not in problem else ""
        )
        return f"{self.path}: cannot expand the xacro{where}: {problem}"
