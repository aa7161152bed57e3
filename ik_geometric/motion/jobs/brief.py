"""A job as it was asked for, checked, and the clock that its planning runs against."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.motion.jobs.gripping import Gripper
from ik_geometric.motion.jobs.steps import Step
from ik_geometric.motion.jobs.visits import Visit
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.simd.progress import seconds_but_for_compiling

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


@dataclass(frozen=True, eq=False)
class Brief:
    """All that planning is given."""

    arm: Arm
    start: Floats
    steps: tuple[Step, ...]
    visits: list[Visit]
    scene: Scene | None  # a copy, which nothing changes
    gripper: Gripper
    limits: MotionLimits  # scaled
    up: Floats  # a unit vector in the base frame
    deadline: float  # by `seconds_but_for_compiling`
    cancelled: Callable[[], object] | None

    def must_stop(self) -> bool:
        is_late = seconds_but_for_compiling() > self.deadline
        return is_late or bool(self.cancelled and self.cancelled())
