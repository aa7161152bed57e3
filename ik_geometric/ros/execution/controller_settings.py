"""Those parameters of a trajectory controller that decide how it joins and ends trajectories."""

from collections.abc import Sequence

import numpy as np
from rcl_interfaces.msg import ParameterValue
from rcl_interfaces.srv import GetParameters
from rclpy.task import Future

from ik_geometric.arrays import Floats
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.runtime.spinning import Component

# Humble declares whatever its YAML file holds, so later parameters read back there and do nothing.
# Later distributions declare only what they use, and have dropped this one.
_ONLY_ON_HUMBLE = "state_publish_rate"
# With one of these true, a new trajectory starts at the command, not at the measured position.
_FROM_COMMAND_ON_HUMBLE = "open_loop_control"
_FROM_COMMAND = "interpolate_from_desired_state"
_FROM_COMMAND_ON_ROLLING = "allow_trajectory_replacement"
_DECELERATES = "constraints.decelerate_on_cancel"


class ControllerSettings:
    """`enquire` does not wait, so each answer is the cautious one until the controller's comes."""

    def __init__(self, node: Component, controller: str) -> None:
        service = f"{controller}/get_parameters"
        self._client = node.create_client(GetParameters, service, qos_profile=REQUEST_QUEUE)
        self._answers: dict[str, Future] = {}
        self._deceleration_names: list[str] = []

    def enquire(self, joint_names: Sequence[str]) -> None:
        """One name at a time, since a name that the controller lacks empties the whole answer."""
        for answer in self._answers.values():
            self._client.remove_pending_request(answer)
        self._deceleration_names = [
            f"constraints.{joint}.max_deceleration_on_cancel" for joint in joint_names
        ]
        names = [_ONLY_ON_HUMBLE, _FROM_COMMAND_ON_HUMBLE, _FROM_COMMAND, _FROM_COMMAND_ON_ROLLING]
        names += [_DECELERATES, *self._deceleration_names]
        if not self._client.service_is_ready():
            names = []
        self._answers = {
            name: self._client.call_async(GetParameters.Request(names=[name])) for name in names
        }

    def starts_from_command(self) -> bool:
        """Whether it is known to join a new trajectory to the command, and not to the arm."""
        names = [_FROM_COMMAND_ON_HUMBLE]
        if self._is_answered(_ONLY_ON_HUMBLE) and not self._is_humble:
            names += [_FROM_COMMAND, _FROM_COMMAND_ON_ROLLING]
        return any(self._value(name).bool_value for name in names)

    @property
    def name_of_start_from_command(self) -> str:
        """The parameter that the user should set for that."""
        return _FROM_COMMAND_ON_HUMBLE if self._is_humble else _FROM_COMMAND

    def deceleration_on_cancel(self) -> Floats | None:
        """Of each joint, if a cancel lets the arm run on. None if it holds the arm at once."""
        if self._is_humble or not self._value(_DECELERATES).bool_value:
            return None
        rates = np.array([self._value(name).double_value for name in self._deceleration_names])
        return rates if (rates > 0).all() else None  # with any zero, the controller holds

    @property
    def _is_humble(self) -> bool:
        return bool(self._value(_ONLY_ON_HUMBLE).type)

    def _is_answered(self, name: str) -> bool:
        return name in self._answers and self._answers[name].done()

    def _value(self, name: str) -> ParameterValue:
        """An unset one, if the controller lacks the parameter or has not answered."""
        values = self._answers[name].result().values if self._is_answered(name) else []
        return values[0] if values else ParameterValue()
