"""Collision checks on real meshes, beside Pinocchio and Coal, on one thread."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.timing import Row, alternate
from benchmarks.workcells import clutter
from benchmarks.workcells.coal_peer import BROAD_PHASES, CoalRobot
from benchmarks.workcells.problems import furnished
from benchmarks.workcells.robots import ROBOTS, UR5, Robot
from ik_geometric import Scene
from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import points
from ik_geometric.simd.cache import cache_directory

BATCH, CHECKED = 10_000, 500
POINTS, POINT_RADIUS = 20_000, 0.005

# Prints the seconds to build the scene, and then to give its first answer.
_BUILD = """
import time
from benchmarks.workcells.robots import ROBOTS
robot = ROBOTS[{!r}]
arm = robot.arm()
began = time.perf_counter()
scene = robot.scene(arm)
built = time.perf_counter()
scene.is_free(robot.home)
print(built - began, time.perf_counter() - built)
"""


def _each(check: Callable[[Floats], object], postures: Floats) -> list[object]:
    return [check(q) for q in postures]


def _checks(robot: Robot, empty: Scene, postures: Floats) -> Iterator[Row]:
    """Beside the quickest of the peer's ways, each of which must give the same answers."""
    obstacles, coal = clutter.primitives(), CoalRobot(robot, empty)
    scene = furnished(empty, obstacles)
    calls = {way: partial(_each, coal.checker(obstacles, way), postures) for way in BROAD_PHASES}
    ways = {**calls, "an AABB tree, in a batch": partial(coal.batch_checker(obstacles), postures)}
    free, (touching, *others) = scene.is_free(postures), (np.ravel(way()) for way in ways.values())
    if any((other != touching).any() for other in others):
        raise AssertionError(f"Coal's broad phases disagree on the {robot.name}")
    if (free & touching).any():
        raise AssertionError(f"a posture of the {robot.name} is called free, and touches")
    disputed = postures[~free & ~touching]
    checked = (
        f"{free.mean():.0%} are free; we call {len(disputed)} of {BATCH:,} touching that they do "
        f"not, {coal.count_clear(disputed, obstacles)} of them 2 mm clear for Coal, which "
        "misses a part wholly inside a mesh; "
    )
    ours = {
        "batch": partial(scene.is_free, postures),
        "one call": partial(_each, scene.is_free, postures),
    }
    micros = {name: 1e6 * each / BATCH for name, each in alternate(ours | ways, 5).items()}
    for call, choices, goal, note in (("batch", ways, 30, checked), ("one call", calls, None, "")):
        best = min(choices, key=micros.__getitem__)
        work = f"is_free, {call}, {robot.name} among {len(obstacles)} obstacles"
        note += f"they check the same pairs up to the first contact, by {best}"
        yield Row(work, micros[call], "us", "Coal", micros[best], goal, note)


def _free_solutions() -> Row:
    arm, obstacles = UR5.arm(), clutter.primitives()
    scene, eaik = furnished(UR5.scene(arm), obstacles), peers.eaik_robot(peers.UR5)
    poses, their_poses = peers.targets(arm, BATCH), list(peers.targets(peers.UR5.arm(), BATCH))
    solve = partial(arm.ik_batch, poses, threads=1, scene=scene)
    batch, touches = solve(), CoalRobot(UR5, scene).checker(obstacles)
    for pose, q, count in zip(poses[:CHECKED], batch.q, batch.count, strict=False):
        found = q[:count]
        if count and (
            any(map(touches, found)) or abs(peers.forward(arm, found) - pose).max() > 1e-9
        ):
            raise AssertionError("a free solution of the UR5 touches, or misses its pose")
    work = {
        "ours": solve,
        "unchecked": partial(solve, scene=None),
        "batch": lambda: eaik.IK_batched(their_poses, 1),
        "calls": lambda: [eaik.IK(pose) for pose in their_poses],
    }
    ours, unchecked, *theirs = (1e6 * each / BATCH for each in alternate(work).values())
    note = (
        f"{batch.count.mean():.1f} of {solve(scene=None).count.mean():.1f} solutions a pose are "
        f"free; {unchecked:.2f} µs with no scene"
    )
    name = f"free solutions, batch, UR5 among {len(obstacles)} obstacles"
    return Row(name, ours, "us", "EAIK with no checking", min(theirs), 0.5, note)


def _building(robot: Robot) -> Iterator[Row]:
    """Each in a new process, whose cache has the kernels and at first no robot."""

    def build(cache: str) -> list[float]:
        command = [sys.executable, "-c", _BUILD.format(robot.name)]
        environment = {**os.environ, "IK_GEOMETRIC_CACHE": cache}
        return [*map(float, subprocess.check_output(command, env=environment).split())]

    with tempfile.TemporaryDirectory() as cache:
        Path(cache, "kernels").symlink_to(cache_directory())
        build(cache)  # compiles what a scene that was cached has not needed
        for saved in Path(cache).glob("robots/*"):
            saved.unlink()
        first, *later = (build(cache) for _ in range(4))
    cached = [*map(statistics.median, zip(*later, strict=True))]
    for when, (built, answered), goal in (("first time", first, 2), ("cached", cached, 0.2)):
        note = (
            f"in a new process, with kernels on disk; its first check takes {answered:.2f} s more"
        )
        yield Row(f"Build a scene, {when}, {robot.name}", built, "s", goal=goal, note=note)


def _growth(work: str, few: Scene, many: Scene, postures: Floats) -> Row:
    """On postures that are free in both, since a contact would end a check early."""
    free = postures[few.is_free(postures) & many.is_free(postures)]
    seconds = alternate({"few": lambda: few.is_free(free), "many": lambda: many.is_free(free)})
    before, after = (1e6 * each / len(free) for each in seconds.values())
    note = f"from {before:.2f} to {after:.2f} µs, on {len(free):,} postures that are free in both"
    return Row(work, after / before, "times the time", goal=5, note=note)


def _scaling(robot: Robot, empty: Scene, postures: Floats) -> Iterator[Row]:
    counts = clutter.USUAL, 10 * clutter.USUAL
    few, many = (furnished(empty, clutter.primitives(count)) for count in counts)
    yield _growth(
        f"is_free, {counts[0]} to {counts[1]} obstacles, {robot.name}", few, many, postures
    )
    counts = POINTS, 10 * POINTS
    clouds = (points("cloud", clutter.cloud(count), POINT_RADIUS) for count in counts)
    few, many = (furnished(empty, [cloud]) for cloud in clouds)
    work = f"is_free, {counts[0]:,} to {counts[1]:,} points, {robot.name}"
    yield _growth(work, few, many, postures)


def run() -> Iterator[Row]:
    for robot in ROBOTS.values():
        arm = robot.arm()
        empty = robot.scene(arm)
        postures = np.random.default_rng(0).uniform(*arm.limits.T, (BATCH, len(arm.limits)))
        yield from _checks(robot, empty, postures)
        yield from _scaling(robot, empty, postures)
        yield from _building(robot)
    yield _free_solutions()
