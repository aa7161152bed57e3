"""Moving the tool along straight lines: the functions that users call."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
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
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.rounded_poses import without_rounding
from ik_geometric.motion.cartesian.routes import stopped_at
from ik_geometric.motion.cartesian.timed import time_parts
from ik_geometric.motion.cartesian.tolerances import Request, route_within
from ik_geometric.motion.cartesian.traced import TracedPath
from ik_geometric.motion.contacts import contact_in, snapshot_of
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.planning.moves import TIMEOUT, plan_motion
from ik_geometric.motion.timing.stretch import points_at
from ik_geometric.motion.trajectory import Trajectory, join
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
    """Move the tool in a straight line to the 4x4 `goal_pose`, turning evenly about one axis.

    The other arguments, the guarantees and the errors are those of `follow_path`.
    """
    goal = _exact_poses(as_finite(goal_pose, "goal_pose", (4, 4))[None], "goal_pose")
    return follow_path(
        arm,
        start_joints,
        goal,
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
    blend: float = 0.0,
) -> Trajectory:
    """Move the tool in straight lines from where it is through the poses, from rest to rest.

    As a controller interpolates it, the result keeps within 0.1 mm and 1 mrad of the path, and
    within the limits.

    Args:
        arm: The arm that moves. Its tip is the tool.
        start_joints: (n,), where it rests now.
        poses: (N, 4, 4), in the arm's base frame.
        limits: By default, `MotionLimits.from_arm(arm)`.
        speed_scale: From 0.0001 to 1. It scales the limits, and not `tool_speed`.
        tool_speed: In m/s. It is never passed, and is held to 2% wherever the limits allow. The
            result's `slowdowns` say where they did not.
        match: How much of each pose counts: "pose", "position" or "position_and_z_axis".
        tolerance: How much further the tool may stray. As (metres, radians), it serves an arm that
            cannot move its tool in every way. As (x, y, z, rx, ry, rz), on the axes of the path's
            frame, it serves any arm where it has to, and infinity frees an axis. Either is also
            used to pass a corner without halting.
        approach: Whether a joint move leads to the first pose, on a solution from which the whole
            path can be followed.
        scene: What the arm may not touch. The approach goes around it, as `plan_motion` does.
        axis: The tip's axis that "position_and_z_axis" aims.
        timeout: The seconds that the search for such an approach may take.
        cancelled: That search ends once this returns true.
        blend: The radius in metres within which each corner is rounded.

    Raises:
        PathError: Unless the arm can follow all of the path. Its `step` is the index of the pose
            that the tool could not get to.
    """
    start, scaled = checked_start(arm, start_joints, limits, speed_scale)
    speed = checked_tool_speed(tool_speed)
    radius = checked_blend(blend)
    matched = Match.checked(match)
    leeway = _checked_tolerance(tolerance, matched)
    waypoints = _checked_poses(poses)
    if matched is Match.POSITION_AND_Z_AXIS and (aimed := tip_axis(axis)) != Z_AXIS:
        upright = with_z_along(np.array(aimed))
        arm = arm.with_tool(upright)
        waypoints = waypoints @ upright
    legs = [Leg(pose, None, radius, speed) for pose in waypoints]
    legs = without_rounding(arm, start, legs, matched)

    still = None if scene is None else Scene.checked(scene).copy()
    snapshot = snapshot_of(still, arm)
    # Contacts at the start do not end a trace. The last check excuses them only while they last.
    lenient = snapshot and (snapshot if approach else snapshot.allowing(snapshot.contacts(start)))
    request = Request(arm, start, legs, scaled, matched, approach, still, lenient)
    route = route_within(request, leeway)
    if not approach:
        return _timed(TracedPath.of(route.task, start, route.curves), snapshot)

    plan = partial(
        plan_motion, limits=limits, speed_scale=speed_scale, timeout=timeout, cancelled=cancelled
    )
    first, curves = lead_in(route, start, still, plan)
    if not curves:
        return first
    return join([first, _timed(TracedPath.of(route.task, first.positions[-1], curves), snapshot)])


def _timed(path: TracedPath, snapshot: Snapshot | None) -> Trajectory:
    timing = time_parts([path], path.task.limits)
    if snapshot and (contact := contact_in(timing.trajectory, snapshot)):
        s = points_at(path.points, timing.place_at([contact.time]))[0, -1]
        raise stopped_at(path.task, s, contact.words, Obstacle.COLLISION, pair=contact.pair)
    return timing.trajectory


def checked_tool_speed(tool_speed: float | None) -> float | None:
    """A caller's cap on the tool's speed, in m/s."""
    if tool_speed is None:
        return None
    speed = positive_number(tool_speed, "tool_speed")
    if speed < SLOWEST_TOOL:
        raise InputError(f"tool_speed must be at least {SLOWEST_TOOL:g} m/s, not {speed:g}")
    return speed


def checked_blend(blend: float) -> float:
    """A caller's blend radius, in metres."""
    radius = float(as_finite(blend, "blend", ()))
    if radius < 0:
        raise InputError(f"blend must not be negative, but is {radius:g}")
    return radius


def _checked_poses(poses: ArrayLike) -> Floats:
    matrices = as_finite(poses, "poses")
    if matrices.shape[1:] != (4, 4) or not 1 <= len(matrices) <= MOST_POSES:
        raise InputError(
            f"poses must have shape (N, 4, 4) with N from 1 to {MOST_POSES}, not {matrices.shape}"
        )
    return _exact_poses(matrices, "pose {}")


def _exact_poses(matrices: Floats, name: str) -> Floats:
    """The nearest rigid motions. In an error, `name` is formatted with the index."""
    poses = matrix_of([checked_pose(pose, name.format(i)) for i, pose in enumerate(matrices)])
    for index in np.flatnonzero(np.abs(poses[:, :3, 3]).max(axis=1) > FURTHEST):
        message = f"{name.format(index)} is over {FURTHEST:g} m away, out of reach."
        raise PathError(message, Obstacle.REACH, step=int(index))
    return poses


def _checked_tolerance(tolerance: ArrayLike | None, match: Match) -> Floats | None:
    if tolerance is None:
        return None
    leeway = as_floats(tolerance, "the tolerance")
    if (leeway < 0).any():
        raise InputError(f"tolerance must not be negative, but is {leeway.tolist()}")
    if leeway.shape == (6,) and match is not Match.POSE:
        raise InputError("a tolerance for each axis needs match='pose'; free an axis with inf")
    return leeway if tolerances(leeway, each_axis=True) else None
