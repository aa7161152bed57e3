"""Finding a ROS package's folder, with or without ROS."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import listed, quoted, read_text

PACKAGE_REMEDY = (
    "source its workspace, or name a folder that holds it "
    "(package_paths=... in Python, --package-path in a command)"
)
_LEVELS_UP = 5
_NEIGHBOUR_DEPTH = 2
_SEARCH_PATH_DEPTH = 5
_MOST_FOLDERS = 2000  # for each level of a search, so that a huge tree cannot stall it
_NOT_SOURCES = ("build", "log", "node_modules")
_PACKAGE_NAME = re.compile(r"<name\s*>\s*([^<\s]+)\s*</name")


def find_package(name: str, near: Path | None, package_paths: Iterable[Path] = ()) -> Path | None:
    """The folder of the package `name`, for a description whose file is `near`.

    In order: under `package_paths`; the package that holds the file; the sourced ROS environment;
    the folders around the file, nearest first. A folder that is called `name` but declares
    another counts where no better one is found.
    """
    if not re.fullmatch(r"\w[\w.-]*", name):
        return None
    # A symbolic link in an install space has two sets of neighbours.
    files = dict.fromkeys([Path(os.path.abspath(near)), near.resolve()]) if near else {}
    around = [folder for file in files for folder in file.parents[:_LEVELS_UP] if folder.name]
    given = [(folder, _SEARCH_PATH_DEPTH) for folder in package_paths]
    others = [
        *((folder, 0) for folder in around if _declared_name(folder) == name),
        *((prefix / "share" / name, 0) for prefix in _environment("AMENT_PREFIX_PATH")),
        *((folder, _SEARCH_PATH_DEPTH) for folder in _environment("ROS_PACKAGE_PATH")),
        *((folder, _NEIGHBOUR_DEPTH) for folder in around),
    ]
    found = (
        _search(name, top, depth, manifests)
        for places in (given, others)
        for manifests in (True, False)
        for top, depth in places
    )
    return next(filter(None, found), None)


def _environment(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _search(name: str, top: Path, depth: int, manifests: bool) -> Path | None:
    """The shallowest folder whose package.xml says `name`, else one that is only called so."""
    level = [top] if os.path.isdir(top) else []
    namesakes: list[Path] = []
    for remaining in range(depth, -1, -1):
        names = {folder: _declared_name(folder) if manifests else None for folder in level}
        declared = [folder for folder in level if names[folder] == name]
        if declared:
            return _the_only(name, declared)
        plain = [folder for folder in level if names[folder] is None]
        namesakes = namesakes or [folder for folder in plain if folder.name == name]
        if namesakes and not manifests:
            break
        if remaining:
            below = (child for folder in plain for child in _subfolders(folder))
            level = list(islice(below, _MOST_FOLDERS))
    return _the_only(name, namesakes) if namesakes else None


def _the_only(name: str, folders: list[Path]) -> Path:
    if len({folder.resolve() for folder in folders}) > 1:
        raise DescriptionError(
            f"the package {quoted(name)} is in several places, {listed(map(str, folders))}; "
            "choose one (package_paths=... in Python, --package-path in a command)"
        )
    return folders[0]


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if entry.is_dir()]
    except OSError:
        return []
    return [folder / n for n in sorted(names) if not n.startswith(".") and n not in _NOT_SOURCES]


def _declared_name(folder: Path) -> str | None:
    manifest = folder / "package.xml"
    try:
        found = _PACKAGE_NAME.search(read_text(manifest)) if os.path.isfile(manifest) else None
    except DescriptionError:
        return None
    return found[1] if found else None
