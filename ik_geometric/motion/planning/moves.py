"""Moving to a goal around whatever is in the way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.contacts import require_free
from ik_geometric.motion.limits import MotionLimits, positive_number
from ik_geometric.motion.planning.bounds import Bounds, start_and_bounds
from ik_geometric.motion.planning.goals import Target, arm_within, joint_goals
from ik_geometric.motion.planning.paths import Polyline, find_path
from ik_geometric.motion.planning.rounding import timed
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis
from ik_geometric.solvers.derived import aimed_frame

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

TIMEOUT = 10.0  # seconds

Counts = tuple[Match | str, ArrayLike, ArrayLike | None]  # a pose's match, axis and tolerance


def plan_path(
    arm: Arm,
    start: ArrayLike,
    goal: ArrayLike,
    scene: Scene,
    *,
    limits: MotionLimits | None = None,
    match: Match | str = Match.POSE,
    axis: ArrayLike = Z_AXIS,
    tolerance: ArrayLike | None = None,
    timeout: float = TIMEOUT,
    cancelled: Callable[[], object] | None = None,
    wrap: bool = False,
) -> Floats:
    """(k, n): waypoints from the joints `start` to the goal, whose straight segments are free.

    The goal is joints, rows of joints of which any will do, or a 4x4 pose. `match`, `axis` and
    `tolerance` say how much of a pose counts, and any of its free solutions may be the end. The
    search ends once `cancelled()` is true. With `wrap`, any revolution of a continuous joint
    will do. Raises PathError.
    """
    begin, bounds = start_and_bounds(arm, start, limits)
    path, _ = _search(
        arm, begin, goal, scene, bounds, (match, axis, tolerance), timeout, cancelled, wrap
    )
    return path.waypoints


def plan_motion(
    arm: Arm,
    start: ArrayLike,
    goal: ArrayLike,
    scene: Scene,
    *,
    limits: MotionLimits | None = None,
    speed_scale: float = 1.0,
    match: Match | str = Match.POSE,
    axis: ArrayLike = Z_AXIS,
    tolerance: ArrayLike | None = None,
    timeout: float = TIMEOUT,
    cancelled: Callable[[], object] | None = None,
    wrap: bool = False,
) -> Trajectory:
    """`plan_path`, with its corners rounded, timed within the limits, and certified as a whole."""
    begin, bounds = start_and_bounds(arm, start, limits)
    scaled, counts = bounds.limits.scaled(speed_scale), (match, axis, tolerance)
    path, snapshot = _search(arm, begin, goal, scene, bounds, counts, timeout, cancelled, wrap)
    return timed(path, scaled, speed_scale, snapshot)


def _search(
    arm: Arm,
    start: Floats,
    goal: ArrayLike,
    scene: Scene,
    bounds: Bounds,
    counts: Counts,
    timeout: float,
    cancelled: Callable[[], object] | None,
    wrap: bool,
) -> tuple[Polyline, Snapshot]:
    """In the scene as it is now, which comes with the path."""
    still = Scene.checked(scene).copy()
    goals, snapshot = _goals(arm, start, goal, still, bounds, counts, wrap), still.snapshot()
    seconds = positive_number(timeout, "timeout")
    return find_path(snapshot, bounds, start, goals, seconds, cancelled), snapshot


def _goals(
    arm: Arm,
    start: Floats,
    goal: ArrayLike,
    scene: Scene,
    bounds: Bounds,
    counts: Counts,
    wrap: bool,
) -> Iterator[Floats]:
    snapshot, given, n = scene.snapshot_for(arm.model), as_finite(goal, "goal"), len(start)
    match, axis, tolerance = Match.checked(counts[0]), *counts[1:]
    # Four rows of four joints are told from a pose by the last row.
    is_pose = given.shape == (4, 4) and (n != 4 or (given[3] == (0, 0, 0, 1)).all())
    if not is_pose and (given.ndim not in (1, 2) or given.shape[-1] != n or not given.size):
        raise InputError(f"goal must be {n} joint values or a 4x4 pose, not of shape {given.shape}")
    require_free(start, snapshot, "start")
    if is_pose:
        pose = matrix_of(checked_pose(given, "goal"))
        if match is Match.POSITION_AND_Z_AXIS:  # the goal's own `axis` is the direction
            pose = pose @ aimed_frame(tip_axis(axis))
        return Target(arm_within(arm, bounds.limits), pose, match, axis, tolerance).goals(
            start, bounds, scene
        )
    return joint_goals(given.reshape(-1, n), start, bounds, snapshot, wrap)
