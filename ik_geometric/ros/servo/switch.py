"""~/servo/enable, which hands the arm to the servo and takes it back, and ~/servo/status."""

import time

from ik_geometric_interfaces.msg import ServoStatus as StatusMessage
from ik_geometric_interfaces.msg import Status
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import SetBool

from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.replies import Refusal, status_of, with_caveat
from ik_geometric.ros.runtime.spinning import Component, Workers, wait_until
from ik_geometric.ros.scene.surroundings import UNCHECKED
from ik_geometric.ros.servo.inputs import ServoInputs
from ik_geometric.ros.servo.loop import Report, ServoLoop
from ik_geometric.ros.servo.outputs import ForwardOutput, Output, TrajectoryOutput
from ik_geometric.ros.state.workcell import Workcell

_HAS_THE_ARM = "The servo has the arm. Disable it with ~/servo/enable."
_DISABLED = Report(StatusMessage.DISABLED, "The servo is disabled.")
_REPEAT_SECONDS = 0.2  # of a status that does not change, while enabled
_RETRY_SECONDS = 1.0  # of servo_at_start
_LONGEST_STOP = 60.0


class ServoSwitch:
    """A fault disables the servo, so that the arm never sets off again by itself."""

    def __init__(self, node: Component, workcell: Workcell) -> None:
        self._node = node
        self._workcell = workcell
        self._switcher = Workers(node, 1)  # one, so that requests keep their order
        self._runner = Workers(node, 1)
        self._loop: ServoLoop | None = None
        self._is_closing = False
        self._last_report = _DISABLED
        self._reported_at = 0.0
        settings = workcell.parameters.now
        self._output: Output
        if settings.servo_output == "forward":
            self._output = ForwardOutput(node, settings.servo_controller)
        else:
            self._output = TrajectoryOutput(node, settings.controller, workcell.joint_states)
        self._status = node.create_publisher(StatusMessage, "~/servo/status", LATCHED)
        self.inputs = ServoInputs(node, workcell)
        self._report(_DISABLED)
        group = ReentrantCallbackGroup()
        node.create_service(SetBool, "~/servo/enable", self._serve, callback_group=group)
        self._awaits_start = settings.servo_at_start
        if self._awaits_start:
            self._switcher.start(self._enable_when_ready)

    @property
    def is_enabled(self) -> bool:
        return self.inputs.is_open

    def stop(self) -> None:
        """Begin to brake, and disable the servo. It does not wait."""
        self._awaits_start = False
        if (loop := self._loop) is not None:
            self.inputs.is_open = False
            loop.end(_DISABLED)

    def close(self) -> None:
        self._is_closing = True
        self._disable()
        self._switcher.close()
        self._runner.close()

    async def _serve(self, request: SetBool.Request, reply: SetBool.Response) -> SetBool.Response:
        self._awaits_start = False
        if not request.data:
            self.stop()  # at once, even if a request is ahead of this one
        try:
            reply.message = await self._switcher.run(
                self._enable if request.data else self._disable
            )
            reply.success = True
        except Exception as error:
            reply.message = status_of(error)[1]
        return reply

    def _enable_when_ready(self) -> None:
        """The robot may come up after the node."""
        while self._awaits_start:
            try:
                self._enable()
                return
            except Exception as error:
                words = f"The servo is not yet enabled: {status_of(error)[1]}"
                self._node.get_logger().warning(words, throttle_duration_sec=10.0)
                wait_until(lambda: not self._awaits_start, _RETRY_SECONDS)

    def _enable(self) -> str:
        if self.is_enabled:
            return "The servo is enabled already."
        wait_until(lambda: self._loop is None, _LONGEST_STOP)
        workcell = self._workcell
        settings = workcell.parameters.now
        if not settings.allow_motion:
            raise Refusal(Status.MOTION_DISABLED, "The parameter allow_motion is false.")
        workcell.claim.take(_HAS_THE_ARM)
        try:
            warning = self._output.connect(workcell.served.joint_names, settings)
            loop = ServoLoop(self._node, workcell, self.inputs, self._output, self._report)
            if self._is_closing:
                raise Refusal(Status.CANCELED, "The node is shutting down.")
            self._loop = loop
            self.inputs.open()
            self._runner.start(lambda: self._run(loop))
        except BaseException:
            workcell.claim.release()
            raise
        caveat = workcell.surroundings.caveat() if settings.check_collisions else UNCHECKED
        words = with_caveat(f"The servo is enabled, and drives {self._output.name}.", warning)
        words = with_caveat(words, caveat)
        self._node.get_logger().info(words)
        return words

    def _disable(self) -> str:
        self.stop()
        if not wait_until(lambda: self._loop is None, _LONGEST_STOP):
            raise Refusal(Status.INTERNAL_ERROR, "The servo is still braking.")
        return _DISABLED.message

    def _run(self, loop: ServoLoop) -> None:
        try:
            ending = loop.run()
        except Exception as error:
            ending = Report(StatusMessage.FAULT, status_of(error)[1])
        self.inputs.is_open = False
        self._workcell.claim.release()
        if ending.status == StatusMessage.FAULT:
            ending = ending._replace(message=f"{ending.message} {_DISABLED.message}")
            self._node.get_logger().error(ending.message)
        self._report(ending)
        self._loop = None

    def _report(self, report: Report) -> None:
        now = time.monotonic()
        if report == self._last_report and now - self._reported_at < _REPEAT_SECONDS:
            return
        self._last_report = report
        self._reported_at = now
        message = StatusMessage(status=report.status, message=report.message, pair=report.pair)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._status.publish(message)
