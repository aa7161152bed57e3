"""`Servo`: checks each command, and hands it to the compiled tick."""

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.servo import commands
from ik_geometric.motion.servo.commands import FURTHEST, Core
from ik_geometric.motion.servo.detours import Detours
from ik_geometric.motion.servo.guard import Guard
from ik_geometric.motion.servo.joints import is_at_rest
from ik_geometric.motion.servo.leaving import WayOut
from ik_geometric.motion.servo.step import COLLISION, STATUSES, ServoStatus, ServoStep
from ik_geometric.motion.servo.stops import stop_ticks
from ik_geometric.motion.servo.tick import BAD_POSE, asked_velocity, free_tick, guarded_tick
from ik_geometric.motion.servo.watch import Watch
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.simd.deferred import compile_deferred
from ik_geometric.solvers.arguments import kernel_ready

_PERIODS = (1e-4, 1.0)  # seconds. In a shorter tick the rounding of positions would be a jerk
_TWISTS = {"base": commands.BASE_TWIST, "tool": commands.TOOL_TWIST}
_NO_NUMBERS = np.zeros((1, 1))


class Servo:
    """Moves an arm one tick at a time: towards a pose, by a twist, or by joint velocities.

    A step is only taken if it, and a full stop after it, keep the limits and are proven to touch
    nothing. The servo goes on from its own last command, never from a measurement. Bad input
    raises `InputError` and changes nothing. One thread at a time may use it. The first one on a
    machine takes a while to make, since it compiles all that a tick may need.

    Args:
        arm: The arm. Poses and twists are those of its tip.
        start: The joints, at rest.
        period: The seconds from one tick to the next.
        scene: What not to touch. It may change between ticks. With none, nothing is checked.
        limits: By default `MotionLimits.from_arm(arm)`.
        match: How much of a pose counts: "pose", "position" or "position_and_z_axis".
        detours: Whether to plan a way to a target that rests where following it does not lead.
            That takes a scene. The tick that plans is slow, and the arm is at rest in it.
    """

    def __init__(
        self,
        arm: Arm,
        start: ArrayLike,
        period: float,
        scene: Scene | None = None,
        limits: MotionLimits | None = None,
        match: Match | str = Match.POSE,
        detours: bool = False,
    ) -> None:
        if not isinstance(arm, Arm):
            raise InputError(f"arm must be an Arm, not {type(arm).__name__}")
        self.period = positive_number(period, "period")
        if not _PERIODS[0] <= self.period <= _PERIODS[1]:
            shortest, longest = _PERIODS
            raise InputError(f"period must be {shortest:g} to {longest:g} s, not {self.period:g}")
        joints, self.limits = checked_start(arm, start, limits, 1.0)
        match = Match.checked(match)
        self.arm = arm
        self._core = Core.of(Chain.of(arm.model), match, self.limits, self.period, joints)
        self._out_shape = (2, len(joints))
        self._watch: Watch | None = None
        self._detours = Detours(arm, self.limits, match, self.period) if detours else None
        if detours and scene is None:
            raise InputError("detours need a scene: Scene(arm) is one with no obstacles")
        self.scene = scene
        if self._detours is not None and scene is not None:
            self._detours.warm_up(joints, scene)
        self._warm_up(match)

    @property
    def scene(self) -> Scene | None:
        """Setting another is the same as changing this one."""
        return None if self._watch is None else self._watch.scene

    @scene.setter
    def scene(self, scene: Scene | None) -> None:
        if scene is None:
            self._watch = None
        elif self._watch is None:
            self._watch = Watch(Scene.checked(scene), self.arm, self._core)
        elif scene is not self._watch.scene:
            Scene.checked(scene).snapshot_for(self.arm.model)
            self._watch.scene = scene

    @property
    def positions(self) -> Floats:
        """The joints as last commanded."""
        return self._core.state.position.copy()

    @property
    def at_rest(self) -> bool:
        return is_at_rest(self._core.state)

    def track(self, pose: ArrayLike) -> ServoStep:
        """One tick towards a 4x4 pose in the base frame, which is wanted at the end of the tick."""
        pose = kernel_ready(pose, "the pose", (4, 4))
        detours = self._detours
        watch = self._watch
        if detours is None or watch is None:
            return self._tick(commands.POSE, pose)
        if detours.is_under_way:
            _require_target(pose)
            detours.note_target(pose)
            if detours.is_under_way:
                return self._go_round(detours, watch.scene)
        step = self._tick(commands.POSE, pose)
        detours.note_tracking(pose, step.status, self._core.state, watch.scene)
        return step

    def jog(self, twist: ArrayLike, frame: str = "base") -> ServoStep:
        """One tick at a twist: the tip's linear velocity and then its angular one, per second.

        They are along the axes of the "base" or of the "tool". All zeros is `stop`.
        """
        if not isinstance(frame, str) or frame not in _TWISTS:
            raise InputError(f"frame must be 'base' or 'tool', not {frame!r}")
        return self._jog(_TWISTS[frame], as_finite(twist, "the twist", (6,)))

    def jog_joints(self, velocities: ArrayLike) -> ServoStep:
        """One tick at these joint velocities, per second. It slows for obstacles, never slides."""
        numbers = as_finite(velocities, "the joint velocities", self._out_shape[1:])
        return self._jog(commands.JOINT_VELOCITIES, numbers)

    def stop(self) -> ServoStep:
        """One tick of braking. Repeat it until the status is "stopped"."""
        return self._jog(commands.STOP, _NO_NUMBERS)

    def stopping_trajectory(self) -> Trajectory:
        """The certified stop: the last command at time zero, then what each `stop()` would return.

        It has positions alone, since straight lines between them are what was certified.
        """
        positions = stop_ticks(self._core.limits, self._core.state)
        times = self.period * np.arange(len(positions), dtype=np.float64)
        return Trajectory(self.limits.joint_names, times, positions)

    def _warm_up(self, match: Match) -> None:
        """Compile now, on a spare core, whatever a tick could come to run while the arm moves."""
        spare = Core.of(self._core.tool.chain, match, self.limits, self.period, self.positions)
        out = np.empty(self._out_shape)
        free_tick(spare, commands.STOP, _NO_NUMBERS, out)
        stop_ticks(spare.limits, spare.state)
        if self._watch is not None:
            guard = Guard.of(self._watch.snapshot.world, spare)
            guarded_tick(spare, guard, commands.STOP, _NO_NUMBERS, out)
            asked_velocity(spare, commands.STOP, _NO_NUMBERS)
        compile_deferred()

    def _jog(self, kind: int, numbers: Floats) -> ServoStep:
        if self._detours is not None:
            self._detours.cancel()
        largest = np.abs(numbers).max()
        if largest == 0:
            return self._tick(commands.STOP, _NO_NUMBERS)
        return self._tick(kind, numbers[None] * (FURTHEST / max(largest, FURTHEST)))

    def _go_round(self, detours: Detours, scene: Scene) -> ServoStep:
        core = self._core
        waypoint = detours.next_waypoint(core.state, scene)
        if waypoint is None:
            step = self._tick(commands.STOP, _NO_NUMBERS)
        else:
            step = self._tick(commands.WAYPOINT, np.array([waypoint, core.limits.velocity]))
        if step.status in (ServoStatus.SCENE_CHANGED, ServoStatus.IN_CONTACT):
            detours.cancel()
            return step
        if not detours.is_under_way:  # or the spare freedom would drift back towards the old side
            core.tool.home[:] = step.positions
        return ServoStep(step.positions, step.velocities, ServoStatus.DETOUR, step.contact)

    def _tick(self, kind: int, command: Floats) -> ServoStep:
        watch = self._watch
        out = np.empty(self._out_shape)
        contact = None
        if watch is None:
            code = free_tick(self._core, kind, command, out)
        else:
            if watch.refresh() and self._detours is not None:
                self._detours.note_new_scene()
            if not watch.is_certified:
                return self._recover(watch, kind, command, out)
            code = guarded_tick(self._core, watch.guard, kind, command, out)
            if code == COLLISION:
                contact = watch.blocking_pair()
        if code == BAD_POSE:
            _require_target(command)
        return ServoStep(out[0], out[1], STATUSES[code], contact)

    def _recover(self, watch: Watch, kind: int, command: Floats, out: Floats) -> ServoStep:
        """A tick with no certified stop: brake, and then move only along a way out."""
        core = self._core
        if not asked_velocity(core, kind, command):
            _require_target(command)
        contact = watch.blocking_pair()
        if is_at_rest(core.state):
            position = core.state.position
            watch.way_out = watch.way_out or WayOut(position)
            if not watch.way_out.leads_along(core.asked):
                watch.way_out.turn_to(core.asked, position, core.limits, watch.snapshot)

        way_out = watch.way_out
        if way_out is not None and way_out.leads_along(core.asked):
            waypoint = np.array([way_out.end, way_out.speeds_for(core.asked)])
            free_tick(core, commands.WAYPOINT, waypoint, out)
        else:
            free_tick(core, commands.STOP, _NO_NUMBERS, out)
        watch.certify()
        status = ServoStatus.SCENE_CHANGED if way_out is None else ServoStatus.IN_CONTACT
        return ServoStep(out[0], out[1], status, contact)


def _require_target(pose: Floats) -> None:
    distance = np.abs(checked_pose(pose)[3]).max()
    if distance > FURTHEST / 2:
        raise InputError(f"the pose is {distance:.3g} m away, which is too far to compute with")
