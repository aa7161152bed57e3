"""A URDF for an arm that was given as a table, for the tools that need one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.geometry.orientations import to_rpy

_TOOL_JOINT = "tool0_mount"


def urdf_text(model: Model) -> str:
    """Links `link_1` to `link_n` from the base to the tip, parallel to the base at zero.

    The model must have no mimic joints, as those from tables do not.
    """
    robot = Element("robot", name=model.name)
    links = [model.base, *(f"link_{i + 1}" for i in range(len(model.joint_names))), model.tip]
    for link in links:
        SubElement(robot, "link", name=link)
    steps = np.diff([np.zeros(3), *model.points, model.home[:3, 3]], axis=0)

    def add_joint(index: int, name: str, kind: str, rpy: Iterable[float]) -> Element:
        joint = SubElement(robot, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=links[index])
        SubElement(joint, "child", link=links[index + 1])
        SubElement(joint, "origin", xyz=_words(steps[index]), rpy=_words(rpy))
        return joint

    for i, name in enumerate(model.joint_names):
        (lower, upper), speed = model.limits[i], model.velocity_limits[i]
        endless = math.isinf(lower) and math.isinf(upper)
        kind = "prismatic" if model.prismatic[i] else "continuous" if endless else "revolute"
        joint = add_joint(i, name, kind, (0, 0, 0))
        SubElement(joint, "axis", xyz=_words(model.directions[i]))
        speed = speed if math.isfinite(speed) else 0.0  # URDF requires one; 0 reads as none.
        limit = SubElement(joint, "limit", effort="0", velocity=_words([speed]))
        if kind != "continuous":
            limit.attrib.update(lower=_words([lower]), upper=_words([upper]))
    add_joint(len(model.joint_names), _TOOL_JOINT, "fixed", to_rpy(model.home[:3, :3]))
    indent(robot)
    return tostring(robot, encoding="unicode")


def _words(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
