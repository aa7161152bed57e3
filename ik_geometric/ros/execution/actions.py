"""The actions ~/move_to_pose and ~/follow_path: plan, then move, one motion at a time."""

import math
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup

from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import PathError, Trajectory
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.execution.controllers import ActionController, Controller, TopicController
from ik_geometric.ros.execution.drive import Drive, Report
from ik_geometric.ros.execution.lookout import Lookout
from ik_geometric.ros.execution.planning import AROUND, Order
from ik_geometric.ros.execution.supervision import Execution, ReasonToStop
from ik_geometric.ros.messages import REQUEST_QUEUE, joint_trajectory_of
from ik_geometric.ros.replies import (
    MAX_PENDING,
    Refusal,
    status_of,
    too_many_pending,
    with_caveat,
)
from ik_geometric.ros.runtime.spinning import Component, Workers, wait_until
from ik_geometric.ros.scene.surroundings import UNCHECKED
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.ros.state.workcell import Workcell

_LONGEST_STOP = 60.0
_MOVING = "The arm is moving. Wait for that goal, or cancel it."


def serve_action(
    node: Component, action: Any, name: str, perform: Callable[[ServerGoalHandle], Awaitable[Any]]
) -> None:
    """Every goal is accepted, because only a result can say why it cannot be met."""

    async def execute(handle: ServerGoalHandle) -> Any:
        result = await perform(handle)
        if result.status == Status.OK:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    ActionServer(
        node,
        action,
        name,
        execute,
        cancel_callback=lambda _: CancelResponse.ACCEPT,
        callback_group=ReentrantCallbackGroup(),
        goal_service_qos_profile=REQUEST_QUEUE,
        result_service_qos_profile=REQUEST_QUEUE,
    )


