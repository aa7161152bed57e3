"""A job or a trajectory as one motion to watch, with what goes on around the arm at each time."""

from __future__ import annotations

import bisect
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.motion import Arc, Job, Line, Trajectory
from ik_geometric.motion.jobs.job import Stage
from ik_geometric.motion.trajectory import at_rest, join

GRIPPER_SECONDS = 0.5  # A job does not know how long its gripper takes.


class Moment(NamedTuple):
    scene: Scene | None  # It says where each object lies, or which link holds it.
    fingers: dict[str, float]  # the joints that the job's gripper moves
    step: int | None  # the index of the job's step that is under way


class Playback:
    """The arguments are those of `MotionView`.

    Attributes:
        motion: All of it, with a rest wherever the gripper acts.
        job: None for a trajectory.
        scene: As it is at the start.
        carried: The names of the objects that the job picks or places.
    """

    def __init__(self, arm: Arm, motion: Job | Trajectory, scene: Scene | None) -> None:
        if not isinstance(motion, Job | Trajectory):
            raise InputError(f"motion must be a Trajectory or a Job, not {type(motion).__name__}")
        self.scene = None if scene is None else Scene.checked(scene).copy()
        self.job = motion if isinstance(motion, Job) else None
        self.carried: list[str] = []
        self._starts: list[float] = []  # the time at which each stage begins
        self._fingers: list[dict[str, float]] = []  # during each stage, and after the last
        self.motion = self._joined(motion) if isinstance(motion, Job) else motion
        if self.motion.joint_names != tuple(arm.joint_names):
            raise InputError(
                f"the motion is for the joints {listed(self.motion.joint_names)}, but the arm has "
                f"{listed(arm.joint_names)}"
            )
        if self.job is not None:
            self._follow_gripper(self.job)

    def at(self, time: float) -> Moment:
        """So many seconds into `motion`."""
        if self.job is None:
            return Moment(self.scene, {}, None)
        index = max(bisect.bisect_right(self._starts, time) - 1, 0)
        stage = self.job.stages[index]
        since = time - self._starts[index]
        scene = stage.scene or self.scene
        before, after = self._fingers[index : index + 2]
        if stage.gripper is None or since <= stage.motion.duration:
            return Moment(scene, before, stage.step_at(since))
        # The arm rests, so the object is at the same pose whether it is held or not.
        share = min((since - stage.motion.duration) / GRIPPER_SECONDS, 1.0)
        fingers = {name: value + share * (after[name] - value) for name, value in before.items()}
        return Moment(scene, fingers, stage.gripper.step)

    def tool_speed_at(self, time: float) -> float | None:
        """What the step under way asks for, in m/s."""
        index = self.at(time).step
        step = None if self.job is None or index is None else self.job.steps[index]
        return step.tool_speed if isinstance(step, Line | Arc) else None

    def _joined(self, job: Job) -> Trajectory:
        parts: list[Trajectory] = []
        time = 0.0
        for stage in job.stages:
            self._starts.append(time)
            for part in _with_rest(stage):
                parts.append(part)
                time += part.duration
        return join(parts)

    def _follow_gripper(self, job: Job) -> None:
        """Find what the job carries, and where its fingers are in each stage."""
        actions = [stage.gripper for stage in job.stages if stage.gripper]
        self.scene = job.stages[0].scene or self.scene
        self.carried = list(dict.fromkeys(action.name for action in actions))
        held = {} if self.scene is None else self.scene.joints
        fingers = {name: held[name] for action in actions for name in action.fingers}
        self._fingers = [fingers]
        for stage in job.stages:
            goals = stage.gripper.fingers if stage.gripper else {}
            fingers = {name: goals.get(name, value) for name, value in fingers.items()}
            self._fingers.append(fingers)


def _with_rest(stage: Stage) -> list[Trajectory]:
    """The stage's motion, and then the arm's rest while the gripper acts."""
    if stage.gripper is None:
        return [stage.motion]
    rest = at_rest(stage.motion.joint_names, stage.motion.positions[-1])
    return [stage.motion, replace(rest, times=np.array([0.0, GRIPPER_SECONDS]))]
