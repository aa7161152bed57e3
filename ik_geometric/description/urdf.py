"""URDF and xacro files, read into the tree of links and the model of one chain."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ik_geometric.description.chain import model_of_chain
from ik_geometric.description.meshes import with_gltf_up
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint, Mimic, Robot
from ik_geometric.description.surprises import unread_limits, unread_quaternions, urdf_version
from ik_geometric.description.urdf_elements import ElementError, name_of, read_joint
from ik_geometric.description.urdf_geometry import read_collisions, read_visuals
from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_JOINTS, MAX_MAGNITUDE, MAX_NESTING
from ik_geometric.files.text import FilePath, as_path, decode, quoted, read_text, suggestion
from ik_geometric.files.xml_tree import Element, parse_xml, tidy_xml

# By their root element.
_OTHER_FORMATS = {
    "sdf": "a Gazebo SDF",
    "gazebo": "a Gazebo SDF",
    "collada": "a COLLADA",
}


def load_urdf(
    path: FilePath,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Mapping[str, object] | None = None,
    package_paths: Iterable[FilePath] = (),
    gltf_up: str | None = None,
) -> Model:
    """The chain from `base` to `tip` in a URDF or xacro file."""
    return model_of_chain(load_robot(path, xacro_args, package_paths, gltf_up), base, tip)


def parse_urdf(text: str, base: str | None = None, tip: str | None = None) -> Model:
    """The chain from `base` to `tip` in URDF text. Xacro in it is never run."""
    return model_of_chain(parse_robot(text), base, tip)


def load_robot(
    path: FilePath,
    xacro_args: Mapping[str, object] | None = None,
    package_paths: Iterable[FilePath] = (),
    gltf_up: str | None = None,
) -> Robot:
    """The tree of links in a URDF or xacro file, which are told apart by their content."""
    if isinstance(package_paths, (str, os.PathLike)):
        package_paths = [package_paths]
    folders = tuple(as_path(folder).absolute() for folder in package_paths)
    document = expanded_xml(path, xacro_args, folders)
    return replace(
        with_gltf_up(_robot(document.root, document.text, document.source), gltf_up),
        path=as_path(path).absolute(),
        package_paths=folders,
        xacro_args=tuple(document.xacro_args.items()),
    )


class Document(NamedTuple):
    root: Element
    text: str
    source: str  # what messages call it
    xacro_args: Mapping[str, str]  # as given or by default


def expanded_xml(
    path: FilePath,
    xacro_args: Mapping[str, object] | None,
    folders: tuple[Path, ...],
    companion_of: Robot | None = None,
) -> Document:
    """An XML file with any xacro expanded. The arguments are those of `expand_xacro`."""
    file = as_path(path)
    source = str(path)
    text = read_text(path)
    values: dict[str, str] = {}
    root = parse_xml(text, source)
    if xacro_args is not None and not isinstance(xacro_args, Mapping):
        raise DescriptionError("xacro_args must map names to values, such as {'prefix': 'left_'}")
    if xacro_args or _first_macro(root) or _has_expressions(root):
        if not file.is_file():
            raise DescriptionError(f"{source}: xacro cannot be read from a pipe; save it as a file")

        from ik_geometric.description.xacro_file import expand_xacro

        text, values = expand_xacro(file, xacro_args or {}, folders, companion_of)
        source += " as expanded"
        root = parse_xml(text, source)
    return Document(root, text, source, values)


def parse_robot(text: str | bytes, source: str = "the URDF text") -> Robot:
    """The tree of links in URDF text."""
    if isinstance(text, bytes):
        text = decode(text, source)
    if not isinstance(text, str):
        raise DescriptionError(f"{source} must be a string, not {type(text).__name__}")
    return _robot(plain_xml(text, source), text, source)


def plain_xml(text: str, source: str) -> Element:
    """The root element of text, which is never run through xacro."""
    root = parse_xml(text, source)
    if macro := _first_macro(root):
        raise DescriptionError(
            f"{source}, line {macro.line}: this is xacro; expand it first, or load it by its path"
        )
    return root


def _first_macro(root: Element) -> Element | None:
    """The first xacro element that does something. Plain URDFs often keep an unused property."""
    return next((e for e in root.walk() if e.prefix == "xacro" and e.tag != "property"), None)


def _has_expressions(root: Element) -> bool:
    """Whether xacro has anything to fill in. A plain URDF may hold $(find) in a mesh's name."""
    is_srdf = root.first("link") is None
    if is_srdf or any(element.prefix == "xacro" for element in root.walk()):
        elements = list(root.walk())
    else:
        elements = [element for joint in root.all("joint") for element in joint.walk()]
    return any("${" in v or "$(" in v for element in elements for v in element.attributes.values())


