"""How quick planned motions are to drive and to plan, with jerk limited, and with a cup upright."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Row
from benchmarks.workcells.plans import Plan, milliseconds, solved, timed_plan
from benchmarks.workcells.problems import Problem, furnished
from benchmarks.workcells.robots import PANDA, Robot
from ik_geometric import Arm, Scene
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, move_joints, plan_motion

ACCELERATION = 15.0  # rad/s^2; this and the next are the limits of cuRobo's benchmark
JERK = 500.0  # rad/s^3
MAX_TILT = math.radians(2)
_MOST_MILLISECONDS = 20.0  # about twice what the planner took when it only shortened paths


def rows(
    robot: Robot, arm: Arm, empty: Scene, problems: Sequence[Problem], folder: Path | None
) -> Iterator[Row]:
    limits = MotionLimits(arm.joint_names, arm.limits, arm.velocity_limits, ACCELERATION, JERK)
    yield from _duration_rows(robot, arm, empty, problems, limits)
    if upright := _upright_problems(robot, arm, problems, folder):
        yield from _upright_rows(robot, arm, empty, upright, limits)


def _duration_rows(
    robot: Robot, arm: Arm, empty: Scene, problems: Sequence[Problem], limits: MotionLimits
) -> Iterator[Row]:
    plans = []
    shares = []

    def motion(problem: Problem, scene: Scene) -> Floats:
        trajectory = plan_motion(arm, problem.start, problem.goal, scene, limits=limits)
        return trajectory.times

    for problem in problems:
        scene = furnished(empty, problem.obstacles)
        if scene.is_free([problem.start, problem.goal]).all():
            plans.append(timed_plan(partial(motion, problem, scene)))
            if (times := plans[-1].waypoints) is not None:
                unhindered = move_joints(arm, problem.start, problem.goal, limits=limits)
                shares.append(times[-1] / unhindered.duration)
    work = f"plan_motion with jerk limited, {robot.name}"
    note = (
        f"as a share of the straight move that ignores the obstacles, at {ACCELERATION:g} rad/s² "
        f"and {JERK:g} rad/s³"
    )
    median_goal, mean_goal = (1.05, 1.2) if robot is PANDA else (None, None)  # set for that arm
    yield Row(
        f"{work}, median duration", float(np.median(shares)), "x", goal=median_goal, note=note
    )
    yield Row(f"{work}, mean duration", float(np.mean(shares)), "x", goal=mean_goal)
    note = f"95th percentile: {milliseconds(plans, 95):.1f} ms; solved: {solved(plans)}"
    median = milliseconds(plans, 50)
    yield Row(f"{work}, median time to plan", median, "ms", goal=_MOST_MILLISECONDS, note=note)


def _upright_problems(
    robot: Robot, arm: Arm, problems: Sequence[Problem], folder: Path | None
) -> list[Problem]:
    """Those with a start in the folder's upright.json, or else those that may stay upright.

    That file has a list for each robot, of objects with `scene`, `index` and `start`.
    """
    if folder is not None and (folder / "upright.json").exists():
        entries = json.loads((folder / "upright.json").read_text())[robot.name.lower()]
        starts = {(entry["scene"], entry["index"]): np.array(entry["start"]) for entry in entries}
        known = [each for each in problems if (each.kind, each.number) in starts]
        return [each._replace(start=starts[each.kind, each.number]) for each in known]
    return [each for each in problems if _may_stay_upright(arm, each)]


def _may_stay_upright(arm: Arm, problem: Problem) -> bool:
    """The goal is upright, and the straight move to it does not flip the wrist.

    A six-joint arm whose tool points down cannot flip its wrist without tilting by a right angle.
    """
    ups = arm.fk(np.linspace(problem.start, problem.goal, 20))[:, 2, :3]
    cosines = ups @ ups[0]
    return bool(cosines[-1] > math.cos(MAX_TILT / 2) and cosines.min() > math.cos(math.pi / 3))


def _upright_rows(
    robot: Robot, arm: Arm, empty: Scene, problems: Sequence[Problem], limits: MotionLimits
) -> Iterator[Row]:
    def planned(problem: Problem, max_tilt: float | None) -> Plan:
        scene = furnished(empty, problem.obstacles)
        goal = arm.fk(problem.goal)
        plan = partial(plan_motion, arm, problem.start, goal, scene, limits=limits)
        return timed_plan(lambda: plan(max_tilt=max_tilt).positions)

    upright = [planned(problem, MAX_TILT) for problem in problems]
    free = [planned(problem, None) for problem in problems]
    found = [plan.waypoints for plan in upright if plan.waypoints is not None]
    for positions in found:
        ups = arm.fk(positions)[:, 2, :3]
        if (ups @ ups[0]).min() < math.cos(MAX_TILT):
            raise AssertionError(f"an upright motion of the {robot.name} tilts")
    work = f"plan_motion upright within 2°, {robot.name}"
    yield Row(f"{work}, unsolved", len(problems) - len(found), f"of {len(problems)}", goal=0)
    note = f"95th percentile: {milliseconds(upright, 95):.1f} ms"
    ours = milliseconds(upright, 50)
    yield Row(f"{work}, median", ours, "ms", "at any tilt", milliseconds(free, 50), 1 / 3, note)
