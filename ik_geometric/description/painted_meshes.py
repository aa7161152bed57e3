"""A mesh file's parts with their materials, for drawing. Collisions never rest on these."""

from __future__ import annotations

import io
from pathlib import Path
from xml.etree.ElementTree import tostring

import numpy as np
import trimesh

from ik_geometric.files.bounds import MAX_TRIANGLES
from ik_geometric.files.mesh_file import mesh_bytes, mesh_format, naming_the_mesh, read_mesh
from ik_geometric.files.mesh_formats.collada import collada_root
from ik_geometric.files.mesh_formats.surfaces import checked_mesh
from ik_geometric.files.text import decode

_WITHOUT_MATERIALS = ("stl", "off")


def read_painted_parts(file: Path) -> list[trimesh.Trimesh]:
    """Each part where the file places it, in metres. A broken one is left out."""
    if file.suffix[1:].lower() in _WITHOUT_MATERIALS:
        return [trimesh.Trimesh(*read_mesh(file), process=False)]
    with naming_the_mesh(file):
        scene = _scene(file)
        metres = trimesh.units.unit_conversion(scene.units, "m") if scene.units else 1.0
        scale = np.diag([metres, metres, metres, 1.0])
        parts = []
        count = 0
        for node in scene.graph.nodes_geometry:
            pose, name = scene.graph[node]
            part = scene.geometry[name]
            if isinstance(part, trimesh.Trimesh) and len(part.faces):
                count += len(part.faces)
                if count > MAX_TRIANGLES:
                    raise ValueError(f"it has over {MAX_TRIANGLES:,} triangles")
                placed = part.copy().apply_transform(scale @ pose)
                checked_mesh(placed.vertices, placed.faces)
                parts.append(placed)
        if not parts:
            raise ValueError("it holds no triangles")
        return parts


def _scene(file: Path) -> trimesh.Scene:
    kind = mesh_format(file)
    data = mesh_bytes(file)
    if kind == "obj":
        data = decode(data, "it").encode()
    elif kind == "dae":
        data = tostring(collada_root(data))
    resolver = trimesh.resolvers.FilePathResolver(str(file))
    return trimesh.load_scene(io.BytesIO(data), kind, resolver, process=False, ignore_broken=True)
