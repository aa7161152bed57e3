"""Planning a motion while the page goes on answering, and then playing it."""

from __future__ import annotations

import functools
from collections.abc import Callable

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, Trajectory
from ik_geometric.viewer.background import Background
from ik_geometric.viewer.controls.markup import GREY, RED, Colour, Text, paragraphs
from ik_geometric.viewer.controls.speed_plots import SpeedPlots
from ik_geometric.viewer.controls.timeline import Timeline
from ik_geometric.viewer.drawing.trail import Trail
from ik_geometric.viewer.page import Page

Plan = Callable[[Callable[[], bool]], Trajectory]  # It is given `cancelled`.


class Player:
    """`moved(q)` is called for each frame, and `halted()` whenever the arm comes to rest."""

    def __init__(
        self,
        page: Page,
        trail: Trail,
        arm: Arm,
        limits: MotionLimits,
        moved: Callable[[Floats], None],
        halted: Callable[[], None],
    ) -> None:
        self._trail = trail
        self._halted = halted
        self._planning = Background(page, lambda reason: self._say(reason, RED))
        self._button = page.gui.add_button("Stop", color="red", visible=False)
        self._button.on_click(page.handler(self._stopped))
        self._note = page.gui.add_html("")
        self.timeline = Timeline(page, lambda _, q: moved(q), self._played_or_paused)
        self._plots = SpeedPlots(page, arm, limits, expanded=False)

    @property
    def busy(self) -> bool:
        """Whether a motion is being planned, or is playing."""
        return bool(self._button.visible)

    def start(self, plan: Plan, wait: bool, with_postures: bool = False) -> None:
        """Unless told to `wait`, it plans on a thread of its own. Call `reset` first."""
        self._say("Planning; the first time, this compiles…", busy=True)
        self._planning.start(plan, functools.partial(self._play, with_postures), wait)

    def reset(self) -> None:
        """End any search or motion, and forget it."""
        self._planning.cancel()
        self.timeline.clear()
        self._plots.clear()
        self._trail.clear()
        self._say("")

    def _play(self, with_postures: bool, motion: Trajectory) -> None:
        self._trail.follow(motion, with_postures)
        self._plots.show(motion)
        self.timeline.load(motion)
        self.timeline.play()

    def _played_or_paused(self) -> None:
        timeline = self.timeline
        if timeline.playing:
            self._say(f"Moving for {timeline.duration:.1f} s", busy=True)
        else:
            self._halted()
            self._say("Arrived." if timeline.time == timeline.duration else "Paused.")

    def _stopped(self) -> None:
        if self.busy:
            self.reset()
            self._halted()
            self._say("Stopped.")

    def _say(self, words: str, colour: Colour = GREY, busy: bool = False) -> None:
        self._note.content = paragraphs([Text(words, colour)])
        self._button.visible = busy
