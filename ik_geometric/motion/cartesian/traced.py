"""A tool path as a curve in joint space, not yet timed: the piece of which jobs are made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.curve import Curve, unit
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.rounded_poses import without_rounding
from ik_geometric.motion.cartesian.routes import find_route
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.timing.stretch import Stretch, bezier_weights, part_between

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

TIMING_SHARE = 0.3  # of the path tolerance, by which the trajectory may leave the traced curve
SPEED_SHARE = 0.996  # of the tool speed, that is aimed for, so that ripple stays under it
LEVERAGE_SAMPLES = 32

# A cubic's values at these four fractions give its Bézier control points.
_THIRDS = bezier_weights(np.linspace(0, 1, 4)).T
_FROM_THIRDS = np.linalg.inv(_THIRDS)


@dataclass(frozen=True, eq=False)
class TracedPath:
    """Joint motion that keeps the tool on a path. Where its tangent jumps, the arm will halt.

    Attributes:
        task: The arm and the tool path.
        points: (4, k, m), the Bézier control points [q, s] of k cubic segments.
    """

    task: Task
    points: Floats

    @classmethod
    def of(cls, task: Task, start: Floats, curves: Sequence[Curve]) -> TracedPath:
        """The curves one after another. With none, the arm stays at the joints `start`."""
        if not curves:
            return cls(task, np.tile(np.append(task.on_the_path(start), 0), (4, 1, 1)))
        return cls(task, np.concatenate([curve.controls for curve in curves], axis=1))

    @property
    def controls(self) -> Floats:
        """(4, k, n): the control points of the arm's own joints."""
        return np.ascontiguousarray(self.points[:, :, : self.task.joints])

    @property
    def start(self) -> Floats:
        """(n,), the joints at its start."""
        return self.points[0, 0, : self.task.joints].copy()

    @property
    def end(self) -> Floats:
        """(n,), the joints at its end."""
        return self.points[-1, -1, : self.task.joints].copy()

    @property
    def start_direction(self) -> Floats:
        """(n,), the unit direction in joint space in which it sets off."""
        return unit(self.points[1, 0, : self.task.joints] - self.start)

    @property
    def end_direction(self) -> Floats:
        """(n,), the unit direction in joint space in which it arrives."""
        return unit(self.end - self.points[-2, -1, : self.task.joints])

    @property
    def length(self) -> float:
        """In metres, where a radian of the tool's turning counts as a tenth of one."""
        return float(abs(self.points[-1, -1, -1] - self.points[0, 0, -1]))

    def reversed(self) -> TracedPath:
        """The same motion, from its end to its start."""
        return TracedPath(self.task, self.points[::-1, ::-1])

    def place_at(self, distance: float) -> float:
        """The segment's index plus the fraction of it, at a distance from 0 to `length`."""
        count = self.points.shape[1]
        if not 0 < distance < self.length:
            return 0.0 if distance <= 0 else float(count)
        distances = np.abs(self.points[:, :, -1] - self.points[0, 0, -1])
        segment = int(np.argmax(distances[-1] >= distance))
        fractions = np.linspace(0, 1, 33)
        within = distances[:, segment] @ bezier_weights(fractions)
        return segment + float(np.interp(distance, within, fractions))

    def between(self, begin: float, end: float) -> TracedPath:
        """The part between two distances from its start, as `length` measures them."""
        part = part_between(self.points, self.place_at(begin), self.place_at(end))
        return TracedPath(self.task, part)

    @property
    def legs(self) -> Ints:
        """(k,): for each segment, the index of its leg among those that were asked for."""
        return self.task.path.legs.sources[self._rows]

    @property
    def leg_lengths(self) -> Floats:
        """Those of the whole tool path's legs that go anywhere, as `length` measures them."""
        lengths = np.diff(self.task.path.legs.starts)
        return np.asarray(lengths[lengths > 0])

    @cached_property
    def tool_speeds(self) -> Floats:
        """(k,): the cap in each segment, in metres a second."""
        return self.task.path.tool_speeds[self._rows]

    @property
    def _rows(self) -> Ints:
        """(k,): each segment's row in the table of legs."""
        return self.task.path.legs_at((self.points[0, :, -1] + self.points[-1, :, -1]) / 2)

    @cached_property
    def stretch(self) -> Stretch:
        """For the timing step, with the tolerance and the clock that the tool needs."""
        count = self.points.shape[1]
        ends = self.points[[0, -1], :: 1 + count // LEVERAGE_SAMPLES]
        leverage = self.task.leverage(ends.reshape(-1, ends.shape[2]))
        return Stretch(self.controls, TIMING_SHARE / leverage, self._clock())

    def _clock(self) -> Floats | None:
        """The tool's travel within each segment, over its speed there."""
        if np.isinf(self.tool_speeds).all():
            return None
        q = np.einsum("ui,ikn->ukn", _THIRDS, self.controls)
        tool = self.task.arm.fk(q.reshape(-1, q.shape[2]))[:, :3, 3].reshape(4, -1, 3)
        travel = np.zeros(tool.shape[:2])
        travel[1:] = np.cumsum(np.linalg.norm(np.diff(tool, axis=0), axis=2), axis=0)
        return np.asarray(_FROM_THIRDS @ travel / (SPEED_SHARE * self.tool_speeds))


def trace_legs(
    arm: Arm,
    start: Floats,
    legs: Sequence[Leg],
    limits: MotionLimits,
    snapshot: Snapshot | None = None,
    thorough: bool = False,
) -> TracedPath:
    """Follow lines and arcs with the tool. The arguments are not checked.

    Args:
        arm: The arm that moves.
        start: (n,), its joints. The first leg begins at their pose.
        legs: The tool path.
        limits: As `checked_start` gives them. Only the positions matter here.
        snapshot: What the arm may not touch. Nothing is excused at the start.
        thorough: Whether to search a redundant arm's freedom before refusing, which is slow.

    Raises:
        PathError: Its `step` is the index of the leg on which the arm can go no further.
    """
    legs = without_rounding(arm, start, legs, Match.POSE)
    path = ToolPath.of(arm.fk(start), legs, Match.POSE)
    task = Task(arm, path, limits, Match.POSE, None, snapshot)
    return TracedPath.of(task, start, find_route(task, start[None], thorough))
