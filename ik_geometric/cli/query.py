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
    from ik_geometric.solvers.result import IKResult, Status


@dataclass(frozen=True)
class Query:
    arm: Arm
    seed: Floats | None
    limits: bool
    windings: bool
    lock: dict[str, float]
    tolerance: tuple[float, float] | None
    most: int | None

    def solve(self, target: Target) -> IKResult:
        settings: dict[str, Any] = {
            "seed": self.seed,
            "limits": self.limits,
            "windings": self.windings,
            "lock": self.lock or None,
            "tolerance": self.tolerance,
        }
        pose = target.pose
        if pose is None:
            return self.arm.ik_position(target.position, target.direction, **settings)
        return self.arm.ik(pose, **settings)

    def solve_block(self, block: PoseBlock, position_only: bool) -> Iterator[tuple[Status, Floats]]:
        """Each pose's status and solutions, in one batch where the settings allow."""
        from ik_geometric.solvers.result import Status

        poses, directions = block.poses, block.directions
        partial = position_only or directions is not None
        if partial or self.windings or self.lock or self.tolerance:
            for i, pose in enumerate(poses):
                direction = None if directions is None else directions[i]
                result = self.solve(
                    Target(pose[:3, 3], None if partial else pose[:3, :3], direction)
                )
                yield result.status, result.q[: self.most]
            return
        batch = self.arm.ik_batch(poses, self.seed, limits=self.limits)
        for status, q, count in zip(batch.status.tolist(), batch.q, batch.count, strict=True):
            yield Status(status), q[:count][: self.most]
