"""Moving the tool along straight lines."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.motion.cartesian.approach import lead_in
from ik_geometric.motion.cartesian.routes import stopped_at
from ik_geometric.motion.cartesian.smoothing import smooth
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tolerances import Request, route_within
from ik_geometric.motion.contacts import contact_in, snapshot_of
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import straight
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.planning.moves import TIMEOUT
from ik_geometric.motion.timing.bspline import join
from ik_geometric.motion.timing.curve import Curve
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis, tolerances

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

MOST_POSES = 100_000
SLOWEST_TOOL = 1e-6  # m/s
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
    tolerance: ArrayLike | None = None,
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
    tolerance: ArrayLike | None = None,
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
    tool in every way. As (x, y, z, rx, ry, rz) it is how far any arm may stray where it has to, on
    each axis of the path's frame, and infinity frees an axis. With `approach`, a joint move leads
    to the first pose, on a solution from which the whole path can be followed. With a `scene`
    nothing touches, and the approach goes around obstacles as `plan_motion` does, within `timeout`
    and unless `cancelled`.

    Raises PathError unless the arm can follow all of the path.
    """
    start, limits_used = checked_start(arm, start_joints, limits, speed_scale)
    fastest = math.inf if tool_speed is None else positive_number(tool_speed, "tool_speed")
    if fastest < SLOWEST_TOOL:
        raise InputError(f"tool_speed must be at least {SLOWEST_TOOL:g} m/s, not {fastest:g}")
    matched = Match.checked(match)
    leeway = _checked_tolerance(tolerance, matched)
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
    request = Request(arm, start, waypoints, limits_used, matched, approach, still, lenient)
    route = route_within(request, leeway)
    if not approach:
        return _timed(route.task, route.curves, start, fastest, snapshot)
    search = {"timeout": timeout, "cancelled": cancelled}
    first, curves = lead_in(
        route, start, still, {"limits": limits, "speed_scale": speed_scale, **search}
    )
    rest = [_timed(route.task, curves, first.positions[-1], fastest, snapshot)] if curves else []
    return join([first, *rest])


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
    schedules = [fastest_schedule(task.all_limits, curve, pace) for curve in curves]
    trajectory = join([smooth(task, schedule, tool_speed) for schedule in schedules])
    if snapshot and (contact := contact_in(trajectory, snapshot)):
        points = np.vstack([curve.probe() for curve in curves])
        points = np.linspace(points[:-1], points[1:], 20).reshape(-1, points.shape[1])
        s = points[np.abs(points[:, : task.joints] - contact.q).max(axis=1).argmin(), -1]
        raise stopped_at(task, s, contact.words, Obstacle.COLLISION, None, contact.pair)
    return trajectory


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


def _checked_tolerance(tolerance: ArrayLike | None, match: Match) -> Floats | None:
    if tolerance is None:
        return None
    leeway = as_floats(tolerance, "the tolerance")
    if (leeway < 0).any():
        raise InputError(f"tolerance must not be negative, but is {leeway.tolist()}")
    if leeway.shape == (6,) and match is not Match.POSE:
        raise InputError("a tolerance for each axis needs match='pose'; free an axis with inf")
    return leeway if tolerances(leeway, each_axis=True) else None
