"""Commanding one of ros2_control's gripper controllers, whichever type of action it serves."""

from typing import Any, NoReturn

from action_msgs.msg import GoalStatus
from control_msgs import action as control_actions
from ik_geometric_interfaces.msg import Status

from ik_geometric.ros.execution.action_calls import ActionCalls
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.replies import Refusal
from ik_geometric.ros.runtime.spinning import Component, wait_until

# The old type, and the new one, which the control_msgs of Humble may lack.
_ACTIONS = {
    f"control_msgs/action/{name}_FeedbackMessage": getattr(control_actions, name)
    for name in ("GripperCommand", "ParallelGripperCommand")
    if hasattr(control_actions, name)
}


class Gripper:
    """Its methods block. Such a controller drives one joint, and any other finger follows that."""

    def __init__(self, node: Component, controller: str) -> None:
        self._node = node
        self._name = node.resolve_topic_name(f"{controller}/gripper_cmd")
        # DDS gives a name one type, so these are settled when the controller is first seen.
        self._action: Any = None
        self._calls: ActionCalls | None = None

    def require_present(self, settings: Settings) -> ActionCalls:
        """Raises Refusal if there is no such controller."""
        if not wait_until(self._is_present, settings.controller_timeout) or self._calls is None:
            raise Refusal(
                Status.GRIPPER_FAILED,
                f"No gripper controller is at {self._name}. Start it, or set `gripper_controller`.",
            )
        return self._calls

    def move(
        self, joint: str, position: float, effort: float, may_stall: bool, settings: Settings
    ) -> None:
        """Returns once the fingers are there, or with `may_stall` once something stops them.

        Zero `effort` leaves that to the controller. Raises Refusal.
        """
        calls = self.require_present(settings)
        try:
            goal = _goal_of(self._action, joint, position, effort)
            is_taken = calls.send(goal, settings.controller_timeout)
        except TimeoutError as silence:
            self._fail(str(silence))
        if not is_taken:
            self._fail("rejected the command, and gives the reason only in its own log")
        if not wait_until(calls.result.done, settings.gripper_timeout):
            calls.cancel()
            self._fail(f"did not finish within {settings.gripper_timeout:g} s")
        answer = calls.result.result()
        # A stall ends as an abort unless the controller has `allow_stalling`, so the flag decides.
        if answer.result.stalled:
            if not may_stall and not answer.result.reached_goal:
                self._fail(f"stalled before it reached {position:g}")
        elif answer.status != GoalStatus.STATUS_SUCCEEDED:
            self._fail("gave up the command, or another client replaced it")

    def _is_present(self) -> bool:
        # Only a server publishes feedback, so that topic has the server's type.
        for server in self._node.get_publishers_info_by_topic(f"{self._name}/_action/feedback"):
            if self._calls is None and server.topic_type in _ACTIONS:
                self._action = _ACTIONS[server.topic_type]
                self._calls = ActionCalls(self._node, self._action, self._name)
        return self._calls is not None and self._calls.is_present()

    def _fail(self, problem: str) -> NoReturn:
        raise Refusal(Status.GRIPPER_FAILED, f"The gripper at {self._name} {problem}.")


def _goal_of(action: Any, joint: str, position: float, effort: float) -> Any:
    goal = action.Goal()
    if action is control_actions.GripperCommand:
        goal.command.position = position
        goal.command.max_effort = effort
    else:
        goal.command.name = [joint]
        goal.command.position = [position]
        goal.command.effort = [effort] if effort else []
    return goal
