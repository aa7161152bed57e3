"""A URDF for an arm that was given as a table or a MuJoCo model, for the tools that need one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Geometry, Joint, Robot, fixed_joint
from ik_geometric.geometry.orientations import to_rpy

_TOOL_JOINT = "tool0_mount"
_ENDLESS = 1e16  # URDF has no infinity, and this is what Gazebo writes for it.


def urdf_text(model: Model) -> str:
    """Links `link_1` to `link_n` from the base to the tip, parallel to the base at zero.

    The model must have no mimic joints, as those from tables do not.
    """
    links = (model.base, *(f"link_{i + 1}" for i in range(len(model.joint_names))), model.tip)
    origins = np.tile(np.eye(4), (len(links) - 1, 1, 1))
    origins[:, :3, 3] = np.diff([np.zeros(3), *model.points, model.home[:3, 3]], axis=0)
    origins[-1, :3, :3] = model.home[:3, :3]
    joints = {}
    for i, name in enumerate(model.joint_names):
        hinge = "continuous" if np.isinf(model.limits[i]).all() else "revolute"
        joints[name] = replace(
            fixed_joint(name, links[i], links[i + 1], origins[i]),
            type="prismatic" if model.prismatic[i] else hinge,
            axis=model.directions[i],
            limits=tuple(model.limits[i]),
            velocity=model.velocity_limits[i],
        )
    joints[_TOOL_JOINT] = fixed_joint(_TOOL_JOINT, links[-2], links[-1], origins[-1])
    return robot_text(Robot(model.name, links, joints, visuals=(), text="", source=model.name))


def robot_text(robot: Robot) -> str:
    """The links with their shapes, and the joints. One that no chain can use is written fixed."""
    root = Element("robot", name=robot.name)
    links = {link: SubElement(root, "link", name=link) for link in robot.links}
    for tag, shapes in (("visual", robot.visuals), ("collision", robot.collisions)):
        for geometry in shapes:
            _write_shape(SubElement(links[geometry.link], tag), geometry)
    for joint in robot.joints.values():
        _write_joint(SubElement(root, "joint", name=joint.name), joint)
    indent(root)
    return tostring(root, encoding="unicode")


def _write_joint(element: Element, joint: Joint) -> None:
    element.set("type", joint.type if joint.moves else "fixed")
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _write_origin(element, joint.origin)
    if not joint.moves:
        return
    SubElement(element, "axis", xyz=_words(joint.axis))
    speed = joint.velocity if math.isfinite(joint.velocity) else 0.0  # which reads as none
    limit = SubElement(element, "limit", effort="0", velocity=_words([speed]))
    if joint.type != "continuous":
        lower, upper = np.clip(joint.limits, -_ENDLESS, _ENDLESS)
        limit.attrib.update(lower=_words([lower]), upper=_words([upper]))
    if mimic := joint.mimic:
        rule = {"multiplier": _words([mimic.multiplier]), "offset": _words([mimic.offset])}
        SubElement(element, "mimic", rule, joint=mimic.leader)


def _write_shape(element: Element, geometry: Geometry) -> None:
    _write_origin(element, geometry.origin)
    shape = SubElement(SubElement(element, "geometry"), geometry.shape)
    if geometry.filename is not None:
        shape.attrib.update(filename=geometry.filename, scale=_words(geometry.size))
    elif geometry.shape == "box":
        shape.set("size", _words(geometry.size))
    else:
        for key, value in zip(("radius", "length"), geometry.size, strict=False):
            shape.set(key, _words([value]))
    if element.tag == "visual" and geometry.rgba is not None:
        rgba = _words(geometry.rgba)
        SubElement(SubElement(element, "material", name=rgba), "color", rgba=rgba)


def _write_origin(element: Element, pose: Floats) -> None:
    SubElement(element, "origin", xyz=_words(pose[:3, 3]), rpy=_words(to_rpy(pose[:3, :3])))


def _words(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
