"""Why a motion cannot be made."""

from enum import Enum

from ik_geometric.errors import InputError


class Obstacle(Enum):
    """What ends a path."""

    REACH = "reach"
    JOINT_LIMIT = "joint limit"
    SINGULARITY = "singularity"


class PathError(InputError):
    """The arm cannot make the whole motion.

    `fraction` is the share of the path that it could follow, `reason` what stops it there, and
    `joint` the name of the joint, where the reason is a limit.
    """

    def __init__(
        self, message: str, reason: Obstacle, fraction: float = 0.0, joint: str | None = None
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.fraction = fraction
        self.joint = joint

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.reason, self.fraction, self.joint)
