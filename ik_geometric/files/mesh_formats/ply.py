"""The Polygon File Format, binary or text."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ik_geometric.files.mesh_formats.surfaces import Mesh, polygon_mesh
from ik_geometric.files.text import decode, quoted

_HEADER_END = re.compile(rb"end_header[ \t]*(\r\n|\n|\r)")
_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">"}
# The format's other names of types, such as float32, are numpy's own.
_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
_CUT_SHORT = "it is cut short, or its header counts too many vertices or faces"


class _Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    size_type: np.dtype[Any] | None  # of the number that comes before a list

    @property
    def is_list(self) -> bool:
        return self.size_type is not None


class _Column(NamedTuple):
    values: NDArray[Any]  # of every row in turn
    sizes: NDArray[Any]  # how many of them each row has


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


def read_ply(data: bytes) -> Mesh:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):  # text that was saved as UTF-16
        data = decode(data, "it").encode()
    header_end = _HEADER_END.search(data)
    if header_end is None:
        raise ValueError("it has no end_header")
    byte_order, elements = _header(data[: header_end.start()].decode("latin-1"))
    body = data[header_end.end() :]
    if byte_order is None:  # As doubles, the numbers of a text file read as a binary one does.
        body = np.array(decode(body, "it").split(), np.float64).tobytes()

    tables = {}
    offset = 0
    for element in elements:
        tables[element.name], offset = _table(element, body, offset)
    if body[offset:].strip(b"\0\r\n" if byte_order else b""):
        raise ValueError("it holds more vertices or faces than its header counts")
    if tables.get("tristrips"):
        raise ValueError("it has triangle strips")
    faces = tables.get("face")
    if not faces:
        return polygon_mesh([], [], [])
    corners = faces.get("vertex_indices") or faces["vertex_index"]
    vertices = np.column_stack([tables["vertex"][axis].values for axis in "xyz"])
    return polygon_mesh(vertices, corners.values, corners.sizes)


def _header(text: str) -> tuple[str | None, list[_Element]]:
    """The byte order, which is None for text, and the elements."""
    byte_order = None
    elements: list[_Element] = []

    def number_type(name: str) -> np.dtype[Any]:
        if byte_order is None:
            return np.dtype(np.float64)
        return np.dtype(_TYPES.get(name, name)).newbyteorder(byte_order)

    for line in text.splitlines():
        match line.split():
            case ["format", name, _] if name != "ascii":
                byte_order = _BYTE_ORDERS[name]
            case ["element", name, count] if count.isdecimal():
                elements.append(_Element(name, int(count)))
            case ["property", "list", size, kind, name]:
                elements[-1].properties.append(
                    _Property(name, number_type(kind), number_type(size))
                )
            case ["property", kind, name]:
                elements[-1].properties.append(_Property(name, number_type(kind), None))
            case ["element" | "property", *_]:
                raise ValueError(f"{quoted(line)} in its header is not understood")
    return byte_order, elements


def _table(element: _Element, body: bytes, offset: int) -> tuple[dict[str, _Column], int]:
    """An element's columns by name, and the offset after it."""
    if not (element.count and element.properties):
        return {}, offset
    if element.count > len(body) - offset:
        raise ValueError(_CUT_SHORT)
    # Nearly always each row's lists are as long as the first row's, and one read takes them all.
    layout = _row_type(element, body, offset)
    end = offset + element.count * layout.itemsize
    if end <= len(body):
        rows = np.frombuffer(body, layout, element.count, offset)
        sizes = (rows[f"{each.name} size"] for each in element.properties if each.is_list)
        if all((size == size[0]).all() for size in sizes):
            columns = {}
            for name, _, _ in element.properties:
                values = rows[name]
                columns[name] = _Column(values.ravel(), np.full(len(rows), values.shape[1]))
            return columns, end

    cells: dict[str, list[NDArray[Any]]] = {each.name: [] for each in element.properties}
    for _ in range(element.count):
        for each in element.properties:
            values, offset = _cell(each, body, offset)
            cells[each.name].append(values)
    return {
        name: _Column(np.concatenate(column), np.array([len(cell) for cell in column]))
        for name, column in cells.items()
    }, offset


def _row_type(element: _Element, body: bytes, offset: int) -> np.dtype[Any]:
    """The layout of the row at `offset`."""
    fields: list[Any] = []
    for each in element.properties:
        values, offset = _cell(each, body, offset)
        if each.is_list:
            fields.append((f"{each.name} size", each.size_type))
        fields.append((each.name, each.type, values.shape))
    return np.dtype(fields)


def _cell(column: _Property, body: bytes, offset: int) -> tuple[NDArray[Any], int]:
    """The value or list at `offset`, and the offset after it."""
    size = 1
    if column.size_type is not None:
        sizes, offset = _cell(_Property("", column.size_type, None), body, offset)
        size = int(sizes[0])
        if not 0 <= size == sizes[0]:
            raise ValueError("its header miscounts its vertices or faces")
    end = offset + size * column.type.itemsize
    if end > len(body):
        raise ValueError(_CUT_SHORT)
    return np.frombuffer(body, column.type, size, offset), end
