"""The shapes of a URDF's links: what is drawn, and what can collide."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ik_geometric.description.robot import Geometry, ShapeFault
from ik_geometric.description.urdf_elements import (
    ElementError,
    check_spelling,
    name_of,
    read_numbers,
    read_origin,
)
from ik_geometric.files.text import listed, quoted
from ik_geometric.files.xml_tree import Element

# Each shape's attributes, with what stands for one that is left out.
_DIMENSIONS: dict[str, dict[str, tuple[float, ...]]] = {
    "box": {"size": (0.0, 0.0, 0.0)},
    "cylinder": {"radius": (0.0,), "length": (0.0,)},
    "capsule": {"radius": (0.0,), "length": (0.0,)},
    "sphere": {"radius": (0.0,)},
    "mesh": {"scale": (1.0, 1.0, 1.0)},
}


def read_visuals(robot: Element) -> Iterator[Geometry]:
    """Every visual that can be understood. Looks never stop a robot from loading."""
    materials = {m.attributes.get("name"): m for m in robot.all("material")}
    for link in robot.all("link"):
        for visual in link.all("visual"):
            material = visual.first("material")
            if material and material.first("color"):
                materials.setdefault(material.attributes.get("name"), material)
            elif material:
                material = materials.get(material.attributes.get("name"))
            color = material and material.first("color")
            with contextlib.suppress(ElementError):
                rgba = read_numbers(color, "rgba", (0.5, 0.5, 0.5, 1.0)) if color else None
                yield _geometry(visual, _shapes(visual)[0], name_of(link), rgba)


def read_collisions(
    robot: Element, source: str
) -> tuple[tuple[Geometry, ...], tuple[ShapeFault, ...]]:
    """The <collision> elements, and a fault for each that cannot be understood."""
    found = []
    faults = []
    for link in robot.all("link"):
        for collision in link.all("collision"):
            try:
                found.append(_collision(collision, name_of(link)))
            except ElementError as error:
                words = (
                    f"{source}, line {error.line}: a <collision> of link {quoted(name_of(link))} "
                    f"cannot be used: {error}"
                )
                faults.append(ShapeFault(name_of(link), words))
    return tuple(found), tuple(faults)


def _collision(collision: Element, link: str) -> Geometry:
    """Stricter than a visual, because a shape that is misplaced or left out hides a contact."""
    check_spelling(collision)
    shape, *others = _shapes(collision)
    if others := [other for other in others if other.tag in _DIMENSIONS]:
        raise ElementError(others[0].line, "it has several shapes; give each its own <collision>")
    geometry = _geometry(collision, shape, link, None)
    if shape.tag != "mesh":
        for key in _DIMENSIONS[shape.tag]:
            name_of(shape, key)
        if min(geometry.size) < 0:
            raise ElementError(shape.line, f"its <{shape.tag}> has a negative size; drop the sign")
    return geometry


def _shapes(owner: Element) -> list[Element]:
    shapes = [shape for geometry in owner.all("geometry") for shape in geometry.children]
    if not shapes:
        raise ElementError(owner.line, "it has no shape; add one inside <geometry>, or remove it")
    return shapes


def _geometry(
    owner: Element, shape: Element, link: str, rgba: tuple[float, ...] | None
) -> Geometry:
    if shape.tag not in _DIMENSIONS:
        problem = f"the shape {quoted(shape.tag)} is unknown; use {listed(_DIMENSIONS)}"
        raise ElementError(shape.line, problem)
    dimensions = _DIMENSIONS[shape.tag].items()
    size = tuple(value for key, usual in dimensions for value in read_numbers(shape, key, usual))
    filename = name_of(shape, "filename") if shape.tag == "mesh" else None
    return Geometry(link, read_origin(owner), shape.tag, size, filename, rgba)
