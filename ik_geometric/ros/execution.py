"""Watching over one motion, from handing it to the controller until the arm is at rest."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.motion import MotionLimits, Trajectory
from ik_geometric.numeric.arrays import Floats
from ik_geometric.ros.controllers import Controller
from ik_geometric.ros.messages import joint_trajectory_of, time_of
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.scene import Scene
from ik_geometric.ros.spinning import Component, wait_until
from ik_geometric.ros.tracking import Tracker, joint_distance

Feedback = MoveToPose.Feedback
_POLL = 0.025
_CLOCK_SLACK = 0.25
_HOLD_AGE = 0.2


class Execution:
    """It blocks, so it runs on a thread of its own. Every wait has a timeout."""

    def __init__(
        self,
        node: Component,
        scene: Scene,
        controller: Controller,
        limits: MotionLimits,
        report: Callable[[int, float], None],
    ) -> None:
        self._node, self._controller, self._limits, self._report = node, controller, limits, report
        self._joint_states, self._settings = scene.joint_states, scene.parameters.now
        self._clocks_agree = False
        self._measured_at = 0.0
        self.positions: Floats | None = None  # as last measured

    def run(self, trajectory: Trajectory, reason_to_stop: Callable[[], Refusal | None]) -> None:
        """Returns once the arm is on the trajectory's end. Otherwise raises Refusal."""
        tracker = self._start(trajectory, reason_to_stop)
        try:
            refusal = self._watch(tracker, Feedback.MOVING, reason_to_stop)
        except Exception:
            self._halt()
            raise
        if refusal is not None:
            raise Refusal(refusal.status, f"{refusal} {self._brake(tracker)}")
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
        sent = self._node.now()
        controller.send(message, settings)
        return Tracker(trajectory, self._limits, sent, self._node.now())

    def _watch(
        self, tracker: Tracker, phase: int, reason_to_stop: Callable[[], Refusal | None]
    ) -> Refusal | None:
        """Until the controller finishes. Returns a reason to brake; raises if that is futile."""
        settings, name = self._settings, self._controller.name
        patience = settings.goal_time_tolerance + settings.controller_timeout
        progressed_at, progress = self._node.now(), 0.0
        while True:
            try:
                positions = self._measure(settings.controller_timeout)
            except Refusal as silence:
                message = f"The robot fell silent during the motion. {silence}"
                return Refusal(Status.CONTROLLER_FAILED, message)
            tracker.update(positions, self._measured_at)
            if self._controller.is_finished(
                tracker.has_arrived(positions, settings.goal_tolerance)
            ):
                return None
            if refusal := reason_to_stop():
                return refusal
            if not self._controller.is_present():
                raise Refusal(Status.CONTROLLER_FAILED, f"The controller at {name} has gone.")
            # Progress, not a deadline: a controller may be running slower than real time.
            advanced = tracker.is_on_path and tracker.time > progress + _POLL
            if advanced or tracker.is_on_time(positions, settings.goal_tolerance):
                progressed_at, progress = self._node.now(), tracker.time
            elif self._node.now() - progressed_at > patience:
                raise Refusal(
                    Status.CONTROLLER_FAILED,
                    f"For {patience:g} s the arm made no progress and the controller at {name} "
                    "gave no result. It may be stuck or inactive, or obeying another client.",
                )
            self._report(phase, tracker.time / (tracker.trajectory.duration or 1.0))
            time.sleep(_POLL)

    def _brake(self, tracker: Tracker) -> str:
        """Replace the trajectory by a ramp to rest, and say how that went."""
        try:
            if not tracker.is_on_path:
                raise Refusal(Status.CONTROLLER_FAILED, "The arm is off its trajectory.")
            if not self._controller.is_present():
                raise Refusal(Status.CONTROLLER_FAILED, "The controller has gone.")
            now = self._node.now()
            stop = tracker.stop(now)
            message = joint_trajectory_of(stop)
            if self._clocks_agree:
                # The controller then enters it at the very point that it has reached.
                message.header.stamp = time_of(now)
            self._controller.send(message, self._settings)
            follower = Tracker(stop, self._limits, now, self._node.now())
            if refusal := self._watch(follower, Feedback.BRAKING, lambda: None):
                return f"A braking trajectory was sent, with no way to see its effect. {refusal}"
        except Exception as error:
            self._halt()
            return f"Braking failed, so the trajectory was dropped with no ramp. {error}"
        return "The arm braked to a stop."

    def _halt(self) -> None:
        hold = None
        with suppress(Refusal):  # holding an old position would send the arm back to it
            positions = self._measure(_HOLD_AGE)[None]
            hold = joint_trajectory_of(Trajectory(self._limits.joint_names, np.zeros(1), positions))
        self._controller.halt(hold)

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

    def _measure(self, timeout: float) -> Floats:
        state = self._joint_states.fresh(self._limits.joint_names, timeout)
        arrival = self._node.now() - state.age
        self._clocks_agree = abs(state.stamp - arrival) < _CLOCK_SLACK
        self._measured_at = state.stamp if self._clocks_agree else arrival
        self.positions = state.positions
        return state.positions
