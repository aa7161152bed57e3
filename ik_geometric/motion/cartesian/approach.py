"""Getting to a path's first pose, on a solution from which all of the path can be followed."""

from __future__ import annotations

from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.motion.cartesian.branching import DeadEnd
from ik_geometric.motion.cartesian.routes import Route, best_revolutions, route_from
from ik_geometric.motion.cartesian.task import EXACT, Task
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import move_joints
from ik_geometric.motion.planning.goals import Target, arm_within
from ik_geometric.motion.planning.moves import plan_motion
from ik_geometric.motion.timing.curve import Curve
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.solvers.arguments import Z_AXIS


def entries(task: Task, start: Floats, scene: Scene | None) -> Floats:
    """The solutions for the path's first pose, the most promising first."""
    if scene is None:
        solutions = task.solutions(0.0, start, limits=task.redundant)
    else:
        arm, pose = arm_within(task.arm, task.limits), task.path.pose(0.0)
        target = Target(arm, pose, task.match, Z_AXIS, task.tolerance)
        solutions = task.with_virtual(
            target.free_solutions(start[: task.joints], scene, "first pose"), pose
        )
    points = task.settle(np.column_stack([solutions, np.zeros(len(solutions))]), EXACT)
    found = best_revolutions(task, task.solved(points)[:, :-1], start)
    if len(found):
        return found
    for q in task.solutions(0.0, start):
        if breach := task.limits.describe_breach((start + task.wrapped(q - start))[: task.joints]):
            message = f"No solution for the first pose is within limits. One has {breach[1]}."
            raise PathError(message, Obstacle.JOINT_LIMIT, joint=breach[0])
    raise PathError("The first pose is out of the arm's reach.", Obstacle.REACH)


def lead_in(
    route: Route, start: Floats, scene: Scene | None, options: dict[str, Any]
) -> tuple[Trajectory, tuple[Curve, ...]]:
    """Straight to the route's entry, or else around the obstacles to any entry that has a route.

    With it come the curves that go on from there. The `options` are for `plan_motion`.
    """
    task, starts, curves = route
    best, n = curves[0].points[0, :-1] if curves else starts[0], task.joints
    try:
        return move_joints(task.arm, start, best[:n], limits=task.limits, scene=scene), curves
    except PathError:
        if scene is None:
            raise
    found = {best.tobytes(): (best, curves)}
    for q in starts:
        if q.tobytes() not in found and not isinstance(onward := route_from(task, q), DeadEnd):
            found[q.tobytes()] = q, onward
    goals = np.array([q[:n] for q, _ in found.values()])
    motion = plan_motion(task.arm, start, goals, scene, **options)
    taken = int(np.abs(goals - motion.positions[-1]).sum(axis=1).argmin())
    return motion, list(found.values())[taken][1]