def _robot(root: Element, text: str, source: str) -> Robot:
    try:
        if root.tag != "robot":
            raise ElementError(root.line, _other_format(root.tag))
        links = _links(root)
        joints = _parents_first(_joints(root, links))
        joints = {name: _with_independent_leader(joint, joints) for name, joint in joints.items()}
    except ElementError as error:
        raise DescriptionError(f"{source}, line {error.line}: {error}") from None
    name = root.attributes.get("name", "").strip() or "robot"
    visuals = tuple(read_visuals(root))
    robot = Robot(name, tuple(links), joints, visuals, tidy_xml(text).strip(), source)
    collisions, faults = read_collisions(root, source)
    warnings = (*unread_quaternions(root, source), *unread_limits(root, source))
    return replace(robot, collisions=collisions, collision_faults=faults, warnings=warnings)


def _other_format(tag: str) -> str:
    if tag.lower() in ("mujoco", "mujocoinclude"):
        return (
            "this is a MuJoCo (MJCF) file, not a URDF; give the path of the model's main file to "
            "Arm.from_file or to a command"
        )
    if name := _OTHER_FORMATS.get(tag.lower()):
        return (
            f"this is {name} file, a format that is not read; give the robot's URDF or xacro file, "
            "convert this one to URDF, or write the arm's D-H table as YAML"
        )
    return (
        f"this is not a URDF, since it begins with <{tag[:60]}> and not with <robot>; "
        "give the robot's URDF or xacro file"
    )


def _links(root: Element) -> dict[str, int]:
    lines: dict[str, int] = {}
    for element in root.all("link"):
        name = name_of(element)
        if name in lines:
            problem = f"link {quoted(name)} is already defined at line {lines[name]}; rename one"
            raise ElementError(element.line, problem)
        lines[name] = element.line
    if not lines:
        raise ElementError(root.line, "the robot has no <link>; give the file of the whole robot")
    return lines


def _joints(root: Element, links: Mapping[str, int]) -> list[Joint]:
    elements = root.all("joint")
    if len(elements) > MAX_JOINTS:
        raise ElementError(root.line, f"more than the limit of {MAX_JOINTS:,} joints")
    by_name: dict[str, Joint] = {}
    by_child: dict[str, Joint] = {}
    for joint in (read_joint(element, urdf_version(root)) for element in elements):
        if joint.name in by_name:
            line = by_name[joint.name].line
            raise _fault(joint, f"the name is already used at line {line}; rename one")
        for link in (joint.parent, joint.child):
            if link not in links:
                remedy = f"add that <link> or correct the name{suggestion(link, links)}"
                raise _fault(joint, f"unknown link {quoted(link)}; {remedy}")
        if joint.child in by_child:
            raise _fault(
                joint,
                f"link {quoted(joint.child)} is already the child of joint "
                f"{quoted(by_child[joint.child].name)}, which closes a cycle; "
                "a URDF is a tree, so remove one of the two",
            )
        by_name[joint.name] = by_child[joint.child] = joint
    return list(by_name.values())


def _parents_first(joints: list[Joint]) -> dict[str, Joint]:
    carrier = {joint.child: joint for joint in joints}
    below: defaultdict[str, list[Joint]] = defaultdict(list)
    for joint in joints:
        below[joint.parent].append(joint)
    waiting = [joint for joint in reversed(joints) if joint.parent not in carrier]
    ordered: dict[str, Joint] = {}
    while waiting:
        joint = waiting.pop()
        ordered[joint.name] = joint
        waiting.extend(reversed(below[joint.child]))
    for joint in joints:
        if joint.name not in ordered:
            for _ in joints:  # Walking up for long enough ends on the cycle itself.
                joint = carrier[joint.parent]
            raise _fault(
                joint, "it is part of a cycle; a URDF is a tree, so remove one joint of it"
            )
    return ordered


def _with_independent_leader(joint: Joint, joints: Mapping[str, Joint]) -> Joint:
    """Follow mimic joints that mimic others, composing their multipliers and offsets."""
    if joint.mimic is None:
        return joint
    drive = joint.mimic
    fault = f"its <mimic> leads round a cycle, or through over {MAX_NESTING} joints; remove one"
    for _ in range(MAX_NESTING):
        leader = joints.get(drive.leader)
        if leader is None or not leader.moves:
            fault = f"it mimics {quoted(drive.leader)}, which is no moving joint; correct the name"
            break
        if max(abs(drive.multiplier), abs(drive.offset)) > MAX_MAGNITUDE:
            fault = f"its <mimic> multipliers and offsets compound to over {MAX_MAGNITUDE:g}"
            break
        if leader.mimic is None:
            return replace(joint, mimic=drive)
        gain = drive.multiplier
        step = leader.mimic
        drive = Mimic(step.leader, gain * step.multiplier, gain * step.offset + drive.offset)
    return replace(joint, mimic=None, fault=fault)


def _fault(joint: Joint, problem: str) -> ElementError:
    return ElementError(joint.line, f"joint {quoted(joint.name)}: {problem}")
