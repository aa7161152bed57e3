"""A client of a controller's action, which calls the action's three services.

rclpy's ActionClient would fail on feedback whose layout differs between distributions.
"""

import uuid
from typing import Any

from action_msgs.msg import GoalInfo
from action_msgs.srv import CancelGoal
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ik_geometric.ros.runtime.spinning import Component, wait_until


class ActionCalls:
    """`goal_id` and `result` are those of the last goal that was accepted."""

    def __init__(self, node: Component, action: Any, name: str) -> None:
        """`action` is the type, and `name` the action's full name."""
        self._send_goal = action.Impl.SendGoalService
        self._get_result = action.Impl.GetResultService
        self._goals = node.create_client(self._send_goal, f"{name}/_action/send_goal")
        self._results = node.create_client(self._get_result, f"{name}/_action/get_result")
        self._cancels = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        self.goal_id = UUID()
        self.result = Future()

    def is_present(self) -> bool:
        return all(c.service_is_ready() for c in (self._goals, self._results, self._cancels))

    def send(self, goal: Any, timeout: float) -> bool:
        """Whether the goal was accepted. Raises TimeoutError if no answer comes in time."""
        goal_id = UUID(uuid=list(uuid.uuid4().bytes))
        answer = self._goals.call_async(self._send_goal.Request(goal_id=goal_id, goal=goal))
        if not wait_until(answer.done, timeout):
            # Nobody would be watching the robot, if only the answer was lost, or if the controller
            # wakes up and takes the goal after all.
            self._cancel(goal_id)
            answer.add_done_callback(lambda _: self._cancel(goal_id))
            raise TimeoutError(f"did not answer within {timeout:g} s")
        if not answer.result().accepted:
            return False
        # The result of a goal that was replaced may never come, so nothing waits for it.
        self._results.remove_pending_request(self.result)
        self.goal_id = goal_id
        self.result = self._results.call_async(self._get_result.Request(goal_id=goal_id))
        return True

    def cancel(self) -> None:
        """Only our own goal: if another client has taken over, its motion goes on."""
        self._cancel(self.goal_id)

    def _cancel(self, goal_id: UUID) -> None:
        self._cancels.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=goal_id)))
