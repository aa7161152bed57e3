"""Drawing the objects that a job carries, which now lie still and now move with a link."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject
from ik_geometric.viewer.controls.markup import Colour
from ik_geometric.viewer.drawing.instances import Instances
from ik_geometric.viewer.drawing.meshes import object_mesh
from ik_geometric.viewer.page import Page

_COLOUR: Colour = (245, 200, 50)  # unlike an obstacle, or a tool that stays attached


class Cargo:
    def __init__(self, page: Page, items: Iterable[SceneObject]) -> None:
        # Scene names are paths, so an object's own name could not be used in one.
        self.drawn = {
            item.name: Instances(page.scene, f"/cargo/{i}", object_mesh(item), None, two_sided=True)
            for i, item in enumerate(items)
            if not item.is_empty
        }

    def show(self, objects: Mapping[str, SceneObject], link_poses: Mapping[str, Floats]) -> None:
        """Each where `objects` has it: in the base frame, or on one of the links."""
        for name, copies in self.drawn.items():
            item = objects[name]
            pose = item.pose if item.link is None else link_poses[item.link] @ item.pose
            copies.show_poses(pose[None], _COLOUR, 1.0)
