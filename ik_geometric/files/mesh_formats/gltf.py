"""glTF 2, as JSON with its side files or as one binary file."""

from __future__ import annotations

import base64
import functools
import json
import re
import struct
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Floats
from ik_geometric.files.bounds import MAX_NESTING
from ik_geometric.files.mesh_formats.surfaces import (
    Mesh,
    PlacedMesh,
    checked_mesh,
    fan_faces,
    strip_faces,
)
from ik_geometric.files.text import decode, quoted

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3}
_TRIANGLES = 4  # The modes below this one are points and lines.
_FACES_BY_MODE: dict[int, Callable[[Any], Any]] = {4: np.asarray, 5: strip_faces, 6: fan_faces}
# Extensions that a file may require: those of looks, and integer coordinates, which are read.
_HARMLESS = re.compile(r"[A-Z]+_(materials|texture|lights)_\w+|KHR_mesh_quantization")
_GLB_HEADER = struct.Struct("<4sII")  # "glTF", version, length
_GLB_CHUNK = struct.Struct("<I4s")  # length, kind


def read_gltf(data: bytes, read_side_file: Callable[[str], bytes]) -> Iterator[PlacedMesh]:
    """The parts of the default scene, in the file's own axes.

    `read_side_file` gives the content of a file that this one names by a relative path.
    """
    chunks = _chunks(data) if data.startswith(b"glTF") else {b"JSON": data}
    document = json.loads(decode(chunks[b"JSON"], "it"))
    if not str(document["asset"]["version"]).startswith("2"):
        raise ValueError("it is not of glTF version 2")
    for extension in document.get("extensionsRequired", ()):
        if not _HARMLESS.fullmatch(extension):
            raise ValueError(f"it needs the extension {quoted(extension)}")
    reader = _Reader(document, chunks.get(b"BIN\0", b""), read_side_file)
    if document.get("scenes"):
        roots = document["scenes"][document.get("scene", 0)].get("nodes", ())
    else:
        nodes = document.get("nodes", ())
        children = {child for node in nodes for child in node.get("children", ())}
        roots = [index for index in range(len(nodes)) if index not in children]
    for root in roots:
        yield from reader.parts(root, np.eye(4), depth=0)


def _chunks(data: bytes) -> dict[bytes, bytes]:
    _, _, length = _GLB_HEADER.unpack_from(data)
    if length > len(data):
        raise ValueError("it is cut short")
    chunks: dict[bytes, bytes] = {}
    offset = _GLB_HEADER.size
    while offset < length:
        size, kind = _GLB_CHUNK.unpack_from(data, offset)
        offset += _GLB_CHUNK.size
        chunks.setdefault(kind, data[offset : offset + size])
        offset += size
    return chunks


class _Reader:
    def __init__(self, document: Any, packed: bytes, read_side_file: Callable[[str], bytes]):
        self._document = document
        self._packed = packed
        self._read_side_file = read_side_file
        self._buffer = functools.cache(self._read_buffer)
        self._surface = functools.cache(self._read_surface)
        self._visited: set[int] = set()

    def parts(self, index: int, parent: Floats, depth: int) -> Iterator[PlacedMesh]:
        """Those of a node and of all below it. `parent` is its parent's transform."""
        if index in self._visited or depth > MAX_NESTING:
            raise ValueError(f"its nodes are no tree, or nest deeper than {MAX_NESTING}")
        self._visited.add(index)
        node = self._document["nodes"][index]
        transform = parent @ _transform(node)
        if "mesh" in node:
            mesh = self._document["meshes"][node["mesh"]]
            if "skin" in node or any(node.get("weights", mesh.get("weights", ()))):
                raise ValueError("it has a skinned or morphed part")
            if "EXT_mesh_gpu_instancing" in node.get("extensions", ()):
                raise ValueError("it repeats a part by EXT_mesh_gpu_instancing")
            for primitive in mesh["primitives"]:
                if (mode := primitive.get("mode", _TRIANGLES)) >= _TRIANGLES:
                    positions = primitive["attributes"]["POSITION"]
                    surface = self._surface(positions, primitive.get("indices"), mode)
                    yield PlacedMesh(surface, transform)
        for child in node.get("children", ()):
            yield from self.parts(child, transform, depth + 1)

    def _read_surface(self, positions: int, indices: int | None, mode: int) -> Mesh:
        vertices = self._values(positions)
        corners = np.arange(len(vertices)) if indices is None else self._values(indices).ravel()
        return checked_mesh(vertices, _FACES_BY_MODE[mode](corners))

    def _values(self, index: int) -> NDArray[Any]:
        """(count, width) of an accessor."""
        accessor = self._document["accessors"][index]
        if "sparse" in accessor or "bufferView" not in accessor:
            raise ValueError("it has sparse or compressed coordinates, such as Draco's")
        view = self._document["bufferViews"][accessor["bufferView"]]
        start = view.get("byteOffset", 0)
        content = memoryview(self._buffer(view["buffer"]))[start : start + view["byteLength"]]
        component = np.dtype(_COMPONENTS[accessor["componentType"]])
        shape = (accessor["count"], _WIDTHS[accessor["type"]])
        row_bytes = shape[1] * component.itemsize
        stride = view.get("byteStride") or row_bytes
        offset = accessor.get("byteOffset", 0)
        if offset + (shape[0] - 1) * stride + row_bytes > len(content):
            raise ValueError("one of its buffers is cut short")
        values = np.ndarray(shape, component, content, offset, (stride, component.itemsize))
        if accessor.get("normalized"):
            return np.asarray(np.maximum(values / np.iinfo(component).max, -1.0))
        return values

    def _read_buffer(self, index: int) -> bytes:
        address = self._document["buffers"][index].get("uri")
        if address is None:
            return self._packed
        if address.startswith("data:"):
            return base64.b64decode(address.partition(",")[2])
        return self._read_side_file(unquote(address))


def _transform(node: Any) -> Floats:
    """A matrix by columns, or translation * rotation * scale."""
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    transform = np.diag([*node.get("scale", (1, 1, 1)), 1.0])
    if "rotation" in node:
        from scipy.spatial.transform import Rotation

        transform[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix() @ transform[:3, :3]
    transform[:3, 3] = node.get("translation", 0.0)
    return transform
