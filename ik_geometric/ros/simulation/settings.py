"""The simulated controllers' parameters, and how they look to a client that asks for them."""

from collections.abc import Callable, Mapping, Sequence

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.simulation.controller import TrajectoryController

# Each has its default, its meaning, and for a number its greatest value.
_PARAMETERS: dict[str, tuple[bool | float, str, float | None]] = {
    "active": (True, "Takes commands.", None),
    "speed_slider": (1.0, "How fast a trajectory's time runs. Zero pauses the arm.", 1.0),
    "servo_lag": (0.0, "Seconds by which the joints follow the command, as servos do.", 1.0),
    "allow_trajectory_replacement": (
        False,
        "As on Rolling: join a new trajectory to the command, and take a past stamp as now.",
        None,
    ),
    "interpolate_from_desired_state": (False, "Join a new trajectory to the command.", None),
    "open_loop_control": (False, "The same, under the name that it has on Humble.", None),
    "max_deceleration_on_cancel": (0.0, "Of every joint. Zero: a cancel holds at once.", 1000.0),
    "humble": (False, "As on Humble: later parameters read back as set, and do nothing.", None),
}
_HUMBLES_STATE_RATE = 50.0  # Hz; the parameter is gone from later distributions


class ControllerParameters:
    """They may be set while the arm runs."""

    def __init__(self, node: Node, joints: Sequence[str]) -> None:
        self._node = node
        self._joints = list(joints)
        for name, (default, text, most) in _PARAMETERS.items():
            ranges = [FloatingPointRange(from_value=0.0, to_value=most)] if most else []
            descriptor = ParameterDescriptor(description=text, floating_point_range=ranges)
            node.declare_parameter(name, default, descriptor)

    def apply_to(self, controller: TrajectoryController) -> None:
        given = self._given()
        is_recent = not given["humble"]
        controller.speed_slider = given["speed_slider"]
        controller.servo_lag = given["servo_lag"]
        controller.blends = bool(is_recent and given["allow_trajectory_replacement"])
        controller.starts_from_command = bool(
            given["open_loop_control"] or (is_recent and given["interpolate_from_desired_state"])
        )
        controller.deceleration = given["max_deceleration_on_cancel"] if is_recent else 0.0

    def serve(self, trajectory_controller: str, forward_controller: str) -> None:
        """Answer under the controllers' names, where real ones have their parameters."""
        self._serve(trajectory_controller, self._of_trajectory_controller)
        self._serve(forward_controller, lambda: {"joints": self._joints})

    def _given(self) -> dict[str, float]:
        return {name: self._node.get_parameter(name).value for name in _PARAMETERS}

    def _of_trajectory_controller(self) -> Mapping[str, object]:
        given = self._given()
        deceleration = given["max_deceleration_on_cancel"]
        values: dict[str, object] = {**given, "joints": self._joints}
        values["constraints.decelerate_on_cancel"] = deceleration > 0
        for joint in self._joints:
            values[f"constraints.{joint}.max_deceleration_on_cancel"] = deceleration
        if given["humble"]:
            values["state_publish_rate"] = _HUMBLES_STATE_RATE
        return values

    def _serve(self, controller: str, current: Callable[[], Mapping[str, object]]) -> None:
        def answer(
            request: GetParameters.Request, response: GetParameters.Response
        ) -> GetParameters.Response:
            """As in rclcpp, one unknown name empties the whole answer."""
            values = current()
            if all(name in values for name in request.names):
                asked = (Parameter(name, value=values[name]) for name in request.names)
                response.values = [parameter.get_parameter_value() for parameter in asked]
            return response

        service = f"{controller}/get_parameters"
        self._node.create_service(GetParameters, service, answer, qos_profile=REQUEST_QUEUE)
