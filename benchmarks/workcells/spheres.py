"""`plan_path` beside VAMP, on VAMP's own sphere models and with obstacles as it takes them."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import vamp
from defusedxml import ElementTree
from scipy.spatial.transform import Rotation

from benchmarks.timing import Row
from benchmarks.workcells.plans import Plan, length_row, milliseconds, time_row, timed_plan
from benchmarks.workcells.problems import Problem, furnished, moved, placed
from benchmarks.workcells.robots import Robot
from ik_geometric import Arm, Scene
from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject, box
from ik_geometric.motion import plan_path, warm_up

_ROUNDS = 3  # both planners repeat their answers, so the quickest round is the least disturbed
# VAMP clears room for its nodes in each call. Its usual million take 2 ms, and flush the cache.
_MOST_NODES = 20_000
# Where VAMP's generated code differs from its URDF and SRDF files, as seen from the base link.
_BASES = {"UR5": placed([0, 0, 0.9144], Rotation.from_euler("z", 1.57))}
_IGNORED = {"UR5": [("wrist_2_link", "fts_robotside")]}


class _Vamp:
    """RRT-Connect and the simplifier, with the settings of VAMP's own evaluation."""

    def __init__(self, robot: Robot) -> None:
        configured = vamp.configure_robot_and_planner_with_kwargs(robot.name.lower(), "rrtc")
        self.module, self._search, self._settings, self._simplifying = configured
        self._settings.max_samples = _MOST_NODES
        self._sampler = self.module.halton()
        self._base = _BASES.get(robot.name, np.eye(4))

    def environment(self, obstacles: Sequence[SceneObject]) -> Any:
        environment = vamp.Environment()
        for each in moved(obstacles, self._base):
            angles = Rotation.from_matrix(each.pose[:3, :3]).as_euler("xyz")
            pose = each.pose[:3, 3].tolist(), angles.tolist()
            if each.shape == "box":
                environment.add_cuboid(vamp.Cuboid(*pose, [side / 2 for side in each.size]))
            else:
                environment.add_capsule(vamp.Cylinder(*pose, *each.size))
        return environment

    def plan(self, start: list[float], goal: list[float], environment: Any) -> tuple[Plan, Plan]:
        """Timed by its own clocks, and from Python as we are."""
        self._sampler.reset()
        began = time.perf_counter()
        found = self._search(start, goal, environment, self._settings, self._sampler)
        if not found.solved:
            return Plan(1e-9 * found.nanoseconds, None), Plan(time.perf_counter() - began, None)
        short = self.module.simplify(found.path, environment, self._simplifying, self._sampler)
        outside = time.perf_counter() - began
        waypoints = np.array(short.path.numpy(), float)
        inside = 1e-9 * (found.nanoseconds + short.nanoseconds)
        return Plan(inside, waypoints), Plan(outside, waypoints)


def _as_vamp_takes(problem: Problem) -> list[SceneObject]:
    """A cylinder is a capsule, except in the scene "box", where it is a box."""

    def rounded(each: SceneObject) -> SceneObject:
        radius, length = each.size
        if problem.kind == "box":
            return box(each.name, [2 * radius, 2 * radius, length], each.pose)
        return replace(each, shape="capsule")

    return [rounded(each) if each.shape == "cylinder" else each for each in problem.obstacles]


def _sphere_model(robot: Robot, urdf: Path) -> tuple[Arm, Scene]:
    """Without the soft limits, to which VAMP does not keep."""
    root = ElementTree.parse(urdf).getroot()
    for joint in root.findall("joint[safety_controller]"):
        joint.remove(joint.find("safety_controller"))
    arm = Arm.from_urdf_text(ElementTree.tostring(root, "unicode"), robot.base, robot.tip)
    scene = Scene(arm, urdf.with_name(f"{robot.name.lower()}.srdf"))
    for pair in _IGNORED.get(robot.name, []):
        scene.allow(*pair)
    return arm, scene


def _differences(postures: Floats, scene: Scene, peer: _Vamp, environment: Any) -> Floats:
    """The shares of the postures that we alone call free, and that VAMP alone does."""
    ours = scene.is_free(postures)
    theirs = np.array([peer.module.validate(q, environment) for q in postures.tolist()])
    return np.array([(ours & ~theirs).mean(), (theirs & ~ours).mean()])


def compare(robot: Robot, urdf: Path, problems: Sequence[Problem]) -> Iterator[Row]:
    arm, empty = _sphere_model(robot, urdf)
    peer = _Vamp(robot)
    warm_up(arm, empty)
    rng = np.random.default_rng(0)
    plans = []
    differences = []
    refused = 0
    for problem in problems:
        obstacles = _as_vamp_takes(problem)
        ends = np.array([problem.start, problem.goal])
        scene = furnished(empty, obstacles)
        environment = peer.environment(obstacles)
        postures = rng.uniform(*arm.limits.T, (100, len(arm.limits)))
        differences.append(_differences(postures, scene, peer, environment))
        if not all(peer.module.validate(q, environment) for q in ends.tolist()):
            continue
        if not scene.is_free(ends).all():
            refused += 1
            continue
        ours = partial(plan_path, arm, problem.start, scene=scene)
        pose = arm.fk(problem.goal)
        rounds = [
            (
                timed_plan(partial(ours, problem.goal)),
                timed_plan(partial(ours, pose)),
                *peer.plan(*ends.tolist(), environment),
            )
            for _ in range(_ROUNDS)
        ]
        plans.append([min(each, key=lambda p: p.seconds) for each in zip(*rounds, strict=True)])

    to_joints, to_pose, theirs, from_python = zip(*plans, strict=True)
    only_ours, only_theirs = np.mean(differences, axis=0)
    note = (
        "theirs is planning plus simplifying by its own clocks "
        f"({milliseconds(from_python, 50):.3g} ms from Python), with edges sampled at "
        f"{peer.module.resolution()} points a radian; "
        f"ours is the whole call, certified; best of {_ROUNDS}; left out: "
        f"{len(problems) - len(plans) - refused} with an end that touches for them, {refused} for "
        f"us alone; of random postures {only_ours:.2%} are free for us alone, {only_theirs:.2%} "
        "for them alone"
    )
    work = f"plan_path to joints, {robot.name} as spheres"
    yield time_row(work, to_joints, "VAMP", theirs, 1, note)
    yield length_row(work, to_joints, "VAMP", theirs, 1)
    work = f"plan_path to a pose, {robot.name} as spheres"
    yield time_row(work, to_pose, "VAMP to joints", theirs, None, "ours includes solving the pose")
    yield length_row(work, to_pose, "VAMP to joints", theirs, 1 / 0.9)
