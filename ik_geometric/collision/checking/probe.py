"""The working memory of a check. Each of its eight lanes is a posture, give or take a spread."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.checking.world import World, WorldSize, bounds_of, is_obstacle
from ik_geometric.collision.shapes.aligned import ALIGNED_FIELDS
from ik_geometric.collision.shapes.separation import STACK_SIZE
from ik_geometric.collision.shapes.volumes import Volume, in_lanes, read_frame
from ik_geometric.geometry.frames import Frame, compose, frame_at, inverse
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, aligned_lanes, put
from ik_geometric.simd.records import Record

EVERY_PART = -1  # all the flags of `part_flag`
_FRAME_FIELDS = 12
_MOST_STRETCHES = 64 * 3 * WIDTH  # 64 levels, each of which splits eight stretches in three


@dataclass(frozen=True, eq=False)
class Candidates(Record):
    """The pairs of parts that the broad phase could not clear."""

    firsts: Ints  # a part of the robot
    seconds: Ints  # another, or an obstacle
    lanes: Ints  # flags: where they may be too close
    margins: Floats
    travel: Floats  # lanes: how far one can move against the other within the spread


@dataclass(frozen=True, eq=False)
class Stretches(Record):
    """A stack of the pieces of a curve that wait to be checked."""

    segments: Floats  # whole numbers, kept as floats so that they load into lanes
    middles: Floats  # in the segment's own parameter, from 0 to 1
    halves: Floats  # of their lengths
    parts: Ints  # flags: those that are not yet proven clear there


@dataclass(frozen=True, eq=False)
class Probe(Record):
    """For one thread at a time, and only for worlds of the `size` that it was made for.

    A caller fills `q`, and for a region of postures `spread` too. Nothing in it is kept from one
    check to the next.
    """

    q: Floats  # lanes, for each joint
    spread: Floats  # lanes: how far each joint may be from q
    watched: Ints  # one set of flags: the robot's parts that a region is checked for
    contact_firsts: Ints  # for each lane that is not free, the two parts to blame
    contact_seconds: Ints
    body_frames: Floats  # lanes
    part_frames: Floats  # lanes: of the box around each of the robot's parts
    aligned: Floats  # lanes: the `AlignedBox` around that
    travel: Floats  # lanes: of each of those parts, as each body that carries it sees it
    queue: Ints  # for the search of the obstacles' index
    stack: Ints  # for the descent of two shapes
    candidates: Candidates
    stretches: Stretches


def _probe_of(size: WorldSize) -> Probe:
    def integers(count: int) -> Ints:
        return np.empty(count, np.int64)

    most = size.pairs + 1  # an entry is written before it is known to be needed
    segments, middles, halves = np.zeros((3, _MOST_STRETCHES))
    return Probe(
        q=aligned_lanes(size.joints),
        spread=aligned_lanes(size.joints),
        watched=np.full(1, EVERY_PART),
        contact_firsts=np.zeros(WIDTH, np.int64),
        contact_seconds=np.zeros(WIDTH, np.int64),
        body_frames=aligned_lanes(_FRAME_FIELDS * size.bodies),
        part_frames=aligned_lanes(_FRAME_FIELDS * size.robot_parts),
        aligned=aligned_lanes(ALIGNED_FIELDS * size.robot_parts),
        travel=aligned_lanes(size.bodies * size.robot_parts),
        queue=integers(2 * most),  # a tree has fewer nodes than leaves
        stack=integers(STACK_SIZE),
        candidates=Candidates(
            integers(most), integers(most), integers(most), np.empty(most), aligned_lanes(most)
        ),
        stretches=Stretches(segments, middles, halves, integers(_MOST_STRETCHES)),
    )


def new_probe(world: World) -> Probe:
    """One for the caller to keep, and to use from any one thread at a time."""
    return _probe_of(world.size)


def probe_for(world: World) -> Probe:
    """This thread's own, which is made once. Do not hand it to another thread."""
    return _kept_probe(threading.get_ident(), world.size)


@lru_cache(64)
def _kept_probe(_thread: int, size: WorldSize) -> Probe:
    return _probe_of(size)


@formula
def put_posture(probe: Probe, lane: int, q: Floats) -> None:
    for j in range(len(q)):
        put(probe.q, j * WIDTH + lane, q[j])


@formula
def part_flag(part: int) -> int:
    """Parts that share a flag are only checked more often than need be."""
    return 1 << (part & 31)


@formula
def placed_box(world: World, probe: Probe, part: int) -> Volume:
    """The box around one of the robot's parts, in the lanes and in the base frame."""
    _, half, radius, zero = in_lanes(bounds_of(world, part))
    return Volume(frame_at(probe.part_frames, part, zero), half, radius, zero)


@formula
def frame_in_lane(frames: Floats, index: int, lane: int) -> Frame:
    """One lane of `Probe.body_frames` or `Probe.part_frames`."""
    return read_frame(frames, _FRAME_FIELDS * index * WIDTH + lane, WIDTH, 0.0)


@formula
def part_frame(world: World, probe: Probe, part: int, lane: int) -> Frame:
    """Where any part is in one lane, in the base frame."""
    if is_obstacle(world, part):
        return frame_at(world.frames, part, 0.0)
    return frame_in_lane(probe.part_frames, part, lane)


@formula
def relative_frame(world: World, probe: Probe, first: int, second: int, lane: int) -> Frame:
    """Where a part of the robot, `first`, is in the frame of the part `second`."""
    into_second = inverse(part_frame(world, probe, second, lane))
    return compose(into_second, frame_in_lane(probe.part_frames, first, lane))
