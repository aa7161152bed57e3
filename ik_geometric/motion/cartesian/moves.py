"""Moving the tool along straight lines."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.motion.cartesian.branching import DeadEnd, search
from ik_geometric.motion.cartesian.routes import best_revolutions, find_route, stopped_at
from ik_geometric.motion.cartesian.smoothing import smooth
from ik_geometric.motion.cartesian.task import EXACT, Task, solve
from ik_geometric.motion.cartesian.tool_path import PATH_TOLERANCE, ToolPath
from ik_geometric.motion.contacts import contact_in, snapshot_of
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import move_joints, straight
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.planning.goals import Target, arm_within
from ik_geometric.motion.planning.moves import TIMEOUT, plan_motion
from ik_geometric.motion.timing.bspline import join
from ik_geometric.motion.timing.curve import Curve
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis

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
    scene: Scene | None = None,
    axis: ArrayLike = Z_AXIS,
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
        scene=scene,
        axis=axis,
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
    scene: Scene | None = None,
    axis: ArrayLike = Z_AXIS,
    timeout: float = TIMEOUT,
    cancelled: Callable[[], object] | None = None,
) -> Trajectory:
    """Move the tool in straight lines from where it is through poses (N, 4, 4), rest to rest.

    As a controller interpolates it, the result keeps within 0.1 mm and 1 mrad of the path and
    within the limits. `tool_speed` caps the tool's speed in m/s, whatever the `speed_scale`.
    `match` says how much of each pose counts, and `axis` which of the tip's axes stands for z in
    that. `tolerance` (metres, radians) is how much further an arm may stray that cannot move its
    tool in every way. With `approach`, a joint move leads to the first pose, on a solution from
    which the whole path can be followed. With a `scene` nothing touches, and the approach goes
    around obstacles as `plan_motion` does, within `timeout` and unless `cancelled`.

    Raises PathError unless the arm can follow all of the path.
    """
    start, limits_used = checked_start(arm, start_joints, limits, speed_scale)
    fastest = math.inf if tool_speed is None else positive_number(tool_speed, "tool_speed")
    if fastest < SLOWEST_TOOL:
        raise InputError(f"tool_speed must be at least {SLOWEST_TOOL:g} m/s, not {fastest:g}")
    matched, leeway = Match.checked(match), _checked_tolerance(tolerance)
    waypoints = _checked_poses(poses)
    if matched is Match.POSITION_AND_Z_AXIS and (aimed := tip_axis(axis)) != Z_AXIS:
        upright = with_z_along(np.array(aimed))
        arm, waypoints = arm.with_tool(upright), waypoints @ upright
    if not approach:
        waypoints = np.concatenate([arm.fk(start)[None], waypoints])
    still = None if scene is None else Scene.checked(scene).copy()
    snapshot = snapshot_of(still, arm)
    # Contacts at the start do not end a trace. The last check excuses them only while they last.
    lenient = snapshot and (snapshot if approach else snapshot.allowing(snapshot.contacts(start)))

    def routes(leeway: Floats | None) -> tuple[Task, Floats, tuple[Curve, ...]]:
        path = _checked_path(waypoints, matched)
        task = Task(arm, path, limits_used, matched, leeway, lenient)
        starts = _entries(task, start, still) if approach else start[None]
        return task, starts, find_route(task, starts)

    try:
        task, starts, curves = routes(leeway)
    except PathError:
        if leeway is None or not (
            near := _nearest_pose(arm, waypoints[-1], matched, start, leeway)
        ):
            raise
        waypoints[-1], leeway_left = near
        task, starts, curves = routes(leeway_left)

    if not approach:
        return _timed(task, curves, start, fastest, snapshot)
    entry = curves[0].points[0, :-1] if curves else starts[0]
    if still is not None:
        options = {
            "limits": limits,
            "speed_scale": speed_scale,
            "timeout": timeout,
            "cancelled": cancelled,
        }
        lead_in, curves = _approach(task, start, starts, entry, curves, still, options)
    else:
        lead_in = move_joints(arm, start, entry, limits=limits_used)
    following = [_timed(task, curves, lead_in.positions[-1], fastest, snapshot)] if curves else []
    return join([lead_in, *following])


def _timed(
    task: Task,
    curves: tuple[Curve, ...],
    start: Floats,
    tool_speed: float,
    snapshot: Snapshot | None,
) -> Trajectory:
    from ik_geometric.motion.timing.schedule import fastest_schedule

    if not curves:
        return straight(task.limits, start, start, 1.0)
    pace = None if tool_speed == math.inf else lambda s: task.path.travel_rates(s) / tool_speed
    schedules = [fastest_schedule(task.limits, curve, pace) for curve in curves]
    trajectory = join([smooth(task, schedule, tool_speed) for schedule in schedules])
    if snapshot and (contact := contact_in(trajectory, snapshot)):
        points = np.vstack([curve.probe() for curve in curves])
        points = np.linspace(points[:-1], points[1:], 20).reshape(-1, points.shape[1])
        s = points[np.abs(points[:, :-1] - contact.q).max(axis=1).argmin(), -1]
        raise stopped_at(task, s, contact.words, Obstacle.COLLISION, None, contact.pair)
    return trajectory


def _approach(
    task: Task,
    start: Floats,
    entries: Floats,
    best: Floats,
    curves: tuple[Curve, ...],
    scene: Scene,
    options: dict[str, Any],
) -> tuple[Trajectory, tuple[Curve, ...]]:
    """Straight to the best entry, or else around the obstacles to any that has a route."""
    try:
        return move_joints(task.arm, start, best, limits=task.limits, scene=scene), curves
    except PathError:
        found = {best.tobytes(): (best, curves)}
    for q in entries:
        if q.tobytes() not in found and not isinstance(route := search(task, q), DeadEnd):
            found[q.tobytes()] = q, route
    goals = np.array([q for q, _ in found.values()])
    lead_in = plan_motion(task.arm, start, goals, scene, **options)
    return lead_in, list(found.values())[
        np.abs(goals - lead_in.positions[-1]).sum(axis=1).argmin()
    ][1]


def _entries(task: Task, start: Floats, scene: Scene | None) -> Floats:
    """The solutions for the path's first pose, the most promising first."""
    if scene is None:
        solutions = task.solutions(0.0, start, limits=task.redundant)
    else:
        tolerance = task.allowed * PATH_TOLERANCE if task.deficient else None
        target = Target(
            arm_within(task.arm, task.limits), task.path.pose(0.0), task.match, Z_AXIS, tolerance
        )
        solutions = target.free_solutions(start, scene, "first pose")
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


def _checked_tolerance(tolerance: tuple[float, float] | None) -> Floats | None:
    if tolerance is None:
        return None
    leeway = as_finite(tolerance, "tolerance (metres, radians)", (2,))
    if (leeway < 0).any():
        raise InputError(f"tolerance must not be negative, but is {tuple(leeway.tolist())}")
    return leeway
