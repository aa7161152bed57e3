"""The room for one check. Each of eight lanes is a posture, give or take a spread."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, IntRows, Ints
from ik_geometric.collision.checking.world import World, bounds_of, robot_part_count
from ik_geometric.collision.shapes.separation import STACK_SIZE
from ik_geometric.collision.shapes.volumes import Volume, in_lanes
from ik_geometric.geometry.frames import frame_at
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH

EVERY_PART = -1  # see `part_flag`


class Probe(NamedTuple):
    """Room for a check. The caller fills the first two, whose entries are lanes."""

    q: Floats
    spread: Floats
    bodies: Floats  # frames
    boxes: Floats  # the frame of the box around each of the robot's parts
    aligned: Floats  # the `AlignedBox` around that
    travel: Floats  # of each of those parts, as each body that carries it sees it
    suspects: IntRows  # two parts, and the flags of the lanes in which they may be too close
    reach: Floats  # for each suspect, the travel of one part against the other
    queue: Ints  # in each, a slot of the obstacles' index and an exposed part that may be near it
    stack: Ints
    culprits: IntRows  # for each lane, two parts that touch
    watched: Ints  # one set of flags: the robot's parts to check


@formula
def _zero_lanes(count: int) -> Floats:
    """As `aligned_lanes`, in a kernel."""
    memory = np.zeros((count + 1) * WIDTH)
    return memory[-np.int64(memory.ctypes.data // 8) % WIDTH :]


@formula
def probe_for(world: World, joints: int) -> Probe:
    bodies, parts = len(world.tree.parents) + 1, robot_part_count(world)
    most = len(world.pairs.firsts) + len(world.exposed) * (len(world.parts.slots) - parts)
    return Probe(
        _zero_lanes(joints),
        _zero_lanes(joints),
        _zero_lanes(12 * bodies),
        _zero_lanes(12 * parts),
        _zero_lanes(6 * parts),
        _zero_lanes(bodies * parts),
        np.empty((most + 1, 3), np.int64),
        np.empty((most + 1) * WIDTH),
        np.empty(2 * most + 1, np.int64),  # a tree has fewer nodes than pieces
        np.empty(STACK_SIZE, np.int64),
        np.empty((WIDTH, 2), np.int64),
        np.full(1, EVERY_PART),
    )


@formula
def part_flag(part: int) -> int:
    """Parts that share a flag are only checked more often than need be."""
    return 1 << (part & 31)


@formula
def placed_box(world: World, probe: Probe, part: int) -> Volume:
    _, half, radius, zero = in_lanes(bounds_of(world, part))
    return Volume(frame_at(probe.boxes, part, zero), half, radius, zero)
