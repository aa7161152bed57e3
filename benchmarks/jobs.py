"""A Panda's pick and place as one job, beside the same made of single moves for each grasp."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Row
from benchmarks.workcells.robots import PANDA
from ik_geometric import Arm, Scene
from ik_geometric.arrays import Floats
from ik_geometric.geometry.poses import from_xyz_rpy, inverted
from ik_geometric.motion import (
    MotionLimits,
    Move,
    PathError,
    Pick,
    Place,
    move_line,
    plan_job,
    plan_motion,
)

CELLS = 6
FINGER = "panda_finger_joint1"
OPEN = 0.04
SHUT = 0.025
STRAIGHT = 0.1  # metres, of each approach and departure
HOME = np.array(PANDA.home)


class Cell(NamedTuple):
    scene: Scene
    part: Floats
    place: Floats


def run() -> Iterator[Row]:
    arm = PANDA.arm()
    limits = MotionLimits(arm.joint_names, arm.limits, arm.velocity_limits, 15.0, 500.0)
    rng = np.random.default_rng(0)
    cells = [_cell(arm, rng) for _ in range(CELLS)]
    _as_job(arm, limits, cells[0], 5)
    _by_single_moves(arm, limits, cells[0])

    figures = []
    for cell in cells:
        clock = [time.thread_time()]
        cycle = _as_job(arm, limits, cell, 5)
        clock.append(time.thread_time())
        best_single = _by_single_moves(arm, limits, cell)
        clock.append(time.thread_time())
        _as_job(arm, limits, cell, 50)
        clock.append(time.thread_time())
        figures.append([cycle, best_single, *1e3 * np.diff(clock)])
    cycle, best_single = np.mean(figures, axis=0)[:2]
    job_ms, singles_ms, many_ms = np.median(figures, axis=0)[2:]
    singles = "the best grasp's seven single moves"
    yield Row("Pick and place, Panda: mean cycle", cycle, "s", singles, best_single)
    yield Row("Planning it, 20 grasps", job_ms, "ms", "single moves for each grasp", singles_ms)
    yield Row("Planning it, 200 grasps", many_ms, "ms", "20 grasps", job_ms)


def _at(x: float = 0, y: float = 0, z: float = 0, yaw: float = 0) -> Floats:
    return from_xyz_rpy([x, y, z], [0, 0, yaw])


def _cell(arm: Arm, rng: np.random.Generator) -> Cell:
    """A part on a table, and beyond a wall a tray with a rim."""
    part = _at(rng.uniform(0.4, 0.6), rng.uniform(-0.4, -0.25), 0.05, rng.uniform(-3, 3))
    x = rng.uniform(0.4, 0.6)
    y = rng.uniform(0.28, 0.4)
    scene = PANDA.scene(arm)
    scene.add_box("table", [1.0, 1.6, 0.04], _at(0.7, 0, -0.02))
    scene.add_box("wall", [0.5, 0.02, 0.3], _at(0.55, 0, 0.15))
    for side in range(4):
        rim = _at(x, y, 0.05, side * np.pi / 2) @ _at(0.15)
        scene.add_box(f"rim {side}", [0.01, 0.31, 0.1], rim)
    scene.add_box("part", [0.05, 0.05, 0.1], part)
    return Cell(scene, part, _at(x, y, 0.05, rng.uniform(-3, 3)))


def _grasps(part: Floats, each_side: int) -> list[Floats]:
    return [
        part @ from_xyz_rpy([0, 0, 0.03], [np.pi, pitch, side * np.pi / 2]) @ _at(z=-0.1034)
        for side in range(4)
        for pitch in np.linspace(-0.7, 0.7, each_side)
    ]


def _as_job(arm: Arm, limits: MotionLimits, cell: Cell, each_side: int) -> float:
    pick = Pick("part", _grasps(cell.part, each_side), {FINGER: SHUT}, STRAIGHT, STRAIGHT)
    place = Place("part", cell.place, {FINGER: OPEN}, STRAIGHT, STRAIGHT)
    return plan_job(arm, HOME, [pick, place, Move(HOME)], cell.scene, limits).duration


def _by_single_moves(arm: Arm, limits: MotionLimits, cell: Cell) -> float:
    """The seconds of the quickest grasp's cycle."""
    cycles = []
    for grasp in _grasps(cell.part, 5):
        with suppress(PathError):
            cycles.append(_seven_moves(arm, limits, cell, grasp))
    return min(cycles)


def _seven_moves(arm: Arm, limits: MotionLimits, cell: Cell, grasp: Floats) -> float:
    scene = cell.scene.copy()
    release = cell.place @ inverted(cell.part) @ grasp
    motions = []

    def go(goal: Floats, straight: bool) -> Floats:
        q = motions[-1].positions[-1] if motions else HOME
        if straight:
            motions.append(move_line(arm, q, goal, limits=limits, scene=scene))
        else:
            motions.append(plan_motion(arm, q, goal, scene, limits=limits, timeout=1))
        return motions[-1].positions[-1]

    go(grasp @ _at(z=-STRAIGHT), False)
    scene.attach("part", go(grasp, True))
    scene.set_joints({FINGER: SHUT})
    for other in ("panda_leftfinger", "panda_rightfinger"):
        scene.allow("part", other)
    go(_at(z=STRAIGHT) @ grasp, True)
    go(_at(z=STRAIGHT) @ release, False)
    scene.allow("part", "table")
    scene.detach("part", go(release, True))
    scene.set_joints({FINGER: OPEN})
    go(release @ _at(z=-STRAIGHT), True)
    go(HOME, False)
    return sum(motion.duration for motion in motions)
