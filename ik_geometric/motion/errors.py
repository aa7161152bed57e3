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


class PathError(InputError):
    """The arm cannot make the whole motion.

    `fraction` is the share of the path that it could follow, `reason` what stops it there, and
    `joint` the name of the joint, where the reason is a limit. `pair` names what would touch.
    """

    def __init__(
        self,
        message: str,
        reason: Obstacle,
        fraction: float = 0.0,
        joint: str | None = None,
        pair: tuple[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.fraction = fraction
        self.joint = joint
        self.pair = pair

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.reason, self.fraction, self.joint, self.pair)


def percent(fraction: float) -> str:
    """Rounded down, so that a motion that fails is never said to get all the way."""
    return f"{math.floor(1000 * fraction) / 10:.1f}%"
