"""Seeded problems that look like work: from one place on a table, shelf, bin or cage to another."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from benchmarks.workcells.problems import Problem, furnished, moved, placed
from benchmarks.workcells.robots import Robot
from ik_geometric import Arm, Scene
from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject, box, cylinder

FLOOR = box("floor", [2.4, 2.4, 0.04], placed([0, 0, -0.03]))
_DOWN = Rotation.from_rotvec([np.pi, 0, 0])
_AHEAD = Rotation.from_rotvec([0, np.pi / 2, 0])
_BOARD = 0.02  # thick
_ROOM = 0.005  # that the ends of a problem keep from obstacles
_SIDES = {"left": (1, 1), "right": (1, -1), "back": (0, 1), "front": (0, -1)}
_SIDES |= {"top": (2, 1), "bottom": (2, -1)}


class Furniture(NamedTuple):
    """It stands along the x axis."""

    obstacles: list[SceneObject]
    spots: list[Floats]  # poses of the tool's end, from which any two make a problem


def _case(name: str, centre: ArrayLike, size: ArrayLike, open_side: str) -> list[SceneObject]:
    boards = []
    for side, (axis, sign) in _SIDES.items():
        across = np.eye(3)[axis]
        pose = placed(centre + sign * across * size / 2)
        if side != open_side:
            boards.append(box(f"{name} {side}", np.where(across, _BOARD, size), pose))
    return boards


def _can(x: float, y: float, z: float) -> SceneObject:
    return cylinder(f"can at {x:.3f} {y:.3f} {z:.3f}", 0.03, 0.12, placed([x, y, z + 0.06]))


def _table(rng: Generator) -> Furniture:
    """Cans on both sides of a row of tall cartons."""
    cans = rng.uniform([0.3, 0.25], [0.65, 0.5], (8, 2)) * np.tile([[1, 1], [1, -1]], (4, 1))
    cartons = [
        box(f"carton {i}", [0.14, 0.12, height], placed([0.42 + 0.16 * i, 0, height / 2]))
        for i, height in enumerate(rng.uniform(0.3, 0.5, 3))
    ]
    spots = [placed([x, y, 0.135], _DOWN) for x, y in cans[:2]]
    return Furniture([*cartons, *(_can(x, y, 0) for x, y in cans)], spots)


def _shelf(rng: Generator) -> Furniture:
    """Three levels, each with cans behind the spot."""
    obstacles = _case("shelf", [0.72, 0, 0.55], [0.36, 0.9, 0.96], "front")
    spots = []
    for level, z in enumerate((0.07, 0.39, 0.71)):
        if level:
            obstacles.append(box(f"board {level}", [0.36, 0.9, _BOARD], placed([0.72, 0, z])))
        cans = rng.uniform([0.7, -0.35], [0.82, 0.35], (3, 2))
        obstacles += [_can(x, y, z + _BOARD / 2) for x, y in cans]
        spots.append(placed([cans[0, 0] - 0.045, cans[0, 1], z + 0.13], _AHEAD))
    return Furniture(obstacles, spots)


def _bins(rng: Generator) -> Furniture:
    obstacles = []
    spots = []
    for name, y in (("left bin", 0.26), ("right bin", -0.26)):
        obstacles += _case(name, [0.5, y, 0.15], [0.42, 0.42, 0.28], "top")
        cans = rng.uniform(-0.1, 0.1, (2, 2)) + np.array([0.5, y])
        obstacles += [_can(*can, 0.02) for can in cans]
        spots.append(placed([*cans[0], 0.155], _DOWN))
    return Furniture(obstacles, spots)


def _cage(rng: Generator) -> Furniture:
    """Through a machine's window, from a tray beside it."""
    obstacles = _case("cage", [0.72, 0, 0.4], [0.5, 0.64, 0.76], "front")
    sill = rng.uniform(0.22, 0.3)
    x, y = rng.uniform([0.68, -0.15], [0.76, 0.15])
    for name, z in (("sill", sill), ("lintel", sill + 0.36)):
        obstacles.append(box(name, [_BOARD, 0.64, 0.04], placed([0.47, 0, z])))
    obstacles.append(box("vice", [0.12, 0.12, sill], placed([x + 0.05, y, sill / 2 + 0.03])))
    tray = rng.uniform([0.1, 0.45], [0.25, 0.55]) * [1, rng.choice([-1, 1])]
    obstacles += [_can(x + 0.045, y, sill + 0.03), _can(*tray, 0)]
    spots = [placed([x, y, sill + 0.11], _AHEAD), placed([*tray, 0.135], _DOWN)]
    return Furniture(obstacles, spots)


_KINDS: dict[str, Callable[[Generator], Furniture]] = {
    "table": _table,
    "shelf": _shelf,
    "bins": _bins,
    "cage": _cage,
}


def make_problems(robot: Robot, arm: Arm, empty: Scene, count: int) -> list[Problem]:
    """Of each kind in turn."""
    rng = np.random.default_rng(0)
    roomy = empty.copy()
    roomy.set_margin(_ROOM)
    kinds = itertools.islice(itertools.cycle(_KINDS), count)
    return [next(_attempts(kind, robot, arm, roomy, rng)) for kind in kinds]


def _attempts(kind: str, robot: Robot, arm: Arm, empty: Scene, rng: Generator) -> Iterator[Problem]:
    """Each end is the free solution nearest the robot's home."""
    for _ in range(200):
        obstacles, spots = _KINDS[kind](rng)
        yaw = Rotation.from_euler("z", rng.uniform(-1, 1))
        frame = placed([0, 0, 0], yaw) @ placed([*rng.uniform(-0.05, 0.05, 2), 0])
        obstacles = [FLOOR, *moved(obstacles, frame)]
        scene = furnished(empty, obstacles)
        ends = []
        for spot in rng.permutation(spots)[:2]:
            spin = Rotation.from_euler("z", rng.uniform(-0.5, 0.5))
            pose = frame @ spot @ placed([0, 0, -robot.tool_length], spin)
            ends += list(arm.ik(pose, robot.home, scene=scene).q[:1])
        if len(ends) == 2:
            yield Problem(kind, ends[0], ends[1], obstacles)
    raise AssertionError(f"the {robot.name} reaches no two spots of the {kind}")
