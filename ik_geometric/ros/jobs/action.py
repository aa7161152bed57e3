"""The action server, which turns each run of a job into feedback and a result."""

from ik_geometric_interfaces.action import RunJob
from rclpy.action.server import ServerGoalHandle

from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.execution.actions import Motions, serve_action
from ik_geometric.ros.jobs.gripper import Gripper
from ik_geometric.ros.jobs.running import JobRun
from ik_geometric.ros.replies import status_of, with_caveat
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.workcell import Workcell


class JobAction:
    def __init__(
        self, node: Component, workcell: Workcell, display: Display, motions: Motions
    ) -> None:
        self._workcell = workcell
        self._display = display
        self._motions = motions
        self._gripper = Gripper(node, workcell.parameters.now.gripper_controller)
        serve_action(node, RunJob, "~/run_job", self._perform)

    async def _perform(self, handle: ServerGoalHandle) -> RunJob.Result:
        goal = handle.request
        surroundings = self._workcell.surroundings
        run = JobRun(
            goal,
            self._workcell,
            self._display,
            self._motions,
            self._gripper,
            handle.publish_feedback,
        )
        result = run.result
        try:
            await self._motions.carry_out(
                run.plan_and_run, goal.plan_only, lambda: handle.is_cancel_requested
            )
        except Exception as error:
            result.status, words = status_of(error)
            result.message = with_caveat(words, run.where_it_ended())
        result.message = with_caveat(result.message, surroundings.caveat())
        obstacles = surroundings.scene.objects.values() if surroundings.scene else ()
        result.held = [item.name for item in obstacles if item.link]
        return result
