"""MoveIt's collision objects, as changes to a scene. Imported only where moveit_msgs is.

Each operation has the meaning that it has in MoveIt's `PlanningScene`.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from geometry_msgs.msg import Pose, Quaternion
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject
from shape_msgs.msg import Plane
from std_msgs.msg import Header

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.description.chain import path_from_root
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.geometry.poses import inverted, with_z_along
from ik_geometric.ros.messages import matrix_of
from ik_geometric.ros.scene.editing import Editor, Viewpoint, mesh_object, placed, primitive_object

Message: TypeAlias = CollisionObject | AttachedCollisionObject
Shapes = dict[str, Floats]  # of one object: their names in the scene, and poses in its frame
Parts = dict[str, Shapes]  # by the object's id
_PLANE_WIDTH = 100.0  # metres


class MoveItObjects:
    """An object's first shape has its id as its name, and the others `id#2` and so on.

    One id may name both an object in the world and an attached one, which are then independent.
    A message that is refused leaves the scene as it was.
    """

    def __init__(self, editor: Editor, parts: Mapping[str, Shapes]) -> None:
        self._editor = editor
        self._scene = editor.scene
        self._links = {name: item.link for name, item in editor.scene.objects.items()}
        self.parts: Parts = {}
        for key, shapes in parts.items():
            if remaining := {name: shapes[name] for name in shapes if name in self._links}:
                self.parts[key] = remaining

    def apply(self, message: Message) -> None:
        item = object_of(message)
        if isinstance(message, AttachedCollisionObject):
            if item.operation == CollisionObject.REMOVE:
                self._detach(item.id, message.link_name)
            elif item.operation in (CollisionObject.ADD, CollisionObject.APPEND):
                self._attach(message)
            else:
                raise InputError("an attached object can be added, appended to or detached")
        elif item.operation == CollisionObject.REMOVE:
            for key in [item.id] if item.id else list(self.parts):
                self.remove(key, attached=False)
        elif item.operation == CollisionObject.MOVE:
            self._move(item)
        elif item.operation in (CollisionObject.ADD, CollisionObject.APPEND):
            self._add_to_world(item)
        else:
            raise InputError(f"the operation {item.operation!r} is unknown")

    def remove(self, key: str, attached: bool) -> None:
        """The attached object of that id, or the one in the world."""
        for name in self._shapes(key, attached):
            self._scene.remove(name)
            del self._links[name]
            self.parts.get(key, {}).pop(name, None)

    def frame(self, header: Header) -> Floats:
        """As `frame_pose`, but the frame may also be an object's id."""
        name = header.frame_id.lstrip("/")
        shapes = self._shapes(name, attached=True) or self._shapes(name, attached=False)
        if shapes and not self._editor.is_link(name):
            return self._origin(shapes)
        return frame_pose(self._editor.viewpoint, header)

    def _add_to_world(self, item: CollisionObject) -> None:
        pose, shapes = _shapes_in(item)
        existing = self._shapes(item.id, attached=False)
        if existing and item.operation == CollisionObject.APPEND:
            self._add(item.id, _placed_at(self._origin(existing), shapes))
            return
        added = _placed_at(self.frame(item.header) @ pose, shapes)
        self.remove(item.id, attached=False)
        self._add(item.id, added)

    def _attach(self, message: AttachedCollisionObject) -> None:
        item = message.object
        editor = self._editor
        if message.link_name and not editor.is_link(message.link_name):
            raise InputError(f"unknown link {quoted(message.link_name)}")
        _ = editor.viewpoint.posture  # raises now, before anything has changed
        held = self._shapes(item.id, attached=True)
        if not has_shapes(item):
            names = list(self._shapes(item.id, attached=False))
            if names:
                self.remove(item.id, attached=True)
            elif not (names := list(held)):
                raise InputError("it has no shapes, and no object of that id is in the world")
        elif held and item.operation == CollisionObject.APPEND:
            pose, shapes = _shapes_in(item)
            origin = self._origin(held) if item.pose == Pose() else self.frame(item.header) @ pose
            added = _placed_at(origin, shapes)
            self._place(held, origin)
            self.remove(item.id, attached=False)
            names = [*held, *self._add(item.id, added)]
        else:
            pose, shapes = _shapes_in(item)
            added = _placed_at(self.frame(item.header) @ pose, shapes)
            self.remove(item.id, attached=False)
            self.remove(item.id, attached=True)
            names = self._add(item.id, added)
        for name in names:
            editor.attach(name, message.link_name)
            editor.allow(name, filter(editor.is_link, message.touch_links))
            self._links[name] = message.link_name or self._scene.model.tip

    def _detach(self, key: str, link: str) -> None:
        """With no id, all that the link holds; with no link either, all that is attached."""
        for each in [key] if key else list(self.parts):
            held = self._shapes(each, attached=True)
            other = next((self._links[name] for name in held if self._links[name] != link), None)
            if link and other:
                if key:
                    raise InputError(f"it is attached to {quoted(other)}, not to {quoted(link)}")
            elif self._shapes(each, attached=False):  # the one in the world wins
                self.remove(each, attached=True)
            else:
                for name in held:
                    self._editor.detach(name)
                    self._links[name] = None

    def _move(self, item: CollisionObject) -> None:
        shapes = self._shapes(item.id, attached=False)
        if not shapes:
            raise InputError("no object of that id is in the world")
        if poses := [*item.primitive_poses, *item.mesh_poses, *item.plane_poses]:
            if len(poses) != len(shapes) or item.plane_poses:
                raise InputError(
                    f"a move takes no shape's pose, or all {len(shapes)} but a plane's"
                )
            shapes = dict(zip(shapes, map(pose_matrix, poses), strict=True))
        self._place(shapes, self.frame(item.header) @ pose_matrix(item.pose))
        if poses:
            self.parts.setdefault(item.id, {}).update(shapes)

    def _place(self, shapes: Shapes, origin: Floats) -> None:
        poses = {name: objects.checked_pose_of(name, origin @ shapes[name]) for name in shapes}
        for name, pose in poses.items():
            self._editor.move(name, pose)

    def _add(self, key: str, shapes: list[tuple[SceneObject, Floats]]) -> list[str]:
        """Each shape comes with its pose in the object's frame. Returns their names."""
        names = list(itertools.islice(self._unused_names(key), len(shapes)))
        for name, (shape, offset) in zip(names, shapes, strict=True):
            self._scene.add(replace(shape, name=name))
            self._links[name] = None
            self.parts.setdefault(key, {})[name] = offset
        return names

    def _unused_names(self, key: str) -> Iterator[str]:
        for number in itertools.count(1):
            name = f"{key}#{number}" if number > 1 else key
            if name not in self._links and not self._editor.is_link(name):
                yield name

    def _shapes(self, key: str, attached: bool) -> Shapes:
        """An obstacle that came some other way goes by its name."""
        shapes = self.parts.get(key, {})
        if key in self._links:
            shapes = {key: np.eye(4)} | shapes
        return {name: shapes[name] for name in shapes if bool(self._links[name]) == attached}

    def _origin(self, shapes: Shapes) -> Floats:
        """The object's own frame, in the base frame."""
        name, offset = next(iter(shapes.items()))
        pose = self._scene.objects[name].pose @ inverted(offset)
        link = self._links[name]
        return self._editor.viewpoint.frame(Header(frame_id=link)) @ pose if link else pose


