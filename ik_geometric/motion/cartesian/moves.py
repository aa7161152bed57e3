"""Moving the tool along straight lines."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.routes import best_revolutions, find_route
from ik_geometric.motion.cartesian.task import EXACT, Task, solve
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import move_joints
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.timing.curve import Curve
from ik_geometric.motion.timing.smoothing import join, smooth
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

MOST_POSES = 100_000
SLOWEST_TOOL = 1e-6  # m/s
MOST_CORNERS = 5000
FURTHEST = 1e3  # metres


def move_line(
    arm: Arm,
    start_joints: ArrayLike,
    goal_pose: ArrayLike,
    *,
    limits: MotionLimits | None = None,
    speed_scale: float = 1.0,
    tool_speed: float | None = None,
    match: Match | str = Match.POSE,
    tolerance: tuple[float, float] | None = None,
) -> Trajectory:
    """Move the tool in a straight line to a pose, turning evenly about one axis on the way.

    The keywords, the guarantees and the errors are those of `follow_path`.
    """
    goal = _checked_pose(as_finite(goal_pose, "goal_pose", (4, 4)), "goal_pose")
    return follow_path(
        arm,
        start_joints,
        goal[None],
        limits=limits,
        speed_scale=speed_scale,
        tool_speed=tool_speed,
        match=match,
        tolerance=tolerance,
    )


def follow_path(
    arm: Arm,
    start_joints: ArrayLike,
    poses: ArrayLike,
    *,
    limits: MotionLimits | None = None,
    speed_scale: float = 1.0,
    tool_speed: float | None = None,
    match: Match | str = Match.POSE,
    tolerance: tuple[float, float] | None = None,
    approach: bool = False,
) -> Trajectory:
    """Move the tool in straight lines from where it is through poses (N, 4, 4), rest to rest.

    As a controller interpolates it, the result keeps within 0.1 mm and 1 mrad of the path and
    within the limits. `tool_speed` caps the tool's speed in m/s, whatever the `speed_scale`.
    `match` says how much of each pose counts. `tolerance` (metres, radians) is how much further
    an arm may stray that cannot move its tool in every way. With `approach`, a joint move leads
    to the first pose, on a solution from which the whole path can be followed.

    Raises PathError unless the arm can follow all of the path. Nothing checks for collisions.
    """
    start, limits_used = checked_start(arm, start_joints, limits, speed_scale)
    fastest = math.inf if tool_speed is None else positive_number(tool_speed, "tool_speed")
    if fastest < SLOWEST_TOOL:
        raise InputError(f"tool_speed must be at least {SLOWEST_TOOL:g} m/s, not {fastest:g}")
    matched, leeway = _checked_match(match), _checked_tolerance(tolerance)
    waypoints = _checked_poses(poses)
    if not approach:
        waypoints = np.concatenate([arm.fk(start)[None], waypoints])

    def route(leeway: Floats | None) -> tuple[Task, Floats, tuple[Curve, ...]]:
        task = Task(arm, _checked_path(waypoints, matched), limits_used, matched, leeway)
        starts = _entries(task, start) if approach else start[None]
        return task, starts, find_route(task, starts)

    try:
        task, starts, curves = route(leeway)
    except PathError:
        if leeway is None or not (
            near := _nearest_pose(arm, waypoints[-1], matched, start, leeway)
        ):
            raise
        waypoints[-1], leeway_left = near
        task, starts, curves = route(leeway_left)

    from ik_geometric.motion.timing.schedule import fastest_schedule

    parts = [smooth(task, fastest_schedule(task, curve, fastest), fastest) for curve in curves]
    if approach or not parts:
        entry = parts[0].positions[0] if parts else starts[0]
        parts.insert(0, move_joints(arm, start, entry, limits=limits_used))
    return join(parts)


def warm_up(arm: Arm) -> None:
    """Import toppra and compile the planner's kernels, which the first plan would wait for."""
    from ik_geometric.motion.timing.schedule import fastest_schedule

    point = np.zeros(len(arm.joint_names) + 1)
    path = ToolPath.through(arm.fk(point[None, :-1]), Match.POSE)
    task = Task(arm, path, MotionLimits.from_arm(arm), Match.POSE, None)
    task.holds(task.settle(point[None], EXACT))
    fastest_schedule(task, Curve.through(np.array([point, point + 1])), math.inf)


def _entries(task: Task, start: Floats) -> Floats:
    """The solutions for the path's first pose, the most promising first."""
    solutions = task.solutions(0.0, start, limits=task.redundant)
    points = task.settle(np.column_stack([solutions, np.zeros(len(solutions))]), EXACT)
    entries = best_revolutions(task, task.solved(points)[:, :-1], start)
    if len(entries):
        return entries
    for q in task.solutions(0.0, start):
        if breach := task.limits.describe_breach(start + task.wrapped(q - start)):
            message = f"No solution for the first pose is within limits. One has {breach[1]}."
            raise PathError(message, Obstacle.JOINT_LIMIT, joint=breach[0])
    raise PathError("The first pose is out of the arm's reach.", Obstacle.REACH)


def _nearest_pose(
    arm: Arm, pose: Floats, match: Match, seed: Floats, tolerance: Floats
) -> tuple[Floats, Floats] | None:
    """A stand-in for a pose that the arm can only come near, and the tolerance that it leaves."""
    near = solve(arm, pose, match, seed, False, tolerance)
    if not len(near.q) or near.errors[0].max() < 1e-9:
        return None
    return arm.fk(near.q[0]), np.maximum(tolerance - near.errors[0], 0)


def _checked_path(waypoints: Floats, match: Match) -> ToolPath:
    path = ToolPath.through(waypoints, match)
    if (corners := len(path.stops) - 2) > MOST_CORNERS:
        raise InputError(f"the path has {corners} sharp corners; plan at most {MOST_CORNERS}")
    return path


def _checked_poses(poses: ArrayLike) -> Floats:
    matrices = as_finite(poses, "poses")
    if matrices.shape[1:] != (4, 4) or not 1 <= len(matrices) <= MOST_POSES:
        raise InputError(
            f"poses must have shape (N, 4, 4) with N from 1 to {MOST_POSES}, not {matrices.shape}"
        )
    return np.array([_checked_pose(pose, f"pose {i}") for i, pose in enumerate(matrices)])


def _checked_pose(pose: Floats, name: str) -> Floats:
    frame = checked_pose(pose, name)
    if np.abs(pose[:3, 3]).max() > FURTHEST:
        raise PathError(f"{name} is over {FURTHEST:g} m away, out of reach.", Obstacle.REACH)
    return matrix_of(frame)


def _checked_match(match: Match | str) -> Match:
    try:
        return Match(match)
    except ValueError:
        choices = ", ".join(repr(choice.value) for choice in Match)
        raise InputError(f"match must be one of {choices}, not {match!r}") from None


def _checked_tolerance(tolerance: tuple[float, float] | None) -> Floats | None:
    if tolerance is None:
        return None
    leeway = as_finite(tolerance, "tolerance (metres, radians)", (2,))
    if (leeway < 0).any():
        raise InputError(f"tolerance must not be negative, but is {tuple(leeway.tolist())}")
    return leeway
