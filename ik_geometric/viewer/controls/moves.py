"""The buttons that plan a move, and the choice to keep it upright."""

from __future__ import annotations

import math
from collections.abc import Callable

from ik_geometric.motion.limits import positive_number
from ik_geometric.viewer.page import Page

_USUAL_TILT = 5.0  # degrees


class MoveButtons:
    """Each button calls the function that is given under its label.

    Args:
        page: In whose panel they stand.
        direct: By label, the moves that go straight, and so cannot be kept upright.
        around: By label, the moves that the planner makes. They need a scene.
        max_tilt: Radians, with which "Keep upright" starts ticked; or None.
    """

    def __init__(
        self,
        page: Page,
        direct: dict[str, Callable[[], None]],
        around: dict[str, Callable[[], None]],
        max_tilt: float | None,
    ) -> None:
        gui = page.gui
        self.direct = [gui.add_button(label) for label in direct]
        self.around = [gui.add_button(label) for label in around]
        for button, move in zip(self.direct + self.around, (direct | around).values(), strict=True):
            button.on_click(page.handler(move))
        degrees = _USUAL_TILT
        if max_tilt is not None:
            degrees = math.degrees(positive_number(max_tilt, "max_tilt"))
        self._upright = gui.add_checkbox(
            "Keep upright", max_tilt is not None, hint="What is up as a move begins stays up"
        )
        self._tilt = gui.add_number("Max tilt (°)", degrees, min=0.0, step=0.1)
        self._upright.on_update(page.handler(self._refresh))
        self._solved = False
        self._has_scene = False
        self._following = False

    @property
    def max_tilt(self) -> float | None:
        """Radians, or None if moves need not be upright."""
        return math.radians(self._tilt.value) if self._upright.value and self._has_scene else None

    def offer(self, solved: bool, has_scene: bool, following: bool) -> None:
        """Enable the moves that can be tried. None is shown while the servo is `following`."""
        self._following = following
        self._solved = solved
        self._has_scene = has_scene
        self._refresh()

    def _refresh(self) -> None:
        upright = self.max_tilt is not None
        can_plan = self._has_scene and not self._following
        for button in self.direct:
            button.visible = not self._following
            button.disabled = upright or not self._solved
        for button in self.around:
            button.disabled = not self._solved
            button.visible = can_plan
        self._upright.visible = can_plan
        self._tilt.visible = can_plan and upright
