"""Single URDF elements, read into joints and visuals."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.robot import JOINT_TYPES, ONE_AXIS_TYPES, Joint, Mimic, Visual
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


def read_joint(element: Element) -> Joint:
    """The joint as written: the leader of its mimic may itself mimic another."""
    name = name_of(element)
    try:
        return _joint(element, name)
    except ElementError as error:
        raise ElementError(error.line, f"joint {quoted(name)}: {error}") from None


def _joint(element: Element, name: str) -> Joint:
    kind = name_of(element, "type").lower()
    if kind not in JOINT_TYPES:
        raise ElementError(element.line, f"unknown type {quoted(kind)}; use {listed(JOINT_TYPES)}")
    _check_spelling(element)
    parent, child = (_link_name(element, end) for end in ("parent", "child"))
    axis, limits, velocity, mimic, fault = np.array([1.0, 0, 0]), _UNLIMITED, math.inf, None, None
    if kind in ONE_AXIS_TYPES:
        mimic = _mimic(_only(element, "mimic"))
        limit = _only(element, "limit")
        # Exporters write 0 or -1 for a speed that nobody filled in.
        speed = _numbers(limit, "velocity", (0.0,), bounded=False)[0]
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
    origin = _origin(element)
    return Joint(
        name, kind, parent, child, origin, axis, limits, velocity, mimic, element.line, fault
    )


def _check_spelling(joint: Element) -> None:
    for part in joint.children:
        known = _ATTRIBUTES.get(part.tag.lower())
        if known is None or part.prefix not in ("", joint.prefix):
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


def _numbers(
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


def _origin(owner: Element) -> Floats:
    element = _only(owner, "origin")
    pose = from_xyz_rpy(_numbers(element, "xyz", _ZERO), _numbers(element, "rpy", _ZERO))
    if element and "quat_xyzw" in element.attributes:
        x, y, z, w = _numbers(element, "quat_xyzw", (0.0, 0.0, 0.0, 1.0))
        sine = math.hypot(x, y, z)
        if "rpy" in element.attributes or abs(math.hypot(sine, w) - 1.0) > 0.01:
            raise ElementError(element.line, "<origin> takes either rpy or a unit quat_xyzw")
        if sine:
            pose = pose @ screw(np.array([x, y, z]) / sine, 2.0 * math.atan2(sine, w), 0.0)
    return pose


def _axis(joint: Element) -> Floats:
    axis = _numbers(_only(joint, "axis"), "xyz", (1.0, 0.0, 0.0))
    length = math.hypot(*axis)
    if length < 1e-12:
        raise ElementError(joint.line, 'its axis is zero; give a direction such as xyz="0 0 1"')
    return np.array([part / length for part in axis])


def _limits(joint: Element, limit: Element | None) -> tuple[float, float]:
    if limit is None:
        remedy = 'add <limit lower="..." upper="..."/>, or use type="continuous" for endless turns'
        raise ElementError(joint.line, f"it has no limits; {remedy}")
    (lower,), (upper,) = (_numbers(limit, k, (0.0,), bounded=False) for k in ("lower", "upper"))
    try:
        return joint_range(lower, upper)
    except DescriptionError as error:
        raise ElementError(limit.line, str(error)) from None


def _mimic(element: Element | None) -> Mimic | None:
    if element is None:
        return None
    (multiplier,) = _numbers(element, "multiplier", (1.0,))
    (offset,) = _numbers(element, "offset", (0.0,))
    return Mimic(name_of(element, "joint"), multiplier, offset)


def read_visuals(robot: Element) -> Iterator[Visual]:
    """Every visual that can be understood. Looks never stop a robot from loading."""
    materials = {m.attributes.get("name"): m for m in robot.all("material")}
    for link in robot.all("link"):
        for visual in link.all("visual"):
            material = visual.first("material")
            if material and material.first("color"):
                materials.setdefault(material.attributes.get("name"), material)
            elif material:
                material = materials.get(material.attributes.get("name"))
            with contextlib.suppress(ElementError):
                yield _visual(visual, name_of(link), material and material.first("color"))


def _visual(visual: Element, link: str, color: Element | None) -> Visual:
    geometry = visual.first("geometry")
    shape = geometry.children[0] if geometry and geometry.children else visual
    if shape.tag == "mesh":
        size = _numbers(shape, "scale", (1.0, 1.0, 1.0))
    elif shape.tag == "box":
        size = _numbers(shape, "size", _ZERO)
    elif shape.tag == "cylinder":
        size = _numbers(shape, "radius", (0.0,)) + _numbers(shape, "length", (0.0,))
    elif shape.tag == "sphere":
        size = _numbers(shape, "radius", (0.0,))
    else:
        raise ElementError(visual.line, "unknown geometry")
    filename = name_of(shape, "filename") if shape.tag == "mesh" else None
    rgba = _numbers(color, "rgba", (0.5, 0.5, 0.5, 1.0)) if color else None
    return Visual(link, _origin(visual), shape.tag, size, filename, rgba)
