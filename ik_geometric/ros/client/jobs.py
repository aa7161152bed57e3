"""Sending a job, in the library's steps, to a running node."""

from collections.abc import Callable, Sequence

import numpy as np
from ik_geometric_interfaces.action import RunJob
from ik_geometric_interfaces.msg import JobStep
from sensor_msgs.msg import JointState

from ik_geometric.motion import Arc, Line, Move, Pick
from ik_geometric.motion.jobs.steps import Step
from ik_geometric.ros.client.blocking import Client
from ik_geometric.ros.messages import point_of, pose_of


def run_job(
    client: Client,
    steps: Sequence[Step],
    frame: str = "",
    speed_scale: float = 1.0,
    plan_only: bool = False,
    on_feedback: Callable[[RunJob.Feedback], object] = lambda _: None,
) -> RunJob.Result:
    """The result, once the job has ended. An interruption brakes the arm before it goes on.

    Args:
        client: Of the node, from `connect`.
        steps: As for `plan_job`.
        frame: Of the steps' poses. Empty means the base link.
        speed_scale: In (0, 1], times that of the node.
        plan_only: Return the trajectories, and do not move.
        on_feedback: Called with each feedback message.
    """
    messages = [message_of(step, frame) for step in steps]
    goal = RunJob.Goal(steps=messages, speed_scale=speed_scale, plan_only=plan_only)
    return client.perform(goal, on_feedback)


def message_of(step: Step, frame: str = "") -> JobStep:
    if isinstance(step, Move):
        message = JobStep(kind=JobStep.MOVE, blend=step.blend, max_tilt=step.max_tilt or 0.0)
        goal = np.asarray(step.goal, float)
        if goal.shape == (4, 4):
            message.poses = [pose_of(goal)]
        else:
            message.joints.position = goal.ravel().tolist()
    elif isinstance(step, Line | Arc):
        message = JobStep(kind=JobStep.LINE, blend=step.blend, tool_speed=step.tool_speed or 0.0)
        message.poses = [pose_of(np.asarray(step.pose))]
        if isinstance(step, Arc):
            message.kind = JobStep.ARC
            message.via = point_of(np.asarray(step.via))
    else:
        fingers = step.fingers or {}
        message = JobStep(name=step.name, approach=step.approach)
        message.fingers = JointState(name=list(fingers), position=list(fingers.values()))
        if isinstance(step, Pick):
            message.kind = JobStep.PICK
            message.poses = list(map(pose_of, np.asarray(step.grasps)))
            message.retreat = step.lift
        else:
            message.kind = JobStep.PLACE
            message.poses = list(map(pose_of, np.asarray(step.poses)))
            message.retreat = step.retreat
            message.max_tilt = step.max_tilt or 0.0
    message.header.frame_id = frame
    return message
