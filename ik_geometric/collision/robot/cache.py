"""Collision models on disk, beside the kernels, each named by a digest of what it is made from."""

import contextlib
import functools
import hashlib
import os
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.checking.safe_cells import SafeCells
from ik_geometric.collision.checking.world import Pairs
from ik_geometric.collision.robot.model import CollisionModel, build_model
from ik_geometric.collision.shapes.solid import Solid
from ik_geometric.collision.shapes.volumes import Volumes
from ik_geometric.description.meshes import Mesh, collision_meshes
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write
from ik_geometric.simd.support import CACHED

_MOST_FILES = 200


def collision_model(model: Model, robot: Robot, disabled: set[frozenset[str]]) -> CollisionModel:
    """From the cache, or else built now. The meshes are always read, so none can go stale."""
    meshes = collision_meshes(robot)
    path = _path(model, robot, meshes, disabled)
    if path is not None and (found := _load(path)):
        return found
    built = build_model(model, robot, meshes, disabled)
    if path is not None:
        with contextlib.suppress(OSError, InputError):
            _save(path, built)
    return built


@functools.cache
def _own_source() -> list[bytes]:
    package = Path(__file__).parents[1]
    return [file.read_bytes() for file in (package / "part.py", *sorted(package.glob("*/*.py")))]


def _path(
    model: Model, robot: Robot, meshes: Mapping[Geometry, Mesh], disabled: set[frozenset[str]]
) -> Path | None:
    if not CACHED:
        return None
    from ik_geometric.simd.cache import cache_directory

    joints = robot.joints.values()
    facts = (
        (model.base, model.joint_names, robot.links),
        [(j.name, j.type, j.parent, j.child, j.limits, j.mimic, bool(j.fault)) for j in joints],
        [(geometry.link, geometry.shape, geometry.size) for geometry in robot.collisions],
        sorted(map(sorted, disabled)),
    )
    arrays: list[Floats | Ints] = [model.limits]
    arrays += [array for joint in joints for array in (joint.origin, joint.axis)]
    arrays += [geometry.origin for geometry in robot.collisions]
    arrays += [array for mesh in meshes.values() for array in mesh]
    digest = hashlib.sha256(repr(facts).encode())
    for content in (*_own_source(), *(array.tobytes() for array in arrays)):
        digest.update(content)
    kernels = cache_directory()
    return kernels and kernels.with_name("robots") / f"{digest.hexdigest()[:32]}.npz"


def _arrays_of(name: str, record: Any) -> dict[str, Any]:
    return {f"{name}.{field.name}": getattr(record, field.name) for field in fields(record)}


def _record_from(saved: Mapping[str, Any], name: str, kind: Any) -> Any:
    return kind(*(saved[f"{name}.{field.name}"] for field in fields(kind)))


def _save(path: Path, model: CollisionModel) -> None:
    arrays = _arrays_of("pairs", model.pairs) | _arrays_of("cells", model.cells)
    for i, solid in enumerate(model.solids):
        arrays |= _arrays_of(f"volumes{i}", solid.volumes)
    for name in ("box_pose", "closed", "balls"):
        arrays[name] = np.array([getattr(solid, name) for solid in model.solids])
    for name in ("names", "link_count", "always_touching"):
        arrays[name] = np.array(getattr(model, name))
    path.parent.mkdir(exist_ok=True)
    with atomic_write(path, binary=True) as file:
        np.savez(file, **arrays)
    for unused in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-_MOST_FILES]:
        unused.unlink()


def _load(path: Path) -> CollisionModel | None:
    """A damaged file fails its checksum, and is made again."""
    try:
        with np.load(path) as saved:
            details = zip(saved["box_pose"], saved["closed"].tolist(), saved["balls"], strict=True)
            model = CollisionModel(
                names=tuple(saved["names"].tolist()),
                solids=tuple(
                    Solid(_record_from(saved, f"volumes{i}", Volumes), *each)
                    for i, each in enumerate(details)
                ),
                link_count=int(saved["link_count"]),
                pairs=_record_from(saved, "pairs", Pairs),
                cells=_record_from(saved, "cells", SafeCells),
                always_touching=tuple((a, b) for a, b in saved["always_touching"].tolist()),
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return model
