"""MoveIt's topics collision_object and attached_collision_object."""

from functools import partial
from typing import TypeAlias

from moveit_msgs.msg import AttachedCollisionObject, CollisionObject

from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.scene.editing import Editor
from ik_geometric.ros.scene.moveit_objects import MoveItObjects, Parts
from ik_geometric.ros.state.workcell import Workcell

Message: TypeAlias = CollisionObject | AttachedCollisionObject


class MoveItTopics:
    """They are not latched, so it listens from the start, and keeps what comes before the arm."""

    def __init__(self, node: Component, workcell: Workcell, editors: Workers) -> None:
        self._workcell, self._editors, self._log = workcell, editors, node.get_logger()
        self._early: list[Message] | None = []
        self.parts: Parts = {}
        for kind, topic in (
            (CollisionObject, "collision_object"),
            (AttachedCollisionObject, "attached_collision_object"),
        ):
            node.create_subscription(kind, topic, self._on_message, REQUEST_QUEUE)

    def start(self) -> None:
        early, self._early = self._early or [], None
        for message in early:
            self._on_message(message)

    def _on_message(self, message: Message) -> None:
        if self._early is None:
            self._editors.start(partial(self._apply, message))
        else:
            self._early.append(message)

    def _apply(self, message: Message) -> None:
        """A topic has no reply, so every result tells of a failure until the object is mended."""
        surroundings, item = self._workcell.surroundings, getattr(message, "object", message)
        try:
            with surroundings.updating() as scene:
                edit = MoveItObjects(Editor(self._workcell, scene), self.parts)
                edit.apply(message)
        except Exception as error:
            self._log.error(f"Ignoring the object {quoted(item.id)}: {status_of(error)[1]}")
            surroundings.missed |= {item.id}
        else:
            self.parts = edit.parts
            clears_all = not item.id and item is message
            surroundings.missed -= surroundings.missed if clears_all else {item.id}
