"""The panel's part on collisions: what is checked, what touches, and an obstacle to drag."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import from_xyz_rpy, inverted
from ik_geometric.viewer.controls.markup import GREY, RED, Text, paragraphs
from ik_geometric.viewer.controls.pose_handle import PoseHandle
from ik_geometric.viewer.drawing.meshes import corners
from ik_geometric.viewer.drawing.obstacles import Obstacles
from ik_geometric.viewer.page import Page, set_value

_NONE = "none"
_MOST_LISTED = 500  # A click picks any other.
_MOST_CONTACTS = 3


class Surroundings:
    """`changed()` is called when an obstacle has moved, or the check is switched."""

    def __init__(self, page: Page, scene: Scene, size: float, changed: Callable[[], None]) -> None:
        self.scene = scene
        self._changed = changed
        gui = page.gui
        self._obstacles = Obstacles(page, scene, self.pick)
        self._labels = {name: f"{i}: {name}" for i, name in enumerate(self._obstacles.names, 1)}
        self._picked: str | None = None
        with gui.add_folder("Collisions"):
            self._report = gui.add_html("")
            self._avoid = gui.add_checkbox("Avoid", True, hint="Off, solutions and moves may touch")
            self._picker = gui.add_dropdown("Obstacle", [_NONE], visible=bool(self._labels))
            labels = "Centre (m)", "Turn (°)"
            self._handle = PoseHandle(page, size, self._dragged, name="/grip", labels=labels)
            gui.add_html(paragraphs([Text(f"{scene.coverage} This is no safety system.", GREY)]))
        self._avoid.on_update(page.handler(changed))
        self._picker.on_update(page.handler(self._chosen))
        self.pick(None)

    @property
    def avoided(self) -> Scene | None:
        """A copy, which a later drag leaves as it is."""
        return self.scene.copy() if self._avoid.value else None

    def pick(self, name: str | None) -> None:
        """Put the handle on an obstacle. A second click takes it off."""
        self._picked = name = None if name == self._picked else name
        label = _NONE if name is None else self._labels[name]
        listed = [_NONE, *list(self._labels.values())[:_MOST_LISTED], label]
        self._picker.options = tuple(dict.fromkeys(listed))
        set_value(self._picker, label)
        self._handle.set_visible(name is not None)
        self._place_handle()

    def move(self, name: str, pose: ArrayLike) -> None:
        if name in self.scene.objects and name not in self._labels:
            raise InputError("an attached object or an empty cloud cannot be moved in the view")
        self.scene.move(name, pose)
        self._obstacles.redraw({name})
        self._changed()

    def show(self, q: Floats, others: Sequence[Pair]) -> list[Pair]:
        """Report the contacts at `q`, and return them. Obstacles in `others` are marked too."""
        scene = self.scene
        contacts = scene.contacts(q)
        texts = [Text(scene.snapshot().in_words(pair), RED) for pair in contacts[:_MOST_CONTACTS]]
        if len(contacts) > _MOST_CONTACTS:
            texts.append(Text(f"and {len(contacts) - _MOST_CONTACTS} more", RED))
        if not contacts:
            texts = [Text("The arm touches nothing.")]
            if self._labels:
                texts.append(Text(f"The nearest obstacle is {scene.distance(q):.3f} m away."))
        self._report.content = paragraphs(texts)
        self._obstacles.mark({name for pair in (*contacts, *others) for name in pair})
        return contacts

    def _chosen(self) -> None:
        name = next((n for n, label in self._labels.items() if label == self._picker.value), None)
        if name != self._picked:
            self.pick(name)

    def _place_handle(self) -> None:
        if self._picked is not None:
            item = self.scene.objects[self._picked]
            self._handle.place(item.pose @ _centre(item))

    def _dragged(self) -> None:
        if self._picked is not None:
            centre = _centre(self.scene.objects[self._picked])
            try:
                self.move(self._picked, self._handle.pose @ inverted(centre))
            except InputError as error:
                self._report.content = paragraphs([Text(str(error), RED)])
                self._place_handle()


def _centre(item: SceneObject) -> Floats:
    """In its own frame, whose origin can be far from a mesh or a cloud."""
    return from_xyz_rpy(corners(item).mean(axis=0), [0.0, 0.0, 0.0])
