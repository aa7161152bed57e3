"""The pairs of links that MoveIt's SRDF leaves out of collision checking."""

from __future__ import annotations

from ik_geometric.description.robot import Robot
from ik_geometric.description.urdf import expanded_xml, plain_xml
from ik_geometric.description.urdf_elements import ElementError, name_of
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import FilePath, listed
from ik_geometric.files.xml_tree import Element


def disabled_pairs(srdf: FilePath, robot: Robot) -> set[frozenset[str]]:
    """The pairs that `srdf`, a path or the XML itself, disables.

    As in MoveIt, <disable_collisions> overrides <enable_collisions>, which overrides
    <disable_default_collisions>, and an entry with an unknown link is ignored.
    """
    if isinstance(srdf, str) and srdf.lstrip("\ufeff \t\r\n").startswith("<"):
        source = "the SRDF text"
        root = plain_xml(srdf, source)
    else:
        root, _, source = expanded_xml(srdf, None, robot.package_paths)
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
    return {pair for pair in (by_default - enabled) | disabled if len(pair) == 2 and pair <= links}


def _pairs(root: Element, tag: str) -> set[frozenset[str]]:
    return {frozenset(name_of(entry, key) for key in ("link1", "link2")) for entry in root.all(tag)}
