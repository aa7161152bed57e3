"""From a goal of either action to a trajectory."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.axis_error import axis_offsets
from ik_geometric.geometry.frames import frame_of
from ik_geometric.geometry.pose_error import miss
from ik_geometric.motion import (
    Obstacle,
    PathError,
    Trajectory,
    follow_path,
    move_joints,
    plan_motion,
)
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.replies import Refusal, check_size
from ik_geometric.ros.state.served_arm import MATCHES, ServedArm
from ik_geometric.ros.state.workcell import Workcell, tolerance_of

MAX_PATH_POSES = 20_000
JOINT = MoveToPose.Goal.MOTION_JOINT
LINE = MoveToPose.Goal.MOTION_LINE
AROUND = MoveToPose.Goal.MOTION_AROUND
_TRY_AROUND = "To go around: motion 2 (MOTION_AROUND), call --around, or RViz's menu."


class Order:
    """A goal, checked, with its targets in the base frame and the posture that it starts from."""

    def __init__(self, workcell: Workcell, goal: MoveToPose.Goal | FollowPath.Goal) -> None:
        self.served = served = workcell.served
        self._goal = goal
        settings = workcell.parameters.now
        scale = speed_scale_of(goal, settings)
        self._pace: dict[str, Any] = {"limits": served.limits, "speed_scale": scale}
        self._settings = settings
        self._tolerance = served.tolerance_for(goal.match, tolerance_of(goal))

        self.remark = ""  # on what was planned, for the result
        self.motion: int | None = None  # for a path
        if isinstance(goal, FollowPath.Goal):
            check_size(len(goal.poses), MAX_PATH_POSES, "poses")
            if not goal.poses:
                raise InputError("poses is empty")
            self._targets = workcell.targets(served, goal.header, goal.poses, goal.match)
        else:
            self.motion = _checked_motion(goal)
            self._targets = workcell.target(served, goal.target, goal.match)[None]
        self._start = start_of(goal, workcell, served)
        self._arm = served.arm_for(goal.match)
        self._upright: Upright | None = None
        if settings.max_tilt:
            self._upright = Upright.at(self._arm, self._start, settings.max_tilt, settings.up)

    def errors_at(self, q: Floats) -> tuple[float, float]:
        """Metres and radians from as much of the last target as is matched, and is not free."""
        tip = frame_of(self._arm.fk(q))
        target = frame_of(self._targets[-1])
        if self._tolerance is None or len(self._tolerance) == 2:
            metres, radians = miss(tip, target, MATCHES[self._goal.match].equations)
        else:
            offsets: Floats = np.ravel(axis_offsets(tip, target)) * np.isfinite(self._tolerance)
            metres, radians = np.linalg.norm(offsets.reshape(2, 3), axis=1)
        return float(metres), float(radians)

    def plan(
        self, scene: Scene | None, cancelled: Callable[[], object] | None = None
    ) -> Trajectory:
        """With no scene, even a motion around goes straight."""
        search = {"timeout": self._settings.planning_timeout, "cancelled": cancelled}
        if self.motion == AROUND and scene is not None:
            return self._around(scene, search)
        try:
            if self.motion in (JOINT, AROUND):
                return self._joint_move(scene)
            return self._kept_upright(self._cartesian(scene, search))
        except PathError as error:
            is_blocked = error.reason is Obstacle.COLLISION and self.motion is not None
            if is_blocked and scene is not None and self._are_ends_free(scene):
                raise PathError(
                    f"{error} {_TRY_AROUND}", error.reason, error.fraction, pair=error.pair
                ) from None
            raise

    def _kept_upright(self, trajectory: Trajectory) -> Trajectory:
        """For a motion whose way is given. Raises PathError if it tilts past `max_tilt`."""
        upright = self._upright
        if upright is None or len(trajectory.times) == 1 or upright.holds_in(trajectory):
            return trajectory
        if not len(upright.among(trajectory.positions[-1:])):
            raise upright.refusal(trajectory.positions[-1:])
        message = f"On the way, what is up would tilt past max_tilt, {upright.max_tilt:g} rad."
        if self.motion is not None:
            message += " Motion 2 (MOTION_AROUND) looks for a way that does not."
        raise PathError(message, Obstacle.TILT)

    def _are_ends_free(self, scene: Scene) -> bool:
        try:
            self._solutions(scene)
        except Refusal:
            return False
        return bool(scene.is_free(self._start))

    def _joint_move(self, scene: Scene | None) -> Trajectory:
        """To the nearest solution whose move is free."""
        errors = []
        ends = self._solutions(None)
        nearest = ends[0]
        if scene is not None:  # only where the nearest touches does a scene add other solutions
            free = scene.is_free(ends)
            ends = ends[free] if free[0] else self._solutions(scene)
        for end in ends:
            try:
                trajectory = move_joints(self._arm, self._start, end, scene=scene, **self._pace)
                self._kept_upright(trajectory)
            except PathError as error:
                errors.append(error)
                continue
            if not np.allclose(end, nearest):
                tilts = errors and errors[0].reason is Obstacle.TILT
                why = "the tool tilts" if tilts else "something touches"
                self.remark = f"It avoids the nearest solution, since that way {why}."
            return trajectory
        raise errors[0]

    def _around(self, scene: Scene, search: dict[str, Any]) -> Trajectory:
        """Given the pose, the planner finds further solutions as it needs them."""
        goal = self._goal
        is_locked = bool(goal.lock.name or goal.lock.position)
        try:
            return plan_motion(
                self._arm,
                self._start,
                self._solutions(scene) if is_locked else self._targets[0],
                scene,
                match=MATCHES[goal.match],
                tolerance=self._tolerance,
                wrap=self._settings.wrap,
                max_tilt=self._settings.max_tilt or None,
                up=self._settings.up,
                **self._pace,
                **search,
            )
        except PathError:
            if not is_locked:
                self._solutions(scene)  # a target that cannot be met has a status of its own
            raise

    def _cartesian(self, scene: Scene | None, search: dict[str, Any]) -> Trajectory:
        goal = self._goal
        return follow_path(
            self._arm,
            self._start,
            self._targets,
            tool_speed=goal.tool_speed or None,
            match=MATCHES[goal.match],
            tolerance=self._tolerance,
            approach=self.motion is None and goal.approach,
            scene=scene,
            **self._pace,
            **search,
        )

    def _lock(self) -> dict[str, float]:
        """With `wrap`, a continuous joint's value is in the revolution nearest the start."""
        served = self.served
        lock = served.values_of(self._goal.lock, "lock")
        if self._settings.wrap:
            continuous = served.arm.model.periodic & np.isinf(served.limits.position).all(axis=1)
            for name, start, wraps in zip(served.joint_names, self._start, continuous, strict=True):
                if wraps and name in lock:
                    lock[name] = start + math.remainder(lock[name] - start, math.tau)
        return lock

    def _solutions(self, scene: Scene | None) -> Floats:
        """At least one, within the limits of motions."""
        served = self.served
        goal = self._goal
        question = self._targets[0], goal.match, self._start, self._tolerance
        lock = self._lock() or None
        result = served.solve(served.mover, *question, to_move=True, lock=lock, scene=scene)
        if result.status == Status.OK:
            return result.q
        if (
            result.status in (Status.OUTSIDE_LIMITS, Status.NOT_FOUND)
            and served.mover is not served.arm
        ):
            wider = served.solve(served.arm, *question, lock=lock).q
            if len(wider) and (breach := served.limits.describe_breach(wider[0])):
                message = "No solution fits the soft limits and the joint limits file."
                raise Refusal(Status.OUTSIDE_LIMITS, f"{message} The nearest has {breach[1]}.")
        raise Refusal(result.status, result.message)


