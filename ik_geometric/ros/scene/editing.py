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
from ik_geometric.ros.messages import coordinates_of_all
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
    vertices = coordinates_of_all(shape.vertices)
    faces = np.array([triangle.vertex_indices for triangle in shape.triangles], np.int64)
    return objects.mesh(name, meshes.Mesh(vertices, faces), np.eye(4), 1.0)


def placed(item: SceneObject, pose: Floats) -> SceneObject:
    return replace(item, pose=objects.checked_pose_of(item.name, pose))


class Viewpoint:
    """The robot as it is measured now, so that all the changes of one update see one posture."""

    def __init__(self, workcell: Workcell, given: Mapping[str, float] | None = None) -> None:
        """`given` has joint values that replace the measured ones."""
        self.served = workcell.served
        self._workcell = workcell
        self._given = dict(given or {})
        self.joints = workcell.joint_states.last_known(tuple(self.served.robot.joints))
        self.joints.update(self._given)

    def frame(self, header: Header) -> Floats:
        """Its pose in the base frame."""
        frames = self._workcell.frames
        frames.pose_of(header.frame_id, self.served, header.stamp, self._given)  # fresh, or raises
        return frames.pose_of(header.frame_id, self.served, header.stamp, self.joints)

    @cached_property
    def posture(self) -> Floats:
        """Of the chain. Raises Refusal unless its joint states are fresh."""
        self._workcell.joints(self.served, self._given)
        return self.served.in_order(self.joints)


class Editor:
    """Poses are in the base frame."""

    def __init__(self, viewpoint: Viewpoint, scene: Scene) -> None:
        self.viewpoint = viewpoint
        self.scene = scene

    def add(self, item: SceneObject) -> None:
        """What an object of that name was allowed to touch is forgotten."""
        if self.is_link(item.name):
            raise InputError(f"{quoted(item.name)} is the name of a link; choose another")
        self.scene.add(item)
        for other in self._allowed_to_touch(item.name):
            self.scene.disallow(item.name, other)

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
        for link in filter(self.is_link, self._allowed_to_touch(name)):
            self.scene.disallow(name, link)

    def _allowed_to_touch(self, name: str) -> list[str]:
        pairs = self.scene.snapshot().allowed
        return [other for pair in pairs if name in pair for other in pair - {name}]

    def allow(self, name: str, others: Iterable[str]) -> None:
        for other in others:
            self.scene.allow(name, other)

    def is_link(self, name: str) -> bool:
        return name in self.viewpoint.served.robot.links

    def link_of(self, name: str) -> str | None:
        item = self.scene.objects.get(name)
        return item.link if item else None

    @cached_property
    def _posture(self) -> Floats:
        """It also puts the gripper where it is, since a finger may be the link that holds."""
        self.scene.set_joints(posed(self.scene, self.viewpoint.joints).joints)
        return self.viewpoint.posture
