"""The meshes of robots and obstacles: finding the file that a URDF names, and reading it."""

from __future__ import annotations

import atexit
import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ik_geometric.description.packages import PACKAGE_REMEDY, find_package
from ik_geometric.description.robot import IN_MEMORY, Geometry, Robot
from ik_geometric.errors import DescriptionError, warn
from ik_geometric.files.mesh_file import read_mesh
from ik_geometric.files.mesh_formats.stl import stl_bytes
from ik_geometric.files.mesh_formats.surfaces import Mesh
from ik_geometric.files.text import FilePath, as_path, listed, quoted

__all__ = ["Mesh", "collision_meshes", "mesh_path", "obstacle_mesh", "read_mesh", "with_gltf_up"]

_UNEXPANDED_FIND = re.compile(r"^(?:file://)?\$\(find\s+([^\s)]+)\s*\)")
_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
# Metres from its origin beyond which a mesh is more likely to be in millimetres than that large.
_LARGEST_LINK = 8.0
_LARGEST_OBSTACLE = 20.0


def mesh_path(robot: Robot, filename: str) -> Path:
    """The file behind a package:// or file:// address, or a path from the URDF's folder.

    A mesh that is only in memory gets a file, for programs such as RViz, until this process ends.
    """
    if filename.startswith(IN_MEMORY):
        for geometry in (*robot.visuals, *robot.collisions):
            if geometry.filename == filename and geometry.mesh is not None:
                return _temporary_file(geometry.mesh)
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


def _temporary_file(mesh: Mesh) -> Path:
    name = hashlib.sha256(mesh.vertices.tobytes() + mesh.faces.tobytes()).hexdigest()[:32]
    path = Path(_temporary_folder().name, f"{name}.stl")
    if not path.exists():
        path.write_bytes(stl_bytes(mesh))
    return path


@functools.cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="ik_geometric_meshes_")
    atexit.register(folder.cleanup)
    return folder


@functools.lru_cache(maxsize=8)
def _package_folder(robot: Robot, name: str) -> Path:
    folder = find_package(name, robot.path, robot.package_paths)
    if folder is None:
        raise DescriptionError(f"the package {quoted(name)} was not found; {PACKAGE_REMEDY}")
    return folder


def collision_meshes(robot: Robot) -> dict[Geometry, Mesh]:
    """The triangles of each <collision> that is a mesh, before its scale and origin are applied.

    Raises unless all of the robot's collision geometry can be used.
    """
    if robot.collision_faults:
        raise DescriptionError(robot.collision_faults[0].words)
    read_once = functools.cache(read_mesh)
    meshes = {}
    gltf_names = []
    oversized_names = []
    for geometry in robot.collisions:
        if geometry.mesh is not None:
            meshes[geometry] = geometry.mesh
        elif geometry.filename is not None:
            try:
                meshes[geometry] = read_once(mesh_path(robot, geometry.filename))
            except DescriptionError as error:
                owner = f"the collision mesh of link {quoted(geometry.link)}"
                raise DescriptionError(f"{owner}: {error}") from None
            if _is_gltf(geometry.filename) and robot.gltf_up is None:
                gltf_names.append(geometry.link)
            if _reach(meshes[geometry], geometry.size) > _LARGEST_LINK:
                oversized_names.append(geometry.link)
    if gltf_names:
        links = listed(dict.fromkeys(gltf_names), 3)
        _warn_of_up_axis(f"{robot.source}: the mesh of {links}", "--gltf-up in a command")
    if oversized_names:
        warn(
            f"{robot.source}: the collision mesh of {listed(dict.fromkeys(oversized_names), 3)} "
            f"reaches over {_LARGEST_LINK:g} m. If its file is in millimetres, give the <mesh> "
            'scale="0.001 0.001 0.001"'
        )
    return meshes


def obstacle_mesh(name: str, path: FilePath, scale: Sequence[float], gltf_up: str | None) -> Mesh:
    """The triangles of the object `name`, with z up, before its (x, y, z) `scale` is applied."""
    _check_up_axis(gltf_up)
    owner = f"the mesh of {quoted(name)}"
    try:
        mesh = read_mesh(path)
    except DescriptionError as error:
        raise DescriptionError(f"{owner}: {error}") from None
    if _is_gltf(as_path(path).name):
        if gltf_up is None:
            _warn_of_up_axis(owner, "gltf_up: in a scene file")
        elif gltf_up == "y":
            mesh = Mesh(mesh.vertices @ _Y_UP_TO_Z_UP[:3, :3].T, mesh.faces)
    if (reach := _reach(mesh, scale)) > _LARGEST_OBSTACLE:
        warn(f"{owner} reaches {reach:,.0f} m. If it is in millimetres, give it a scale of 0.001")
    return mesh


def with_gltf_up(robot: Robot, gltf_up: str | None) -> Robot:
    """A robot as it was read, with the axis `gltf_up` of its glTF meshes along their frames' z."""
    _check_up_axis(gltf_up)

    def upright(geometry: Geometry) -> Geometry:
        if gltf_up != "y" or not _is_gltf(geometry.filename or ""):
            return geometry
        x, y, z = geometry.size  # The scale is along the axes of the mesh once it is upright.
        return replace(geometry, origin=geometry.origin @ _Y_UP_TO_Z_UP, size=(x, z, y))

    return replace(
        robot,
        visuals=tuple(map(upright, robot.visuals)),
        collisions=tuple(map(upright, robot.collisions)),
        gltf_up=gltf_up,
    )


def _is_gltf(filename: str) -> bool:
    return filename.lower().endswith((".gltf", ".glb"))


def _check_up_axis(gltf_up: object) -> None:
    if gltf_up not in (None, "y", "z"):
        raise DescriptionError(f"gltf_up must be 'y' or 'z', not {quoted(gltf_up)}")


def _warn_of_up_axis(owner: str, elsewhere: str) -> None:
    warn(
        f"{owner} is glTF, and is taken with z up, as in MoveIt. The format itself has y up, as in "
        f"Drake and newer RViz. Choose 'y' or 'z' (gltf_up=... in Python, {elsewhere})"
    )


def _reach(mesh: Mesh, scale: Sequence[float]) -> float:
    return float((np.abs(mesh.vertices).max(axis=0) * np.abs(scale)).max())
