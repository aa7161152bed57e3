"""MoveIt's collision objects, as changes to a scene. Imported only where moveit_msgs is."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Pose, Quaternion
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject
from shape_msgs.msg import Plane

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.geometry.poses import inverted, with_z_along
from ik_geometric.ros.messages import matrix_of
from ik_geometric.ros.scene.editing import Editor, mesh_object, primitive_object

# Of each object, by its id: the names of its shapes in the scene, and their poses in its frame.
Parts = dict[str, dict[str, Floats]]
_PLANE_WIDTH = 100.0  # metres
_UNSET = Quaternion(w=0.0)


class MoveItObjects:
    """An object's first shape has its id as its name, and the others `id#2` and so on."""

    def __init__(self, editor: Editor, parts: Mapping[str, dict[str, Floats]]) -> None:
        self._editor, there = editor, editor.scene.objects
        left = (
            {name: shapes[name] for name in shapes if name in there} for shapes in parts.values()
        )
        self.parts: Parts = {key: shapes for key, shapes in zip(parts, left, strict=True) if shapes}

    def apply(self, message: CollisionObject | AttachedCollisionObject) -> None:
        if isinstance(message, AttachedCollisionObject):
            self._attach_or_detach(message)
        elif message.operation == CollisionObject.REMOVE:
            for key in [message.id] if message.id else self._ids_on(None):
                self._remove(key)
        elif message.operation == CollisionObject.MOVE:
            self._move(message)
        elif message.operation in (CollisionObject.ADD, CollisionObject.APPEND):
            self._add(message)
        else:
            raise InputError(f"the operation {message.operation!r} is unknown")

    def _attach_or_detach(self, message: AttachedCollisionObject) -> None:
        editor, item = self._editor, message.object
        if item.operation == CollisionObject.REMOVE:
            for key in [item.id] if item.id else self._ids_on(message.link_name):
                for name in filter(editor.link_of, self._shapes_of(key)):
                    editor.detach(name)
            return
        if item.primitives or item.meshes or item.planes or item.operation != CollisionObject.ADD:
            self.apply(item)
        for name in self._shapes_of(item.id):
            editor.attach(name, message.link_name)
            editor.allow(name, filter(editor.is_link, message.touch_links))

    def _add(self, message: CollisionObject) -> None:
        key, editor = message.id, self._editor
        if message.operation == CollisionObject.ADD:
            self._remove(key)
        kinds = (
            (primitive_object, message.primitives, message.primitive_poses),
            (mesh_object, message.meshes, message.mesh_poses),
            (_plane_object, message.planes, message.plane_poses),
        )
        if any(len(poses) > len(shapes) for _, shapes, poses in kinds):
            raise InputError("it has more poses than shapes")
        placed = [
            (make(key, shape), _matrix(poses[index] if index < len(poses) else Pose()))
            for make, shapes, poses in kinds
            for index, shape in enumerate(shapes)
        ]
        if not placed:
            raise InputError("it has no shapes")
        origin = editor.frame(message.header) @ _matrix(message.pose)
        if len(placed) == 1 and np.array_equal(_matrix(message.pose), np.eye(4)):
            # As in MoveIt, a lone shape's pose is then the object's, which a later MOVE replaces.
            origin, placed = origin @ placed[0][1], [(placed[0][0], np.eye(4))]
        shapes = self.parts.setdefault(key, {})
        own = origin
        for name, offset in list(shapes.items())[:1]:
            own = editor.scene.objects[name].pose @ inverted(offset)
            if editor.link_of(name):
                raise InputError("shapes cannot be appended to an attached object; send it whole")
        for item, offset in placed:
            name, pose = f"{key}#{len(shapes) + 1}" if shapes else key, origin @ offset @ item.pose
            editor.add(replace(item, name=name), pose)
            shapes[name] = inverted(own) @ pose

    def _move(self, message: CollisionObject) -> None:
        shapes = self._shapes_of(message.id)
        if poses := [*message.primitive_poses, *message.mesh_poses, *message.plane_poses]:
            if len(poses) != len(shapes) or message.plane_poses:
                raise InputError(
                    f"a move takes no shape's pose, or all {len(shapes)} but a plane's"
                )
            shapes = self.parts[message.id] = dict(zip(shapes, map(_matrix, poses), strict=True))
        origin = self._editor.frame(message.header) @ _matrix(message.pose)
        for name, offset in shapes.items():
            self._editor.move(name, origin @ offset)

    def _remove(self, key: str) -> None:
        scene = self._editor.scene
        for name in self._shapes_of(key).keys() & scene.objects.keys():
            scene.remove(name)
        self.parts.pop(key, None)

    def _shapes_of(self, key: str) -> dict[str, Floats]:
        """An obstacle that came some other way goes by its name."""
        return self.parts.get(key) or {key: np.eye(4)}

    def _ids_on(self, link: str | None) -> list[str]:
        """None is the world, and an empty name any link."""
        links = {key: self._editor.link_of(next(iter(self.parts[key]))) for key in self.parts}
        return [key for key, on in links.items() if on == link or (on and link == "")]


def _matrix(pose: Pose) -> Floats:
    orientation = Quaternion() if pose.orientation == _UNSET else pose.orientation
    return matrix_of(pose.position, orientation, "a pose")


def _plane_object(name: str, plane: Plane) -> SceneObject:
    """A square sheet of ax + by + cz + d = 0."""
    coefficients = as_finite(plane.coef, f"the plane of {quoted(name)}")
    if not (length := float(np.linalg.norm(coefficients[:3]))):
        raise InputError(f"the plane of {quoted(name)} has no normal")
    normal, distance = coefficients[:3] / length, -coefficients[3] / length
    pose = with_z_along(normal)
    pose[:3, 3] = distance * normal
    return objects.box(name, [_PLANE_WIDTH, _PLANE_WIDTH, 0.0], pose)
