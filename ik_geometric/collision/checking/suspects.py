"""The broad phase: listing *suspects*, the pairs of parts whose boxes may be too close in a lane.

Aligned boxes clear most pairs by six comparisons, and oriented ones most of the rest. What is found
for one lane never depends on the others.
"""

import numpy as np

from ik_geometric.collision.checking.probe import Probe, part_flag, placed_box
from ik_geometric.collision.checking.safe_cells import unsafe_lanes
from ik_geometric.collision.checking.travel import travel_as_seen_by, travel_of, write_travel
from ik_geometric.collision.checking.world import INDEX, Gaps, World, bounds_of, robot_part_count
from ik_geometric.collision.shapes.aligned import (
    AlignedBox,
    aligned_around,
    aligned_at,
    grown,
    overlap,
    put_aligned,
)
from ik_geometric.collision.shapes.volumes import in_lanes, may_be_within, volume_at
from ik_geometric.geometry.frames import compose, frame_at, put_frame
from ik_geometric.kinematics.tree import place_bodies
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, bits, put, smaller, splat


@deferred
def place_parts(world: World, probe: Probe, moving: bool) -> None:
    """Write the boxes of those that are watched. Unless `moving`, the spread is taken as zero."""
    probe, like = borrowed(probe), splat(0.0)
    place_bodies(world.tree, probe.q, probe.bodies, like)
    for part in range(robot_part_count(world)):
        if probe.watched[0] & part_flag(part):
            bounds = bounds_of(world, part)
            frame = compose(frame_at(probe.bodies, world.parts.bodies[part], like), bounds.frame)
            put_frame(probe.boxes, part, frame)
            put_aligned(probe.aligned, part, aligned_around(frame, bounds.half, bounds.radius))
            if moving:
                write_travel(world, probe, part, bounds, frame[3])


@formula
def _suspect(probe: Probe, count: int, a: int, b: int, flags: int, reach: Lanes) -> int:
    probe.suspects[count, 0], probe.suspects[count, 1], probe.suspects[count, 2] = a, b, flags
    put(probe.reach, count, reach)
    return count + (flags != 0)


@formula
def _around(world: World, probe: Probe, k: int, far: float) -> AlignedBox:
    """Any obstacle that may be too close to exposed part k overlaps this."""
    travel = travel_of(world, probe, world.exposed[k], 0)
    return grown(aligned_at(probe.aligned, world.exposed[k], travel), far + travel)


@formula
def _lanes_near(world: World, around: AlignedBox, slot: int) -> int:
    return bits(overlap(around, aligned_at(world.index.boxes, slot, 0.0)))


@formula
def _enqueue(probe: Probe, tail: int, slot: int, k: int, flags: int) -> int:
    """If a lane is flagged. There is no branch, which unrelated postures would mispredict."""
    probe.queue[np.uintp(tail)] = slot << 32 | k  # unsigned, or it is tested for being negative
    return tail + (flags != 0)


@formula
def _queued(probe: Probe, head: int) -> tuple[int, int]:
    entry = probe.queue[np.uintp(head)]
    return entry >> 32, entry & 0xFFFFFFFF


@deferred
def suspect_obstacles(world: World, probe: Probe, far: float, live: int) -> int:
    """Begin the list with the placed parts and the obstacles near them, and return its length.

    All the parts descend the index together, breadth first, so that no test waits for the last.
    """
    probe, index, count, head, tail = borrowed(probe), world.volumes[INDEX], 0, 0, 0
    for k in range(len(world.exposed)):
        if probe.watched[0] & part_flag(world.exposed[k]):
            around = _around(world, probe, k, far)
            for slot in world.index.top:
                tail = _enqueue(probe, tail, slot, k, live & _lanes_near(world, around, slot))
    while head < tail:
        (slot, k), head = _queued(probe, head), head + 1
        around, node = _around(world, probe, k, far), index.contents[slot]
        if node >= 0:
            for i in range(WIDTH):
                slot = WIDTH * node + i
                tail = _enqueue(probe, tail, slot, k, live & _lanes_near(world, around, slot))
            continue
        part, obstacle = world.exposed[k], volume_at(index, slot)
        if not world.allowed[k, int(obstacle.detail)]:
            box, travel = placed_box(world, probe, part), travel_of(world, probe, part, 0)
            flags = live & _lanes_near(world, around, slot)
            flags &= bits(may_be_within(box, in_lanes(obstacle), far + travel)[0])
            count = _suspect(probe, count, part, int(obstacle.detail), flags, travel)
    return count


@deferred
def suspect_own_pairs(
    world: World, probe: Probe, far: float, live: int, moving: bool, count: int
) -> int:
    """Add the robot's own pairs to a list of `count` suspects, and return its new length."""
    probe, pairs, watched = borrowed(probe), world.pairs, probe.watched[0]
    for i in range(len(pairs.firsts)):
        a, b, ancestor = pairs.firsts[i], pairs.seconds[i], pairs.ancestors[i]
        if not (watched & part_flag(a) and watched & part_flag(b)):
            continue
        travel = travel_of(world, probe, a, ancestor) + travel_of(world, probe, b, ancestor)
        around = grown(aligned_at(probe.aligned, a, travel), far + travel)
        flags = live & bits(overlap(around, aligned_at(probe.aligned, b, travel)))
        if not flags:
            continue
        if moving:
            travel = smaller(travel, travel_as_seen_by(world, probe, a, b, ancestor))
        first, second = placed_box(world, probe, a), placed_box(world, probe, b)
        flags &= bits(may_be_within(first, second, far + travel)[0])
        if pairs.grids[i] >= 0 and flags:
            flags = unsafe_lanes(world.cells, pairs.grids[i], probe.q, probe.spread, flags)
        count = _suspect(probe, count, a, b, flags, travel)
    return count


@formula
def find_suspects(world: World, probe: Probe, gaps: Gaps) -> int:
    """List all those of the posture in lane 0, and return how many."""
    place_parts(world, probe, False)
    count = suspect_obstacles(world, probe, gaps.obstacles.far, 1)
    return suspect_own_pairs(world, probe, gaps.own.far, 1, False, count)
