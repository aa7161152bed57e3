"""All that a collision check reads. Nothing in it changes, so any thread may use it.

A *part* is one shape on one body of the kinematic tree. The robot's parts come first: its links,
and the objects that they carry. The obstacles follow, on body 0, the base. Shapes are stored in
their own frames, so moving an object or a finger changes only `World.frames`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats, Ints
from ik_geometric.collision.checking.obstacle_index import ObstacleIndex
from ik_geometric.collision.checking.safe_cells import SafeCells
from ik_geometric.collision.shapes.volumes import Shape, Volume, Volumes
from ik_geometric.geometry.frames import frame_at
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

NO_GRID = -1


@dataclass(frozen=True, eq=False)
class Parts(Record):
    """The arrays have an entry for each part."""

    robot_count: int  # how many are the robot's
    bodies: Ints
    extents: FloatRows  # of the box around it: three half sides and a radius
    closed: Bools  # it has a closed mesh
    store_numbers: Ints  # which of the `stores` has its shape
    slots: Ints  # and where
    stores: tuple[Volumes, Volumes, Volumes, Volumes]
    balls: Floats  # inside each of the robot's parts: four sets of lanes, as from `inner_balls`


@dataclass(frozen=True, eq=False)
class Pairs(Record):
    """The pairs of the robot's own parts that are checked."""

    firsts: Ints  # the part further from the base
    seconds: Ints
    ancestors: Ints  # the last body that carries both
    grids: Ints  # the pair's place in `SafeCells`, or NO_GRID
    margins: Floats  # metres; NaN if they may touch

    @classmethod
    def of(cls, tree: Tree, bodies: Ints, pairs: Sequence[tuple[int, int]]) -> "Pairs":
        """With no grids and no margins. `bodies` has the body of each part."""
        firsts, seconds, ancestors, grids = pair_table(tree, bodies.tolist(), pairs)
        return cls(firsts, seconds, ancestors, grids, np.zeros(len(pairs)))


def pair_table(tree: Tree, bodies: list[int], pairs: Sequence[tuple[int, int]]) -> Ints:
    """(4, k): the first four fields of `Pairs.of`."""
    parents = tree.parents.tolist()
    rows = []
    for a, b in pairs:
        first, second = (a, b) if bodies[a] >= bodies[b] else (b, a)
        outer = bodies[first]
        inner = bodies[second]
        while outer != inner:  # a parent comes before its children, so the later one steps back
            inner, outer = sorted((parents[outer - 1], inner))
        rows.append((first, second, inner, NO_GRID))
    return np.array(rows, np.int64).reshape(-1, 4).T.copy()


@dataclass(frozen=True, eq=False)
class Exposure(Record):
    """The robot's parts that are checked against obstacles."""

    parts: Ints
    margins: FloatRows  # metres, from each of them to each obstacle; NaN if they may touch
    widest: Floats  # of each row

    @classmethod
    def of(cls, parts: Ints, margins: FloatRows) -> "Exposure":
        return cls(parts, margins, np.fmax.reduce(margins, axis=1, initial=np.nan))


class WorldSize(NamedTuple):
    """What decides how much memory a check needs."""

    joints: int
    bodies: int
    robot_parts: int
    pairs: int  # at most


@dataclass(frozen=True, eq=False)
class World(Record):
    joints: int  # how many values a posture has
    tree: Tree
    parts: Parts
    frames: Floats  # flattened: where each part's box is on its body
    index: ObstacleIndex
    exposure: Exposure
    pairs: Pairs
    cells: SafeCells

    @cached_property
    def size(self) -> WorldSize:
        """The pairs are rounded up, so that similar worlds have the same size."""
        pairs = len(self.pairs.firsts) + self.exposure.margins.size
        bodies = len(self.tree.parents) + 1
        return WorldSize(self.joints, bodies, self.parts.robot_count, 1 << pairs.bit_length())


@formula
def is_obstacle(world: World, part: int) -> bool:
    return part >= world.parts.robot_count


@formula
def shape_of(world: World, part: int) -> Shape:
    parts = world.parts
    return Shape(parts.stores[parts.store_numbers[part]], parts.slots[part])


@formula
def bounds_of(world: World, part: int) -> Volume:
    """The box around a part, in the frame of its body."""
    extents = world.parts.extents
    half = extents[part, 0], extents[part, 1], extents[part, 2]
    return Volume(frame_at(world.frames, part, 0.0), half, extents[part, 3], 0.0)
