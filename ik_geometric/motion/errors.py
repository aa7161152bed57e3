"""Why a motion cannot be made."""

import math
from enum import Enum

from ik_geometric.errors import InputError


class Obstacle(Enum):
    """What ends a path."""

    REACH = "reach"
    JOINT_LIMIT = "joint limit"
    SINGULARITY = "singularity"
    COLLISION = "collision"
    TILT = "tilt"  # the goal of an upright motion is not upright


class PathError(InputError):
    """The arm cannot make the whole motion.

    Attributes:
        reason: What stops it.
        fraction: The share of the path that it could follow, from 0 to 1.
        joint: The name of the joint, where the reason is a limit.
        pair: The two links or objects that would touch, where that is known.
        step: In a job, the index of the step that fails. Otherwise None.
    """

    def __init__(
        self,
        message: str,
        reason: Obstacle,
        fraction: float = 0.0,
        joint: str | None = None,
        pair: tuple[str, str] | None = None,
        step: int | None = None,
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.fraction = fraction
        self.joint = joint
        self.pair = pair
        self.step = step

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.reason, self.fraction, self.joint, self.pair, self.step)


def percent(fraction: float) -> str:
    """Rounded down, so that a motion that fails is never said to get all the way."""
    return f"{math.floor(1000 * fraction) / 10:.1f}%"
