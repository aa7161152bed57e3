"""A scene's joints: those that the arm moves, and those outside its chain, which are *held*."""

from collections.abc import Mapping

import numpy as np

from ik_geometric.arrays import as_finite
from ik_geometric.description.chain import path_from_root
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted, suggestion

_OVERRUN = 0.01  # radians or metres: a measured joint can be a little beyond its limits


def joints_outside(robot: Robot, model: Model) -> dict[str, Joint]:
    """The independent joints that are not in the model's chain."""
    return {
        name: joint
        for name, joint in robot.joints.items()
        if joint.moves and not joint.mimic and name not in model.joint_names
    }


def held_joints(robot: Robot, model: Model, joints: Mapping[str, float] | None) -> dict[str, float]:
    """The caller's values, checked. One that is far beyond its limits is in the wrong unit."""
    if joints is not None and not isinstance(joints, Mapping):
        raise InputError(f"joints must map names to values, not be a {type(joints).__name__}")
    others = joints_outside(robot, model)
    held = {}
    for name, given in (joints or {}).items():
        if name not in others:
            raise InputError(
                f"joints cannot hold {quoted(name)}{suggestion(str(name), others)}: the "
                f"independent joints outside the arm's chain are {listed(others) or 'none'}"
            )
        value = float(as_finite(given, f"the value of {quoted(name)}", ()))
        low, high = others[name].limits
        if max(low - value, value - high) > (high - low) / 2 + _OVERRUN:
            raise InputError(
                f"{quoted(name)} cannot be at {value:g}: its limits are {low:g} to {high:g}, "
                "in radians or metres"
            )
        held[name] = value
    return held


def moving_joints_to(robot: Robot, link: str) -> frozenset[Joint]:
    """Those on the way from the root. The ones between two links are those that only one has."""
    return frozenset(joint for joint in path_from_root(robot, link)[1] if joint.moves)


def joined_links(robot: Robot) -> set[frozenset[str]]:
    """The pairs of links that a joint itself connects."""
    return {frozenset((joint.parent, joint.child)) for joint in robot.joints.values()}


def has_same_axes(a: Model, b: Model) -> bool:
    """Whether the same joint values put the links of both in the same places."""
    if a.base != b.base or a.joint_names != b.joint_names:
        return False
    arrays = ("directions", "points", "prismatic", "drivers", "gains", "offsets")
    return all(np.array_equal(getattr(a, name), getattr(b, name)) for name in arrays)