def speed_scale_of(goal: Any, settings: Settings) -> float:
    """The goal's own, times the node's."""
    if not 0 <= goal.speed_scale <= 1:
        raise InputError(f"speed_scale must lie between 0 and 1, not {goal.speed_scale}")
    return float(settings.speed_scale * (goal.speed_scale or 1.0))


def start_of(goal: Any, workcell: Workcell, served: ServedArm) -> Floats:
    """Where the arm is, but for the joints that a goal which only plans gives itself."""
    given = served.values_of(goal.start, "start")
    if given and not goal.plan_only:
        raise InputError("start needs plan_only: a motion starts where the arm is")
    if not given:
        workcell.joint_states.await_first(workcell.parameters.now.controller_timeout)
    return workcell.joints(served, given)


def _checked_motion(goal: MoveToPose.Goal) -> int:
    """A field that this kind of motion cannot honour is refused, never ignored."""
    if goal.motion in (JOINT, AROUND):
        if goal.tool_speed != 0:
            raise InputError("tool_speed needs motion 1 (line); slow other motions by speed_scale")
    elif goal.motion != LINE:
        raise InputError(f"motion is {goal.motion}; use 0 (joint), 1 (line) or 2 (around)")
    elif goal.lock.name or goal.lock.position:
        raise InputError("lock needs motion 0 (joint) or 2 (around)")
    return int(goal.motion)
