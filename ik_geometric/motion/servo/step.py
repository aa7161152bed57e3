"""What one tick of a servo returns."""

from enum import Enum
from typing import NamedTuple

from ik_geometric.arrays import Floats


class ServoStatus(str, Enum):
    """That the arm does as it is told, or else what holds it back. Each equals its text."""

    TRACKING = "tracking"
    STOPPED = "stopped"  # told to stop, and at rest
    SPEED_LIMIT = "speed limit"  # of velocity, acceleration or jerk
    JOINT_LIMIT = "joint limit"
    SINGULARITY = "singularity"
    OUT_OF_REACH = "out of reach"
    COLLISION = "collision"  # it slows, slides or waits, so as not to touch
    DETOUR = "detour"
    SCENE_CHANGED = "scene changed"  # it brakes, and the stop is no longer certified
    IN_CONTACT = "in contact"  # it may only leave

    def __str__(self) -> str:
        return self.value


class ServoStep(NamedTuple):
    """The command for the end of a tick. Until then the joints move at constant `velocities`."""

    positions: Floats
    velocities: Floats
    status: ServoStatus
    contact: tuple[str, str] | None  # the links or objects that hold the arm back


# Kernels know a status by its place in this tuple.
STATUSES = tuple(ServoStatus)
TRACKING = STATUSES.index(ServoStatus.TRACKING)
STOPPED = STATUSES.index(ServoStatus.STOPPED)
SPEED_LIMIT = STATUSES.index(ServoStatus.SPEED_LIMIT)
JOINT_LIMIT = STATUSES.index(ServoStatus.JOINT_LIMIT)
SINGULARITY = STATUSES.index(ServoStatus.SINGULARITY)
OUT_OF_REACH = STATUSES.index(ServoStatus.OUT_OF_REACH)
COLLISION = STATUSES.index(ServoStatus.COLLISION)
