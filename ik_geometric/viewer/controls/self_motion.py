"""A slider along the solutions of a target that leaves one freedom."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.errors import InputError
from ik_geometric.viewer.controls.markup import GREY, Text, paragraphs
from ik_geometric.viewer.page import Page, set_value
from ik_geometric.viewer.question import Question

_HOW = (
    "This needs one freedom: six joints that match the position and an axis, or seven that match "
    "the pose. Hold takes one away."
)


class SelfMotionSlider:
    """`moved(q)` is called with a solution. `arcs` has only those that touch nothing."""

    def __init__(self, page: Page, visible: bool, moved: Callable[[Floats], None]) -> None:
        self._moved = moved
        gui = page.gui
        self.arcs: list[Floats] = []
        with gui.add_folder("Self-motion", visible=visible):
            self._note = gui.add_html("")
            self._choice = gui.add_dropdown("Arc", ["1"])
            self._slider = gui.add_slider("Along it (%)", 0.0, 100.0, 0.1, 0.0, marks=())
        self._choice.on_update(page.handler(self._chosen))
        self._slider.on_update(page.handler(self._slid))
        self._joints: Floats = np.empty(0)

    def show(self, question: Question, solved: bool) -> None:
        """Trace the arcs anew, and point at the solution that is nearest the arm."""
        self.arcs, self._joints, note = [], question.joints, _HOW
        if question.has_self_motion:
            try:
                self.arcs, note = _free_arcs(question) if solved else ([], "")
                note = note if self.arcs else "No arc meets this target."
            except InputError as error:
                note = f"None here: {error}."
        self._note.content = paragraphs([Text(note, GREY)])
        self._choice.visible = self._slider.visible = bool(self.arcs)
        if self.arcs:
            self.arcs.sort(key=lambda arc: self._distances(arc).min())
            count = len(self.arcs)
            self._choice.options = tuple(f"{i + 1} of {count}" for i in range(count))
            set_value(self._choice, self._choice.options[0])
            self._point_at_nearest()

    @property
    def _arc(self) -> Floats:
        options = self._choice.options
        value = self._choice.value
        return self.arcs[options.index(value) if value in options else 0]

    def _distances(self, arc: Floats) -> Floats:
        return np.asarray(np.linalg.norm(arc - self._joints, axis=1))

    def _point_at_nearest(self) -> None:
        row = int(self._distances(self._arc).argmin())
        set_value(self._slider, round(100 * row / max(len(self._arc) - 1, 1), 1))

    def _chosen(self) -> None:
        if self.arcs:
            self._point_at_nearest()
            self._slid()

    def _slid(self) -> None:
        """Only the arc's own rows are exact and checked, so the arm steps between them."""
        if self.arcs:
            share = float(np.clip(np.nan_to_num(self._slider.value / 100), 0, 1))
            self._joints = self._arc[round(share * (len(self._arc) - 1))]
            self._moved(self._joints)


def _free_arcs(question: Question) -> tuple[list[Floats], str]:
    arcs = question.arcs()
    scene = question.scene
    if scene is None:
        return arcs, ""
    free = [scene.is_free(arc) for arc in arcs]
    pieces = [piece for each in zip(arcs, free, strict=True) for piece in _stretches(*each)]
    return pieces, "" if all(map(np.all, free)) else "Stretches that touch are left out."


def _stretches(arc: Floats, kept: Bools) -> list[Floats]:
    """The runs of kept rows. A loop is not cut where it happens to begin."""
    runs = np.split(np.arange(len(arc)), np.flatnonzero(np.diff(kept)) + 1)
    pieces = [arc[run] for run in runs if kept[run[0]]]
    if len(pieces) > 1 and kept[0] and np.allclose(arc[0], arc[-1]):
        return [np.vstack([pieces[-1], pieces[0][1:]]), *pieces[1:-1]]
    return pieces
