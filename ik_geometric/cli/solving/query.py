"""What `solve` asks of an arm, for one target or a block of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ik_geometric.arrays import Floats
from ik_geometric.cli.typed import Target
from ik_geometric.files.pose_file import PoseBlock

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene
    from ik_geometric.solvers.result import IKResult, Status


@dataclass(frozen=True)
class Query:
    arm: Arm
    seed: Floats | None
    limits: bool
    windings: bool
    lock: dict[str, float]
    tolerance: tuple[float, ...] | None
    most: int | None
    axis: Floats | None  # of the tip, which a direction aims
    scene: Scene | None

    def solve(self, target: Target) -> IKResult:
        target.check(self.axis, self.tolerance)
        settings: dict[str, Any] = {
            "seed": self.seed,
            "limits": self.limits,
            "windings": self.windings,
            "lock": self.lock or None,
            "tolerance": self.tolerance,
            "scene": self.scene,
        }
        pose = target.pose
        if pose is None:
            return self.arm.ik_position(target.position, target.direction, **settings, **self.aim)
        return self.arm.ik(pose, **settings)

    def solve_block(self, block: PoseBlock) -> Iterator[tuple[Status, Floats]]:
        """Each pose's status and solutions, in one batch where the settings allow."""
        from ik_geometric.solvers.result import Status

        if self.windings or self.lock:
            for i in range(len(block.poses)):
                result = self.solve(target_in(block, i))
                yield result.status, result.q[: self.most]
            return
        target_in(block, 0).check(self.axis, self.tolerance)
        settings: dict[str, Any] = {"seeds": self.seed, "limits": self.limits, "scene": self.scene}
        settings["tolerance"] = self.tolerance
        if block.oriented:
            batch = self.arm.ik_batch(block.poses, **settings)
        else:
            points = block.poses[:, :3, 3]
            batch = self.arm.ik_position_batch(points, block.directions, **settings, **self.aim)
        for status, q, count in zip(batch.status.tolist(), batch.q, batch.count, strict=True):
            yield Status(status), q[:count][: self.most]

    @property
    def aim(self) -> dict[str, Any]:
        return {} if self.axis is None else {"axis": self.axis}


def target_in(block: PoseBlock, i: int) -> Target:
    pose, direction = block.poses[i], None if block.directions is None else block.directions[i]
    return Target(pose[:3, 3], pose[:3, :3] if block.oriented else None, direction)
