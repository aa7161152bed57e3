"""Watching over one motion, from handing it to the controller until the arm is at rest."""

import math
import time
from collections.abc import Callable

from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.motion import Trajectory
from ik_geometric.ros.execution.drive import POLL, Drive, Report
from ik_geometric.ros.execution.lookout import Lookout
from ik_geometric.ros.execution.stopping import Brakes
from ik_geometric.ros.execution.tracking import Tracker
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import wait_until

ReasonToStop = Callable[[], Refusal | None]


class Execution:
    """It blocks, so it runs on a thread of its own. Only a pause may last for ever."""

    def __init__(self, drive: Drive, lookout: Lookout, report: Report) -> None:
        self._drive = drive
        self._lookout = lookout
        self._report = report
        self._controller = drive.controller
        self._settings = drive.settings
        self._brakes = Brakes(drive, lookout, report)

    def run(
        self, trajectory: Trajectory, reason_to_stop: ReasonToStop, is_first: bool = True
    ) -> None:
        """Returns once the arm is on the trajectory's end. Otherwise raises Refusal.

        `is_first` is false if the same goal has moved the arm before, as a job does.
        """
        tracker = self._start(trajectory, reason_to_stop, is_first)
        try:
            refusal = self._watch(tracker, reason_to_stop)
        except Exception:
            self._brakes.halt()
            raise
        if refusal is not None:
            raise Refusal(refusal.status, f"{refusal} {self._brakes.stop(tracker)}")
        self._confirm_arrival(trajectory)

    def _start(
        self, trajectory: Trajectory, reason_to_stop: ReasonToStop, is_first: bool
    ) -> Tracker:
        drive = self._drive
        settings = self._settings
        controller = self._controller
        present = wait_until(
            lambda: controller.is_present() or reason_to_stop(), settings.controller_timeout
        )
        if refusal := reason_to_stop() or self._blockage(lambda: trajectory, 0.0):
            outcome = "did not move" if is_first else "stays at rest"
            raise Refusal(refusal.status, f"{refusal} The arm {outcome}.")
        if not present:
            raise Refusal(
                Status.CONTROLLER_FAILED,
                f"No controller is at {controller.name}. Start it, or set `controller`.",
            )
        message = joint_trajectory_of(trajectory)
        drift = drive.distance(trajectory.positions[0], drive.measure(settings.joint_state_timeout))
        if drift > settings.goal_tolerance:
            raise Refusal(
                Status.BUSY,
                f"The arm moved by {drift:.3g} while its motion was being planned, so nothing was "
                "sent. Is something else driving it?",
            )
        controller.send(message, settings)
        return Tracker(trajectory, drive.limits, drive.now())

    def _watch(self, tracker: Tracker, reason_to_stop: ReasonToStop) -> Refusal | None:
        """Until the controller finishes. Returns a reason to stop; raises if that is futile."""
        drive = self._drive
        settings = self._settings
        progressed_at = drive.now()
        progress = 0.0
        while True:
            try:
                positions = drive.measure(settings.controller_timeout, pausable=True)
            except Refusal as silence:
                message = f"The robot fell silent during the motion. {silence}"
                return Refusal(Status.CONTROLLER_FAILED, message)
            if drive.is_finished(tracker, positions):
                return None
            if refusal := reason_to_stop() or self._blockage(tracker.ahead, tracker.time):
                return refusal
            patience = self._patience(tracker, positions)
            advanced = tracker.is_on_path and tracker.time > progress + POLL
            on_time = tracker.is_on_time(positions, settings.goal_tolerance)
            if advanced or on_time or math.isinf(patience):
                progressed_at = drive.now()
                progress = tracker.time
            elif drive.now() - progressed_at > patience:
                raise Refusal(
                    Status.CONTROLLER_FAILED,
                    f"For {patience:g} s the arm made no progress and the controller at "
                    f"{self._controller.name} gave no result. It may be paused, stuck or inactive, "
                    "or obeying another client.",
                )
            done = tracker.time / (tracker.trajectory.duration or 1.0)
            self._report(MoveToPose.Feedback.MOVING, done)
            time.sleep(POLL)

    def _blockage(self, way: Callable[[], Trajectory], since: float) -> Refusal | None:
        if self._lookout.has_news() and (words := self._lookout.obstruction(way(), since)):
            return Refusal(Status.BLOCKED, f"The scene changed, and on the way {words}.")
        return None

    def _patience(self, tracker: Tracker, positions: Floats) -> float:
        """Seconds without progress. An arm that stands on its path may only have been paused."""
        settings = self._settings
        if tracker.is_on_path:
            if self._controller.answers:
                return math.inf
            travel = tracker.distance(tracker.trajectory.positions[0], positions)
            if travel > settings.goal_tolerance:  # so the trajectory was taken
                return settings.pause_timeout
        return settings.goal_time_tolerance + settings.controller_timeout

    def _confirm_arrival(self, trajectory: Trajectory) -> None:
        """By measurements that arrive after the controller's word, which alone proves nothing."""
        drive = self._drive
        settings = self._settings

        def miss() -> float:
            positions = drive.measure(settings.controller_timeout)
            return drive.distance(trajectory.positions[-1], positions)

        drive.await_measurement()
        if not wait_until(lambda: miss() <= settings.goal_tolerance, settings.goal_time_tolerance):
            raise Refusal(
                Status.NOT_ARRIVED,
                f"The controller finished, but a joint is {miss():.3g} from its goal, past the "
                f"goal_tolerance of {settings.goal_tolerance:g}.",
            )
