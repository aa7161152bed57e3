"""The work of a map, cut into chunks that can run anywhere and in any order."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.reach.ball import Ball
from ik_geometric.reach.grid import Grid
from ik_geometric.reach.map import Bits

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene

_BATCH_POSES = 32_768
_PARTIAL_POSES = 4096  # where the orientation is partly free, a target costs more


@dataclass(frozen=True, eq=False)
class Survey:
    arm: Arm
    grid: Grid
    rotations: Floats
    match: str
    ball: Ball
    scene: Scene | None = None

    @property
    def bytes_per_cell(self) -> int:
        return math.ceil(len(self.rotations) / 8)

    def chunks(self) -> list[range]:
        """Every cell once. A chunk takes every n-th cell, so that all cost about the same."""
        poses = _BATCH_POSES if self.match == "pose" else _PARTIAL_POSES
        stride = math.ceil(self.grid.size / max(1, poses // len(self.rotations)))
        return [range(first, self.grid.size, stride) for first in range(stride)]

    def solve(self, chunk: range, threads: int | None = None) -> Bits:
        """(cells, bytes_per_cell): a bit for each rotation that is reached within the limits."""
        positions = self.grid.positions(np.arange(chunk.start, chunk.stop, chunk.step))
        distances = np.linalg.norm(positions - self.ball.centre, axis=1)
        near = distances <= self.ball.radius * (1 + 1e-6)
        reached = np.zeros((len(positions), len(self.rotations)), bool)
        if near.any():
            reached[near] = self._reached(positions[near], threads)
        return np.packbits(reached, axis=1)

    def _reached(self, positions: Floats, threads: int | None) -> Bools:
        poses = np.zeros((len(positions), len(self.rotations), 4, 4))
        poses[..., :3, :3] = self.rotations
        poses[..., :3, 3] = positions[:, None]
        poses[..., 3, 3] = 1.0
        targets = poses.reshape(-1, 4, 4)
        if self.match == "pose":
            batch = self.arm.ik_batch(targets, threads=threads, scene=self.scene)
        else:
            aims = None if self.match == "position" else targets[:, :3, 2]
            batch = self.arm.ik_position_batch(
                targets[:, :3, 3], aims, threads=threads, scene=self.scene
            )
        return batch.count.reshape(poses.shape[:2]) > 0
