"""Doing ahead of time what a first motion would wait for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.collision.scene import Scene
from ik_geometric.motion.cartesian.warming import warm_tool_paths
from ik_geometric.motion.planning.warming import warm_planner
from ik_geometric.simd.ahead import expect
from ik_geometric.simd.deferred import compile_deferred

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

# A program that moves an arm solves first, so these are what other cores can best do meanwhile.
expect(
    "ik_geometric.motion.planning",
    "ik_geometric.collision",
    "ik_geometric.motion.timing",
    "ik_geometric.motion.cartesian",
    "ik_geometric.motion.servo",
)


def warm_up(arm: Arm, scene: Scene | None = None) -> None:
    """Compile the kernels of lines and timing; with a scene, of checks and searches too."""
    warm_tool_paths()
    q = np.zeros((1, len(arm.joint_names)))
    if scene is not None:
        scene.warm_up()
        warm_planner(arm, scene.snapshot_for(arm.model))
        blocked = scene.copy()  # so that a redundant arm looks along its self-motion
        blocked.add_sphere("\0", 1e3, [0, 0, 0])
        arm.ik(arm.fk(np.clip(q[0] + 0.5, *arm.limits.T)), scene=blocked)
        compile_deferred()
