"""Handing a target to the planner, when it rests where following it does not lead."""

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.errors import PathError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_matching
from ik_geometric.motion.planning.moves import plan_path
from ik_geometric.motion.servo.joints import JointState, is_at_rest
from ik_geometric.motion.servo.step import ServoStatus

_PATIENCE = 0.4  # seconds for which the arm is held back, before a detour begins or is given up
_RESTING = 0.02  # metres, or about radians: a target that stays this near one pose rests
_ARRIVED = 1e-9  # radians
_SAME_PLACE = 1e-3  # metres
_ATTEMPTS = 3  # for one target in one scene
_PLANNING_SECONDS = 2.0


class Detours:
    """Decides when to plan, and leads the arm from rest to rest through the waypoints."""

    def __init__(self, arm: Arm, limits: MotionLimits, match: Match, period: float) -> None:
        self._arm = arm.narrowed(limits.position)
        self._limits = limits
        self._match = match
        self._patience = max(round(_PATIENCE / period), 2)
        self._target = np.zeros((4, 4))
        self._goals: Floats | None = None  # while the arm brakes, to plan from rest
        self._waypoints: list[Floats] = []
        self._held_ticks = 0
        self._attempts = 0

    @property
    def is_under_way(self) -> bool:
        return self._goals is not None or bool(self._waypoints)

    def warm_up(self, q: Floats, scene: Scene) -> None:
        """Goals are sought while the arm moves, so that must not wait for the compiler."""
        self._solutions(self._arm.fk(q), q, scene)
        if len(q) < self._match.equations:
            solve_matching(self._arm, self._arm.fk(q), Match.POSITION, q, scene=scene)

    def cancel(self) -> None:
        self._goals = None
        self._waypoints = []
        self._held_ticks = 0

    def note_new_scene(self) -> None:
        self._attempts = 0

    def note_target(self, pose: Floats) -> None:
        """A target that moves on ends a detour."""
        if np.abs(pose - self._target).max() > _RESTING:
            self._target = pose.copy()
            self._attempts = 0
            self.cancel()

    def note_tracking(
        self, pose: Floats, status: ServoStatus, state: JointState, scene: Scene
    ) -> None:
        """Count a tick of plain tracking, and begin a detour once patience runs out."""
        if status is ServoStatus.TRACKING:
            self._held_ticks = 0
            return
        self.note_target(pose)
        self._held_ticks += status is not ServoStatus.SPEED_LIMIT
        if self._held_ticks >= self._patience and self._attempts < _ATTEMPTS:
            self._held_ticks = 0
            self._attempts += 1
            self._goals = self._solutions(pose, state.position, scene)

    def next_waypoint(self, state: JointState, scene: Scene) -> Floats | None:
        """Where to head in this tick, or None to brake."""
        if self._goals is not None:
            if not is_at_rest(state):
                return None
            self._waypoints = self._planned(state.position, self._goals, scene)
            self._goals = None
        if not self._waypoints:
            return None

        waypoint = self._waypoints[0]
        is_still = np.abs(state.velocity).max() < _ARRIVED
        self._held_ticks = self._held_ticks + 1 if is_still else 0
        if self._held_ticks >= self._patience:  # something has come into the way
            self.cancel()
        elif is_still and np.abs(waypoint - state.position).max() < _ARRIVED:
            del self._waypoints[0]
            self._held_ticks = 0
        return self._waypoints[0] if self._waypoints else None

    def _solutions(self, pose: Floats, q: Floats, scene: Scene) -> Floats | None:
        """Free ones. An arm with too few joints for the pose makes do with the position."""
        found = solve_matching(self._arm, pose, self._match, q, scene=scene).q
        if len(found) == 0 and len(q) < self._match.equations:
            distance = np.linalg.norm(self._arm.fk(q)[:3, 3] - pose[:3, 3])
            if distance > _SAME_PLACE:
                found = solve_matching(self._arm, pose, Match.POSITION, q, scene=scene).q
        return found if len(found) else None

    def _planned(self, start: Floats, goals: Floats, scene: Scene) -> list[Floats]:
        try:
            path = plan_path(
                self._arm, start, goals, scene, limits=self._limits, timeout=_PLANNING_SECONDS
            )
        except PathError:
            self._attempts = _ATTEMPTS
            return []
        return list(path[1:])
