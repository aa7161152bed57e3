"""The robot during one motion: its controller, and its measured joints."""

from collections.abc import Callable

from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits
from ik_geometric.ros.execution.controllers import Controller
from ik_geometric.ros.execution.tracking import Tracker, joint_distance
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.workcell import Workcell

POLL = 0.025  # seconds between looks at the robot

Report = Callable[[int, float], None]  # takes the phase and the progress


class Drive:
    def __init__(
        self, node: Component, workcell: Workcell, controller: Controller, limits: MotionLimits
    ) -> None:
        self.now = node.now
        self.controller = controller
        self.limits = limits
        self.settings = workcell.parameters.now
        self._joint_states = workcell.joint_states
        self.positions: Floats | None = None  # as last measured
        self.measured_at = 0.0  # on the node's clock

    def measure(self, timeout: float, pausable: bool = False) -> Floats:
        state = self._joint_states.fresh(self.limits.joint_names, timeout, pausable)
        self.positions = state.positions
        self.measured_at = state.time
        return state.positions

    def await_measurement(self) -> None:
        self._joint_states.await_next(self.limits.joint_names, self.settings.controller_timeout)

    def distance(self, planned: Floats, measured: Floats) -> float:
        return float(joint_distance(self.limits, planned, measured))

    def is_finished(self, tracker: Tracker, positions: Floats) -> bool:
        """It also brings the tracker up to date."""
        controller = self.controller
        tracker.update(positions, self.measured_at)
        if controller.is_finished(tracker.has_arrived(positions, self.settings.goal_tolerance)):
            return True
        if not controller.is_present():
            message = f"The controller at {controller.name} has gone."
            raise Refusal(Status.CONTROLLER_FAILED, message)
        return False
