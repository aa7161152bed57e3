"""The names and poses of a compiled model's bodies, joints, sites and geoms."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import mujoco
import numpy as np

from ik_geometric.arrays import Floats

WORLD = 0  # the body that all others hang from


def label(model: Any, kind: str, index: int) -> str:
    """The name of a "body", "joint", "geom" and so on; without one, such as "joint_3"."""
    name = mujoco.mj_id2name(model, mujoco.mju_str2Type(kind), index)
    return name or f"{kind}_{index}"


def unused(name: str, kind: str, taken: Container[str]) -> str:
    """`name`, with its `kind` before it if need be: MuJoCo names each kind separately."""
    while name in taken:
        name = f"{kind}:{name}"
    return name


def pose_of(position: Floats, quaternion: Floats | None = None) -> Floats:
    """4x4, from MuJoCo's position and its quaternion (w, x, y, z)."""
    pose = np.eye(4)
    pose[:3, 3] = position
    if quaternion is not None:
        rotation = np.empty(9)
        mujoco.mju_quat2Mat(rotation, quaternion / np.linalg.norm(quaternion))
        pose[:3, :3] = rotation.reshape(3, 3)
    return pose


def lineage(model: Any, body: int) -> list[int]:
    """The body and each that carries it, but for the world."""
    bodies = []
    while body != WORLD:
        bodies.append(int(body))
        body = model.body_parentid[body]
    return bodies


def joints_of(model: Any, body: int) -> range:
    """In the order in which they move the body."""
    first = model.body_jntadr[body]
    return range(first, first + model.body_jntnum[body])


def robot_bodies(model: Any) -> list[int]:
    """Those of each tree that has a hinge, slide or ball joint. The others are surroundings."""
    is_articulation = model.jnt_type != int(mujoco.mjtJoint.mjJNT_FREE)
    roots = model.body_rootid[model.jnt_bodyid[is_articulation]]
    return [int(body) for body in np.flatnonzero(np.isin(model.body_rootid, roots))]