class Motions:
    def __init__(
        self, node: Component, workcell: Workcell, display: Display, planners: Workers
    ) -> None:
        self._node = node
        self._workcell = workcell
        self._display = display
        self._planners = planners
        self._mover = Workers(node, 1)
        settings = workcell.parameters.now
        kind = ActionController if settings.controller_interface == "action" else TopicController
        self._controller: Controller = kind(node, settings.controller)
        self._closing = self._stop_asked = False

    @property
    def is_moving(self) -> bool:
        return self._mover.pending > 0

    def advertise(self) -> None:
        for action, name in ((FollowPath, "~/follow_path"), (MoveToPose, "~/move_to_pose")):
            serve_action(self._node, action, name, self._serve)

    def stop(self) -> None:
        """Brake the motion under way, if there is one."""
        self._stop_asked = True

    def close(self) -> None:
        self._closing = True
        if self.is_moving:
            wait_until(lambda: not self.is_moving, _LONGEST_STOP)
            time.sleep(0.2)  # for its result to go out
        self._mover.close()

    async def perform(
        self,
        goal: Any,
        is_cancelled: Callable[[], bool] = lambda: False,
        report: Report = lambda phase, progress: None,
    ) -> Any:
        """The result for a goal of either action. Await it on the executor's thread."""
        result = _action_of(goal).Result(position_error=math.nan, orientation_error=math.nan)
        is_around = getattr(goal, "motion", None) == AROUND
        is_checked = is_around or self._workcell.parameters.now.check_collisions
        try:
            work = partial(self._plan_and_move, goal, is_checked, result, report)
            await self.carry_out(work, goal.plan_only, is_cancelled)
        except Exception as error:
            result.status, result.message = status_of(error)
            if isinstance(error, PathError):
                result.feasible_fraction = float(error.fraction)
        caveat = self._workcell.surroundings.caveat() if is_checked else UNCHECKED
        result.message = with_caveat(result.message, caveat)
        return result

    async def carry_out(
        self,
        work: Callable[[ReasonToStop], None],
        plan_only: bool,
        is_cancelled: Callable[[], bool],
    ) -> None:
        """Run `work` on a thread, with the arm claimed for it unless it only plans.

        The work is to stop once its argument returns a reason. Raises what the work raises.
        """
        reason_to_stop = partial(self._reason_to_stop, is_cancelled, plan_only)
        if plan_only:
            if self._planners.pending >= MAX_PENDING:
                raise Refusal(Status.BUSY, too_many_pending())
            await self._planners.run(partial(work, reason_to_stop))
            return
        with self._workcell.claim.taken(_MOVING):
            self._stop_asked = False
            if refusal := reason_to_stop():
                raise refusal
            await self._mover.run(partial(work, reason_to_stop))

    def drive(self, served: ServedArm) -> Drive:
        """For one trajectory, of work that has the arm."""
        return Drive(self._node, self._workcell, self._controller, served.limits)

    async def _serve(self, handle: ServerGoalHandle) -> Any:
        feedback = _action_of(handle.request).Feedback
        return await self.perform(
            handle.request,
            lambda: handle.is_cancel_requested,
            lambda phase, done: handle.publish_feedback(feedback(phase=phase, progress=done)),
        )

    def _plan_and_move(
        self, goal: Any, is_checked: bool, result: Any, report: Report, reason_to_stop: ReasonToStop
    ) -> None:
        report(MoveToPose.Feedback.PLANNING, 0.0)
        if not self.is_moving or not goal.plan_only:
            self._display.clear_solutions()
            self._display.clear_plan()
        order = Order(self._workcell, goal)
        surroundings = self._workcell.surroundings
        scene = surroundings.measured() if is_checked else None
        trajectory = self._plan(order, scene, reason_to_stop)
        self._display.show_plan(order.served, trajectory)
        result.trajectory = joint_trajectory_of(trajectory)
        result.feasible_fraction = 1.0
        seconds = f"{trajectory.duration:.2f} s{_clear_of(scene)}"
        if goal.plan_only:
            errors = order.errors_at(trajectory.positions[-1])
            result.position_error, result.orientation_error = errors
            result.message = with_caveat(f"Planned {seconds}.", order.remark)
            return
        drive = self.drive(order.served)
        try:
            Execution(drive, Lookout(surroundings, scene), report).run(trajectory, reason_to_stop)
        finally:
            self._display.show_plan(order.served, trajectory, with_goal=False)
            if drive.positions is not None:
                result.position_error, result.orientation_error = order.errors_at(drive.positions)
        report(MoveToPose.Feedback.MOVING, 1.0)
        result.message = with_caveat(f"Arrived by a trajectory of {seconds}.", order.remark)

    def _plan(self, order: Order, scene: Scene | None, reason_to_stop: ReasonToStop) -> Trajectory:
        if order.motion == AROUND and scene is None:
            raise InputError("A motion around obstacles needs the robot's collision geometry.")
        try:
            return order.plan(scene, reason_to_stop)
        except (PathError, Refusal) as error:
            if refusal := reason_to_stop():
                raise Refusal(refusal.status, f"{refusal} The arm did not move.") from None
            at_goal = isinstance(error, Refusal) and error.status == Status.IN_COLLISION
            if scene is not None and (at_goal or getattr(error, "pair", None)):
                self._display.show_refusal(order.served, scene, lambda: order.plan(None), at_goal)
            raise

    def _reason_to_stop(self, is_cancelled: Callable[[], bool], plan_only: bool) -> Refusal | None:
        if self._closing:
            return Refusal(Status.CANCELED, "The node is shutting down.")
        if not plan_only and not self._workcell.parameters.now.allow_motion:
            return Refusal(Status.MOTION_DISABLED, "The parameter allow_motion is false.")
        if is_cancelled() or (self._stop_asked and not plan_only):
            return Refusal(Status.CANCELED, "Cancelled.")
        return None


def _clear_of(scene: Scene | None) -> str:
    if scene is None:
        return ""
    count = len(scene.objects)
    if not count:
        return ", checked against the robot alone: the scene has no obstacles"
    return f", checked against the robot and {count} obstacle{'s' * (count > 1)}"


def _action_of(goal: Any) -> Any:
    return FollowPath if isinstance(goal, FollowPath.Goal) else MoveToPose
