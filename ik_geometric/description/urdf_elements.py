"""Single URDF elements, read into joints, poses and numbers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.robot import JOINT_TYPES, ONE_AXIS_TYPES, Joint, Mimic
from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_MAGNITUDE, joint_range
from ik_geometric.files.text import listed, parse_number, quoted
from ik_geometric.files.xml_tree import Element
from ik_geometric.geometry.poses import from_xyz_rpy, screw

_ZERO = (0.0, 0.0, 0.0)
_UNLIMITED = (-math.inf, math.inf)
# Everything that the kinematics depend on. A misspelling here would silently become a default.
_ATTRIBUTES = {
    "origin": ("xyz", "rpy", "quat_xyzw"),
    "axis": ("xyz",),
    "limit": ("lower", "upper", "velocity"),
    "mimic": ("joint", "multiplier", "offset"),
}


class ElementError(Exception):
    """A fault at one line; the caller adds the file's name."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def name_of(element: Element, key: str = "name") -> str:
    name = element.attributes.get(key, "").strip()
    if not name:
        raise ElementError(element.line, f'<{element.tag}> needs {key}="..."')
    return name


def read_joint(element: Element, version: tuple[int, int] = (1, 0)) -> Joint:
    """The joint as written: the leader of its mimic may itself mimic another."""
    name = name_of(element)
    try:
        return _with_enforced_limits(_joint(element, name), element, version)
    except ElementError as error:
        raise ElementError(error.line, f"joint {quoted(name)}: {error}") from None


def _joint(element: Element, name: str) -> Joint:
    kind = name_of(element, "type").lower()
    if kind not in JOINT_TYPES:
        raise ElementError(element.line, f"unknown type {quoted(kind)}; use {listed(JOINT_TYPES)}")
    check_spelling(element)
    parent, child = (_link_name(element, end) for end in ("parent", "child"))
    axis = np.array([1.0, 0, 0])
    limits = _UNLIMITED
    velocity = math.inf
    mimic = None
    fault = None
    if kind in ONE_AXIS_TYPES:
        mimic = _mimic(_only(element, "mimic"))
        limit = _only(element, "limit")
        # Exporters write 0 or -1 for a speed that nobody filled in.
        speed = read_numbers(limit, "velocity", (0.0,), bounded=False)[0]
        velocity = speed if speed > 0 else math.inf
        try:
            axis = _axis(element)
            if kind != "continuous" and (limit or not mimic):
                limits = _limits(element, limit)
        except ElementError as error:
            fault = str(error)
    elif kind != "fixed":
        fault = (
            f"a {kind} joint cannot be part of the chain; make it fixed, "
            f"or start the chain after it with base {quoted(child)}"
        )
    origin = read_origin(element)
    return Joint(
        name, kind, parent, child, origin, axis, limits, velocity, mimic, element.line, fault
    )


def _with_enforced_limits(joint: Joint, element: Element, version: tuple[int, int]) -> Joint:
    """As in ros2_control, soft limits are cut to the hard ones, and count if a range is left."""

    def number(tag: str, key: str, default: float) -> float:
        part = element.first(tag)
        text = part.attributes.get(key, "").strip() if part else ""
        value = parse_number(text) if text else default
        return math.copysign(math.inf, default) if value is None else value

    unstated = math.inf if version >= (1, 2) else 0.0
    lower = max(number("safety_controller", "soft_lower_limit", -unstated), joint.limits[0])
    upper = min(number("safety_controller", "soft_upper_limit", unstated), joint.limits[1])
    lower = lower if lower >= -MAX_MAGNITUDE else -math.inf
    upper = upper if upper <= MAX_MAGNITUDE else math.inf
    rates = (number("limit", key, 0.0) for key in ("acceleration", "deceleration", "jerk"))
    acceleration, deceleration, jerk = (rate if rate > 0 else math.inf for rate in rates)
    return replace(
        joint,
        soft_limits=(lower, upper) if lower < upper else _UNLIMITED,
        acceleration=acceleration,
        deceleration=deceleration,
        jerk=jerk,
    )


