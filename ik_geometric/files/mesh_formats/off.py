"""The Object File Format, as text."""

import re
from array import array

from ik_geometric.files.mesh_formats.surfaces import Mesh, polygon_mesh
from ik_geometric.files.text import decode, quoted

# The prefixes add texture coordinates, colours or normals after each vertex's position.
_HEADER = re.compile(r"\s*(?:ST)?C?N?OFF\s*(\d+)\s+(\d+).*")


def read_off(data: bytes) -> Mesh:
    text = re.sub("#.*", "", decode(data, "it"))
    header = _HEADER.match(text)
    if header is None:
        raise ValueError("it does not begin with OFF and its counts of vertices and faces")
    vertex_count = int(header[1])
    face_count = int(header[2])
    lines = [line for line in text[header.end() :].split("\n") if line.strip()]
    if len(lines) != vertex_count + face_count:
        raise ValueError(
            f"it is cut short or miscounted: {vertex_count:,} vertices and {face_count:,} faces "
            f"are declared, but {len(lines):,} lines follow"
        )
    coordinates = array("d")
    corners = array("q")
    sizes = array("q")
    for line in lines[:vertex_count]:
        if len(words := line.split()) < 3:
            raise ValueError(f"{quoted(line)} is no vertex")
        coordinates.extend(map(float, words[:3]))
    for line in lines[vertex_count:]:
        size, *rest = line.split()
        sizes.append(int(size))
        corners.extend(map(int, rest[: int(size)]))  # A colour may follow.
    return polygon_mesh(coordinates, corners, sizes)
