"""The steps of a job. Metres, radians and seconds; poses are 4x4, in the arm's base frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.geometry.poses import as_frame, as_frames
from ik_geometric.motion.cartesian.moves import checked_tool_speed
from ik_geometric.motion.limits import positive_number
from ik_geometric.motion.planning.upright import checked_max_tilt

MAX_POSES = 10_000  # grasps of one Pick, or poses of one Place
MAX_LENGTH = 1e3  # metres


@dataclass(frozen=True, eq=False)
class Move:
    """Go to a goal by a quick way around the obstacles. With no scene, go straight in the joints.

    Attributes:
        goal: Joint values, or a pose of the tip.
        blend: Above zero, the arm does not halt at the goal, and passes within this radius of it.
        max_tilt: What is up as the move begins stays within this angle of up.
    """

    goal: ArrayLike
    blend: float = 0.0
    max_tilt: float | None = None

    def __post_init__(self) -> None:
        _keep(self, goal=as_finite(self.goal, "goal"), blend=_length(self.blend, "blend"))
        _keep(self, max_tilt=_tilt(self.max_tilt))


@dataclass(frozen=True, eq=False)
class Line:
    """Take the tip straight to a pose, turning it evenly.

    Attributes:
        pose: Where the line ends.
        blend: The radius within which the corner at its end is rounded. At zero the arm halts
            there, unless the next line or arc goes on in the same direction.
        tool_speed: Metres a second, held wherever the limits allow. None is as fast as they allow.
    """

    pose: ArrayLike
    blend: float = 0.0
    tool_speed: float | None = None

    def __post_init__(self) -> None:
        _keep(self, pose=as_frame(self.pose, "pose"), blend=_length(self.blend, "blend"))
        _keep(self, tool_speed=checked_tool_speed(self.tool_speed))


@dataclass(frozen=True, eq=False)
class Arc:
    """Take the tip on a circle through the point `via` to a pose. The rest is as for `Line`."""

    via: ArrayLike
    pose: ArrayLike
    blend: float = 0.0
    tool_speed: float | None = None

    def __post_init__(self) -> None:
        _keep(self, via=as_finite(self.via, "via", (3,)), pose=as_frame(self.pose, "pose"))
        _keep(self, blend=_length(self.blend, "blend"))
        _keep(self, tool_speed=checked_tool_speed(self.tool_speed))


@dataclass(frozen=True, eq=False)
class Pick:
    """Take hold of an object: go in along the tip's z axis, close the fingers, and lift.

    Attributes:
        name: An obstacle of the scene. From here on it moves with the tip.
        grasps: One or more poses of the tip. The one that suits the whole job is taken.
        fingers: The gripper's joints once it holds the object, as {joint: value}.
        approach: The length of the way in. Its last half, at least, is straight.
        lift: The length of the way up. Its first third, at least, is straight.
    """

    name: str
    grasps: ArrayLike
    fingers: Mapping[str, float] | None = None
    approach: float = 0.1
    lift: float = 0.1

    def __post_init__(self) -> None:
        _keep(self, name=_name(self.name), grasps=_poses(self.grasps, "grasps"))
        _keep(self, fingers=_fingers(self.fingers))
        _keep(self, approach=_length(self.approach, "approach"), lift=_length(self.lift, "lift"))


@dataclass(frozen=True, eq=False)
class Place:
    """Set the held object down, open the fingers, and back away along the tip's z axis.

    Attributes:
        name: The object that is held. From here on it is an obstacle again.
        poses: One or more poses of the object. The one that suits the whole job is taken.
        fingers: The gripper's joints once it has let go. By default, as before the Pick.
        approach: The length of the way down. Its last half, at least, is straight.
        retreat: The length of the way back. Its first third, at least, is straight.
        max_tilt: On the way here, what was up at first stays within this angle of up.
    """

    name: str
    poses: ArrayLike
    fingers: Mapping[str, float] | None = None
    approach: float = 0.1
    retreat: float = 0.1
    max_tilt: float | None = None

    def __post_init__(self) -> None:
        _keep(self, name=_name(self.name), poses=_poses(self.poses, "poses"))
        _keep(self, fingers=_fingers(self.fingers))
        _keep(self, approach=_length(self.approach, "approach"))
        _keep(self, retreat=_length(self.retreat, "retreat"))
        _keep(self, max_tilt=_tilt(self.max_tilt))


Step = Move | Line | Arc | Pick | Place


def step_in_words(index: int, step: Step) -> str:
    """Such as "Step 2 (Place 'part')". People count from one."""
    name = f" {quoted(step.name)}" if isinstance(step, Pick | Place) else ""
    return f"Step {index + 1} ({type(step).__name__}{name})"


def _keep(step: Step, **checked: object) -> None:
    """Replace a frozen step's fields by their checked copies."""
    for field, value in checked.items():
        object.__setattr__(step, field, value)


def _length(value: float, name: str) -> float:
    metres = float(as_finite(value, name, ()))
    if not 0 <= metres <= MAX_LENGTH:
        raise InputError(f"{name} must be from 0 to {MAX_LENGTH:g} metres, not {metres:g}")
    return metres


def _tilt(max_tilt: float | None) -> float | None:
    return None if max_tilt is None else checked_max_tilt(positive_number(max_tilt, "max_tilt"))


def _name(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"name must be that of an object in the scene, not {quoted(name)}")
    return name


def _poses(values: ArrayLike, name: str) -> Floats:
    poses = as_finite(values, name)
    poses = poses[np.newaxis] if poses.ndim == 2 else poses
    if poses.shape[1:] != (4, 4) or not 1 <= len(poses) <= MAX_POSES:
        raise InputError(
            f"{name} must be from 1 to {MAX_POSES:,} poses of 4x4, not of shape {poses.shape}"
        )
    return as_frames(poses, name)


def _fingers(fingers: Mapping[str, float] | None) -> dict[str, float] | None:
    if fingers is None:
        return None
    if not isinstance(fingers, Mapping):
        raise InputError(f"fingers must be {{joint: value}}, not {quoted(fingers)}")
    return {
        joint: float(as_finite(value, f"the value of {quoted(joint)}", ()))
        for joint, value in fingers.items()
    }