def check_spelling(owner: Element) -> None:
    for part in owner.children:
        known = _ATTRIBUTES.get(part.tag.lower())
        if known is None or part.prefix not in ("", owner.prefix):
            continue
        if part.tag not in _ATTRIBUTES:
            raise ElementError(part.line, f"write <{part.tag}> in lower case")
        for key in part.attributes:
            # <limit> gains attributes with each version of the format; the others are closed.
            extension = ":" in key or (part.tag == "limit" and key.lower() not in known)
            if key not in known and not extension and (part.tag, key) != ("axis", "rpy"):
                problem = f"<{part.tag}> has no attribute {quoted(key)}; use {listed(known)}"
                raise ElementError(part.line, problem)


def _only(element: Element, tag: str) -> Element | None:
    found = element.all(tag)
    for other in found[1:]:
        if other.attributes != found[0].attributes:
            raise ElementError(other.line, f"it has two different <{tag}> elements; keep one")
    return found[0] if found else None


def _link_name(joint: Element, end: str) -> str:
    element = _only(joint, end)
    if element is None:
        raise ElementError(joint.line, f'it needs <{end} link="..."/>')
    return name_of(element, "link")


def read_numbers(
    element: Element | None, key: str, default: tuple[float, ...], bounded: bool = True
) -> tuple[float, ...]:
    text = element.attributes.get(key, "") if element else ""
    words = text.split()
    if element is None or not words:
        return default
    values = tuple(value for value in map(parse_number, words) if value is not None)
    if len(values) != len(words) or len(values) != len(default):
        need = "a number" if len(default) == 1 else f"{len(default)} numbers separated by spaces"
        need += ", with a decimal point and no comma" if "," in text else ""
        need += "; expand the xacro first, or load it by its path" if "$" in text else ""
    elif bounded and max(map(abs, values)) > MAX_MAGNITUDE:
        need = f"finite, and at most {MAX_MAGNITUDE:g} in size"
    else:
        return values
    raise ElementError(element.line, f"<{element.tag} {key}={quoted(text)}> must be {need}")


def read_origin(owner: Element) -> Floats:
    element = _only(owner, "origin")
    pose = from_xyz_rpy(read_numbers(element, "xyz", _ZERO), read_numbers(element, "rpy", _ZERO))
    if element and "quat_xyzw" in element.attributes:
        x, y, z, w = read_numbers(element, "quat_xyzw", (0.0, 0.0, 0.0, 1.0))
        sine = math.hypot(x, y, z)
        if "rpy" in element.attributes or abs(math.hypot(sine, w) - 1.0) > 0.01:
            raise ElementError(element.line, "<origin> takes either rpy or a unit quat_xyzw")
        if sine:
            pose = pose @ screw(np.array([x, y, z]) / sine, 2.0 * math.atan2(sine, w), 0.0)
    return pose


def _axis(joint: Element) -> Floats:
    axis = read_numbers(_only(joint, "axis"), "xyz", (1.0, 0.0, 0.0))
    length = math.hypot(*axis)
    if length < 1e-12:
        raise ElementError(joint.line, 'its axis is zero; give a direction such as xyz="0 0 1"')
    return np.array([part / length for part in axis])


def _limits(joint: Element, limit: Element | None) -> tuple[float, float]:
    if limit is None:
        remedy = 'add <limit lower="..." upper="..."/>, or use type="continuous" for endless turns'
        raise ElementError(joint.line, f"it has no limits; {remedy}")
    (lower,), (upper,) = (read_numbers(limit, k, (0.0,), bounded=False) for k in ("lower", "upper"))
    try:
        return joint_range(lower, upper)
    except DescriptionError as error:
        raise ElementError(limit.line, str(error)) from None


def _mimic(element: Element | None) -> Mimic | None:
    if element is None:
        return None
    (multiplier,) = read_numbers(element, "multiplier", (1.0,))
    (offset,) = read_numbers(element, "offset", (0.0,))
    return Mimic(name_of(element, "joint"), multiplier, offset)
