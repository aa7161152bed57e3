"""Publishing markers. A request only leaves a note; a thread draws it if anyone is looking."""

import threading
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion import Trajectory
from ik_geometric.ros.display.arms import Ghosts
from ik_geometric.ros.display.markers import RED, WHITE, caption, chain_markers
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.ros.state.workcell import Workcell

_PERIOD = 0.05


Drawing = Callable[[], Iterable[Marker]]


class _Layer:
    """One marker topic, which shows the latest of its drawings."""

    def __init__(self, node: Component, topic: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self.drawing: Drawing | None = None
        self._drawn: Drawing | None = None
        self._viewers = 0
        self._is_blank = True

    def refresh(self) -> None:
        drawing, viewers = self.drawing, self._publisher.get_subscription_count()
        due = drawing is not self._drawn or viewers > self._viewers
        self._drawn, self._viewers = drawing, viewers
        if due and viewers and not (drawing is None and self._is_blank):
            markers = list(drawing()) if drawing else []
            for number, marker in enumerate(markers):
                marker.id = number
            self._publisher.publish(
                MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers])
            )
            self._is_blank = not markers


class Display:
    def __init__(self, node: Component, workcell: Workcell) -> None:
        self._workcell, self._context = workcell, node.context
        self._solutions = _Layer(node, "~/solutions")
        self._path = _Layer(node, "~/planned_path")
        self._shapes = _Layer(node, "~/chain_shapes")
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def show_solutions(self, served: ServedArm, q: Floats, target: Floats, message: str) -> None:
        self._solutions.drawing = partial(self._draw_solutions, served, q, target, message)

    def show_caption(self, served: ServedArm, target: Floats, text: str, is_failure: bool) -> None:
        """In place of the solutions."""
        self._solutions.drawing = lambda: [_caption(served, target, text, is_failure)]

    def show_plan(self, served: ServedArm, trajectory: Trajectory, with_goal: bool = True) -> None:
        self._path.drawing = lambda: self._ghosts(served).plan(trajectory, with_goal)

    def show_shapes(self, frame: str, shapes: Floats, edges: Ints) -> None:
        self._shapes.drawing = partial(chain_markers, frame, shapes, edges)

    def clear_solutions(self) -> None:
        self._solutions.drawing = None

    def clear_plan(self) -> None:
        self._path.drawing = None

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_PERIOD):
            for layer in (self._solutions, self._path, self._shapes):
                try:
                    layer.refresh()
                except Exception as error:
                    if not self._context.ok():  # a node that was never completed is not closed
                        return
                    status_of(error)  # logs it

    def _ghosts(self, served: ServedArm) -> Ghosts:
        return Ghosts(served, self._workcell.joint_states.last_known(tuple(served.robot.joints)))

    def _draw_solutions(
        self, served: ServedArm, q: Floats, target: Floats, message: str
    ) -> Iterator[Marker]:
        yield from self._ghosts(served).solutions(q)
        yield _caption(served, target, message, is_failure=not len(q))


def _caption(served: ServedArm, target: Floats, text: str, is_failure: bool) -> Marker:
    style = {"header": Header(frame_id=served.base), "color": RED if is_failure else WHITE}
    return caption(text, target[:3, 3], served.reach, ns="caption", **style)