def object_of(message: Message) -> CollisionObject:
    return message.object if isinstance(message, AttachedCollisionObject) else message


def has_shapes(item: CollisionObject) -> bool:
    return bool(item.primitives or item.meshes or item.planes)


def frame_pose(viewpoint: Viewpoint, header: Header) -> Floats:
    """In the base frame. For MoveIt a name may start with a slash, and none is the root link."""
    served = viewpoint.served
    name = header.frame_id.lstrip("/") or path_from_root(served.robot, served.base)[0]
    return viewpoint.frame(Header(frame_id=name, stamp=header.stamp))


def pose_matrix(pose: Pose) -> Floats:
    """MoveIt normalises any quaternion, and takes four zeros for no turn."""
    turn = pose.orientation
    unit = Quaternion()
    if length := math.hypot(turn.x, turn.y, turn.z, turn.w):
        unit = Quaternion(**{axis: getattr(turn, axis) / length for axis in "xyzw"})
    return matrix_of(pose.position, unit, "a pose")


def _shapes_in(item: CollisionObject) -> tuple[Floats, list[tuple[SceneObject, Floats]]]:
    """The object's pose in its header's frame, and each shape with its pose in the object's."""
    kinds = (
        (primitive_object, item.primitives, item.primitive_poses),
        (mesh_object, item.meshes, item.mesh_poses),
        (_plane_object, item.planes, item.plane_poses),
    )
    if any(len(poses) > len(shapes) for _, shapes, poses in kinds):
        raise InputError("it has more poses than shapes")
    if not item.id.strip():
        raise InputError("it has no id")
    found = [
        (make(item.id, shape), pose_matrix(pose))
        for make, shapes, poses in kinds
        for shape, pose in itertools.zip_longest(shapes, poses, fillvalue=Pose())
    ]
    if not found:
        raise InputError("it has no shapes")
    if len(found) == 1 and item.pose == Pose():
        # A lone shape's pose is then the object's, which a later MOVE replaces.
        ((shape, pose),) = found
        return pose, [(shape, np.eye(4))]
    return pose_matrix(item.pose), found


def _placed_at(
    origin: Floats, shapes: list[tuple[SceneObject, Floats]]
) -> list[tuple[SceneObject, Floats]]:
    """The same shapes, of an object whose frame is at `origin`. A plane has a pose of its own."""
    offsets = [offset @ shape.pose for shape, offset in shapes]
    return [
        (placed(shape, origin @ offset), offset)
        for (shape, _), offset in zip(shapes, offsets, strict=True)
    ]


def _plane_object(name: str, plane: Plane) -> SceneObject:
    """A square sheet of ax + by + cz + d = 0."""
    coefficients = as_finite(plane.coef, f"the plane of {quoted(name)}")
    if not (length := float(np.linalg.norm(coefficients[:3]))):
        raise InputError(f"the plane of {quoted(name)} has no normal")
    normal = coefficients[:3] / length
    pose = with_z_along(normal)
    pose[:3, 3] = -coefficients[3] / length * normal
    return objects.box(name, [_PLANE_WIDTH, _PLANE_WIDTH, 0.0], pose)
