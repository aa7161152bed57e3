"""Planning a motion while the page goes on answering, and then playing it."""

from __future__ import annotations

import threading
from collections.abc import Callable

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.motion import Trajectory
from ik_geometric.viewer.controls.markup import GREY, RED, Colour, Text, paragraphs
from ik_geometric.viewer.drawing.trail import Trail
from ik_geometric.viewer.page import Page

Plan = Callable[[Callable[[], bool]], Trajectory]  # It is given `cancelled`.


class Player:
    """`moved(q)` is called for each frame, and `halted()` on arrival and after the Stop button."""

    def __init__(
        self, page: Page, trail: Trail, moved: Callable[[Floats], None], halted: Callable[[], None]
    ) -> None:
        self._page, self._trail, self._moved, self._halted = page, trail, moved, halted
        self._cancelled = threading.Event()
        self._button = page.gui.add_button("Stop", color="red", visible=False)
        self._note = page.gui.add_html("")
        self._button.on_click(page.handler(self._stopped))

    @property
    def busy(self) -> bool:
        return bool(self._button.visible)

    def start(self, plan: Plan, wait: bool, with_postures: bool = False) -> None:
        """Unless told to `wait`, it plans on a thread of its own. Call `reset` first."""
        cancelled = self._cancelled = threading.Event()

        def attempt() -> Trajectory | Exception:
            try:
                return plan(lambda: cancelled.is_set() or self._page.closed.is_set())
            except Exception as error:  # It is dealt with on the page's thread.
                return error

        def finish(outcome: Trajectory | Exception) -> None:
            if cancelled.is_set():
                return
            if isinstance(outcome, Trajectory):
                self._play(outcome, with_postures)
            elif isinstance(outcome, InputError):
                self._say(str(outcome), RED)
            else:
                raise outcome

        if wait:
            finish(attempt())
        else:
            self._say("Planning; the first time, this compiles…", busy=True)
            threading.Thread(target=lambda: self._page.post(finish, attempt()), daemon=True).start()

    def reset(self) -> None:
        """End any search or motion, and forget its trail."""
        self._cancelled.set()
        self._page.stop_animation()
        self._trail.clear()
        self._say("")

    def _play(self, trajectory: Trajectory, with_postures: bool) -> None:
        self._say(f"Moving for {trajectory.duration:.1f} s", busy=True)
        self._trail.follow(trajectory, with_postures)

        def draw(time: float) -> None:
            self._moved(trajectory.sample(time).positions)
            if time == trajectory.duration:
                self._halted()
                self._say("Arrived.")

        self._page.animate(trajectory.duration, draw)

    def _stopped(self) -> None:
        if self.busy:
            self.reset()
            self._halted()
            self._say("Stopped.")

    def _say(self, words: str, colour: Colour = GREY, busy: bool = False) -> None:
        self._note.content, self._button.visible = paragraphs([Text(words, colour)]), busy
