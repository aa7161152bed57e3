"""Steering a running node's servo from another process, for `ik-geometric jog`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from control_msgs.msg import JointJog
from geometry_msgs.msg import TwistStamped, Vector3
from ik_geometric_interfaces.msg import ServoStatus as StatusMessage
from std_srvs.srv import SetBool

from ik_geometric.errors import InputError
from ik_geometric.ros.client.blocking import Client, NoAnswerError
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.runtime.spinning import wait_until

_COMPILING_SECONDS = 600.0  # the first enabling on a machine


class Remote:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._status: StatusMessage | None = None
        node = client.node
        servo = f"{client.name}/servo"
        self._enable = node.create_client(SetBool, f"{servo}/enable")
        self._twists = node.create_publisher(TwistStamped, f"{servo}/twist", 1)
        self._jogs = node.create_publisher(JointJog, f"{servo}/joint_jog", 1)
        node.create_subscription(StatusMessage, f"{servo}/status", self._note, LATCHED)

    @property
    def is_enabled(self) -> bool:
        off = (StatusMessage.DISABLED, StatusMessage.FAULT)
        is_on = self._status is not None and self._status.status not in off
        return is_on and self._enable.service_is_ready()

    @property
    def words(self) -> str:
        """What the servo says of itself."""
        if self._status is None or not self._enable.service_is_ready():
            return "The node has gone."
        pair = " and ".join(self._status.pair)
        return f"{self._status.message} ({pair})" if pair else str(self._status.message)

    @contextmanager
    def enabled(self) -> Iterator[str]:
        """Yields the node's answer. A servo that was enabled before stays so."""
        timeout = self._client.timeout
        if not wait_until(lambda: self._status and self._enable.service_is_ready(), timeout):
            raise NoAnswerError(f"the node {self._client.name} offers no servo")
        was_enabled = self.is_enabled
        try:
            answer = self._switch(True)
            wait_until(lambda: self.is_enabled, timeout)
            yield answer
        finally:
            if not was_enabled and self._enable.service_is_ready():
                self._switch(False)

    def send_twist(self, twist: Sequence[float], frame: str) -> None:
        message = TwistStamped()
        message.header.frame_id = frame
        message.twist.linear = Vector3(x=twist[0], y=twist[1], z=twist[2])
        message.twist.angular = Vector3(x=twist[3], y=twist[4], z=twist[5])
        self._twists.publish(message)

    def send_joint_jog(self, joint: str, velocity: float) -> None:
        self._jogs.publish(JointJog(joint_names=[joint], velocities=[velocity]))

    def _note(self, status: StatusMessage) -> None:
        self._status = status

    def _switch(self, on: bool) -> str:
        answer = self._enable.call_async(SetBool.Request(data=on))
        wait_until(lambda: answer.done() or not self._enable.service_is_ready(), _COMPILING_SECONDS)
        if not answer.done():
            raise NoAnswerError(f"the node {self._client.name} did not answer")
        if not answer.result().success:
            raise InputError(f"the servo cannot be switched: {answer.result().message}")
        return str(answer.result().message)
