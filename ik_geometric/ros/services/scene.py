"""The service ~/update_scene."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import UpdateScene
from rclpy.callback_groups import ReentrantCallbackGroup

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import REQUEST_QUEUE, coordinates_of_all, matrix_of
from ik_geometric.ros.replies import MAX_PENDING, at_once, too_many_pending
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.scene.edit_queue import EditQueue, Names
from ik_geometric.ros.scene.editing import Editor, Viewpoint, mesh_object, placed, primitive_object
from ik_geometric.ros.state.workcell import Workcell

_LARGE = 2000  # points or triangles in one request; fewer are built in some milliseconds


class SceneService:
    def __init__(self, node: Component, workcell: Workcell, edits: EditQueue) -> None:
        self._workcell = workcell
        self._edits = edits
        node.create_service(
            UpdateScene,
            "~/update_scene",
            self._serve,
            qos_profile=REQUEST_QUEUE,
            callback_group=ReentrantCallbackGroup(),
        )

    async def _serve(
        self, request: UpdateScene.Request, response: UpdateScene.Response
    ) -> UpdateScene.Response:
        if self._edits.pending >= MAX_PENDING:
            return UpdateScene.Response(status=Status.BUSY, message=too_many_pending())
        update = partial(at_once(self._update), request, response)
        return await self._edits.run(update, _names_in(request), _is_large(request))

    def _update(self, request: UpdateScene.Request, response: UpdateScene.Response) -> None:
        surroundings = self._workcell.surroundings
        viewpoint = Viewpoint(self._workcell)
        shapes = []  # built before the scene is taken, so that other updates go on meanwhile
        for index, change in enumerate(request.changes):
            with _blaming(index):
                shape = _shape_of(change)
                shapes.append(shape and placed(shape, _pose_of(change, viewpoint)))
        with surroundings.updating() as scene:
            editor = Editor(viewpoint, scene)
            for index, (change, shape) in enumerate(zip(request.changes, shapes, strict=True)):
                with _blaming(index):
                    _make(change, shape, editor)
        response.obstacles = list(scene.objects)
        response.message = f"Obstacles in the scene: {len(scene.objects)}."
        if not self._workcell.parameters.now.check_collisions:
            response.message += " Motions ignore them, since check_collisions is false."


def _is_large(request: UpdateScene.Request) -> bool:
    return sum(len(c.points) + len(c.mesh.triangles) for c in request.changes) > _LARGE


def _names_in(request: UpdateScene.Request) -> Names:
    if any(change.operation == SceneChange.REMOVE_ALL for change in request.changes):
        return None
    return {name for change in request.changes for name in (change.name, *change.may_touch)}


@contextmanager
def _blaming(index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"changes[{index}]: {error}. Nothing was changed") from None


def _make(change: SceneChange, shape: SceneObject | None, editor: Editor) -> None:
    """A field that the operation cannot honour is refused, never ignored."""
    name = change.name
    operation = change.operation
    takes_shape = operation in (SceneChange.ADD, SceneChange.ATTACH)
    if not takes_shape and (shape or change.may_touch):
        raise InputError("only ADD and ATTACH take a shape and may_touch")
    if change.link and operation != SceneChange.ATTACH:
        raise InputError("link goes with the operation ATTACH")
    if takes_shape:
        if shape is not None:
            editor.add(shape)
        elif operation == SceneChange.ADD:
            raise InputError(f"{quoted(name)} needs a primitive, a mesh or points")
        if operation == SceneChange.ATTACH:
            editor.attach(name, change.link)
        editor.allow(name, change.may_touch)
    elif operation == SceneChange.MOVE:
        editor.move(name, _pose_of(change, editor.viewpoint))
    elif operation == SceneChange.DETACH:
        editor.detach(name)
    elif operation == SceneChange.REMOVE:
        editor.scene.remove(name)
    elif operation == SceneChange.REMOVE_ALL:
        for each in list(editor.scene.objects):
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
