"""One job, from its goal to the last of its motions."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ik_geometric_interfaces.action import RunJob

from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.motion import plan_job
from ik_geometric.motion.jobs.job import GripperAction, Job, Stage
from ik_geometric.motion.jobs.steps import Step, step_in_words
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.execution.actions import Motions
from ik_geometric.ros.execution.lookout import Lookout
from ik_geometric.ros.execution.planning import MAX_PATH_POSES, speed_scale_of, start_of
from ik_geometric.ros.execution.supervision import Execution, ReasonToStop
from ik_geometric.ros.jobs.gripper import Gripper
from ik_geometric.ros.jobs.steps import step_of
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.replies import Refusal, check_size
from ik_geometric.ros.scene.editing import Editor, Viewpoint
from ik_geometric.ros.state.workcell import Workcell

_Feedback = RunJob.Feedback


class JobRun:
    """`result` is kept up to date, so that it is true wherever the job ends."""

    def __init__(
        self,
        goal: RunJob.Goal,
        workcell: Workcell,
        display: Display,
        motions: Motions,
        gripper: Gripper,
        publish: Callable[[RunJob.Feedback], object],
    ) -> None:
        self.result = RunJob.Result(step=RunJob.Result.NO_STEP)
        self._goal = goal
        self._workcell = workcell
        self._served = workcell.served
        self._settings = workcell.parameters.now
        self._display = display
        self._motions = motions
        self._gripper = gripper
        self._publish = publish
        self._steps: list[Step] = []
        self._has_begun = False
        self._seconds_done = 0.0  # of the motions that are finished
        self._progress = 0.0

    def plan_and_run(self, reason_to_stop: ReasonToStop) -> None:
        """It blocks. Raises Refusal or InputError unless the whole job is done."""
        self._tell(_Feedback.PLANNING)
        job = self._plan(reason_to_stop)
        result = self.result
        result.trajectories = [joint_trajectory_of(motion) for motion in job.motions]
        result.duration = job.duration
        summary = f"{len(self._goal.steps)} steps, with {job.duration:.2f} s of motion."
        if self._goal.plan_only:
            result.message = f"Planned {summary}"
            return
        if any(stage.gripper and stage.gripper.fingers for stage in job.stages):
            self._gripper.require_present(self._settings)
        scenes_after = [*(stage.scene for stage in job.stages[1:]), job.scene]
        for stage, scene_after in zip(job.stages, scenes_after, strict=True):
            self._move(stage, reason_to_stop)
            if stage.gripper is not None:
                if refusal := reason_to_stop():
                    raise refusal
                self._grip(stage, stage.gripper, scene_after)
        result.steps_done = len(self._goal.steps)
        result.message = f"Finished {summary}"

    def where_it_ended(self) -> str:
        """For a job that was stopped. Empty for one that never began."""
        if not self._has_begun:
            return ""
        index = self.result.step
        return f"{step_in_words(index, self._steps[index])} of {len(self._steps)} was not finished."

    def _plan(self, reason_to_stop: ReasonToStop) -> Job:
        goal = self._goal
        served = self._served
        workcell = self._workcell
        speed_scale = speed_scale_of(goal, self._settings)
        self._steps = self._read_steps()
        start = start_of(goal, workcell, served)
        try:
            return plan_job(
                served.mover,
                start,
                self._steps,
                workcell.surroundings.measured(),
                served.limits,
                speed_scale,
                self._settings.planning_timeout,
                cancelled=reason_to_stop,
                up=self._settings.up,
            )
        except InputError as error:
            if refusal := reason_to_stop():
                raise Refusal(refusal.status, f"{refusal} The arm did not move.") from None
            if (step := getattr(error, "step", None)) is not None:
                self.result.step = step
            raise

    def _read_steps(self) -> list[Step]:
        messages = self._goal.steps
        check_size(sum(len(step.poses) or 1 for step in messages), MAX_PATH_POSES, "poses")
        steps = []
        for index, message in enumerate(messages):
            try:
                steps.append(step_of(message, self._workcell, self._served))
            except InputError as error:
                self.result.step = index
                raise InputError(f"steps[{index}]: {error}") from None
        return steps

    def _move(self, stage: Stage, reason_to_stop: ReasonToStop) -> None:
        surroundings = self._workcell.surroundings
        lookout = Lookout(surroundings, stage.scene, stage.first_contact)
        report = partial(self._on_progress, stage)
        is_first = not self._has_begun
        self._has_begun = True
        self._reach(stage, 0.0)
        self._display.show_plan(self._served, stage.motion, with_goal=False)
        execution = Execution(self._motions.drive(self._served), lookout, report)
        execution.run(stage.motion, reason_to_stop, is_first)
        report(_Feedback.MOVING, 1.0)
        self._seconds_done += stage.motion.duration

    def _on_progress(self, stage: Stage, phase: int, fraction: float) -> None:
        if phase == _Feedback.MOVING:  # while braking, the fraction is that of the ramp
            self._reach(stage, fraction * stage.motion.duration)
        self._tell(phase)

    def _reach(self, stage: Stage, seconds: float) -> None:
        self.result.step = self.result.steps_done = int(stage.step_at(seconds))
        self._progress = (self._seconds_done + seconds) / (self.result.duration or 1.0)

    def _tell(self, phase: int) -> None:
        self._publish(_Feedback(phase=phase, step=self.result.step, progress=self._progress))

    def _grip(self, stage: Stage, action: GripperAction, scene_after: Scene | None) -> None:
        """A cancel waits for it: of fingers stopped halfway, nobody could say what they hold."""
        self._tell(_Feedback.GRIPPING)
        if action.fingers:
            joint, position = next(iter(action.fingers.items()))
            efforts = self._goal.steps[action.step].fingers.effort
            effort = (efforts[0] if efforts else 0.0) or self._settings.gripper_effort
            try:
                self._gripper.move(joint, position, effort, action.holds, self._settings)
            except Refusal as refusal:
                state = "not held" if action.holds else "still held"
                words = f"{refusal} The scene has {quoted(action.name)} as {state}: check that."
                raise Refusal(refusal.status, words) from None
            self._await_measurement_of(joint)
        self._hand_over(stage, action, scene_after)

    def _await_measurement_of(self, joint: str) -> None:
        """The next motion is checked with the fingers where they ended, if they are reported."""
        joint_states = self._workcell.joint_states
        if joint_states.last_known([joint]):
            joint_states.await_next([joint], self._settings.controller_timeout)

    def _hand_over(self, stage: Stage, action: GripperAction, scene_after: Scene | None) -> None:
        """Attach or release the object in the node's scene, and allow what the job allows it.

        At the planned posture, from which the next motion starts, and which the arm has reached.
        """
        name = action.name
        scene_before = stage.scene
        assert scene_before is not None  # a job has no Pick or Place without a scene
        assert scene_after is not None
        posture = dict(zip(self._served.joint_names, stage.motion.positions[-1], strict=True))
        viewpoint = Viewpoint(self._workcell, posture)
        with self._workcell.surroundings.updating() as scene:
            editor = Editor(viewpoint, scene)
            scene.set_joints(action.fingers)
            if action.holds:
                if name not in scene.objects:  # removed meanwhile, yet the fingers have closed
                    editor.add(scene_before.objects[name])
                editor.attach(name, scene_after.objects[name].link or "")
            elif editor.link_of(name):
                scene.detach(name, viewpoint.posture)
            before = scene_before.snapshot().allowed
            after = scene_after.snapshot().allowed
            for pair in before ^ after:
                with suppress(InputError):  # one of the two was removed meanwhile
                    (scene.allow if pair in after else scene.disallow)(*pair)
