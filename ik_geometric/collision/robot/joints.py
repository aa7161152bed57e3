"""A scene's joints: those that an arm moves, and those outside its chain that stand still."""

from collections.abc import Mapping

import numpy as np

from ik_geometric.arrays import as_finite
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted, suggestion

_OVERRUN = 0.01  # a measured joint can be a little beyond its limits


def held_joints(robot: Robot, model: Model, joints: Mapping[str, float] | None) -> dict[str, float]:
    """The caller's values, checked."""
    if joints is not None and not isinstance(joints, Mapping):
        raise InputError(f"joints must map names to values, not be a {type(joints).__name__}")
    others = [j.name for j in robot.joints.values() if j.moves and not j.mimic]
    others = [name for name in others if name not in model.joint_names]
    held = {}
    for name, value in (joints or {}).items():
        if name not in others:
            raise InputError(
                f"joints cannot hold {quoted(name)}{suggestion(str(name), others)}: the "
                f"independent joints outside the arm's chain are {listed(others) or 'none'}"
            )
        held[name] = float(as_finite(value, f"the value of {quoted(name)}", ()))
        low, high = robot.joints[name].limits
        if abs(held[name] - np.clip(held[name], low, high)) > (high - low) / 2 + _OVERRUN:
            raise InputError(
                f"{quoted(name)} cannot be at {held[name]:g}: its limits are {low:g} to {high:g}, "
                "in radians or metres"
            )
    return held


def has_same_axes(a: Model, b: Model) -> bool:
    arrays = ("directions", "points", "prismatic", "drivers", "gains", "offsets")
    named_alike = (a.base, a.joint_names) == (b.base, b.joint_names)
    return named_alike and all(
        np.array_equal(getattr(a, name), getattr(b, name)) for name in arrays
    )
