"""The broad phase: listing the candidates, pairs of parts whose boxes may be too close in a lane.

Aligned boxes clear most pairs by six comparisons, and oriented ones most of the rest. What is found
for one lane never depends on the others. In this file `least` is the clearance to prove beyond each
pair's margin, `live` flags the lanes in use, and `moving` says whether they have a spread.
"""

import numpy as np

from ik_geometric.collision.checking.obstacle_index import LEAF
from ik_geometric.collision.checking.probe import EVERY_PART, Probe, part_flag, placed_box
from ik_geometric.collision.checking.safe_cells import unsafe_lanes
from ik_geometric.collision.checking.travel import travel_as_seen_by, travel_of, write_travel
from ik_geometric.collision.checking.world import NO_GRID, World, bounds_of
from ik_geometric.collision.shapes.aligned import (
    AlignedBox,
    aligned_around,
    aligned_at,
    grown,
    overlap,
    put_aligned,
)
from ik_geometric.collision.shapes.overlap import may_be_within
from ik_geometric.collision.shapes.volumes import carried_by, in_lanes
from ik_geometric.geometry.frames import frame_at, put_frame
from ik_geometric.kinematics.tree import place_bodies
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, bits, put, smaller, splat


@deferred
def place_parts(world: World, probe: Probe, moving: bool) -> None:
    """Write the boxes of the robot's watched parts, and their travel if `moving`.

    Otherwise every part is watched, and the spread is set to zero.
    """
    zero = splat(0.0)
    if not moving:
        probe.watched[0] = EVERY_PART
        for j in range(world.joints):
            put(probe.spread, j, zero)
    place_bodies(world.tree, probe.q, probe.body_frames, zero)
    for part in range(world.parts.robot_count):
        if probe.watched[0] & part_flag(part):
            bounds = bounds_of(world, part)
            box = carried_by(frame_at(probe.body_frames, world.parts.bodies[part], zero), bounds)
            put_frame(probe.part_frames, part, box.frame)
            put_aligned(probe.aligned, part, aligned_around(box))
            if moving:
                write_travel(world, probe, part, bounds, box.frame[3])


@formula
def _add_candidate(
    probe: Probe, count: int, first: int, second: int, flags: int, margin: float, travel: Lanes
) -> int:
    """If any lane is flagged. Returns the list's new length."""
    candidates = probe.candidates
    candidates.firsts[count] = first
    candidates.seconds[count] = second
    candidates.lanes[count] = flags
    candidates.margins[count] = margin
    put(candidates.travel, count, travel)
    return count + (flags != 0)


@formula
def _surroundings(world: World, probe: Probe, row: int, least: float, moving: bool) -> AlignedBox:
    """Any obstacle that may be too close to the part in this row of `Exposure` overlaps this."""
    part = world.exposure.parts[row]
    travel = travel_of(world, probe, part, 0, moving)
    distance = world.exposure.widest[row] + least + travel
    return grown(aligned_at(probe.aligned, part, travel), distance)


@formula
def _lanes_near(world: World, surroundings: AlignedBox, slot: int) -> int:
    return bits(overlap(surroundings, aligned_at(world.index.boxes, slot, 0.0)))


@formula
def _enqueue(probe: Probe, tail: int, slot: int, row: int, flags: int) -> int:
    """If any lane is flagged. There is no branch, which unrelated postures would mispredict."""
    probe.queue[np.uintp(tail)] = slot << 32 | row  # unsigned, or it is tested for being negative
    return tail + (flags != 0)


@formula
def _queued(probe: Probe, head: int) -> tuple[int, int]:
    """The slot and the row of an entry."""
    entry = probe.queue[np.uintp(head)]
    return entry >> 32, entry & 0xFFFFFFFF


@deferred
def list_obstacle_pairs(world: World, probe: Probe, least: float, live: int, moving: bool) -> int:
    """Begin the list with the placed parts and the obstacles near them, and return its length.

    All the parts descend the index together, breadth first, so that no test waits for the last.

    Args:
        world: The robot's parts and the obstacles.
        probe: Has the parts placed, and gets the list as its `candidates`.
        least: Metres beyond its margin within which a pair is listed.
        live: A bit for each lane that is in use.
        moving: Whether each lane is the region within `probe.spread`, and not one posture.
    """
    exposure = world.exposure
    tail = 0
    for row in range(len(exposure.parts)):
        if probe.watched[0] & part_flag(exposure.parts[row]):
            around = _surroundings(world, probe, row, least, moving)
            for slot in world.index.top:
                tail = _enqueue(probe, tail, slot, row, live & _lanes_near(world, around, slot))

    count = 0
    head = 0
    while head < tail:
        slot, row = _queued(probe, head)
        head += 1
        around = _surroundings(world, probe, row, least, moving)
        node = world.index.nodes[slot]
        if node != LEAF:
            for i in range(WIDTH):
                child = WIDTH * node + i
                tail = _enqueue(probe, tail, child, row, live & _lanes_near(world, around, child))
            continue
        part = exposure.parts[row]
        obstacle = world.index.parts[slot]
        margin = exposure.margins[row, obstacle - world.parts.robot_count]
        travel = travel_of(world, probe, part, 0, moving)
        box = placed_box(world, probe, part)
        near, _ = may_be_within(box, in_lanes(bounds_of(world, obstacle)), margin + least + travel)
        flags = live & _lanes_near(world, around, slot) & bits(near)
        count = _add_candidate(probe, count, part, obstacle, flags, margin, travel)
    return count


@deferred
def list_own_pairs(
    world: World, probe: Probe, least: float, live: int, moving: bool, count: int
) -> int:
    """Add the robot's own pairs to a list of `count` candidates, and return its new length.

    The other arguments are those of `list_obstacle_pairs`.
    """
    pairs = world.pairs
    watched = probe.watched[0]
    for i in range(len(pairs.firsts)):
        first = pairs.firsts[i]
        second = pairs.seconds[i]
        if not (watched & part_flag(first) and watched & part_flag(second)):
            continue
        ancestor = pairs.ancestors[i]
        needed = pairs.margins[i] + least
        travel = travel_of(world, probe, first, ancestor, moving)
        travel += travel_of(world, probe, second, ancestor, moving)
        around = grown(aligned_at(probe.aligned, first, travel), needed + travel)
        flags = live & bits(overlap(around, aligned_at(probe.aligned, second, travel)))
        if not flags:
            continue
        if moving:
            travel = smaller(travel, travel_as_seen_by(world, probe, first, second, ancestor))
        first_box = placed_box(world, probe, first)
        second_box = placed_box(world, probe, second)
        near, _ = may_be_within(first_box, second_box, needed + travel)
        flags &= bits(near)
        if flags and pairs.grids[i] != NO_GRID:
            flags = unsafe_lanes(world.cells, pairs.grids[i], probe.q, probe.spread, flags)
        count = _add_candidate(probe, count, first, second, flags, pairs.margins[i], travel)
    return count
