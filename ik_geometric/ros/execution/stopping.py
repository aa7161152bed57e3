"""Stopping the arm: by a ramp where one can be trusted, or else by the controller."""

import math
import time
from contextlib import suppress

import numpy as np
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.motion import Trajectory
from ik_geometric.ros.execution.drive import POLL, Drive, Report
from ik_geometric.ros.execution.lookout import Lookout
from ik_geometric.ros.execution.tracking import Tracker
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import wait_until

_BRAKING = MoveToPose.Feedback.BRAKING
_STOP_AGE = 0.6  # seconds after which a position is too old to stop by
_HOLD_SECONDS = 0.25
_REST_SECONDS = 0.2
# The controller scales the speed that a ramp starts from once more. Below this rate, that is
# most of the step that its own stop makes, and the ramp would drag on.
_SLOWEST_RAMP = 1 / 3
_LARGEST_STEP = 0.01  # radians or metres, by which a ramp may set the command back


class Brakes:
    def __init__(self, drive: Drive, lookout: Lookout, report: Report) -> None:
        self._drive = drive
        self._lookout = lookout
        self._report = report
        self._controller = drive.controller
        self._settings = drive.settings
        self._has_sent_ramp = False

    def stop(self, tracker: Tracker) -> str:
        """Says how that went."""
        try:
            if (found := self._next_stop(tracker)) is None:
                return "The arm was already braking, and stopped at the end of its trajectory."
            self._brake(*found, tracker.time)
        except Exception as error:
            if coasts := self._may_coast(tracker):
                self._controller.halt(None, self._settings)
            else:
                self.halt()
            if not wait_until(self._controller.is_halted, self._settings.controller_timeout):
                return f"{error} No stop is confirmed: the arm may still follow its trajectory."
            outcome = "is at rest" if self._comes_to_rest() else "was not seen to come to rest"
            how = "by its own deceleration" if coasts else "with no ramp"
            return f"{error} The controller was told to stop, {how}, and the arm {outcome}."
        return "The arm braked to a stop."

    def halt(self) -> None:
        drive = self._drive
        hold = None
        with suppress(Refusal):  # holding an old position would send the arm back to it
            positions = drive.measure(_STOP_AGE)[None]
            # The arm has moved on since, so the point needs a time: at zero it would be a step.
            times = np.array([_HOLD_SECONDS + 2 * max(drive.now() - drive.measured_at, 0)])
            hold = joint_trajectory_of(Trajectory(drive.limits.joint_names, times, positions))
        self._controller.halt(hold, self._settings)

    def _may_coast(self, tracker: Tracker) -> bool:
        """Whether a cancel would decelerate, on a way that is free and within the joint limits."""
        drive = self._drive
        deceleration = self._controller.settings.deceleration_on_cancel()
        if deceleration is None or self._has_sent_ramp:
            return False
        try:
            tracker.update(drive.measure(_STOP_AGE), drive.measured_at)
            ways = tracker.ways_on_cancel(drive.now(), deceleration)
            self._require_free(ways, tracker.time)
        except Exception:  # whatever goes wrong here, the arm must still be stopped
            return False
        is_outside = any(drive.limits.describe_breach(way.positions[-1]) for way in ways)
        return tracker.is_on_path and not is_outside

    def _next_stop(self, tracker: Tracker) -> tuple[Trajectory, list[Trajectory]] | None:
        """The stop, and the ways that the arm may take to it.

        Waits while the trajectory brakes harder than a stop would. None if it ends so.
        """
        drive, deadline = self._drive, math.inf  # on the trajectory
        while not drive.is_finished(tracker, drive.measure(_STOP_AGE)):
            if not tracker.is_on_path:
                raise Refusal(Status.CONTROLLER_FAILED, "The arm is off its trajectory.")
            if tracker.rate < _SLOWEST_RAMP:
                raise Refusal(Status.CANCELED, "The arm was paused or moving slowly.")
            now = drive.now()
            lag = self._lag(tracker)
            stop = tracker.stop(now, lag)
            deadline = min(deadline, tracker.time + 2 * stop.duration)
            if tracker.would_wrap(stop) or tracker.time > deadline:
                raise Refusal(Status.CANCELED, "No braking ramp fits this motion.")
            if not (tracker.is_better_than(stop) or tracker.would_overspeed(stop, now, lag)):
                self._require_small_step(tracker)
                ways = tracker.ways_to(stop, now, lag)
                self._require_free(ways, tracker.time)
                return stop, ways
            self._require_free([tracker.ahead(stop.duration)], tracker.time)
            self._report(_BRAKING, 0.0)
            time.sleep(POLL)
        return None

    def _lag(self, tracker: Tracker) -> float | None:
        """Seconds by which the command leads the arm, if a ramp would start from the command."""
        if not self._controller.settings.starts_from_command():
            return None
        error = self._controller.following_error()
        return tracker.lag(error) if math.isfinite(error) else 0.0

    def _require_small_step(self, tracker: Tracker) -> None:
        """A ramp from the measured position jolts a lagging arm as a cancel does, and then sets it
        going again. The topic has no cancel, and holding a position would step back further."""
        controller = self._controller
        if controller.answers and not controller.settings.starts_from_command():
            error = controller.following_error()
            if math.isinf(error):
                raise Refusal(Status.CANCELED, "The controller does not say how far the arm lags.")
            if tracker.error_on_delivery(error) > _LARGEST_STEP:
                raise Refusal(
                    Status.CANCELED,
                    f"The arm lagged its command by {error:.2g}, too far for a smooth ramp unless "
                    f"the controller has {controller.settings.name_of_start_from_command}.",
                )

    def _require_free(self, ways: list[Trajectory], since: float) -> None:
        """A ramp leaves the curve that was certified, and a jolt is better than a blow."""
        for way in ways:
            if words := self._lookout.obstruction(way, since):
                raise Refusal(Status.BLOCKED, f"There was no room to brake, where {words}.")

    def _brake(self, stop: Trajectory, ways: list[Trajectory], since: float) -> None:
        """A ramp that drags on is given up: paused, it would wait to move the arm later."""
        drive = self._drive
        settings = self._settings
        self._controller.send(joint_trajectory_of(stop), settings)
        self._has_sent_ramp = True
        sent = drive.now()
        first_miss = 0.0
        clock = sent
        ticked = time.monotonic()
        while True:
            miss = drive.distance(stop.positions[-1], drive.measure(settings.controller_timeout))
            is_there = miss <= settings.goal_tolerance
            elapsed = drive.measured_at - sent
            is_due = elapsed > stop.duration + _REST_SECONDS
            if self._controller.is_finished(is_there and is_due) and is_there:
                return
            if drive.now() != clock:
                clock = drive.now()
                ticked = time.monotonic()
            is_paused = time.monotonic() - ticked > _STOP_AGE
            if is_paused or elapsed > stop.duration / _SLOWEST_RAMP + _REST_SECONDS:
                raise Refusal(Status.CANCELED, "The braking ramp did not finish in time.")
            if self._lookout.has_news():
                self._require_free(ways, since)
            first_miss = max(first_miss, miss, settings.goal_tolerance)
            self._report(_BRAKING, 1 - miss / first_miss)
            time.sleep(POLL)

    def _comes_to_rest(self) -> bool:
        drive = self._drive
        settings = self._settings
        deadline = time.monotonic() + settings.controller_timeout + settings.goal_time_tolerance
        with suppress(Refusal):
            anchor = drive.measure(_STOP_AGE)
            since = drive.measured_at
            while time.monotonic() < deadline:
                time.sleep(POLL)
                positions = drive.measure(_STOP_AGE)
                if drive.distance(anchor, positions) > settings.goal_tolerance:
                    anchor = positions
                    since = drive.measured_at
                elif drive.measured_at - since >= _REST_SECONDS:
                    return True
        return False
