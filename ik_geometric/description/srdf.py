"""The pairs of links that MoveIt's SRDF leaves out of collision checking."""

from __future__ import annotations

from typing import NamedTuple

from ik_geometric.description.robot import Robot
from ik_geometric.description.urdf import Document, expanded_xml, plain_xml
from ik_geometric.description.urdf_elements import ElementError, name_of
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import FilePath, listed
from ik_geometric.files.xml_tree import Element


class Srdf(NamedTuple):
    disabled: set[frozenset[str]]  # pairs of links
    loose: frozenset[str]  # links of <disable_default_collisions>, which may touch any object too


def srdf_document(srdf: FilePath, robot: Robot) -> Document:
    """`srdf` is a path or the XML itself. A xacro file is expanded as `robot` was."""
    if isinstance(srdf, str) and srdf.lstrip("\ufeff \t\r\n").startswith("<"):
        source = "the SRDF text"
        return Document(plain_xml(srdf, source), srdf, source, {})
    return expanded_xml(srdf, None, robot.package_paths, companion_of=robot)


def disabled_pairs(srdf: FilePath, robot: Robot) -> set[frozenset[str]]:
    """The pairs of links that `srdf` disables."""
    return read_srdf(srdf, robot).disabled


def read_srdf(srdf: FilePath, robot: Robot) -> Srdf:
    """What `srdf`, a path or the XML itself, lets touch.

    As in MoveIt, <disable_collisions> overrides <enable_collisions>, which overrides
    <disable_default_collisions>, and an entry with an unknown link is ignored.
    """
    root, _, source, _ = srdf_document(srdf, robot)
    try:
        if root.tag != "robot" or root.first("link"):
            remedy = "give the .srdf file of the robot's MoveIt configuration"
            raise ElementError(root.line, f"this is no SRDF; {remedy}")
        loose = {name_of(entry, "link") for entry in root.all("disable_default_collisions")}
        enabled, disabled = (_pairs(root, f"{verb}_collisions") for verb in ("enable", "disable"))
    except ElementError as error:
        raise DescriptionError(f"{source}, line {error.line}: {error}") from None

    links = set(robot.links)
    entries = enabled | disabled | {frozenset([link]) for link in loose}
    if entries and not any(entry <= links for entry in entries):
        raise DescriptionError(
            f"{source} is for another robot, or another prefix: it names "
            f"{listed(sorted(frozenset().union(*entries) - links), 3)}, while {robot.source} has "
            f"{listed(robot.links, 3)}; give this robot's SRDF"
        )
    by_default = {frozenset([link, other]) for link in loose for other in links}
    pairs = {pair for pair in (by_default - enabled) | disabled if len(pair) == 2 and pair <= links}
    return Srdf(pairs, frozenset(loose & links))


def _pairs(root: Element, tag: str) -> set[frozenset[str]]:
    return {frozenset(name_of(entry, key) for key in ("link1", "link2")) for entry in root.all(tag)}
