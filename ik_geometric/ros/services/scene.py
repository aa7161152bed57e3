"""The service ~/update_scene.

Requests take effect in the order of their arrival. But a large one takes seconds to read, and news
of where an obstacle is must not wait for that. So a small request that only adds or moves obstacles
is made at once. If one that it overtook then turns out to concern the same obstacles, that one ends
by making those changes again.
"""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import UpdateScene

from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.replies import MAX_PENDING, at_once, status_of, too_many_pending
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.runtime.threaded_service import Call, Reading, ThreadedService
from ik_geometric.ros.scene.changes import Change, blaming, is_large, names_in
from ik_geometric.ros.scene.edit_queue import EditQueue
from ik_geometric.ros.scene.editing import Editor, Viewpoint
from ik_geometric.ros.state.workcell import Workcell


@dataclass(eq=False)
class _Turn:
    """A request's place in the order of arrival."""

    found: Mapping[str, SceneObject]  # the obstacles when it arrived
    is_read: bool = False
    call: Call | None = None  # from when it is read until it is answered
    applied: list[Change] = field(default_factory=list)  # once it has taken effect
    later: list["_Turn"] = field(default_factory=list)  # those that may have overtaken it


class SceneService:
    def __init__(self, node: Component, workcell: Workcell, edits: EditQueue) -> None:
        self._node = node
        self._workcell = workcell
        self._edits = edits
        self._lock = threading.Lock()
        self._waiting: list[_Turn] = []  # the first that is still being read, and all behind it
        self._unanswered: set[_Turn] = set()  # without those that are to be refused as too many
        self._own: set[str] = set()  # the obstacles that requests have named
        self._service = ThreadedService(
            node, UpdateScene, "~/update_scene", REQUEST_QUEUE, self._on_arrival
        )

    def close(self) -> None:
        self._service.close()

    def _on_arrival(self, reading: Reading) -> None:
        scene = self._workcell.surroundings.scene
        turn = _Turn(scene.objects if scene else {})
        with self._lock:
            if len(self._unanswered) < MAX_PENDING:
                self._unanswered.add(turn)
            for earlier in self._waiting:
                earlier.later.append(turn)
            self._waiting.append(turn)
        reading.add_done_callback(partial(self._on_read, turn))

    def _on_read(self, turn: _Turn, reading: Reading) -> None:
        try:
            turn.call = reading.result()
        except Exception as error:  # there is nobody to reply to, and the others must go on
            self._node.get_logger().error(f"An update could not be read: {status_of(error)[1]}")
        with self._lock:
            turn.is_read = True
            if turn.call is None:
                self._unanswered.discard(turn)
            elif turn not in self._unanswered:
                busy = UpdateScene.Response(status=Status.BUSY, message=too_many_pending())
                self._answer(turn, busy)
            elif turn is not self._waiting[0] and _may_overtake(turn.call.request.changes):
                self._queue(turn, is_early=True)
            while self._waiting and self._waiting[0].is_read:
                self._queue(self._waiting.pop(0), is_early=False)

    def _queue(self, turn: _Turn, is_early: bool) -> None:
        if (call := turn.call) is not None:
            changes = call.request.changes
            serve = partial(self._serve, turn, is_early)
            self._edits.start_in_order(serve, names_in(changes), is_large(changes))

    def _serve(self, turn: _Turn, is_early: bool) -> None:
        """One that fails early may need what it overtook, so it is tried again in its turn."""
        if turn.call is not None:
            update = at_once(partial(self._update, turn, is_early))
            response = update(turn.call.request, UpdateScene.Response())
            if response.status == Status.OK or not is_early:
                self._answer(turn, response)

    def _answer(self, turn: _Turn, response: UpdateScene.Response) -> None:
        call = turn.call
        assert call is not None
        turn.call = None
        self._unanswered.discard(turn)
        try:
            call.reply(response)
        except Exception as error:
            self._node.get_logger().warning(f"An update's client got no reply: {error}")

    def _update(
        self,
        turn: _Turn,
        is_early: bool,
        request: UpdateScene.Request,
        response: UpdateScene.Response,
    ) -> None:
        viewpoint = Viewpoint(self._workcell)
        changes = []  # built before the scene is taken, so that other updates go on meanwhile
        for index, message in enumerate(request.changes):
            with blaming(index):
                changes.append(Change.of(message, viewpoint))
        with self._workcell.surroundings.updating() as scene:
            editor = Editor(viewpoint, scene)
            names = {message.name for message in request.changes}
            if is_early and any(map(editor.link_of, names)):
                raise InputError("a request ahead of this one may let go of what is held")
            spared = self._news_from_topics(turn, scene) - names
            for index, change in enumerate(changes):
                with blaming(index):
                    change.make(editor, spared)
            _repeat_later_changes(turn, request, editor)
            turn.applied = changes
            self._own = (self._own | names) & scene.objects.keys()
        response.obstacles = list(scene.objects)
        response.message = f"Obstacles in the scene: {len(scene.objects)}."
        if not self._workcell.parameters.now.check_collisions:
            response.message += " Motions ignore them, since check_collisions is false."

    def _news_from_topics(self, turn: _Turn, scene: Scene) -> set[str]:
        """The obstacles that a topic has added or moved since the request arrived."""
        changed = {name for name, item in scene.objects.items() if item is not turn.found.get(name)}
        return changed - self._own


def _may_overtake(changes: list[SceneChange]) -> bool:
    """Such changes can be made twice with no harm, and none ties one obstacle to another."""
    places_only = all(
        change.operation in (SceneChange.ADD, SceneChange.MOVE) and not change.may_touch
        for change in changes
    )
    return bool(changes) and places_only and not is_large(changes)


def _repeat_later_changes(turn: _Turn, request: UpdateScene.Request, editor: Editor) -> None:
    names = names_in(request.changes)
    for later in list(turn.later):
        for change in later.applied:
            name = change.message.name
            if names is None or name in names:
                with suppress(InputError):  # it moved what this request has removed
                    if editor.link_of(name):  # attached since, so its frame may have moved with it
                        Change.of(change.message, editor.viewpoint).make(editor)
                    else:
                        change.make(editor)
