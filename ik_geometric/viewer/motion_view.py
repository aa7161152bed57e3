"""A job or a trajectory to watch, with a time slider and plots of its speeds."""

from __future__ import annotations

import contextlib

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.motion import Job, MotionLimits, Pick, Place, Trajectory, first_contact
from ik_geometric.viewer.controls.markup import GREY, RED, Text, paragraphs
from ik_geometric.viewer.controls.speed_plots import SpeedPlots
from ik_geometric.viewer.controls.timeline import Timeline
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.cargo import Cargo
from ik_geometric.viewer.drawing.figure import Figure
from ik_geometric.viewer.drawing.obstacles import Obstacles
from ik_geometric.viewer.drawing.trail import Trail
from ik_geometric.viewer.opening import checked_limits, frame_camera
from ik_geometric.viewer.page import Page
from ik_geometric.viewer.playback import GRIPPER_SECONDS, Playback

_FRAMED_POSTURES = 20  # along the motion, all of which the camera takes in


def play(
    arm: Arm,
    motion: Job | Trajectory,
    scene: Scene | None = None,
    limits: MotionLimits | None = None,
    *,
    port: int = 8080,
    browser: bool = True,
) -> None:
    """Show a job or a trajectory in a browser, over and over. It returns on Ctrl-C.

    Args:
        arm: The arm whose motion it is. No real one is moved.
        motion: What `plan_job` returned, or any `Trajectory` of the arm's joints.
        scene: What to draw around the arm, and to check the motion against. A job that was
            planned in a scene is shown in that one.
        limits: What the speeds are plotted against. By default, the arm's own.
        port: On 127.0.0.1. If it is taken, the next free one is used. The address is printed.
        browser: Whether to open the page, which is done only from a terminal on a desktop.
    """
    with contextlib.suppress(KeyboardInterrupt), Page(port=port) as page:
        MotionView(page, arm, motion, scene, limits)
        print(f"Serving {page.url} until Ctrl-C", flush=True)
        if browser:
            page.open_in_browser()
        page.run()


class MotionView:
    """Plays a motion on a `page` of your own. The other arguments are those of `play`.

    Attributes:
        timeline: With `play()`, `pause()`, `seek(seconds)`, `time` and `duration`.
        joints: Where the arm is drawn.
    """

    def __init__(
        self,
        page: Page,
        arm: Arm,
        motion: Job | Trajectory,
        scene: Scene | None = None,
        limits: MotionLimits | None = None,
    ) -> None:
        if not isinstance(arm, Arm):
            raise InputError(f"arm must be an Arm, not {type(arm).__name__}")
        self._page = page
        self._playback = playback = Playback(arm, motion, scene)
        limits = checked_limits(arm, limits)
        # A job in its own scene is certified, and the contacts that it needs are no faults.
        self._is_certified = playback.job is not None and playback.job.scene is not None
        self._build_scene(arm)

        model = arm.model
        title = Text(f"{model.name}: {model.base} to {model.tip}", bold=True)
        page.gui.add_html(paragraphs([title, *self._about_time(), self._about_contacts()]))
        self._step = page.gui.add_html("")
        self.timeline = Timeline(page, self._draw, repeats=True)
        plots = SpeedPlots(page, arm, limits, expanded=True)
        plots.show(playback.motion, playback.tool_speed_at)
        self.timeline.load(playback.motion)
        self.timeline.play()

    def _build_scene(self, arm: Arm) -> None:
        page = self._page
        playback = self._playback
        still = playback.scene and playback.scene.copy()
        carried = []
        if still is not None:
            carried = [still.objects[name] for name in playback.carried]
            for item in carried:
                still.remove(item.name)
        self.body = body = Body(arm.model, still)
        self._figure = Figure(page, "/arm", body)
        self._cargo = Cargo(page, carried)
        self._obstacles = None if still is None else Obstacles(page, still)
        Trail(page, arm, body).follow(playback.motion, with_postures=False)
        times = np.linspace(0, playback.motion.duration, _FRAMED_POSTURES)
        frame_camera(page, body, playback.motion.sample(times).positions, still)

    def _about_time(self) -> list[Text]:
        job = self._playback.job
        if job is None:
            return [Text(f"Duration: {self._playback.motion.duration:.2f} s", bold=True)]
        texts = [Text(f"Cycle time: {job.duration:.2f} s", bold=True)]
        if any(stage.gripper for stage in job.stages):
            words = f"The gripper's time is extra. Here each act takes {GRIPPER_SECONDS:g} s."
            texts.append(Text(words, GREY))
        return texts

    def _about_contacts(self) -> Text:
        playback = self._playback
        if playback.scene is None:
            return Text("Collisions are not checked.", GREY)
        if self._is_certified:
            return Text("")
        contact = first_contact(playback.motion, playback.scene)
        if contact is not None:
            return Text(f"At {contact.time:.2f} s, {contact.words}.", RED)
        if playback.scene.is_free(playback.motion.positions[0]):
            return Text("The motion touches nothing.", GREY)
        return Text("The motion starts in contact, and gets no deeper.", RED)

    def _draw(self, time: float, q: Floats) -> None:
        self.joints = q
        job = self._playback.job
        scene, fingers, step = self._playback.at(time)
        self.body.move_fingers(fingers)
        contacts = [] if scene is None or self._is_certified else scene.contacts(q)
        with self._page.server.atomic():
            self._figure.show(q[None], self.body.needs_skeleton, contacts=[contacts])
            if scene is not None and self._obstacles is not None:
                self._cargo.show(scene.objects, self.body.link_poses(q))
                self._obstacles.mark({name for pair in contacts for name in pair})
        if job is not None and step is not None:
            self._step.content = paragraphs([Text(_step_in_words(job, step))])


def _step_in_words(job: Job, index: int) -> str:
    step = job.steps[index]
    name = f" {quoted(step.name)}" if isinstance(step, Pick | Place) else ""
    return f"Step {index + 1} of {len(job.steps)}: {type(step).__name__}{name}"
