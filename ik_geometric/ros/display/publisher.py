"""Publishing markers. A request only leaves a note; a thread draws it if anyone is looking."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.scene import Scene
from ik_geometric.motion import PathError, Trajectory, first_contact
from ik_geometric.ros.display.arms import Ghosts
from ik_geometric.ros.display.markers import RED, WHITE, caption, chain_markers, solids
from ik_geometric.ros.display.obstacles import scene_markers
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.replies import Refusal, status_of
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
        drawing = self.drawing
        viewers = self._publisher.get_subscription_count()
        due = drawing is not self._drawn or viewers > self._viewers
        self._drawn = drawing
        self._viewers = viewers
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
        self._workcell = workcell
        self._context = node.context
        self._solutions = _Layer(node, "~/solutions")
        self._path = _Layer(node, "~/planned_path")
        self._shapes = _Layer(node, "~/chain_shapes")
        self._obstacles = _Layer(node, "~/scene")
        self._scene: Scene | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def show_solutions(self, served: ServedArm, q: Floats, target: Floats, message: str) -> None:
        self._solutions.drawing = partial(self._draw_solutions, served, q, target, message)

    def show_caption(self, served: ServedArm, text: str, is_failure: bool) -> None:
        """In place of the solutions."""
        self._solutions.drawing = lambda: [_caption(served, text, is_failure)]

    def show_plan(self, served: ServedArm, trajectory: Trajectory, with_goal: bool = True) -> None:
        self._path.drawing = lambda: self._ghosts(served).plan(trajectory, with_goal)

    def show_touching(
        self, served: ServedArm, scene: Scene, q: Callable[[], Floats], text: str
    ) -> None:
        """In place of the solutions. `q` is asked for the posture only if anyone is looking."""
        self._solutions.drawing = lambda: [
            *self._ghosts(served).contact(q(), scene),
            _caption(served, text, is_failure=True),
        ]

    def show_refusal(
        self, served: ServedArm, scene: Scene, unchecked: Callable[[], Trajectory], at_goal: bool
    ) -> None:
        """In place of a plan: the one that ignores the scene, and where it touches."""

        def draw() -> Iterator[Marker]:
            with suppress(PathError, Refusal):  # something else stops it further on
                trajectory = unchecked()
                ghosts = self._ghosts(served)
                contact = None if at_goal else first_contact(trajectory, scene)
                yield from ghosts.plan(trajectory, with_goal=False, color=RED)
                q = contact.q if contact else trajectory.positions[-1 if at_goal else 0]
                yield from ghosts.contact(q, scene)

        self._path.drawing = draw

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
            if (scene := self._workcell.surroundings.scene) is not self._scene:
                self._scene = scene
                self._obstacles.drawing = partial(self._draw_scene, scene) if scene else None
            for layer in (self._solutions, self._path, self._shapes, self._obstacles):
                try:
                    layer.refresh()
                except Exception as error:
                    if not self._context.ok():  # a node that was never completed is not closed
                        return
                    status_of(error)  # logs it

    def _ghosts(self, served: ServedArm) -> Ghosts:
        return Ghosts(served, self._workcell.joint_states.last_known(tuple(served.robot.joints)))

    def _draw_scene(self, scene: Scene) -> Iterable[Marker]:
        return scene_markers(self._workcell.served, scene)

    def _draw_solutions(
        self, served: ServedArm, q: Floats, target: Floats, message: str
    ) -> Iterator[Marker]:
        yield from self._ghosts(served).solutions(q)
        if not len(q):
            style = {"header": Header(frame_id=served.base), "ns": "no solution", "color": RED}
            yield from solids("sphere", [served.reach / 80], target, **style)
        yield _caption(served, message, is_failure=not len(q))


def _caption(served: ServedArm, text: str, is_failure: bool) -> Marker:
    style = {"header": Header(frame_id=served.base), "color": RED if is_failure else WHITE}
    return caption(text, served.reach, ns="caption", **style)
