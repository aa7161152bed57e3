"""Watching over one motion, from handing it to the controller until the arm is at rest."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, Trajectory
from ik_geometric.ros.execution.controllers import Controller
from ik_geometric.ros.execution.tracking import Tracker, joint_distance
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component, wait_until
from ik_geometric.ros.state.workcell import Workcell

Feedback = MoveToPose.Feedback
_POLL = 0.025
_CLOCK_SLACK = 0.25
_STOP_AGE = 0.6  # seconds after which a position is too old to stop by
_HOLD_SECONDS = 0.25
_REST_SECONDS = 0.2
# The controller scales the speed that a ramp starts from once more. Below this rate, that is
# most of the step that its own stop makes, and the ramp would drag on.
_SLOWEST_RAMP = 1 / 3
_LARGEST_STEP = 0.01  # radians or metres, by which a ramp may set the command back


class Execution:
    """It blocks, so it runs on a thread of its own. Only a pause may last for ever."""

    def __init__(
        self,
        node: Component,
        workcell: Workcell,
        controller: Controller,
        limits: MotionLimits,
        report: Callable[[int, float], None],
    ) -> None:
        self._node, self._controller, self._limits, self._report = node, controller, limits, report
        self._joint_states, self._settings = workcell.joint_states, workcell.parameters.now
        self._measured_at = 0.0
        self.positions: Floats | None = None  # as last measured

    def run(self, trajectory: Trajectory, reason_to_stop: Callable[[], Refusal | None]) -> None:
        """Returns once the arm is on the trajectory's end. Otherwise raises Refusal."""
        tracker = self._start(trajectory, reason_to_stop)
        try:
            refusal = self._watch(tracker, reason_to_stop)
        except Exception:
            self._halt()
            raise
        if refusal is not None:
            raise Refusal(refusal.status, f"{refusal} {self._stop(tracker)}")
        self._confirm_arrival(trajectory)

    def _start(
        self, trajectory: Trajectory, reason_to_stop: Callable[[], Refusal | None]
    ) -> Tracker:
        settings, controller = self._settings, self._controller
        present = wait_until(
            lambda: controller.is_present() or reason_to_stop(), settings.controller_timeout
        )
        if refusal := reason_to_stop():
            raise Refusal(refusal.status, f"{refusal} The arm did not move.")
        if not present:
            raise Refusal(
                Status.CONTROLLER_FAILED,
                f"No controller is at {controller.name}. Start it, or set `controller`.",
            )
        message = joint_trajectory_of(trajectory)
        positions = self._measure(settings.joint_state_timeout)
        drift = joint_distance(self._limits, trajectory.positions[0], positions)
        if drift > settings.goal_tolerance:
            raise Refusal(
                Status.BUSY,
                f"The arm moved by {drift:.3g} while its motion was being planned, so nothing was "
                "sent. Is something else driving it?",
            )
        controller.send(message, settings)
        return Tracker(trajectory, self._limits, self._node.now())

    def _watch(
        self, tracker: Tracker, reason_to_stop: Callable[[], Refusal | None]
    ) -> Refusal | None:
        """Until the controller finishes. Returns a reason to stop; raises if that is futile."""
        settings, name = self._settings, self._controller.name
        progressed_at, progress = self._node.now(), 0.0
        while True:
            try:
                positions = self._measure(settings.controller_timeout, pausable=True)
            except Refusal as silence:
                message = f"The robot fell silent during the motion. {silence}"
                return Refusal(Status.CONTROLLER_FAILED, message)
            if self._is_finished(tracker, positions):
                return None
            if refusal := reason_to_stop():
                return refusal
            patience = self._patience(tracker, positions)
            advanced = tracker.is_on_path and tracker.time > progress + _POLL
            on_time = tracker.is_on_time(positions, settings.goal_tolerance)
            if advanced or on_time or math.isinf(patience):
                progressed_at, progress = self._node.now(), tracker.time
            elif self._node.now() - progressed_at > patience:
                raise Refusal(
                    Status.CONTROLLER_FAILED,
                    f"For {patience:g} s the arm made no progress and the controller at {name} "
                    "gave no result. It may be paused, stuck or inactive, or obeying another "
                    "client.",
                )
            self._report(Feedback.MOVING, tracker.time / (tracker.trajectory.duration or 1.0))
            time.sleep(_POLL)

    def _is_finished(self, tracker: Tracker, positions: Floats) -> bool:
        controller = self._controller
        tracker.update(positions, self._measured_at)
        if controller.is_finished(tracker.has_arrived(positions, self._settings.goal_tolerance)):
            return True
        if not controller.is_present():
            message = f"The controller at {controller.name} has gone."
            raise Refusal(Status.CONTROLLER_FAILED, message)
        return False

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

    def _stop(self, tracker: Tracker) -> str:
        """By a ramp where one can be trusted, or else by the controller. Says how that went."""
        try:
            if (stop := self._next_stop(tracker)) is None:
                return "The arm was already braking, and stopped at the end of its trajectory."
            self._brake(stop)
        except Exception as error:
            self._halt()
            if not wait_until(self._controller.is_halted, self._settings.controller_timeout):
                return f"{error} No stop is confirmed: the arm may still follow its trajectory."
            outcome = "is at rest" if self._comes_to_rest() else "was not seen to come to rest"
            return f"{error} The controller was told to stop, with no ramp, and the arm {outcome}."
        return "The arm braked to a stop."

    def _next_stop(self, tracker: Tracker) -> Trajectory | None:
        """Waits while the trajectory brakes harder than a stop would. None if it ends so."""
        deadline = math.inf  # on the trajectory
        while not self._is_finished(tracker, self._measure(_STOP_AGE)):
            if not tracker.is_on_path:
                raise Refusal(Status.CONTROLLER_FAILED, "The arm is off its trajectory.")
            if tracker.rate < _SLOWEST_RAMP:
                raise Refusal(Status.CANCELED, "The arm was paused or moving slowly.")
            stop = tracker.stop(self._node.now(), self._lag(tracker))
            deadline = min(deadline, tracker.time + 2 * stop.duration)
            if tracker.would_wrap(stop) or tracker.time > deadline:
                raise Refusal(Status.CANCELED, "No braking ramp fits this motion.")
            if not tracker.is_better_than(stop):
                self._require_small_step(tracker)
                return stop
            self._report(Feedback.BRAKING, 0.0)
            time.sleep(_POLL)
        return None

    def _lag(self, tracker: Tracker) -> float:
        error = self._controller.following_error()
        is_ahead = self._controller.starts_from_command() and math.isfinite(error)
        return tracker.lag(error) if is_ahead else 0.0

    def _require_small_step(self, tracker: Tracker) -> None:
        """A ramp from the measured position jolts a lagging arm as a cancel does, and then sets it
        going again. The topic has no cancel, and holding a position would step back further."""
        controller = self._controller
        if controller.answers and not controller.starts_from_command():
            error = controller.following_error()
            if math.isinf(error):
                raise Refusal(Status.CANCELED, "The controller does not say how far the arm lags.")
            if tracker.error_on_delivery(error) > _LARGEST_STEP:
                raise Refusal(
                    Status.CANCELED,
                    f"The arm lagged its command by {error:.2g}, too far for a smooth ramp unless "
                    "the controller has interpolate_from_desired_state.",
                )

    def _brake(self, stop: Trajectory) -> None:
        """A ramp that drags on is given up: paused, it would wait to move the arm later."""
        settings, controller = self._settings, self._controller
        controller.send(joint_trajectory_of(stop), settings)
        sent, first_miss = self._node.now(), 0.0
        clock, ticked = sent, time.monotonic()
        while True:
            positions = self._measure(settings.controller_timeout)
            miss = float(joint_distance(self._limits, stop.positions[-1], positions))
            is_there, elapsed = miss <= settings.goal_tolerance, self._measured_at - sent
            is_due = elapsed > stop.duration + _REST_SECONDS
            if controller.is_finished(is_there and is_due) and is_there:
                return
            if self._node.now() != clock:
                clock, ticked = self._node.now(), time.monotonic()
            is_paused = time.monotonic() - ticked > _STOP_AGE
            if is_paused or elapsed > stop.duration / _SLOWEST_RAMP + _REST_SECONDS:
                raise Refusal(Status.CANCELED, "The braking ramp did not finish in time.")
            first_miss = max(first_miss, miss, settings.goal_tolerance)
            self._report(Feedback.BRAKING, 1 - miss / first_miss)
            time.sleep(_POLL)

    def _halt(self) -> None:
        hold = None
        with suppress(Refusal):  # holding an old position would send the arm back to it
            positions = self._measure(_STOP_AGE)[None]
            # The arm has moved on since, so the point needs a time: at zero it would be a step.
            times = np.array([_HOLD_SECONDS + 2 * max(self._node.now() - self._measured_at, 0)])
            hold = joint_trajectory_of(Trajectory(self._limits.joint_names, times, positions))
        self._controller.halt(hold)

    def _comes_to_rest(self) -> bool:
        settings = self._settings
        deadline = time.monotonic() + settings.controller_timeout + settings.goal_time_tolerance
        with suppress(Refusal):
            anchor, since = self._measure(_STOP_AGE), self._measured_at
            while time.monotonic() < deadline:
                time.sleep(_POLL)
                positions = self._measure(_STOP_AGE)
                if joint_distance(self._limits, anchor, positions) > settings.goal_tolerance:
                    anchor, since = positions, self._measured_at
                elif self._measured_at - since >= _REST_SECONDS:
                    return True
        return False

    def _confirm_arrival(self, trajectory: Trajectory) -> None:
        """By measurements that arrive after the controller's word, which alone proves nothing."""
        settings, finished = self._settings, time.monotonic()

        def miss() -> float:
            positions = self._measure(settings.controller_timeout)
            return float(joint_distance(self._limits, trajectory.positions[-1], positions))

        def is_measured_since() -> bool:
            state = self._joint_states.fresh(self._limits.joint_names, settings.controller_timeout)
            return state.age < time.monotonic() - finished - _POLL

        wait_until(is_measured_since, settings.controller_timeout + 2 * _POLL)
        if not wait_until(lambda: miss() <= settings.goal_tolerance, settings.goal_time_tolerance):
            raise Refusal(
                Status.NOT_ARRIVED,
                f"The controller finished, but a joint is {miss():.3g} from its goal, past the "
                f"goal_tolerance of {settings.goal_tolerance:g}.",
            )

    def _measure(self, timeout: float, pausable: bool = False) -> Floats:
        state = self._joint_states.fresh(self._limits.joint_names, timeout, pausable)
        arrival = state.arrival
        self._measured_at = state.stamp if abs(state.stamp - arrival) < _CLOCK_SLACK else arrival
        self.positions = state.positions
        return state.positions
