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

from ik_geometric.collision.checking.safe_cells import SafeCells
from ik_geometric.collision.checking.world import Pairs, Parts
from ik_geometric.collision.robot.links import pieces_by_link
from ik_geometric.collision.robot.model import CollisionModel, build_model
from ik_geometric.collision.shapes.volumes import Volumes
from ik_geometric.description.meshes import Mesh, collision_meshes
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.support import CACHED

_MOST_FILES = 200
_RECORDS = {"volumes": Volumes, "parts": Parts, "pairs": Pairs, "cells": SafeCells}


def collision_model(
    model: Model, robot: Robot, links: LinkTree, disabled: set[frozenset[str]]
) -> CollisionModel:
    meshes = collision_meshes(robot)
    path = _path(model, robot, links, disabled, meshes)
    if path is not None and (found := _load(path, links.tree)):
        return found
    built = build_model(Chain.of(model), links, pieces_by_link(robot, links, meshes), disabled)
    if path is not None:
        with contextlib.suppress(OSError, InputError):
            _save(path, built)
    return built


@functools.cache
def _own_source() -> list[bytes]:
    return [file.read_bytes() for file in sorted(Path(__file__).parents[1].glob("*/*.py"))]


def _path(
    model: Model,
    robot: Robot,
    links: LinkTree,
    disabled: set[frozenset[str]],
    meshes: Mapping[Geometry, Mesh],
) -> Path | None:
    if not CACHED:
        return None
    from ik_geometric.simd.cache import cache_directory

    shapes = [(g.link, links.bodies[g.link], g.shape, g.size, g.filename) for g in robot.collisions]
    arrays = [getattr(links.tree, field.name) for field in fields(links.tree)]
    arrays += [model.limits, *(links.placements[g.link] @ g.origin for g in robot.collisions)]
    arrays += [array for mesh in meshes.values() for array in mesh]
    digest = hashlib.sha256(repr((shapes, sorted(map(sorted, disabled)))).encode())
    for content in (*_own_source(), *(a.tobytes() for a in arrays)):
        digest.update(content)
    kernels = cache_directory()
    return kernels and kernels.with_name("robots") / f"{digest.hexdigest()[:32]}.npz"


def _save(path: Path, model: CollisionModel) -> None:
    arrays: dict[str, Any] = {
        f"{name}.{field.name}": getattr(getattr(model, name), field.name)
        for name, record in _RECORDS.items()
        for field in fields(record)
    }
    for name in ("names", "links", "balls", "always_touching"):
        arrays[name] = np.array(getattr(model, name))
    path.parent.mkdir(exist_ok=True)
    with atomic_write(path, binary=True) as file:
        np.savez(file, **arrays)
    for unused in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-_MOST_FILES]:
        unused.unlink()


def _load(path: Path, tree: Tree) -> CollisionModel | None:
    """A damaged file fails its checksum, and is made again."""
    try:
        with np.load(path) as saved:
            records: dict[str, Any] = {
                name: record(*(saved[f"{name}.{field.name}"] for field in fields(record)))
                for name, record in _RECORDS.items()
            }
            names, links, balls = saved["names"].tolist(), int(saved["links"]), saved["balls"]
            touching = tuple((a, b) for a, b in saved["always_touching"].tolist())
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    records["volumes"] = records["volumes"].moved(np.eye(4))  # which aligns its lanes
    return CollisionModel(
        tree, tuple(names), links, balls=balls, always_touching=touching, **records
    )
