"""A model whose tip has moved to a tool centre point."""

import itertools
import re
from collections.abc import Container
from dataclasses import replace
from xml.sax.saxutils import quoteattr

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint, Robot, fixed_joint
from ik_geometric.geometry.orientations import to_rpy


def with_tool(model: Model, pose: Floats) -> Model:
    """`pose` is in the frame of the old tip. A robot gains a link there, on a fixed joint."""
    moved = replace(model, home=model.home @ pose)
    if model.robot is None:
        return moved
    robot = model.robot
    link = _unused("tcp", (*robot.links, *dict(robot.obstacles)))
    mount = fixed_joint(_unused(f"{link}_mount", robot.joints), model.tip, link, pose)
    return replace(moved, tip=link, robot=_with_fixed_link(robot, mount))


def _unused(name: str, taken: Container[str]) -> str:
    choices = itertools.chain([name], (f"{name}_{k}" for k in itertools.count(2)))
    return next(choice for choice in choices if choice not in taken)


def _with_fixed_link(robot: Robot, mount: Joint) -> Robot:
    xyz, rpy = (
        " ".join(map(repr, values.tolist()))
        for values in (mount.origin[:3, 3], to_rpy(mount.origin[:3, :3]))
    )
    added = (
        f'<link name="{mount.child}"/><joint name="{mount.name}" type="fixed">'
        f'<parent link={quoteattr(mount.parent)}/><child link="{mount.child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/></joint>\n'
    )
    # The last closing tag outside a comment is the robot's.
    tags = re.finditer(r"<!--.*?-->|</", robot.text, re.DOTALL)
    end = max(tag.start() for tag in tags if tag[0] == "</")
    return replace(
        robot,
        links=(*robot.links, mount.child),
        joints={**robot.joints, mount.name: mount},
        text=robot.text[:end] + added + robot.text[end:],
    )
