"""A motion's clock: a slider through its time, and a button to play and pause it."""

from __future__ import annotations

import math
from collections.abc import Callable

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.motion import Trajectory
from ik_geometric.viewer.page import Page, set_value

_SLIDER_STEP = 0.01  # seconds
_RATES = {"0.1x": 0.1, "0.25x": 0.25, "0.5x": 0.5, "1x": 1.0, "2x": 2.0, "5x": 5.0}


class Timeline:
    """It is hidden until a motion is loaded.

    Args:
        page: In whose panel it stands.
        moved: Called with the time and the joints, for each frame.
        played_or_paused: Called when playing begins, and when the arm rests at a new time.
        repeats: Whether playing starts again at the end.
    """

    def __init__(
        self,
        page: Page,
        moved: Callable[[float, Floats], None],
        played_or_paused: Callable[[], None] = lambda: None,
        repeats: bool = False,
    ) -> None:
        self._page = page
        self._moved = moved
        self._played_or_paused = played_or_paused
        self._repeats = repeats
        self._motion: Trajectory | None = None
        self.time = 0.0
        self.playing = False
        gui = page.gui
        self._slider = gui.add_slider("Time (s)", 0.0, 1.0, _SLIDER_STEP, 0.0, marks=())
        self._rate = gui.add_dropdown("Playback", list(_RATES), initial_value="1x")
        self._button = gui.add_button("Play")
        self._slider.on_update(page.handler(self._slid, lambda event: event.target.value))
        self._rate.on_update(page.handler(self._rate_chosen))
        self._button.on_click(page.handler(lambda: self.pause() if self.playing else self.play()))
        self.clear()

    @property
    def duration(self) -> float:
        return 0.0 if self._motion is None else max(self._motion.duration, 0.0)

    def load(self, motion: Trajectory) -> None:
        """Take this motion, paused at its start."""
        self._set_playing(False)
        self._motion = motion
        steps = max(math.ceil(self.duration / _SLIDER_STEP), 1)
        self._slider.max = round(steps * _SLIDER_STEP, 2)
        self._set_visible(True)
        self._show(0.0)

    def clear(self) -> None:
        self._set_playing(False)
        self._motion = None
        self._set_visible(False)

    def play(self) -> None:
        """Go on from `time`, or from the start if that is the end."""
        if self._motion is None:
            return
        begin = self.time if self.time < self.duration else 0.0
        rate = _RATES.get(self._rate.value, 1.0)
        seconds = (self.duration - begin) / rate

        def draw(elapsed: float) -> None:
            if elapsed < seconds:
                self._show(begin + rate * elapsed)
            elif self._repeats:
                self._show(self.duration)
                self.play()
            else:
                self.seek(self.duration)

        self._set_playing(True)
        self._page.animate(seconds, draw)
        self._played_or_paused()

    def pause(self) -> None:
        self.seek(self.time)

    def seek(self, time: float) -> None:
        """Pause at this many seconds from the start, or at the nearer end."""
        seconds = float(as_finite(time, "time", ()))
        if self._motion is not None:
            self._set_playing(False)
            self._show(min(max(seconds, 0.0), self.duration))
            self._played_or_paused()

    def _show(self, time: float) -> None:
        assert self._motion is not None
        self.time = time
        at_end = time == self.duration
        set_value(self._slider, self._slider.max if at_end else round(time, 2))
        self._moved(time, self._motion.sample(time).positions)

    def _slid(self, time: float) -> None:
        if math.isfinite(time):
            self.seek(time)

    def _rate_chosen(self) -> None:
        if self.playing:
            self.play()

    def _set_playing(self, playing: bool) -> None:
        if self.playing and not playing:  # Any other animation is not ours to stop.
            self._page.stop_animation()
        self.playing = playing
        self._button.label = "Pause" if playing else "Play"

    def _set_visible(self, visible: bool) -> None:
        for control in (self._slider, self._rate, self._button):
            control.visible = visible
