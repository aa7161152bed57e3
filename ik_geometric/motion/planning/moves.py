"""Moving to a goal around whatever is in the way."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.contacts import contact_in
from ik_geometric.motion.joint_moves import straight
from ik_geometric.motion.limits import MotionLimits, positive_number
from ik_geometric.motion.planning.bounds import start_and_bounds
from ik_geometric.motion.planning.curves import QuickCurve, quickest
from ik_geometric.motion.planning.goals import (
    Goals,
    Target,
    arm_within,
    joint_goals,
    joints_or_pose,
    pose_goals,
)
from ik_geometric.motion.planning.paths import TIMEOUT as TIMEOUT
from ik_geometric.motion.planning.paths import Problem, require_cancel_check, short_path
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.motion.timing.law import time_stretches
from ik_geometric.motion.trajectory import Trajectory, join
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis
from ik_geometric.solvers.derived import aimed_frame

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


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
    max_tilt: float | None = None,
    up: ArrayLike = Z_AXIS,
    wrap: bool = False,
) -> Floats:
    """A short path from the start to the goal, whose straight segments in joint space are free.

    Args:
        arm: The arm that moves.
        start: Its joint values (n,), at which it must touch nothing.
        goal: Joint values (n,), rows of them (k, n) of which any will do, or the tip's 4x4 pose in
            the base frame. Any free solution of a pose may be the end.
        scene: What it may not touch, as that is at the time of the call.
        limits: The joints' limits, if they are to be tighter than the arm's own.
        match: How much of a pose counts: "pose", "position" or "position_and_z_axis".
        axis: With "position_and_z_axis", the tip's axis that counts in place of z.
        tolerance: How far the end may miss a pose that cannot be met, as for `Arm.ik`.
        timeout: Seconds to search for. Running out proves nothing.
        cancelled: A function. The search ends once it returns true.
        max_tilt: Radians. What is up at the start stays within this angle of up all the way, with
            any spin about it. A goal that is tilted further is refused at once.
        up: The direction that is up, in the base frame.
        wrap: Whether any revolution of a continuous joint will do for a goal of joint values.

    Returns:
        The waypoints (k, n), with the start and the goal.

    Raises:
        PathError: If an end cannot be used, or no way is found.
    """
    begin, problem, still = _problem(arm, start, scene, limits, timeout, cancelled, max_tilt, up)
    wanted = _Wanted(goal, Match.checked(match), axis, tolerance, wrap)
    goals = _goals(arm, begin, problem, still, wanted, quick=False)
    return short_path(problem, begin, goals.rows, goals.further).waypoints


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
    max_tilt: float | None = None,
    up: ArrayLike = Z_AXIS,
    wrap: bool = False,
) -> Trajectory:
    """A quick, smooth motion from rest at the start to rest at the goal, within the limits.

    It is certified to be free, and upright if asked, on the curve that a controller draws. Of
    several goals, or of a pose's solutions, it takes the one that it can reach soonest.

    `speed_scale`, up to 1, is the share of the limits' speed to use. The other arguments and the
    errors are those of `plan_path`.
    """
    begin, problem, still = _problem(arm, start, scene, limits, timeout, cancelled, max_tilt, up)
    scaled = problem.bounds.limits.scaled(speed_scale)
    wanted = _Wanted(goal, Match.checked(match), axis, tolerance, wrap)
    goals = _goals(arm, begin, problem, still, wanted, quick=True)
    return _timed(problem, quickest(problem, begin, goals), scaled, speed_scale)


class _Wanted(NamedTuple):
    """A caller's goal, and the arguments that say what meets it."""

    goal: ArrayLike
    match: Match
    axis: ArrayLike
    tolerance: ArrayLike | None
    wrap: bool


def _problem(
    arm: Arm,
    start: ArrayLike,
    scene: Scene,
    limits: MotionLimits | None,
    timeout: float,
    cancelled: Callable[[], object] | None,
    max_tilt: float | None,
    up: ArrayLike,
) -> tuple[Floats, Problem, Scene]:
    """The checked start and problem, and a copy of the scene that no other thread changes."""
    begin, bounds = start_and_bounds(arm, start, limits)
    require_cancel_check(cancelled)
    still = Scene.checked(scene).copy()
    upright = None if max_tilt is None else Upright.at(arm, begin, max_tilt, up)
    seconds = positive_number(timeout, "timeout")
    return begin, Problem(still.snapshot_for(arm.model), bounds, upright, seconds, cancelled), still


def _goals(
    arm: Arm, start: Floats, problem: Problem, scene: Scene, wanted: _Wanted, quick: bool
) -> Goals:
    pose, rows = joints_or_pose(wanted.goal, len(start))
    if pose is None:
        return joint_goals(problem, start, rows, wanted.wrap)
    if wanted.match is Match.POSITION_AND_Z_AXIS:  # the goal's own `axis` is the direction
        pose = pose @ aimed_frame(tip_axis(wanted.axis))
    solver = arm_within(arm, problem.bounds.limits)
    target = Target(solver, pose, wanted.match, wanted.axis, wanted.tolerance)
    return pose_goals(problem, start, target, scene, quick)


def _timed(
    problem: Problem, curve: QuickCurve, limits: MotionLimits, speed_scale: float
) -> Trajectory:
    """The curve with its times, certified as it is commanded. `limits` are already scaled."""
    if len(curve.waypoints) > 2:
        for share in SETTINGS.tolerance_shares:
            stretch = replace(curve.stretch, tolerance=share * curve.stretch.tolerance)
            trajectory = time_stretches([stretch], limits).trajectory
            is_upright = problem.upright is None or problem.upright.holds_in(trajectory)
            if is_upright and contact_in(trajectory, problem.snapshot) is None:
                return trajectory
    # Halting at each waypoint keeps to the very segments that were certified.
    moves = [straight(limits, *ends, speed_scale) for ends in itertools.pairwise(curve.waypoints)]
    return moves[0] if len(moves) == 1 else join(moves)
