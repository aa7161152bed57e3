"""COLLADA. Its <unit> is applied and its <up_axis> is not, as in RViz and MoveIt."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.files.bounds import MAX_ELEMENTS, MAX_NESTING
from ik_geometric.files.mesh_formats.surfaces import (
    Mesh,
    PlacedMesh,
    checked_indices,
    checked_mesh,
    fan_faces,
    outline_faces,
    polygon_mesh,
    strip_faces,
)
from ik_geometric.files.text import decode, quoted
from ik_geometric.files.xml_tree import tidy_xml
from ik_geometric.geometry.poses import screw

_WITHOUT_SURFACE = ("source", "vertices", "lines", "linestrips", "extra")  # in a <mesh>
_WITHOUT_SHAPE = ("asset", "instance_camera", "instance_light", "evaluate_scene", "extra")


def collada_root(data: bytes) -> Element:
    from defusedxml import ElementTree

    root: Element = ElementTree.fromstring(tidy_xml(decode(data, "it")).strip())
    return root


def read_collada(data: bytes) -> Iterator[PlacedMesh]:
    """The parts of the file's scene."""
    root = collada_root(data)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    metres = _unit(root.find("asset/unit"))
    if any(_unit(unit) != metres for unit in root.iterfind("*//asset/unit")):
        raise ValueError("its parts have different units")
    reader = _Reader(root)
    chosen = root.find("scene/instance_visual_scene")
    if chosen is None:
        raise ValueError("it has no <scene>")
    scene = reader.target("visual_scene", chosen.attrib["url"])
    return reader.parts(scene, np.diag([metres, metres, metres, 1.0]), depth=0)


def _unit(unit: Element | None) -> float:
    metres = 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
    if not 0 < metres < math.inf:
        raise ValueError(f"its unit is {metres:g} m")
    return metres


def _numbers(element: Element) -> Floats:
    """Some exporters write the decimal comma of their user's language."""
    return np.array((element.text or "").replace(",", ".").split(), np.float64)


def _integers(element: Element) -> Ints:
    return np.array((element.text or "").split(), np.int64)


class _Reader:
    def __init__(self, root: Element) -> None:
        self._by_id = _by_id(root)
        self._surfaces = functools.cache(_surfaces)
        self._nodes_visited = 0

    def target(self, tag: str, address: str) -> Element:
        return _target(self._by_id, tag, address)

    def parts(self, node: Element, parent: Floats, depth: int) -> Iterator[PlacedMesh]:
        """Those of a node and of all below it. `parent` is its parent's transform."""
        self._nodes_visited += 1
        if depth > MAX_NESTING or self._nodes_visited > MAX_ELEMENTS:
            raise ValueError("its nodes are too many, or nest too deeply")
        transform = parent
        contents = []
        for child in node:
            if child.tag in ("matrix", "translate", "rotate", "scale"):
                transform = transform @ _transform(child)
            elif child.tag not in _WITHOUT_SHAPE:
                contents.append(child)
        for child in contents:
            if child.tag == "node":
                yield from self.parts(child, transform, depth + 1)
            elif child.tag == "instance_node":
                yield from self.parts(
                    self.target("node", child.attrib["url"]), transform, depth + 1
                )
            elif child.tag == "instance_geometry":
                for surface in self._surfaces(self.target("geometry", child.attrib["url"])):
                    yield PlacedMesh(surface, transform)
            elif child.tag == "instance_controller":
                raise ValueError("it has a skinned or morphed part")
            else:
                raise ValueError(f"a node has a <{child.tag}>")


def _by_id(root: Element) -> dict[tuple[str, str], list[Element]]:
    """With the tag, since exporters give a node and its geometry the same id."""
    found: dict[tuple[str, str], list[Element]] = {}
    for element in root.iterfind(".//*[@id]"):
        found.setdefault((element.tag, element.attrib["id"]), []).append(element)
    return found


def _target(by_id: dict[tuple[str, str], list[Element]], tag: str, address: str) -> Element:
    found = by_id.get((tag, address.removeprefix("#")), [])
    if len(found) != 1:
        raise ValueError(f"it has {len(found) or 'no'} <{tag}> called {quoted(address)}")
    return found[0]


