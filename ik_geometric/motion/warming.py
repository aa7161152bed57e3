"""Doing ahead of time what a first motion would wait for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.collision.scene import Scene
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.task import EXACT, Task
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.planning.bounds import usual_bounds
from ik_geometric.motion.planning.paths import warm_search
from ik_geometric.motion.timing.curve import Curve
from ik_geometric.simd.deferred import compile_deferred

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


def warm_up(arm: Arm, scene: Scene | None = None) -> None:
    """Import toppra and compile the kernels of lines; with a scene, of checks and searches too."""
    from ik_geometric.motion.timing.schedule import fastest_schedule

    point, limits = np.zeros(len(arm.joint_names) + 1), MotionLimits.from_arm(arm)
    q = point[None, :-1]
    task = Task(arm, ToolPath.through(arm.fk(q), Match.POSE), limits, Match.POSE, None)
    task.holds(task.settle(point[None], EXACT))
    task.jacobians(point[None])
    fastest_schedule(limits, Curve.through(np.array([point, point + 1])))
    if scene is not None:
        scene.warm_up()
        warm_search(scene.snapshot_for(arm.model), usual_bounds(arm), q.copy())
        blocked = scene.copy()  # so that a redundant arm looks along its self-motion
        blocked.add_sphere("\0", 1e3, [0, 0, 0])
        arm.ik(arm.fk(np.clip(q[0] + 0.5, *arm.limits.T)), scene=blocked)
        compile_deferred()
