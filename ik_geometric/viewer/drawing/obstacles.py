"""Drawing a scene's obstacles. Primitives of one shape are copies of one mesh."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene
from ik_geometric.geometry.orientations import to_quaternion
from ik_geometric.viewer.controls.markup import Colour
from ik_geometric.viewer.drawing.instances import Instances
from ik_geometric.viewer.drawing.meshes import STRETCHES, object_mesh, primitive, thinned
from ik_geometric.viewer.page import Page

PLAIN: Colour = (185, 175, 155)
TOUCHED: Colour = (240, 150, 140)
_OPACITY = 0.65  # so that a link inside can be seen
_MOST_POINTS = 200_000  # that are drawn of one cloud
_THINNEST = 1e-3  # metres: a sheet or a point must still be seen


class Obstacles:
    """`clicked` is given an obstacle's name. Attached objects are drawn with the arm."""

    def __init__(
        self, page: Page, scene: Scene, clicked: Callable[[str], None] | None = None
    ) -> None:
        self._page = page
        self._scene = scene
        self._touched: set[str] = set()
        items = [item for item in scene.objects.values() if not (item.link or item.is_empty)]
        self.names = [item.name for item in items]
        self._clouds = {}
        groups = defaultdict(list)
        # Scene names are paths, so an obstacle's own name could not be used in one.
        for i, item in enumerate(items):
            if item.points is not None:
                self._clouds[item.name] = page.scene.add_point_cloud(
                    f"/obstacles/cloud_{i}",
                    thinned(item.points, _MOST_POINTS),
                    PLAIN,
                    point_size=2 * max(item.size[0], _THINNEST),
                    point_shape="circle",
                    precision="float32",
                )
            else:
                groups[item.shape if item.shape in STRETCHES else f"mesh_{i}"].append(item)
        self._groups = []
        for key, members in groups.items():
            names = [item.name for item in members]
            is_mesh = key not in STRETCHES
            mesh = object_mesh(members[0]) if is_mesh else primitive(key, (1.0, 1.0, 1.0))
            copies = Instances(page.scene, f"/obstacles/{key}", mesh, _OPACITY, two_sided=is_mesh)
            if clicked is not None:
                copies.handle.on_click(page.handler(clicked, functools.partial(_name_at, names)))
            self._groups.append((names, copies))
        self.redraw(set(self.names))

    def mark(self, touched: Collection[str]) -> None:
        changed = self._touched.symmetric_difference(touched)
        self._touched = set(touched)
        self.redraw(changed)

    def redraw(self, changed: set[str]) -> None:
        objects = self._scene.objects
        with self._page.server.atomic():
            for name in changed.intersection(self._clouds):
                cloud = self._clouds[name]
                pose = objects[name].pose
                cloud.position, cloud.wxyz = pose[:3, 3], np.roll(to_quaternion(pose[:3, :3]), 1)
                cloud.colors = np.array(self._colour(name), np.uint8)
            for names, copies in self._groups:
                if not changed.isdisjoint(names):
                    poses = np.array([objects[name].pose for name in names])
                    scales = [_scale(objects[name]) for name in names]
                    copies.show_poses(poses, [*map(self._colour, names)], scales)

    def _colour(self, name: str) -> Colour:
        return TOUCHED if name in self._touched else PLAIN


def _scale(item: SceneObject) -> list[float]:
    if item.shape not in STRETCHES:
        return [1.0, 1.0, 1.0]
    return [max(item.size[i], _THINNEST) for i in STRETCHES[item.shape]]


def _name_at(names: list[str], event: Any) -> str:
    return names[int(event.instance_index or 0) % len(names)]