def _transform(step: Element) -> Floats:
    values = _numbers(step)
    if step.tag == "matrix":
        return values.reshape(4, 4)
    if step.tag == "scale":
        return np.diag([*values.reshape(3), 1.0])
    if step.tag == "rotate":
        *axis, degrees = values.reshape(4)
        length = np.linalg.norm(axis)
        return screw(np.array(axis) / length, math.radians(degrees), 0.0) if length else np.eye(4)
    translation = np.eye(4)
    translation[:3, 3] = values.reshape(3)
    return translation


def _surfaces(geometry: Element) -> list[Mesh]:
    mesh = geometry.find("mesh")
    if mesh is None:
        raise ValueError(f"the geometry {quoted(geometry.get('id'))} is no <mesh>")
    by_id = _by_id(mesh)
    positions = functools.cache(lambda address: _positions(by_id, address))
    surfaces = []
    for primitive in mesh:
        if primitive.tag not in _WITHOUT_SURFACE:
            vertex = _child(primitive, "input[@semantic='VERTEX']")
            vertices = positions(vertex.attrib["source"])
            surfaces.append(_surface(primitive, vertices, int(vertex.get("offset", 0))))
    return surfaces


def _child(parent: Element, path: str) -> Element:
    child = parent.find(path)
    if child is None:
        raise ValueError(f"a <{parent.tag}> has no <{path}>")
    return child


def _positions(by_id: dict[tuple[str, str], list[Element]], address: str) -> Floats:
    """(V, 3) of the <vertices> at `address`."""
    position = _child(_target(by_id, "vertices", address), "input[@semantic='POSITION']")
    source = _target(by_id, "source", position.attrib["source"])
    values = _numbers(_child(source, "float_array"))
    accessor = _child(source, "technique_common/accessor")
    rows = values[int(accessor.get("offset", 0)) :].reshape(-1, int(accessor.get("stride", 3)))
    # A parameter without a name is a column to skip.
    columns = [k for k, parameter in enumerate(accessor.iter("param")) if parameter.get("name")]
    if len(columns) < 3:
        raise ValueError("its positions do not have three coordinates")
    return rows[:, columns[:3]]


def _surface(primitive: Element, vertices: Floats, offset: int) -> Mesh:
    """Each corner has an index for each input, of which the one at `offset` is its vertex's."""
    stride = 1 + max(int(each.get("offset", 0)) for each in primitive.iterfind("input"))

    def corners(indices: Element) -> Ints:
        return _integers(indices).reshape(-1, stride)[:, offset]

    runs = [corners(each) for each in primitive.iterfind("p")]
    joined = np.concatenate([np.empty(0, np.int64), *runs])
    if primitive.tag == "triangles":
        mesh = checked_mesh(vertices, joined)
        count = len(mesh.faces)
    elif primitive.tag == "polylist":
        sizes = [size for each in primitive.iterfind("vcount") for size in _integers(each)]
        mesh = polygon_mesh(vertices, joined, sizes)
        count = len(sizes)
    elif primitive.tag == "polygons":
        faces = [polygon_mesh(vertices, joined, [len(run) for run in runs]).faces]
        for holed in primitive.iterfind("ph"):
            rings = [corners(ring) for ring in (_child(holed, "p"), *holed.iterfind("h"))]
            checked_indices(vertices, np.concatenate(rings))
            faces.append(outline_faces(vertices, rings))
        mesh = Mesh(vertices, np.concatenate(faces))
        count = len(runs) + len(primitive.findall("ph"))
    elif primitive.tag in ("tristrips", "trifans"):
        cut = strip_faces if primitive.tag == "tristrips" else fan_faces
        mesh = checked_mesh(vertices, np.concatenate([np.empty((0, 3)), *map(cut, runs)]))
        count = len(runs)
    else:
        raise ValueError(f"a mesh has a <{primitive.tag}>")
    # All that is there has been read, so only a count that is too high tells of a loss.
    if count < int(primitive.get("count", 0)):
        raise ValueError(f"a <{primitive.tag}> counts {primitive.get('count')}, but holds {count}")
    return mesh
