"""Planning around obstacles on real meshes, beside OMPL's RRT-Connect on Coal, on one thread."""

import importlib.util
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Row
from benchmarks.workcells import ompl_peer, quick_motions
from benchmarks.workcells.coal_peer import CoalRobot
from benchmarks.workcells.furniture import make_problems
from benchmarks.workcells.plans import Plan, length_row, milliseconds, solved, time_row, timed_plan
from benchmarks.workcells.problems import Problem, furnished, read_problems
from benchmarks.workcells.robots import ROBOTS, Robot
from ik_geometric import Arm, Scene
from ik_geometric.arrays import Floats
from ik_geometric.motion import plan_motion, plan_path, warm_up

PROBLEMS = 40  # for each arm
_JUDGED_STEP = 0.02  # radians between the postures of our paths that Coal looks at


def run(folder: Path | None = None, every: int = 1, peer: str | None = None) -> Iterator[Row]:
    """The rows for each robot.

    Args:
        folder: Problems in place of the benchmark's own: panda.jsonl and ur5.jsonl, and optionally
            upright.json, and VAMP's NAME_spherized.urdf and NAME.srdf.
        every: Take one problem in so many.
        peer: "ompl" or "vamp", to compare with that one alone.
    """
    for robot in ROBOTS.values():
        name = robot.name.lower()
        given = folder and read_problems(folder / f"{name}.jsonl", every)
        if peer != "vamp":
            arm = robot.arm()
            empty = robot.scene(arm)
            problems = given or make_problems(robot, arm, empty, PROBLEMS)[::every]
            yield from _beside_ompl(robot, arm, empty, problems)
            yield from quick_motions.rows(robot, arm, empty, problems, folder)
        urdf = folder and folder / f"{name}_spherized.urdf"
        if peer != "ompl" and given and urdf.exists() and importlib.util.find_spec("vamp"):
            from benchmarks.workcells import spheres

            yield from spheres.compare(robot, urdf, given)
        elif peer == "vamp" or (folder and not peer):
            needs = f"an installed vamp, and {name}_spherized.urdf in the folder of --problems"
            print(
                f"The {robot.name} is not compared with VAMP: that needs {needs}.", file=sys.stderr
            )


def _touches_along(waypoints: Floats, touches: Callable[[Floats], bool]) -> bool:
    return any(
        touches(q)
        for a, b in itertools.pairwise(waypoints)
        for q in np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / _JUDGED_STEP))
    )


def _attempt(
    arm: Arm, scene: Scene, start: Floats, goal: Floats, touches: Callable[[Floats], bool]
) -> tuple[Plan, ...]:
    """Our path and motion, each judged; then OMPL's path as found, and simplified."""
    path = timed_plan(partial(plan_path, arm, start, goal, scene))
    motion = timed_plan(lambda: plan_motion(arm, start, goal, scene).positions)
    for waypoints in (plan.waypoints for plan in (path, motion) if plan.waypoints is not None):
        end = waypoints[-1] if goal.ndim == 1 else arm.fk(waypoints[-1])
        if max(abs(waypoints[0] - start).max(), abs(end - goal).max()) > 1e-8:
            raise AssertionError(f"a plan for {arm} does not join the start to the goal")
    if path.waypoints is not None and _touches_along(path.waypoints, touches):
        raise AssertionError(f"a path for {arm} touches, says Coal")
    if motion.waypoints is not None and any(map(touches, np.array(motion.waypoints))):
        raise AssertionError(f"a motion for {arm} touches, says Coal")
    goals = goal[None] if goal.ndim == 1 else arm.ik(goal, start, scene=scene).q
    return path, motion, *ompl_peer.plan(arm.limits, touches, start, goals)


def _beside_ompl(
    robot: Robot, arm: Arm, empty: Scene, problems: Sequence[Problem]
) -> Iterator[Row]:
    warm_up(arm, empty)
    arm.ik(arm.fk(robot.home), scene=empty)
    coal = CoalRobot(robot, empty)
    to_joints = []
    to_pose = []
    blocked = 0
    for _, start, goal, obstacles, _ in problems:
        ends = np.array([start, goal])
        if coal.count_clear(ends, obstacles) == len(ends):
            scene = furnished(empty, obstacles)
            touches = coal.checker(obstacles)
            blocked += _touches_along(ends, touches)
            to_joints.append(_attempt(arm, scene, start, goal, touches))
            to_pose.append(_attempt(arm, scene, start, arm.fk(goal), touches))
    note = f"the straight move is blocked in {blocked}"
    if left_out := len(problems) - len(to_joints):
        note += f"; left out: {left_out} with an end within 2 mm of a contact"
    yield from _rows(f"to joints, {robot.name}", to_joints, note)
    note = "they are given our free solutions as goals, and ours includes finding them"
    yield from _rows(f"to a pose, {robot.name}", to_pose, note)


def _rows(case: str, attempts: Sequence[tuple[Plan, ...]], note: str) -> Iterator[Row]:
    paths, motions, found, simplified = zip(*attempts, strict=True)
    work = f"plan_path {case}"
    alone = (
        "ours is shortened and certified; theirs is RRT-Connect's search alone, for "
        f"{ompl_peer.TIMEOUT:g} s at most, calling Coal through Python at "
        f"{ompl_peer.POINTS_A_RADIAN} points a radian of each edge"
    )
    yield time_row(work, paths, "OMPL planning", found, 30, f"{note}; {alone}")
    both = "theirs is that search plus simplifySolution()"
    yield time_row(work, paths, "OMPL planning and simplifying", simplified, 30, both)
    yield length_row(work, paths, "OMPL simplified", simplified, None)
    note = f"95th percentile: {milliseconds(motions, 95):.1f} ms; solved: {solved(motions)}"
    yield Row(f"plan_motion {case}, median", milliseconds(motions, 50), "ms", goal=20, note=note)
