"""Getting to a path's first pose, on a solution from which all of the path can be followed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.motion.cartesian.branching import DeadEnd
from ik_geometric.motion.cartesian.corrector import EXACT
from ik_geometric.motion.cartesian.curve import Curve
from ik_geometric.motion.cartesian.routes import Route, best_revolutions, route_from
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import move_joints
from ik_geometric.motion.planning.goals import Target, arm_within
from ik_geometric.motion.trajectory import Trajectory
from ik_geometric.solvers.arguments import Z_AXIS

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


def entries(task: Task, start: Floats, scene: Scene | None) -> Floats:
    """The solutions for the path's first pose, the most promising first."""
    if scene is None:
        solutions = task.solutions(0.0, start, limits=task.redundant)
    else:
        pose = task.path.pose(0.0)
        target = Target(arm_within(task.arm, task.limits), pose, task.match, Z_AXIS, task.tolerance)
        free = target.free_solutions(start[: task.joints], scene, "first pose")
        solutions = task.with_virtual(free, pose)
    points = task.settle(np.column_stack([solutions, np.zeros(len(solutions))]), EXACT)
    found = best_revolutions(task, task.solved(points)[:, :-1], start)
    if len(found):
        return found
    for q in task.solutions(0.0, start):
        nearest = start + task.wrapped(q - start)
        if breach := task.limits.describe_breach(nearest[: task.joints]):
            joint, phrase = breach
            message = f"No solution for the first pose is within limits. One has {phrase}."
            raise PathError(message, Obstacle.JOINT_LIMIT, joint=joint, step=0)
    raise PathError("The first pose is out of the arm's reach.", Obstacle.REACH, step=0)


def lead_in(
    route: Route,
    start: Floats,
    scene: Scene | None,
    plan: Callable[[Arm, Floats, Floats, Scene], Trajectory],
) -> tuple[Trajectory, tuple[Curve, ...]]:
    """Straight to the route's entry, or else around the obstacles to any entry that has a route.

    With it come the curves that go on from there. `plan` is `plan_motion` with its keywords.
    """
    task, starts, curves = route
    best = curves[0].points[0, :-1] if curves else starts[0]
    try:
        goal = best[: task.joints]
        return move_joints(task.arm, start, goal, limits=task.limits, scene=scene), curves
    except PathError:
        if scene is None:
            raise
    goals = [goal]
    onward = [curves]
    for q in starts:
        if not np.array_equal(q, best) and not isinstance(found := route_from(task, q), DeadEnd):
            goals.append(q[: task.joints])
            onward.append(found)
    motion = plan(task.arm, start, np.array(goals), scene)
    taken = np.abs(np.array(goals) - motion.positions[-1]).sum(axis=1).argmin()
    return motion, onward[taken]
