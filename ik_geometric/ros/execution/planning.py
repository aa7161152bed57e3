"""From a goal of either action to a trajectory."""

from dataclasses import dataclass

import numpy as np
from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.orientations import to_quaternion
from ik_geometric.motion import Match, Trajectory, follow_path, move_joints
from ik_geometric.ros.replies import Refusal, check_size
from ik_geometric.ros.state.served_arm import POSE, POSITION, POSITION_AND_Z_AXIS, ServedArm
from ik_geometric.ros.state.workcell import Workcell, tolerance_of

MAX_PATH_POSES = 20_000
_MATCHES = {
    POSE: Match.POSE,
    POSITION: Match.POSITION,
    POSITION_AND_Z_AXIS: Match.POSITION_AND_Z_AXIS,
}


@dataclass(frozen=True, eq=False)
class Plan:
    served: ServedArm
    trajectory: Trajectory
    target: Floats  # the last one, in the base frame
    match: int

    def errors_at(self, q: Floats) -> tuple[float, float]:
        """Metres and radians from as much of the target as is matched."""
        pose = self.served.arm_for(self.match).fk(q)
        turn = pose[:3, :3].T @ self.target[:3, :3]
        if self.match == POSE:
            *axis, w = to_quaternion(turn)
            angle = 2 * np.arctan2(np.linalg.norm(axis), w)
        else:
            tilt = np.arctan2(np.linalg.norm(turn[:2, 2]), turn[2, 2])
            angle = 0.0 if self.match == POSITION else tilt
        return float(np.linalg.norm(pose[:3, 3] - self.target[:3, 3])), float(angle)


def plan(workcell: Workcell, goal: MoveToPose.Goal | FollowPath.Goal) -> Plan:
    served = workcell.served
    if not 0 <= goal.speed_scale <= 1:
        raise InputError(f"speed_scale must lie between 0 and 1, not {goal.speed_scale}")
    scale = workcell.parameters.now.speed_scale * (goal.speed_scale or 1.0)
    given = served.values_of(goal.start, "start")
    if given and not goal.plan_only:
        raise InputError("start needs plan_only: a motion starts where the arm is")

    is_path = isinstance(goal, FollowPath.Goal)
    if is_path:
        check_size(len(goal.poses), MAX_PATH_POSES, "poses")
        if not goal.poses:
            raise InputError("poses is empty")
        targets = workcell.targets(served, goal.header, goal.poses, goal.match)
    else:
        _check_motion(goal)
        targets = workcell.target(served, goal.target, goal.match)[None]
    if not given:
        workcell.joint_states.await_first(workcell.parameters.now.controller_timeout)
    start = workcell.joints(served, given)

    if not is_path and goal.motion == MoveToPose.Goal.MOTION_JOINT:
        end = _nearest_solution(served, goal, targets[0], start)
        trajectory = move_joints(served.arm, start, end, limits=served.limits, speed_scale=scale)
    else:
        trajectory = follow_path(
            served.arm_for(goal.match),
            start,
            targets,
            limits=served.limits,
            speed_scale=scale,
            tool_speed=goal.tool_speed or None,
            match=_MATCHES[goal.match],
            tolerance=tolerance_of(goal),
            approach=is_path and goal.approach,
        )
    return Plan(served, trajectory, targets[-1], goal.match)


def _check_motion(goal: MoveToPose.Goal) -> None:
    """A field that this kind of motion cannot honour is refused, never ignored."""
    if goal.motion == MoveToPose.Goal.MOTION_JOINT:
        if goal.tool_speed != 0:
            raise InputError("tool_speed needs motion 1 (line); slow a joint move by speed_scale")
    elif goal.motion != MoveToPose.Goal.MOTION_LINE:
        raise InputError(f"motion is {goal.motion}; use 0 (joint) or 1 (line)")
    elif goal.lock.name or goal.lock.position:
        raise InputError("lock needs motion 0 (joint)")


def _nearest_solution(
    served: ServedArm, goal: MoveToPose.Goal, target: Floats, start: Floats
) -> Floats:
    options = {"lock": served.values_of(goal.lock, "lock") or None, "tolerance": tolerance_of(goal)}
    result = served.solve(served.mover, target, goal.match, start, **options)
    if result.status == Status.OK:
        return np.asarray(result.q[0])
    if result.status != Status.UNREACHABLE and served.mover is not served.arm:
        wider = served.solve(served.arm, target, goal.match, start, **options).q
        if len(wider) and (breach := served.limits.describe_breach(wider[0])):
            message = "No solution fits the soft limits and the joint limits file. The nearest has"
            raise Refusal(Status.OUTSIDE_LIMITS, f"{message} {breach[1]}.")
    raise Refusal(result.status, result.message)
