"""Changing a scene with shapes and poses that come in messages."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from shape_msgs.msg import Mesh, SolidPrimitive
from std_msgs.msg import Header

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene
from ik_geometric.description import meshes
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import coordinates_of
from ik_geometric.ros.scene.surroundings import posed
from ik_geometric.ros.state.workcell import Workcell

_DIMENSIONS = {
    SolidPrimitive.BOX: 3,
    SolidPrimitive.SPHERE: 1,
    SolidPrimitive.CYLINDER: 2,
    SolidPrimitive.CONE: 2,
}


def primitive_object(name: str, shape: SolidPrimitive) -> SceneObject:
    """At the origin. A cone becomes the cylinder around it."""
    size = list(shape.dimensions)
    if len(size) < _DIMENSIONS.get(shape.type, 4):
        raise InputError(
            f"the primitive of {quoted(name)} has type {shape.type} and {len(size)} dimensions; "
            "give a box (1) its x, y and z, a sphere (2) its radius, and a cylinder (3) its height "
            "and radius"
        )
    if shape.type == SolidPrimitive.BOX:
        return objects.box(name, size, np.eye(4))
    if shape.type == SolidPrimitive.SPHERE:
        return objects.sphere(name, size[0], np.zeros(3))
    return objects.cylinder(name, size[1], size[0], np.eye(4))


def mesh_object(name: str, shape: Mesh) -> SceneObject:
    vertices = np.array(list(map(coordinates_of, shape.vertices)))
    faces = np.array([triangle.vertex_indices for triangle in shape.triangles], np.int64)
    return objects.mesh(name, meshes.Mesh(vertices, faces), np.eye(4), 1.0)


class Editor:
    """Poses are in the base frame. All its changes see the robot in one posture."""

    def __init__(
        self, workcell: Workcell, scene: Scene, given: Mapping[str, float] | None = None
    ) -> None:
        """`given` has joint values that replace the measured ones."""
        self.scene, self._workcell, self._served = scene, workcell, workcell.served
        self._given = dict(given or {})
        self._joints = workcell.joint_states.last_known(tuple(self._served.robot.joints))
        self._joints.update(self._given)

    def frame(self, header: Header) -> Floats:
        frames = self._workcell.frames
        frames.pose_of(header.frame_id, self._served, header.stamp, self._given)  # fresh, or raises
        return frames.pose_of(header.frame_id, self._served, header.stamp, self._joints)

    def add(self, item: SceneObject, pose: Floats) -> None:
        """What an object of that name was allowed to touch is forgotten."""
        if self.is_link(item.name):
            raise InputError(f"{quoted(item.name)} is the name of a link; choose another")
        if item.name in self.scene.objects:
            self.scene.remove(item.name)
        self.scene.add(replace(item, pose=objects.checked_pose_of(item.name, pose)))

    def move(self, name: str, pose: Floats) -> None:
        """An attached object stays attached."""
        link = self.link_of(name)
        if link:
            self.scene.detach(name, self._posture)
        self.scene.move(name, pose)
        if link:
            self.scene.attach(name, self._posture, link)

    def attach(self, name: str, link: str) -> None:
        self.scene.attach(name, self._posture, link or None)

    def detach(self, name: str) -> None:
        """It may no longer touch the links that held it."""
        self.scene.detach(name, self._posture)
        pairs, item = self.scene.snapshot().allowed, self.scene.objects[name]
        self.scene.remove(name)
        self.scene.add(item)
        partners = {other for pair in pairs if name in pair for other in pair}
        self.allow(name, partners & self.scene.objects.keys())

    def allow(self, name: str, others: Iterable[str]) -> None:
        for other in others:
            self.scene.allow(name, other)

    def is_link(self, name: str) -> bool:
        return name in self._served.robot.links

    def link_of(self, name: str) -> str | None:
        item = self.scene.objects.get(name)
        return item.link if item else None

    @cached_property
    def _posture(self) -> Floats:
        """It also puts the gripper where it is, which is slow, and only attaching needs."""
        self._workcell.joints(self._served, self._given)  # fresh, or raises
        if (moved := posed(self.scene, self._joints)) is not self.scene:
            self.scene.set_joints(moved.joints)
        return self._served.in_order(self._joints)
