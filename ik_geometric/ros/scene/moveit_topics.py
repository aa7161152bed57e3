"""Following MoveIt's objects: its two topics for them, and the scene that move_group publishes."""

from collections.abc import Callable, Iterable
from functools import partial

from moveit_msgs.msg import (
    AttachedCollisionObject,
    CollisionObject,
    PlanningScene,
    PlanningSceneComponents,
)
from moveit_msgs.srv import GetPlanningScene
from rclpy.task import Future

from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.scene.edit_queue import EditQueue
from ik_geometric.ros.scene.editing import Editor, Viewpoint
from ik_geometric.ros.scene.moveit_misses import Misses
from ik_geometric.ros.scene.moveit_objects import Message, MoveItObjects, Parts, object_of
from ik_geometric.ros.state.workcell import Workcell

_COMPONENTS = (
    PlanningSceneComponents.ROBOT_STATE_ATTACHED_OBJECTS
    | PlanningSceneComponents.WORLD_OBJECT_GEOMETRY
    | PlanningSceneComponents.OCTOMAP
)
_LOOKING_PERIOD = 0.5  # seconds between looks for move_group
_OCTOMAP = "<octomap>"  # the id that MoveIt reserves for it


class MoveItTopics:
    """None of the topics is latched. So it listens from the start and keeps what comes before the
    arm, and it asks move_group for its whole scene whenever that appears."""

    def __init__(self, node: Component, workcell: Workcell, edits: EditQueue) -> None:
        self.parts: Parts = {}
        self._node = node
        self._workcell = workcell
        self._edits = edits
        self._misses = Misses()
        self._has_octomap = False
        self._published: set[tuple[str, bool]] = set()  # by move_group: id, and whether attached
        self._early: list[Callable[[], None]] | None = []
        self._asking = node.create_client(GetPlanningScene, "get_planning_scene")
        self._answer: Future | None = None
        self._scenes_heard = 0
        self._follows = workcell.parameters.now.follow_move_group
        listen = partial(node.create_subscription, qos_profile=REQUEST_QUEUE)
        listen(CollisionObject, "collision_object", self._on_object)
        listen(AttachedCollisionObject, "attached_collision_object", self._on_object)
        if self._follows:
            listen(PlanningScene, "monitored_planning_scene", self._on_scene)

    def start(self) -> None:
        """Once there is an arm."""
        early = self._early or []
        self._early = None
        for edit in early:
            self._edits.start(edit)
        if self._follows:
            self._node.every(_LOOKING_PERIOD, self._look_for_move_group)

    def _look_for_move_group(self) -> None:
        if not self._asking.service_is_ready():
            self._answer = None
        elif self._answer is None:
            request = GetPlanningScene.Request()
            request.components.components = _COMPONENTS
            self._answer = self._asking.call_async(request)
            self._answer.add_done_callback(partial(self._on_answer, self._scenes_heard))

    def _on_answer(self, scenes_heard: int, answer: Future) -> None:
        if self._scenes_heard != scenes_heard:  # one of those may be newer, so ask once more
            self._answer = None
        self._on_scene(answer.result().scene)

    def _on_object(self, message: Message) -> None:
        self._queue(partial(self._apply, [message]))

    def _on_scene(self, scene: PlanningScene) -> None:
        self._scenes_heard += 1
        self._queue(partial(self._follow, scene))

    def _queue(self, edit: Callable[[], None]) -> None:
        if self._early is None:
            self._edits.start(edit)
        else:
            self._early.append(edit)

    def _follow(self, scene: PlanningScene) -> None:
        """A whole scene, or a whole robot state in a diff, also says what is no longer there."""
        state = scene.robot_state
        messages = [*state.attached_collision_objects, *scene.world.collision_objects]
        has_state = bool(state.joint_state.name or state.attached_collision_objects)
        lists_all = {  # by whether the objects are attached
            False: not scene.is_diff,
            True: not scene.is_diff or (has_state and not state.is_diff),
        }
        named = {_identity(message): object_of(message).operation for message in messages}
        gone = {each for each in self._published if lists_all[each[1]] and each not in named}
        removed = {each for each in named if named[each] == CollisionObject.REMOVE}
        self._published = (self._published | named.keys()) - gone - removed
        has_octomap = bool(scene.world.octomap.octomap.data)
        self._has_octomap = has_octomap or (self._has_octomap and scene.is_diff)
        if has_octomap:
            words = "move_group has an octomap, which is not checked. Send its points to ~/cloud."
            self._node.get_logger().warning(words, once=True)
        if messages or gone:  # most diffs have only joint positions
            self._apply(messages, gone)
        else:
            self._report_misses()

    def _apply(self, messages: list[Message], gone: Iterable[tuple[str, bool]] = ()) -> None:
        """As one update. A topic has no reply, so every result tells of what was refused."""
        try:
            with self._workcell.surroundings.updating() as scene:
                edit = MoveItObjects(Editor(Viewpoint(self._workcell), scene), self.parts)
                for key, attached in gone:
                    edit.remove(key, attached)
                    self._misses.forget(key)
                for message in messages:
                    try:
                        edit.apply(message)
                        self._misses.note_applied(message)
                    except Exception as error:
                        self._refuse(message, error)
            self.parts = edit.parts
        except Exception as error:
            for message in messages:
                self._refuse(message, error)
        self._report_misses()

    def _refuse(self, message: Message, error: Exception) -> None:
        name = quoted(object_of(message).id)
        self._node.get_logger().error(f"Ignoring the object {name}: {status_of(error)[1]}")
        self._misses.note_refused(message)

    def _report_misses(self) -> None:
        names = [*self._misses.ids, *([_OCTOMAP] if self._has_octomap else [])]
        self._workcell.surroundings.note_missed("MoveIt", names)


def _identity(message: Message) -> tuple[str, bool]:
    return object_of(message).id, isinstance(message, AttachedCollisionObject)
