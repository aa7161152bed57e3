"""Wavefront OBJ."""

import re
from array import array

from ik_geometric.files.mesh_formats.surfaces import Mesh, polygon_mesh
from ik_geometric.files.text import decode, quoted

_STATEMENT = re.compile(r"^[^\S\n]*([^\s#]+)([^\n#]*)", re.MULTILINE)
_CONTINUATION = re.compile(r"^([^\S\n]*[vf]\s(?:[^\n#]*\\[ \t]*\n)+)", re.MULTILINE)
# Statements that hold no surface: looks, groups, and loose points and lines.
_WITHOUT_SURFACE = re.compile(
    r"v[tncp]|[ogslp]|mg|usemtl|mtllib|usemap|maplib|lod|bevel|[cd]_interp|(shadow|trace)_obj"
)


def read_obj(data: bytes) -> Mesh:
    text = _CONTINUATION.sub(_on_one_line, decode(data, "it"))
    coordinates = array("d")
    corners = array("q")
    sizes = array("q")
    for statement in _STATEMENT.finditer(text):
        keyword = statement[1]
        words = statement[2].split()
        if keyword == "v" and len(words) >= 3:
            coordinates.extend(map(float, words[:3]))  # A weight or a colour may follow.
        elif keyword == "f":
            for word in words:
                index = int(word.partition("/")[0])
                # Indices count from 1, or if negative back from the latest vertex.
                corners.append(index + len(coordinates) // 3 if index < 0 else index - 1)
            sizes.append(len(words))
        elif not _WITHOUT_SURFACE.fullmatch(keyword):
            raise ValueError(f"{quoted(statement[0].strip())} is neither a vertex nor a polygon")
    return polygon_mesh(coordinates, corners, sizes)


def _on_one_line(continued: re.Match[str]) -> str:
    return continued[0].replace("\\", " ").replace("\n", " ")
