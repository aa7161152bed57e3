"""Mesh files: finding the one that a URDF names, and reading its triangles in metres."""

from __future__ import annotations

import functools
import io
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.packages import PACKAGE_REMEDY, find_package
from ik_geometric.description.robot import Robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_MAGNITUDE, MAX_MESH_BYTES, MAX_TRIANGLES
from ik_geometric.files.text import FilePath, as_path, decode, listed, open_binary, quoted
from ik_geometric.files.xml_tree import tidy_xml

if TYPE_CHECKING:
    from trimesh import Trimesh

FORMATS = ("stl", "dae", "obj", "ply", "glb", "gltf", "off")
_UNEXPANDED_FIND = re.compile(r"^(?:file://)?\$\(find\s+([^\s)]+)\s*\)")
_STL_HEADER, _STL_TRIANGLE = 84, 50  # bytes
# The parts of a COLLADA file that hold no shape.
_COLLADA_LOOKS = re.compile(
    r"library_(materials|effects|images|lights|cameras|animations|animation_clips)"
    r"|bind_material|instance_(light|camera)|extra|contributor"
)
_EXPORT_AGAIN = "export it again, for example as STL"


class Mesh(NamedTuple):
    vertices: Floats  # (V, 3), each once
    faces: Ints  # (F, 3), indices into the vertices


def mesh_path(robot: Robot, filename: str) -> Path:
    """The file behind a package:// or file:// address, or a path from the URDF's folder."""
    address = _UNEXPANDED_FIND.sub(r"package://\1", filename.replace("\\", "/"))
    scheme, separator, rest = address.rpartition("://")
    if scheme.lower() in ("package", "model"):
        name, _, inside = rest.lstrip("/").partition("/")
        try:
            folder, rest = _package_folder(robot, name), inside.lstrip("/")
        except DescriptionError as error:
            raise DescriptionError(f"{filename[:300]!r} cannot be read: {error}") from None
    elif scheme.lower() == "file" or not separator:
        folder = Path() if robot.path is None else robot.path.parent
        rest = re.sub(r"^/(?=[A-Za-z]:/)", "", rest)  # file:///C:/...
    else:
        raise DescriptionError(
            f"{filename[:300]!r} is not a local file, and nothing is downloaded; "
            "save the mesh and name its path"
        )
    for path in (folder / rest, folder / unquote(rest)):
        if os.path.isfile(path):
            return path.absolute()
    raise DescriptionError(
        f"there is no file {str(folder / rest)!r}; put the mesh there, or correct its filename"
    )


@functools.lru_cache(maxsize=8)
def _package_folder(robot: Robot, name: str) -> Path:
    folder = find_package(name, robot.path, robot.package_paths)
    if folder is None:
        raise DescriptionError(f"the package {quoted(name)} was not found; {PACKAGE_REMEDY}")
    return folder


def read_mesh(path: FilePath) -> Mesh:
    """Every triangle in the file. The surface may be open."""
    import trimesh

    parts = read_parts(path)
    vertices, faces = trimesh.util.append_faces(
        [part.vertices for part in parts], [part.faces for part in parts]
    )
    whole = trimesh.Trimesh(vertices, faces, process=False)
    whole.merge_vertices()
    return Mesh(np.array(whole.vertices, np.float64), np.array(whole.faces, np.int64))


def read_parts(path: FilePath, materials: bool = False) -> list[Trimesh]:
    """The file's parts, each where the file places it.

    COLLADA's unit is applied and its up_axis is not, as in RViz. With `materials` the parts are
    for drawing: they keep their colours, and a broken one is left out rather than refused.
    """
    file, name = as_path(path), repr(str(path)[:300])
    kind = file.suffix[1:].lower()
    if kind not in FORMATS:
        raise DescriptionError(f"{name} is not one of the formats {listed(FORMATS)}; convert it")
    with open_binary(file) as stream:
        if os.fstat(stream.fileno()).st_size > MAX_MESH_BYTES:
            limit = f"the limit of {MAX_MESH_BYTES >> 20} MiB"
            raise DescriptionError(f"{name} is larger than {limit}; simplify the mesh")
        data = stream.read(MAX_MESH_BYTES)
    if data.startswith(b"version https://git-lfs"):
        raise DescriptionError(f"{name} is only a Git LFS pointer; fetch it with `git lfs pull`")
    try:
        placed = _placed_parts(data, kind, file, materials)
    except Exception as error:  # Each format's parser fails in ways of its own.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise DescriptionError(f"{name} cannot be read ({reason}); {_EXPORT_AGAIN}") from None

    count = sum(len(part.faces) for part, _ in placed)
    if not count:
        raise DescriptionError(f"{name} holds no triangles, or is cut short; {_EXPORT_AGAIN}")
    if count > MAX_TRIANGLES:
        raise DescriptionError(
            f"{name} has {count:,} triangles, over the limit of {MAX_TRIANGLES:,}; simplify it"
        )
    for part, pose in placed:
        if not max(abs(part.vertices).max(), abs(pose).max()) <= MAX_MAGNITUDE:
            raise DescriptionError(f"{name} has coordinates that are not finite; {_EXPORT_AGAIN}")
        if not 0 <= part.faces.min() <= part.faces.max() < len(part.vertices):
            raise DescriptionError(f"{name} has faces without their vertices; {_EXPORT_AGAIN}")
    return [part.copy().apply_transform(pose) for part, pose in placed]


def _placed_parts(data: bytes, kind: str, file: Path, materials: bool) -> list[tuple[Any, Floats]]:
    import trimesh

    if kind == "stl":
        data = _plain_stl(data)
    elif kind in ("obj", "off"):
        data = decode(data, "it").encode()
    elif kind == "dae":
        data = _plain_collada(data, materials)
    scene = trimesh.load_scene(
        io.BytesIO(data),
        kind,
        trimesh.resolvers.FilePathResolver(str(file)),
        process=False,  # It would drop the triangles that are not finite.
        skip_materials=not materials,
        ignore_broken=materials,
    )
    metres = trimesh.units.unit_conversion(scene.units, "m") if scene.units else 1.0
    scale = np.diag([metres, metres, metres, 1.0])
    nodes = (scene.graph[node] for node in scene.graph.nodes_geometry)
    placed = ((scene.geometry[name], scale @ pose) for pose, name in nodes)
    return [each for each in placed if isinstance(each[0], trimesh.Trimesh) and len(each[0].faces)]


def _plain_stl(data: bytes) -> bytes:
    """Binary STL without the padding that some exporters add, or text STL as UTF-8."""
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    length = _STL_HEADER + _STL_TRIANGLE * count
    if count and length <= len(data):  # In a text file these four bytes ask for gigabytes.
        return data[:length]
    return decode(data, "it is shorter than its header says, and").encode()


def _plain_collada(data: bytes, materials: bool) -> bytes:
    """Without its looks, a file can be read strictly: any fault left would lose a shape."""
    from defusedxml import ElementTree

    root = ElementTree.fromstring(tidy_xml(decode(data, "it")).strip())
    if not materials:
        for parent in list(root.iter()):
            tags = [(child, child.tag.rpartition("}")[2]) for child in parent]
            if any(tag == "instance_controller" for _, tag in tags):
                raise ValueError("it has a skinned or morphed part")
            parent[:] = [child for child, tag in tags if not _COLLADA_LOOKS.fullmatch(tag)]
    plain: bytes = ElementTree.tostring(root)
    return plain
