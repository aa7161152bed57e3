"""The mode in which the arm follows the target live, through a `Servo`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.snapshot import Pair
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.motion import Match, Servo, ServoStatus, ServoStep
from ik_geometric.viewer.background import Background
from ik_geometric.viewer.controls.markup import GREY, INK, RED, Text, paragraphs
from ik_geometric.viewer.page import Page, set_value
from ik_geometric.viewer.question import Question

_PERIOD = 0.01  # seconds
_MOST_TICKS = 25  # in one frame, so that the arm does not leap after the page has stalled
_UNCERTIFIED = (ServoStatus.SCENE_CHANGED, ServoStatus.IN_CONTACT)


class Follower:
    """`switched()` is called when a checkbox has changed, and `moved(q)` for each new posture."""

    def __init__(
        self, page: Page, switched: Callable[[], None], moved: Callable[[Floats], None]
    ) -> None:
        self._page = page
        self._moved = moved
        self._switched = switched
        self._starting = Background(page, self._refused)
        self._servo: Servo | None = None
        self._question: Question | None = None
        self._settings: tuple[Match, bool] | None = None  # of the servo, once one is being made
        self._joints: Floats = np.empty(0)  # where it has the arm
        self._ticks = 0
        self.step: ServoStep | None = None
        gui = page.gui
        self._switch = gui.add_checkbox("Follow live", False, hint="Servo the arm to the target")
        self._detours = gui.add_checkbox(
            "Detours", False, visible=False, hint="Plan a way round when the arm is held up"
        )
        self._note = gui.add_html("")
        for checkbox in (self._switch, self._detours):
            checkbox.on_update(page.handler(switched))

    @property
    def on(self) -> bool:
        return bool(self._switch.value)

    @property
    def holding_back(self) -> list[Pair]:
        """The pair that holds the arm back, if one does."""
        return [self.step.contact] if self.step and self.step.contact else []

    def switch(self, on: bool, detours: bool = False) -> None:
        """As the checkboxes do."""
        set_value(self._switch, bool(on))
        set_value(self._detours, bool(detours))
        self._switched()

    def aim(self, question: Question) -> None:
        """Take in the target, the scene and the arm's joints as they are now."""
        self._question = question
        self._detours.visible = self.on and question.scene is not None
        if not self.on:
            self._end()
            return
        detours = self._detours.value and question.scene is not None
        settings = (question.match, detours)
        if settings == self._settings and np.allclose(self._joints, question.joints):
            return
        self._end()
        self._note.content = paragraphs([Text("Starting; the first time, this compiles…", GREY)])
        self._settings = settings
        self._joints = question.joints
        self._starting.start(lambda _: question.servo(_PERIOD, detours), self._begin)

    def _begin(self, servo: Servo) -> None:
        self._servo = servo
        self._ticks = 0
        self._page.animate(math.inf, self._catch_up)

    def _end(self) -> None:
        self._starting.cancel()
        if self._servo is not None:
            self._page.stop_animation()
        self._servo = None
        self._settings = None
        self.step = None
        self._note.content = ""

    def _refused(self, reason: str) -> None:
        self.switch(False)
        self._note.content = paragraphs([Text(reason, RED)])

    def _catch_up(self, elapsed: float) -> None:
        """Run the ticks that have fallen due, `elapsed` seconds after the servo began."""
        servo = self._servo
        assert servo is not None
        assert self._question is not None
        servo.scene = self._question.scene
        due = int(elapsed / _PERIOD) - self._ticks
        self._ticks += due
        target = self._question.servo_target
        try:
            steps = [servo.track(target) for _ in range(min(due, _MOST_TICKS))]
        except InputError as error:
            self._refused(str(error))
            return
        if not steps:
            return
        held_before = self.holding_back
        self.step = step = steps[-1]
        self._note.content = paragraphs(_in_words(step))
        if self.holding_back != held_before or not np.array_equal(self._joints, step.positions):
            self._joints = step.positions
            self._moved(step.positions)


def _in_words(step: ServoStep) -> list[Text]:
    colour = RED if step.status in _UNCERTIFIED else INK
    texts = [Text(f"Servo: {step.status}", colour, bold=True)]
    if step.contact:
        first, second = map(quoted, step.contact)
        if step.status in _UNCERTIFIED:
            texts.append(Text(f"{first} is too near {second}.", RED))
        else:
            texts.append(Text(f"Held back, to keep {first} clear of {second}."))
    return texts
