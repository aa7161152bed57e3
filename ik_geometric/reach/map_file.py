"""The file of a reachability map: a NumPy .npz archive, described in docs/reachability.md."""

from __future__ import annotations

import math
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ik_geometric.arrays import as_finite
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write
from ik_geometric.files.text import FilePath, open_binary
from ik_geometric.reach.grid import Grid
from ik_geometric.reach.map import ReachMap
from ik_geometric.reach.orientations import MAX_ORIENTATIONS, checked_match

FORMAT = "ik_geometric reachability map"
VERSION = 1
MAX_BYTES = 2**30  # of one array

# What the zip, zlib and npy readers raise for a damaged archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def save_map(reach: ReachMap, path: FilePath) -> None:
    """Replace `path` whole, or leave it as it was."""
    with atomic_write(path, binary=True) as file:
        np.savez_compressed(
            file,
            format=FORMAT,
            version=VERSION,
            arm=reach.arm,
            base=reach.base,
            tip=reach.tip,
            match=reach.match,
            complete=reach.complete,
            collision_free=reach.collision_free,
            origin=reach.grid.origin,
            spacing=reach.grid.spacing,
            rotations=reach.rotations,
            bits=reach.bits,
        )


def load_map(path: FilePath) -> ReachMap:
    """The map that `save_map` wrote. Nothing in the file is ever run."""
    with open_binary(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read_map(archive)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise InputError(f"{path} is not a reachability map, or is damaged: {error}") from None


def _read_map(archive: zipfile.ZipFile) -> ReachMap:
    def single(name: str, kinds: str) -> Any:
        return _read_array(archive, name, kinds, 0).item()

    if "format.npy" not in archive.namelist() or single("format", "U") != FORMAT:
        raise InputError("it is not a reachability map; `ik-geometric reach` writes those")
    if (version := single("version", "i")) != VERSION:
        raise InputError(f"it has format version {version}, but this release reads {VERSION}")
    rotations = as_finite(_read_array(archive, "rotations", "f", 3), "rotations")
    bits = _read_array(archive, "bits", "u", 4)
    count = len(rotations)
    if rotations.shape[1:] != (3, 3) or not 0 < count <= MAX_ORIENTATIONS:
        raise InputError(f"rotations has the shape {rotations.shape}")
    if bits.dtype != np.uint8 or bits.shape[3] != math.ceil(count / 8):
        raise InputError(f"bits does not hold one bit for each of the {count} rotations")
    return ReachMap(
        arm=single("arm", "U"),
        base=single("base", "U"),
        tip=single("tip", "U"),
        match=checked_match(single("match", "U")),
        complete=single("complete", "b"),
        grid=Grid(_read_array(archive, "origin", "f", 1), single("spacing", "f"), bits.shape[:3]),
        rotations=rotations,
        bits=bits,
        collision_free="collision_free.npy" in archive.namelist() and single("collision_free", "b"),
    )


def _read_array(archive: zipfile.ZipFile, name: str, kinds: str, axes: int) -> NDArray[Any]:
    """One array, checked by its header before any memory is set aside for it."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"the entry {name} is missing")
    with archive.open(f"{name}.npy") as entry:
        npy.read_magic(entry)
        shape, _, dtype = npy.read_array_header_1_0(entry)
        if dtype.kind not in kinds or len(shape) != axes:
            raise InputError(f"the entry {name} has the wrong type or shape")
        if math.prod(shape) * dtype.itemsize > MAX_BYTES:
            raise InputError(f"the entry {name} is over {MAX_BYTES:,} bytes")
        entry.seek(0)
        return npy.read_array(entry, allow_pickle=False)
