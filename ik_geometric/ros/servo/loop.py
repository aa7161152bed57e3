"""The servo's loop, from its enabling until the arm rests again. It has a thread to itself."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ik_geometric_interfaces.msg import ServoStatus as StatusMessage
from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import Servo, ServoStatus, ServoStep
from ik_geometric.ros.execution.tracking import joint_distance
from ik_geometric.ros.replies import Refusal, status_of
from ik_geometric.ros.runtime.spinning import Component, wait_until
from ik_geometric.ros.servo.inputs import ServoInputs
from ik_geometric.ros.servo.outputs import Output
from ik_geometric.ros.state.workcell import Workcell

_WATCH_SECONDS = 0.02  # between looks at the robot and its controller
_STALL_SECONDS = 0.1  # with no command for this long, a forward controller's arm has halted


class Report(NamedTuple):
    status: int  # of the message ServoStatus
    message: str
    pair: tuple[str, ...] = ()


_WORDS = {
    ServoStatus.TRACKING: "Following.",
    ServoStatus.STOPPED: "There is no command.",
    ServoStatus.SPEED_LIMIT: "Held back by a limit of velocity, acceleration or jerk.",
    ServoStatus.JOINT_LIMIT: "Held back by a joint's position limit.",
    ServoStatus.SINGULARITY: "Held back by a singularity.",
    ServoStatus.OUT_OF_REACH: "The target is out of reach.",
    ServoStatus.COLLISION: "Held back, so as not to touch.",
    ServoStatus.DETOUR: "On a planned way round to the target.",
    ServoStatus.SCENE_CHANGED: "The scene has changed, and the stop may touch. Braking.",
    ServoStatus.IN_CONTACT: "In contact. The arm may only leave.",
}
_ALARMS = (ServoStatus.SCENE_CHANGED, ServoStatus.IN_CONTACT)  # told even with no command


class ServoLoop:
    def __init__(
        self,
        node: Component,
        workcell: Workcell,
        inputs: ServoInputs,
        output: Output,
        report: Callable[[Report], None],
    ) -> None:
        """Blocks while the kernels load. Raises Refusal without fresh joint states."""
        self._workcell = workcell
        self._inputs = inputs
        self._output = output
        self._report = report
        self._now = node.now if node.get_parameter("use_sim_time").value else time.monotonic
        self._settings = workcell.parameters.now
        self._ending: Report | None = None
        self._sent: deque[tuple[float, Floats]] = deque()  # recent commands, and when they ended
        self._arrival_due = math.inf  # when the arm should have reached the last command
        self._servo_at(self._measured_start())  # may compile for long, so measure again
        self._servo = self._servo_at(self._measured_start())

    def end(self, why: Report) -> None:
        """Brake, and then leave the loop. Any thread may call this, and the first reason counts."""
        self._ending = self._ending or why

    def run(self) -> Report:
        """Until the arm rests after `end`, or after a fault. Returns the reason."""
        servo = self._servo
        began = watched = self._now()
        self._sent.append((began, servo.positions))
        while not (self._ending and self._servo.at_rest):
            began = self._wait_for(began)
            try:
                if abs(began - watched) >= _WATCH_SECONDS:
                    watched = began
                    self._watch()
            except Exception as error:
                self.end(Report(StatusMessage.FAULT, status_of(error)[1]))
            self._tick(began)
            began += servo.period
        wait_until(self._has_settled, self._output.latency + self._settings.servo_max_lag)
        return self._ending

    def _scene(self) -> Scene | None:
        workcell = self._workcell
        return (
            workcell.surroundings.measured() if workcell.parameters.now.check_collisions else None
        )

    def _measured_start(self) -> Floats:
        self._workcell.joint_states.await_first(self._settings.joint_state_timeout)
        return self._workcell.joints(self._workcell.served, {})

    def _servo_at(self, start: Floats) -> Servo:
        served = self._workcell.served
        settings = self._settings
        scene = self._scene()
        limits = served.limits.scaled(settings.speed_scale)
        detours = settings.servo_detours and scene is not None
        return Servo(served.arm, start, 1 / settings.servo_rate, scene, limits, detours=detours)

    def _wait_for(self, due: float) -> float:
        """Sleep until a tick is due. If it is long past, catch up with what the arm has done
        meanwhile. Returns the time at which the tick counts as begun."""
        servo = self._servo
        patience = time.monotonic() + servo.period + self._settings.controller_timeout
        while (early := due - self._now()) > 0:
            if early > 2 * servo.period:  # a simulator's clock was reset
                return self._now()
            if self._ending and time.monotonic() > patience:
                raise Refusal(Status.CONTROLLER_FAILED, "The simulator's clock stands still.")
            time.sleep(min(early, servo.period))

        now = self._now()
        if self._output.brakes_by_itself:
            while now - due > self._output.latency + servo.period / 2 and not servo.at_rest:
                self._sent.append((now, servo.stop().positions))
                due += servo.period
            return now if servo.at_rest and now - due > servo.period else due
        if now - due > _STALL_SECONDS and not servo.at_rest:
            self._servo = self._servo_at(servo.positions)
        return now if now - due > servo.period / 2 else due  # a burst of commands would be a leap

    def _watch(self) -> None:
        """Raises Refusal if the arm is not to go on."""
        settings = self._workcell.parameters.now
        if not settings.allow_motion:
            self.end(Report(StatusMessage.DISABLED, "allow_motion was set to false."))
        if not self._output.is_present():
            message = f"The controller at {self._output.name} has gone."
            raise Refusal(Status.CONTROLLER_FAILED, message)

        limits = self._servo.limits
        timeout = settings.joint_state_timeout
        measured = self._workcell.joint_states.fresh(limits.joint_names, timeout, pausable=True)
        measured_at = self._now() - measured.age
        oldest = measured_at - self._output.latency - settings.servo_max_lag
        sent = self._sent
        while len(sent) > 1 and sent[1][0] < oldest:
            sent.popleft()
        commands = np.array([positions for _, positions in sent])
        # Between two commands the arm is up to half a step from either.
        half_step = np.abs(np.diff(commands, axis=0)).max(initial=0.0) / 2
        distance = joint_distance(limits, commands, measured.positions).min() - half_step
        if distance > settings.servo_tolerance:
            raise Refusal(
                Status.CONTROLLER_FAILED,
                f"The arm does not follow: a joint is {distance:.3g} from where it was told to be "
                f"in the last {settings.servo_max_lag:g} s, and servo_tolerance is "
                f"{settings.servo_tolerance:g}. Is the controller active?",
            )
        if self._servo.at_rest and measured_at > self._arrival_due:
            self._close_gap(measured.positions)

    def _close_gap(self, measured: Floats) -> None:
        """A controller that heard the last commands too late has left the arm at an earlier stop.
        The next command, whenever it came, would make the arm leap from there."""
        self._arrival_due = math.inf
        if self._ending or self._has_settled():
            return
        servo = self._servo
        gap = float(joint_distance(servo.limits, servo.positions, measured))
        arrival = self._now() + self._output.send_rest(servo, gap)
        last_sent, _ = self._sent[-1]
        # That may be refused as well, so look again. But not for ever: the gap may be a sag.
        if arrival < last_sent + self._workcell.parameters.now.servo_max_lag:
            self._arrival_due = arrival

    def _tick(self, began: float) -> None:
        servo = self._servo
        was_at_rest = servo.at_rest
        step, is_commanded = self._step()
        if not (was_at_rest and servo.at_rest):
            now = self._now()
            self._output.send(servo, began, now)
            self._sent.append((now, step.positions))
            self._arrival_due = now + self._output.latency + servo.period
        if self._ending:
            self._report(self._ending)
        elif is_commanded or step.status in _ALARMS:
            code = getattr(StatusMessage, step.status.name)
            self._report(Report(code, _WORDS[step.status], step.contact or ()))
        else:
            words = self._inputs.rejection or _WORDS[ServoStatus.STOPPED]
            self._report(Report(StatusMessage.STOPPED, words))

    def _step(self) -> tuple[ServoStep, bool]:
        """One tick of the servo, and whether it had a command."""
        servo = self._servo
        tick = None if self._ending else self._inputs.latest()
        try:
            servo.scene = self._scene()
            if tick is not None:
                return tick(servo), True
        except InputError as error:
            self._inputs.reject("a topic", error)
        except Exception as error:
            self.end(Report(StatusMessage.FAULT, status_of(error)[1]))
        return servo.stop(), False

    def _has_settled(self) -> bool:
        limits = self._servo.limits
        known = self._workcell.seed(self._workcell.served, {})
        distance = joint_distance(limits, self._servo.positions, known)
        return bool(distance <= self._settings.goal_tolerance / 10)
