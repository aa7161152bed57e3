"""Obstacles and planning problems, in a form that every contender is given."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ik_geometric import Scene
from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject


class Problem(NamedTuple):
    kind: str
    start: Floats
    goal: Floats
    obstacles: list[SceneObject]
    number: int | None = None  # among those of its kind, where a file gives one


def placed(xyz: ArrayLike, rotation: Rotation | None = None) -> Floats:
    pose = np.eye(4)
    pose[:3, 3] = xyz
    if rotation is not None:
        pose[:3, :3] = rotation.as_matrix()
    return pose


def moved(obstacles: Iterable[SceneObject], frame: Floats) -> list[SceneObject]:
    return [replace(each, pose=frame @ each.pose) for each in obstacles]


def furnished(empty: Scene, obstacles: Iterable[SceneObject]) -> Scene:
    """A copy with these obstacles, indexed already, as the peers' are before their clocks start."""
    scene = empty.copy()
    for each in obstacles:
        scene.add(each)
    scene.is_free(np.zeros(len(scene.model.limits)))
    return scene


def read_problems(path: Path, every: int) -> list[Problem]:
    """Lines of JSON, each with `scene` (a name), `start`, `goal`, `obstacles` and maybe `index`.

    An obstacle has `name`, and its centre's `xyz` and `quat_xyzw` in the arm's base link. A box has
    `size`, and a cylinder `radius` and `length`.
    """
    lines = [json.loads(line) for line in path.read_text().splitlines() if line.strip()][::every]
    if not lines:
        raise ValueError(f"{path} has no problems")
    return [
        Problem(
            line["scene"],
            np.array(line["start"], float),
            np.array(line["goal"], float),
            [_obstacle(each) for each in line["obstacles"]],
            line.get("index"),
        )
        for line in lines
    ]


def _obstacle(entry: dict[str, Any]) -> SceneObject:
    pose = placed(entry["xyz"], Rotation.from_quat(entry["quat_xyzw"]))
    if "size" in entry:
        return objects.box(entry["name"], entry["size"], pose)
    return objects.cylinder(entry["name"], entry["radius"], entry["length"], pose)
