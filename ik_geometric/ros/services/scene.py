"""The service ~/update_scene.

Requests take effect in the order of their arrival. But a large one takes seconds to read, and news
of where an obstacle is must not wait for that. So a small request that only adds or moves obstacles
is made at once. If one that it overtook then turns out to concern the same obstacles, that one ends
by making those changes again.
"""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import UpdateScene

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

    is_read: bool = False
    call: Call | None = None  # from when it is read until it is answered
    made: list[Change] = field(default_factory=list)
    later: list["_Turn"] = field(default_factory=list)  # those that may have overtaken it


class SceneService:
    def __init__(self, node: Component, workcell: Workcell, edits: EditQueue) -> None:
        self._node = node
        self._workcell = workcell
        self._edits = edits
        self._lock = threading.Lock()
        self._line: list[_Turn] = []  # the first that is still being read, and all behind it
        self._unanswered: set[_Turn] = set()
        self._service = ThreadedService(
            node, UpdateScene, "~/update_scene", REQUEST_QUEUE, self._on_arrival
        )

    def close(self) -> None:
        self._service.close()

    def _on_arrival(self, reading: Reading) -> None:
        turn = _Turn()
        with self._lock:
            for earlier in self._line:
                earlier.later.append(turn)
            self._line.append(turn)
        reading.add_done_callback(partial(self._on_read, turn))

    def _on_read(self, turn: _Turn, reading: Reading) -> None:
        try:
            turn.call = reading.result()
        except Exception as error:  # there is nobody to reply to, and the line must go on
            self._node.get_logger().error(f"An update could not be read: {status_of(error)[1]}")
        with self._lock:
            turn.is_read = True
            if turn.call is not None:
                self._admit(turn, turn.call)
            while self._line and self._line[0].is_read:
                self._queue(self._line.pop(0), is_early=False)

    def _admit(self, turn: _Turn, call: Call) -> None:
        if len(self._unanswered) >= MAX_PENDING:
            self._answer(turn, UpdateScene.Response(status=Status.BUSY, message=too_many_pending()))
            return
        self._unanswered.add(turn)
        if turn is not self._line[0] and _may_overtake(call.request.changes):
            self._queue(turn, is_early=True)

    def _queue(self, turn: _Turn, is_early: bool) -> None:
        if (call := turn.call) is not None:
            changes = call.request.changes
            serve = partial(self._serve, turn, is_early)
            self._edits.start_in_order(serve, names_in(changes), is_large(changes))

    def _serve(self, turn: _Turn, is_early: bool) -> None:
        """One that fails early may need what it overtook, so it is tried again in its turn."""
        if turn.call is not None:
            update = at_once(partial(self._update, turn))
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
        self, turn: _Turn, request: UpdateScene.Request, response: UpdateScene.Response
    ) -> None:
        viewpoint = Viewpoint(self._workcell)
        changes = []  # built before the scene is taken, so that other updates go on meanwhile
        for index, message in enumerate(request.changes):
            with blaming(index):
                changes.append(Change.of(message, viewpoint))
        with self._workcell.surroundings.updating() as scene:
            editor = Editor(viewpoint, scene)
            for index, change in enumerate(changes):
                with blaming(index):
                    change.make(editor)
            _repeat_later_changes(turn, request, editor)
            turn.made = changes
        response.obstacles = list(scene.objects)
        response.message = f"Obstacles in the scene: {len(scene.objects)}."
        if not self._workcell.parameters.now.check_collisions:
            response.message += " Motions ignore them, since check_collisions is false."


def _may_overtake(changes: list[SceneChange]) -> bool:
    """Such changes can be made twice with no harm, and each concerns one obstacle."""
    places_only = all(
        change.operation in (SceneChange.ADD, SceneChange.MOVE) and not change.may_touch
        for change in changes
    )
    return bool(changes) and places_only and not is_large(changes)


def _repeat_later_changes(turn: _Turn, request: UpdateScene.Request, editor: Editor) -> None:
    names = names_in(request.changes)
    for later in list(turn.later):
        for change in later.made:
            if names is None or change.message.name in names:
                with suppress(InputError):  # it moved what this request has removed
                    change.make(editor)
