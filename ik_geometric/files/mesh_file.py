"""The triangles of a mesh file, in metres: all of them, or an error that says why not."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ik_geometric.errors import DescriptionError
from ik_geometric.files.bounds import MAX_MESH_BYTES, MAX_TRIANGLES
from ik_geometric.files.memory import spare_bytes
from ik_geometric.files.mesh_formats.collada import read_collada
from ik_geometric.files.mesh_formats.gltf import read_gltf
from ik_geometric.files.mesh_formats.obj import read_obj
from ik_geometric.files.mesh_formats.off import read_off
from ik_geometric.files.mesh_formats.ply import read_ply
from ik_geometric.files.mesh_formats.stl import read_stl
from ik_geometric.files.mesh_formats.surfaces import Mesh, PlacedMesh, joined_mesh
from ik_geometric.files.text import FilePath, as_path, listed, open_binary

FORMATS = ("stl", "dae", "obj", "ply", "glb", "gltf", "off")
_OF_ONE_PART = {"stl": read_stl, "obj": read_obj, "ply": read_ply, "off": read_off}
# Bytes at the peak: of reading a text of short numbers, and of building a collision hierarchy.
_MEMORY_PER_FILE_BYTE = 25
_MEMORY_PER_TRIANGLE = 1500


def read_mesh(path: FilePath) -> Mesh:
    """Every triangle in the file, where its own transforms put it. The surface may be open."""
    file = as_path(path)
    with naming_the_mesh(file):
        most = min(MAX_TRIANGLES, spare_bytes() / _MEMORY_PER_TRIANGLE)
        parts = []
        count = 0
        for part in _parts(file):  # A small file can repeat one part without end.
            count += len(part.mesh.faces)
            if count > most:
                raise _too_large(f"{int(most):,} triangles", for_memory=most < MAX_TRIANGLES)
            parts.append(part)
        if not count:
            raise ValueError("it holds no triangles")
        return joined_mesh(parts)


def mesh_format(file: Path) -> str:
    kind = file.suffix[1:].lower()
    if kind not in FORMATS:
        raise _UnusableError(f"is not one of the formats {listed(FORMATS)}; convert it")
    return kind


def mesh_bytes(file: Path) -> bytes:
    """The content of a mesh file or of its side file, whose size is checked first."""
    most = int(min(MAX_MESH_BYTES, spare_bytes() / _MEMORY_PER_FILE_BYTE))
    with open_binary(file) as stream:
        size = os.fstat(stream.fileno()).st_size
        if size > most:
            raise _too_large(f"{most >> 20} MiB", for_memory=most < MAX_MESH_BYTES)
        data = stream.read(size)
    if not data:
        raise _UnusableError("is empty; copy or export it again")
    if data.startswith(b"version https://git-lfs"):
        raise _UnusableError("is only a Git LFS pointer; fetch it with `git lfs pull`")
    return data


@contextmanager
def naming_the_mesh(file: Path) -> Iterator[None]:
    """Any failure to read the file becomes a `DescriptionError` that names it."""
    name = repr(str(file)[:300])
    try:
        yield
    except _UnusableError as error:
        raise DescriptionError(f"{name} {error}") from None
    except MemoryError:
        raise DescriptionError(f"{name} does not fit in memory; simplify the mesh") from None
    except ImportError as error:
        raise DescriptionError(f"{name} needs a package: pip install {error.name}") from None
    except Exception as error:  # A damaged file can lack any key, index or number.
        reason = " ".join(str(error).split())[:300] or type(error).__name__
        reason = f"it lacks {reason}" if isinstance(error, KeyError) else reason
        remedy = "export it again, for example as STL"
        raise DescriptionError(f"{name} cannot be read ({reason}); {remedy}") from None


class _UnusableError(Exception):
    """Its message follows the file's name, and has a remedy of its own."""


def _too_large(limit: str, for_memory: bool) -> _UnusableError:
    why = " that this process's memory allows" if for_memory else ""
    return _UnusableError(f"is larger than the limit of {limit}{why}; simplify the mesh")


def _parts(file: Path) -> Iterable[PlacedMesh]:
    kind = mesh_format(file)
    data = mesh_bytes(file)
    if kind in _OF_ONE_PART:
        return [PlacedMesh(_OF_ONE_PART[kind](data), np.eye(4))]
    if kind == "dae":
        return read_collada(data)
    return read_gltf(data, lambda name: mesh_bytes(file.parent / name))
