"""STL, binary or text."""

import re

import numpy as np

from ik_geometric.files.mesh_formats.surfaces import Mesh, checked_mesh
from ik_geometric.files.text import decode

_HEADER_BYTES = 84  # of which the last four count the triangles
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_SOLID_LINE = re.compile(r"^[ \t]*(end)?[ \t]*solid.*", re.MULTILINE)
_VERTEX = re.compile(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)\s+(?=vertex|endloop)")


def read_stl(data: bytes) -> Mesh:
    """A binary file may begin with "solid" too, so the two are told apart by their length."""
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    end = _HEADER_BYTES + _TRIANGLE.itemsize * count
    if end <= len(data):  # In a text file those four bytes ask for gigabytes.
        # Some exporters pad the file, or end it with a word.
        if len(data) - end >= _TRIANGLE.itemsize and data[end:].strip(b"\0\x1a \r\n"):
            held = (len(data) - _HEADER_BYTES) // _TRIANGLE.itemsize
            raise ValueError(f"its header counts {count:,} triangles, but it holds {held:,}")
        corners = np.frombuffer(data, _TRIANGLE, count, _HEADER_BYTES)["corners"]
    else:
        corners = _text_corners(decode(data, "it is shorter than its header says, and").lower())
    return checked_mesh(corners, np.arange(corners.size // 3))


def stl_bytes(mesh: Mesh) -> bytes:
    """A binary file."""
    triangles = np.zeros(len(mesh.faces), _TRIANGLE)
    triangles["corners"] = corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    return bytes(_HEADER_BYTES - 4) + len(triangles).to_bytes(4, "little") + triangles.tobytes()


def _text_corners(text: str) -> np.typing.NDArray[np.float64]:
    last_line = _SOLID_LINE.match(text.rstrip().rpartition("\n")[2])
    if "vertex" in text and not (last_line and last_line[1]):
        raise ValueError("it does not end with endsolid, so it may be cut short")
    facets = _SOLID_LINE.sub("", text)
    corners = np.array(_VERTEX.findall(facets), np.float64)
    if not len(corners) == 3 * facets.count("endloop") == 3 * facets.count("outer"):
        raise ValueError("it has a facet without three whole vertices")
    return corners
