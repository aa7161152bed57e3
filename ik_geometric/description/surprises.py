"""What a description loads with, but its user would not expect."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint
from ik_geometric.files.text import parse_number, quoted
from ik_geometric.files.xml_tree import Element

_ENFORCED = {
    "safety_controller": ("soft_lower_limit", "soft_upper_limit"),
    "limit": ("acceleration", "deceleration", "jerk"),
}
_JAW = re.compile(r"jaw|finger|claw|thumb|pinc", re.I)
_GRIPPER = re.compile(r"grip|grasp", re.I)
_CARRIES_GRIPPER = re.compile(r"roll|rot|twist|yaw|pitch|wrist|base|mount", re.I)
_LONGEST_JAW_STROKE = 0.1  # metres


def urdf_version(robot: Element) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\.(\d{1,9})\s*", robot.attributes.get("version", ""))
    return (int(found[1]), int(found[2])) if found else (1, 0)


def unread_quaternions(robot: Element, source: str) -> Iterator[str]:
    """ROS's parser takes `quat_xyzw` for no rotation, unless the file is of version 1.1."""
    parts = (e for owner in robot.all("joint") + robot.all("link") for e in owner.walk())
    lines = sorted(e.line for e in parts if e.tag == "origin" and "quat_xyzw" in e.attributes)
    if lines and urdf_version(robot) < (1, 1):
        more = f" and {len(lines) - 1} more" * (len(lines) > 1)
        yield (
            f"{source}, line {lines[0]}{more}: quat_xyzw is read here, but robot_state_publisher "
            "ignores it in a URDF older than 1.1, so TF will disagree; write the rotation as rpy, "
            'or declare <robot version="1.1"> if your ROS reads that version'
        )


def unread_limits(robot: Element, source: str) -> Iterator[str]:
    """These limits only shape motions, so one that is no number does not stop the arm loading."""
    for part in (part for joint in robot.all("joint") for part in joint.children):
        for key in _ENFORCED.get(part.tag, ()):
            if (text := part.attributes.get(key, "").strip()) and parse_number(text) is None:
                yield (
                    f"{source}, line {part.line}: {key}={quoted(text)} is not a number, so "
                    "motions do not keep to it; correct it"
                )


def jaw_in_chain(moving: Sequence[Joint], tip: str, source: str) -> Iterator[str]:
    """A gripper with one moving jaw does not fork, so the only leaf lies beyond its joint."""
    last = moving[-1]
    named = _JAW.search(f"{last.name} {last.child}") or (
        _GRIPPER.search(last.name) and not _CARRIES_GRIPPER.search(last.name)
    )
    stroke = last.limits[1] - last.limits[0]
    short_slide = len(moving) > 4 and last.type == "prismatic" and stroke <= _LONGEST_JAW_STROKE
    if (named or short_slide) and len(moving) > 1 and not _JAW.search(moving[0].name):
        yield (
            f"{source}: the tip is {quoted(tip)}, the only leaf, so {quoted(last.name)} is solved "
            f"as joint {len(moving)} of the arm, though it looks like a gripper's jaw. Name the "
            f"tip: {quoted(last.parent)} to leave it out, or {quoted(tip)} to keep it "
            "(tip=... in Python, --tip in a command, tip_link in the node)"
        )


def flange_axis(model: Model) -> str | None:
    """The tip's axis that the last joint spins about, such as "x" or "-z", if there is one."""
    rotation = model.home[:3, :3]
    spin = model.directions[-1]
    along = rotation.T @ spin
    k = int(abs(along).argmax())
    lever = model.home[:3, 3] - model.points[-1]
    if model.prismatic[-1] or abs(along[k]) < 0.999 or np.linalg.norm(np.cross(lever, spin)) > 1e-3:
        return None
    return "-" * bool(lever @ rotation[:, k] < -1e-3) + "xyz"[k]
