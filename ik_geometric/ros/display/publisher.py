"""Publishing markers. A request only leaves a note; a thread draws it if anyone is looking."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion import Trajectory
from ik_geometric.ros.display.markers import (
    miss_marker,
    path_markers,
    shape_markers,
    solution_markers,
)
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.ros.state.workcell import Workcell

_PERIOD = 0.05


class _Layer:
    """One marker topic, which shows the latest of its subjects."""

    def __init__(self, node: Component, topic: str, draw: Callable[..., Iterable[Marker]]) -> None:
        self._publisher, self._draw = node.create_publisher(MarkerArray, topic, LATCHED), draw
        self.subject: tuple[Any, ...] | None = None
        self._drawn: tuple[Any, ...] | None = None
        self._viewers = 0

    def refresh(self) -> None:
        subject, viewers = self.subject, self._publisher.get_subscription_count()
        due = subject is not self._drawn or viewers > self._viewers
        self._drawn, self._viewers = subject, viewers
        if due and viewers and subject is not None:
            markers = [Marker(action=Marker.DELETEALL), *self._draw(*subject)]
            self._publisher.publish(MarkerArray(markers=markers))


class Display:
    def __init__(self, node: Component, workcell: Workcell) -> None:
        self._workcell, self._context = workcell, node.context
        self._solutions = _Layer(node, "~/solutions", self._draw_solutions)
        self._path = _Layer(node, "~/planned_path", path_markers)
        self._shapes = _Layer(node, "~/chain_shapes", shape_markers)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def show_solutions(self, served: ServedArm, q: Floats, target: Floats, message: str) -> None:
        self._solutions.subject = served, q, target, message

    def show_path(self, served: ServedArm, trajectory: Trajectory) -> None:
        self._path.subject = served, trajectory

    def show_shapes(self, frame: str, shapes: Floats, edges: Ints) -> None:
        self._shapes.subject = frame, shapes, edges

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

    def _draw_solutions(
        self, served: ServedArm, q: Floats, target: Floats, message: str
    ) -> Iterable[Marker]:
        if not len(q):
            return [miss_marker(served.base, target, message)]
        others = self._workcell.joint_states.last_known(tuple(served.robot.joints))
        return solution_markers(served, q, others)
