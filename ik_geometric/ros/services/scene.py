"""The service ~/update_scene."""

import numpy as np
from ik_geometric_interfaces.msg import SceneChange
from ik_geometric_interfaces.srv import UpdateScene
from rclpy.callback_groups import ReentrantCallbackGroup

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import REQUEST_QUEUE, coordinates_of, matrix_of
from ik_geometric.ros.replies import in_background
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.scene.editing import Editor, mesh_object, primitive_object
from ik_geometric.ros.state.workcell import Workcell


class SceneService:
    def __init__(self, node: Component, workcell: Workcell, editors: Workers) -> None:
        self._workcell = workcell
        node.create_service(
            UpdateScene,
            "~/update_scene",
            in_background(self._update, editors),
            qos_profile=REQUEST_QUEUE,
            callback_group=ReentrantCallbackGroup(),
        )

    def _update(self, request: UpdateScene.Request, response: UpdateScene.Response) -> None:
        with self._workcell.surroundings.updating() as scene:
            editor = Editor(self._workcell, scene)
            for index, change in enumerate(request.changes):
                try:
                    _make(change, editor)
                except InputError as error:
                    raise InputError(f"changes[{index}]: {error}. Nothing was changed") from None
        response.obstacles = list(scene.objects)
        response.message = f"Obstacles in the scene: {len(scene.objects)}."
        if not self._workcell.parameters.now.check_collisions:
            response.message += " Motions ignore them, since check_collisions is false."


def _make(change: SceneChange, editor: Editor) -> None:
    """A field that the operation cannot honour is refused, never ignored."""
    name, operation, shape = change.name, change.operation, _shape_of(change)
    takes_shape = operation in (SceneChange.ADD, SceneChange.ATTACH)
    if not takes_shape and (shape or change.may_touch):
        raise InputError("only ADD and ATTACH take a shape and may_touch")
    if change.link and operation != SceneChange.ATTACH:
        raise InputError("link goes with the operation ATTACH")
    if takes_shape:
        if shape is not None:
            editor.add(shape, _pose_of(change, editor))
        elif operation == SceneChange.ADD:
            raise InputError(f"{quoted(name)} needs a primitive, a mesh or points")
        if operation == SceneChange.ATTACH:
            editor.attach(name, change.link)
        editor.allow(name, change.may_touch)
    elif operation == SceneChange.MOVE:
        editor.move(name, _pose_of(change, editor))
    elif operation == SceneChange.DETACH:
        editor.detach(name)
    elif operation == SceneChange.REMOVE:
        editor.scene.remove(name)
    elif operation == SceneChange.REMOVE_ALL:
        for each in list(editor.scene.objects):
            editor.scene.remove(each)
    else:
        raise InputError(f"operation is {operation}; SceneChange names the values 0 to 5")


def _pose_of(change: SceneChange, editor: Editor) -> Floats:
    pose, what = change.pose.pose, f"the pose of {quoted(change.name)}"
    return editor.frame(change.pose.header) @ matrix_of(pose.position, pose.orientation, what)


def _shape_of(change: SceneChange) -> SceneObject | None:
    """A cloud may be empty, as a sensor's sometimes is."""
    name, primitive, mesh = change.name, change.primitive, change.mesh
    is_primitive = bool(primitive.type or len(primitive.dimensions))
    is_mesh, is_cloud = (
        bool(mesh.vertices or mesh.triangles),
        bool(change.points or change.point_radius),
    )
    if is_primitive + is_mesh + is_cloud > 1:
        raise InputError(f"{quoted(name)} takes only one of primitive, mesh and points")
    if is_cloud:
        centres = np.array(list(map(coordinates_of, change.points)))
        return objects.points(name, centres, change.point_radius)
    if is_mesh:
        return mesh_object(name, mesh)
    return primitive_object(name, primitive) if is_primitive else None
