"""The changes that a request to ~/update_scene lists."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ik_geometric_interfaces.msg import SceneChange

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import coordinates_of_all, matrix_of
from ik_geometric.ros.scene.edit_queue import Names
from ik_geometric.ros.scene.editing import Editor, Viewpoint, mesh_object, placed, primitive_object

_LARGE = 2000  # points or triangles in one request; fewer are built in some milliseconds


def is_large(changes: Sequence[SceneChange]) -> bool:
    return sum(len(change.points) + len(change.mesh.triangles) for change in changes) > _LARGE


def names_in(changes: Sequence[SceneChange]) -> Names:
    if any(change.operation == SceneChange.REMOVE_ALL for change in changes):
        return None
    return {name for change in changes for name in (change.name, *change.may_touch)}


@contextmanager
def blaming(index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"changes[{index}]: {error}. Nothing was changed") from None


class Change(NamedTuple):
    """A message with its shape built and its pose looked up, which is the slow part."""

    message: SceneChange
    shape: SceneObject | None
    pose: Floats | None  # in the base frame, for a shape or a MOVE

    @classmethod
    def of(cls, message: SceneChange, viewpoint: Viewpoint) -> "Change":
        shape = _shape_of(message)
        if shape is None and message.operation != SceneChange.MOVE:
            return cls(message, None, None)
        pose = _pose_of(message, viewpoint)
        return cls(message, shape and placed(shape, pose), pose)

    def make(self, editor: Editor, spared: Collection[str] = ()) -> None:
        """A field that the operation cannot honour is refused, never ignored.

        REMOVE_ALL leaves the obstacles that are `spared`.
        """
        message = self.message
        name = message.name
        operation = message.operation
        takes_shape = operation in (SceneChange.ADD, SceneChange.ATTACH)
        if not takes_shape and (self.shape or message.may_touch):
            raise InputError("only ADD and ATTACH take a shape and may_touch")
        if message.link and operation != SceneChange.ATTACH:
            raise InputError("link goes with the operation ATTACH")
        if takes_shape:
            if self.shape is not None:
                editor.add(self.shape)
            elif operation == SceneChange.ADD:
                raise InputError(f"{quoted(name)} needs a primitive, a mesh or points")
            if operation == SceneChange.ATTACH:
                editor.attach(name, message.link)
            editor.allow(name, message.may_touch)
        elif operation == SceneChange.MOVE:
            assert self.pose is not None
            editor.move(name, self.pose)
        elif operation == SceneChange.DETACH:
            editor.detach(name)
        elif operation == SceneChange.REMOVE:
            editor.scene.remove(name)
        elif operation == SceneChange.REMOVE_ALL:
            for each in editor.scene.objects.keys() - spared:
                editor.scene.remove(each)
        else:
            raise InputError(f"operation is {operation}; SceneChange names the values 0 to 5")


def _pose_of(change: SceneChange, viewpoint: Viewpoint) -> Floats:
    pose = change.pose.pose
    what = f"the pose of {quoted(change.name)}"
    return viewpoint.frame(change.pose.header) @ matrix_of(pose.position, pose.orientation, what)


def _shape_of(change: SceneChange) -> SceneObject | None:
    """A cloud may be empty, as a sensor's sometimes is."""
    name = change.name
    primitive = change.primitive
    mesh = change.mesh
    is_primitive = bool(primitive.type or len(primitive.dimensions))
    is_mesh = bool(mesh.vertices or mesh.triangles)
    is_cloud = bool(change.points or change.point_radius)
    if is_primitive + is_mesh + is_cloud > 1:
        raise InputError(f"{quoted(name)} takes only one of primitive, mesh and points")
    if is_cloud:
        return objects.points(name, coordinates_of_all(change.points), change.point_radius)
    if is_mesh:
        return mesh_object(name, mesh)
    return primitive_object(name, primitive) if is_primitive else None
