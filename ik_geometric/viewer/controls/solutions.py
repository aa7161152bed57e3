"""The solutions: a table, translucent arms, and the one that is picked."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.viewer.answer import Answer, tint
from ik_geometric.viewer.branches import Branches
from ik_geometric.viewer.controls.markup import GREY, RED
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.figure import Figure
from ik_geometric.viewer.page import Page, set_value

_NONE = "none"


class Solutions:
    """`picked()` is called when the choice changes, and `clicked()` after a click on an arm."""

    answer: Answer

    def __init__(
        self, page: Page, body: Body, picked: Callable[[], None], clicked: Callable[[], None]
    ) -> None:
        self._model = body.model
        self._on_pick = picked
        self._on_click = clicked
        self._branches = Branches(body.model.periodic)
        self.numbers: list[int] = []
        self._ghost_numbers: list[int] = []
        self._ghosts = Figure(page, "/ghosts", body, 0.3)
        self._highlight = Figure(page, "/picked", body, 0.6)
        self._report = page.gui.add_html("")
        self._picker = page.gui.add_dropdown("Solution", [_NONE])
        self._ghosts.on_click(self._clicked)
        self._highlight.on_click(lambda _: clicked())
        self._picker.on_update(page.handler(self._chosen))

    @property
    def goal(self) -> Floats | None:
        """The picked solution."""
        number = self._picked
        return None if number is None else self.answer.result.q[self.numbers.index(number)]

    def take(self, answer: Answer) -> None:
        self.answer, self.numbers = answer, self._branches.number(answer.result.q)
        choice = self._picked or next(iter(self.numbers), _NONE)
        self._picker.options = tuple(map(str, sorted(self.numbers))) or (_NONE,)
        set_value(self._picker, str(choice))
        self._tabulate()

    def pick(self, number: int) -> None:
        if number not in self.numbers:
            raise InputError(f"there is no solution {number}; the numbers are {self.numbers}")
        set_value(self._picker, str(number))
        self._chosen()

    def pick_at(self, seed: Floats) -> None:
        """Pick the first solution, if the arm is there."""
        if self.numbers and np.allclose(self.answer.result.q[0], seed, atol=1e-4):
            set_value(self._picker, str(self.numbers[0]))
            self._tabulate()

    def draw(self, skeleton: bool, beside: Floats, hidden: bool) -> None:
        answer = self.answer
        numbers = np.array(self.numbers, int)
        q = answer.result.q
        chosen = numbers == self._picked
        others = ~chosen & (not hidden)
        self._ghost_numbers = numbers[others].tolist()
        blocked = answer.blocked[:0] if hidden else answer.blocked
        ruled_out = [GREY if answer.contacts else RED] * len(blocked)
        tints = [*map(tint, self._ghost_numbers), *ruled_out]
        rows = np.vstack([q[others], blocked])
        self._ghosts.show(rows, skeleton, tints, beside, None if hidden else answer.contacts)
        chosen &= not hidden
        self._highlight.show(q[chosen], skeleton, [*map(tint, numbers[chosen])], beside)

    @property
    def _picked(self) -> int | None:
        return next((n for n in self.numbers if str(n) == self._picker.value), None)

    def _tabulate(self) -> None:
        self._report.content = self.answer.html(self._model, self.numbers, self._picked)

    def _chosen(self) -> None:
        self._tabulate()
        self._on_pick()

    def _clicked(self, row: int) -> None:
        if row < len(self._ghost_numbers):
            self.pick(self._ghost_numbers[row])
            self._on_click()
