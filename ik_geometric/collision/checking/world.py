"""All that a collision check reads. Nothing in it changes, so any thread may use it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.collision.checking.safe_cells import SafeCells
from ik_geometric.collision.shapes.aligned import AlignedTree
from ik_geometric.collision.shapes.separation import Shape
from ik_geometric.collision.shapes.volumes import Volume, Volumes, volume_at
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record

# Metres. A free posture is at least this clear, beyond any margin, so that a motion can leave it.
RESOLUTION = 1e-4
LINKS, LARGE, INDEX = range(3)  # the places in `World.volumes`


class Gap(NamedTuple):
    """A check proves that things are over `far` apart, or under `near`, which is more."""

    far: float
    near: float


LEFT_OUT = Gap(np.nan, np.nan)  # nothing is that near


class Gaps(NamedTuple):
    obstacles: Gap
    own: Gap  # between the robot's own parts

    @classmethod
    @lru_cache
    def for_postures(cls, margin: float) -> "Gaps":
        return cls(*(Gap(m + RESOLUTION, m + 1.5 * RESOLUTION) for m in (margin, 0.0)))

    @classmethod
    def around(cls, margin: float, metres: float) -> "Gaps":
        """Roughly this much beyond the margin, with the robot's own parts left out."""
        return cls(Gap(margin + metres, margin + 1.25 * metres), LEFT_OUT)

    @classmethod
    @lru_cache
    def for_motions(cls, margin: float) -> "Gaps":
        return cls(*(Gap(m + 1e-3 * RESOLUTION, m + 0.9 * RESOLUTION) for m in (margin, 0.0)))


@dataclass(frozen=True, eq=False)
class Parts(Record):
    """Shapes, each in the frame of its body: the links, what they hold, and the obstacles."""

    bodies: Ints
    places: Ints  # which of the world's `volumes` has the shape
    slots: Ints
    closed: Bools  # it has a closed mesh


@dataclass(frozen=True, eq=False)
class Pairs(Record):
    """Of the robot's own parts, those that are checked."""

    firsts: Ints
    seconds: Ints
    ancestors: Ints  # the last body that carries both
    grids: Ints  # its place in `SafeCells`, or -1


@dataclass(frozen=True, eq=False)
class World(Record):
    """`volumes[INDEX]` is one tree, with a piece for each obstacle whose `detail` is its part.

    That piece is a primitive itself, or the box around a shape of `volumes[LARGE]`.
    """

    tree: Tree
    volumes: tuple[Volumes, Volumes, Volumes]
    index: AlignedTree  # of `volumes[INDEX]`
    parts: Parts
    balls: Floats  # for each part of the robot, four sets of lanes: see `inner_balls`
    pairs: Pairs
    cells: SafeCells
    exposed: Ints  # the parts that are checked against obstacles
    allowed: Annotated[Bools, 2]  # for each of those, the parts that it may touch


@formula
def shape_of(world: World, part: int) -> Shape:
    return Shape(world.volumes[world.parts.places[part]], world.parts.slots[part])


@formula
def bounds_of(world: World, part: int) -> Volume:
    volumes, slot = shape_of(world, part)
    return volume_at(volumes, slot)


@formula
def robot_part_count(world: World) -> int:
    return len(world.balls) // (4 * WIDTH)
