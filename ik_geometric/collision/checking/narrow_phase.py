"""The narrow phase: deciding the candidates that the broad phase has listed.

Balls inside the links show most contacts at once. The shapes themselves decide the rest.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.collision.checking.broad_phase import (
    list_obstacle_pairs,
    list_own_pairs,
    place_parts,
)
from ik_geometric.collision.checking.gaps import Gap, Gaps
from ik_geometric.collision.checking.probe import EVERY_PART, Probe, part_flag, relative_frame
from ik_geometric.collision.checking.world import World, is_obstacle, shape_of
from ik_geometric.collision.shapes.convex import NOTHING_CLOSE, Closest, depth_of
from ik_geometric.collision.shapes.interiors import enclosed_point
from ik_geometric.collision.shapes.separation import separation
from ik_geometric.collision.shapes.volumes import (
    BALL_FIELDS,
    TRIANGLE,
    lowest_bit,
    read_volume,
    volume_at,
)
from ik_geometric.geometry.frames import Frame, inverse, moved
from ik_geometric.geometry.vectors import dot, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, larger, splat

# Of the travel. A region with only this much to spare may be left undecided, since splitting it
# costs less than measuring it closely.
_TRAVEL_SLACK = 0.25


class LaneFlags(NamedTuple):
    """The first two have a bit for each lane. A lane that is in neither is free."""

    contact: int  # its posture does not keep the gaps
    undecided: int  # its posture may, but not all within its spread are proven to
    parts: int  # the `part_flag` of each of the robot's parts that is not proven clear


@formula
def gap_of(world: World, probe: Probe, gaps: Gaps, candidate: int) -> Gap:
    """What a candidate must keep, with its margin."""
    gap = gaps.obstacles if is_obstacle(world, probe.candidates.seconds[candidate]) else gaps.own
    margin = probe.candidates.margins[candidate]
    return Gap(gap.least + margin, gap.enough + margin)


@formula
def _widened(gap: Gap, probe: Probe, candidate: int, lane: int) -> Gap:
    """What a lane's posture must keep, for all within its spread to keep `gap`."""
    travel = probe.candidates.travel[candidate * WIDTH + lane]
    return Gap(gap.least + travel, larger(gap.enough, gap.least + (1 + _TRAVEL_SLACK) * travel))


@formula
def _blame(probe: Probe, lane: int, first: int, second: int) -> None:
    probe.contact_firsts[lane] = first
    probe.contact_seconds[lane] = second


@formula
def balls_within(world: World, first: int, second: int, placing: Frame, distance: float) -> bool:
    """Whether an inner ball of `first` is that near `second`, if it is a primitive, or else to one
    of its inner balls. `placing` is the frame of the first in that of the second."""
    numbers = world.parts.balls
    balls = read_volume(numbers, BALL_FIELDS * first, 1, BALL_FIELDS, splat(0.0))
    centres = moved(placing, balls.frame[3])
    reach = balls.radius + distance
    volumes, slot = shape_of(world, second)
    kind = volumes.contents[slot]
    flags = 0
    if TRIANGLE < kind < 0:
        flags = bits(-depth_of(volume_at(volumes, slot), kind, centres) < reach)
    elif not is_obstacle(world, second):
        for i in range(WIDTH):
            ball = read_volume(numbers, BALL_FIELDS * second * WIDTH + i, WIDTH, BALL_FIELDS, 0.0)
            apart = sub(centres, ball.frame[3])
            both = reach + ball.radius
            flags |= bits(dot(apart, apart) < both * abs(both))  # an unused ball's is negative
    return flags != 0


@formula
def _check_balls(
    world: World, probe: Probe, gaps: Gaps, start: int, end: int, live: int, early_exit: bool
) -> tuple[int, int]:
    """The live lanes that the candidates from `start` to `end` show to be in contact, and those
    that they show cannot be proven free."""
    contact = 0
    undecided = 0
    for k in range(start, end):
        first = probe.candidates.firsts[k]
        second = probe.candidates.seconds[k]
        gap = gap_of(world, probe, gaps, k)
        flags = probe.candidates.lanes[k] & live & ~contact
        while flags:
            lane = lowest_bit(flags)
            flags &= flags - 1
            placing = relative_frame(world, probe, first, second, lane)
            wide = _widened(gap, probe, k, lane).enough
            if not balls_within(world, first, second, placing, wide):
                continue
            _blame(probe, lane, first, second)
            if wide > gap.enough and not balls_within(world, first, second, placing, gap.enough):
                undecided |= 1 << lane
                continue
            contact |= 1 << lane
            if early_exit:
                return contact, undecided
    return contact, undecided


@formula
def point_inside(world: World, probe: Probe, first: int, second: int, placing: Frame) -> Closest:
    """For parts whose surfaces do not meet: a point of one that is inside the other, in the frame
    of the second; or NOTHING_CLOSE."""
    found = NOTHING_CLOSE
    first_shape = shape_of(world, first)
    second_shape = shape_of(world, second)
    if world.parts.closed[second]:
        found = enclosed_point(second_shape, first_shape, placing, probe.stack)
    if world.parts.closed[first] and found.distance > 0.0:
        found = enclosed_point(first_shape, second_shape, inverse(placing), probe.stack)
        point = moved(placing, found.on_first)
        found = Closest(found.distance, point, point)
    return found


@deferred
def pair_distance(
    world: World, probe: Probe, first: int, second: int, placing: Frame, gap: Gap, solids: bool
) -> float:
    """As `separation`, for two parts. With `solids`, one that is inside the other is at zero.

    `first` and `second` are their indices, and `placing` is the frame of the first in the second's.
    The result is infinity if they are far enough apart for `gap`, and otherwise metres.
    """
    shapes = shape_of(world, second), shape_of(world, first)
    distance = separation(shapes[0], shapes[1], placing, gap.least, gap.enough, probe.stack)
    if solids and distance == np.inf:
        return point_inside(world, probe, first, second, placing).distance
    return distance


@formula
def _parts_not_cleared(world: World, probe: Probe, count: int, lanes: int) -> int:
    parts = 0
    for k in range(count):
        if probe.candidates.lanes[k] & lanes:
            parts |= part_flag(probe.candidates.firsts[k])
            if not is_obstacle(world, probe.candidates.seconds[k]):
                parts |= part_flag(probe.candidates.seconds[k])
    return parts


@deferred
def check_lanes(
    world: World, probe: Probe, gaps: Gaps, live: int, moving: bool, solids: bool, early_exit: bool
) -> LaneFlags:
    """Check the postures in `probe.q`. For each lane that is not free, the probe names a pair.

    Args:
        live: A bit for each lane that is in use.
        moving: Each lane is the region within `probe.spread`, for the parts in `probe.watched`.
        solids: A part that is wholly inside another counts. A motion from a free start need not
            ask, since surfaces meet first.
        early_exit: The first contact ends the check, and the other lanes mean nothing then.
    """
    place_parts(world, probe, moving)
    outer = list_obstacle_pairs(world, probe, gaps.obstacles.least, live, moving)
    contact, undecided = _check_balls(world, probe, gaps, 0, outer, live, early_exit)
    if early_exit and contact:
        return LaneFlags(contact, 0, EVERY_PART)

    # A region in contact keeps all its candidates, since a motion may meet any of them earlier.
    wanted = live if moving else live & ~contact
    count = list_own_pairs(world, probe, gaps.own.least, wanted, moving, outer)
    own = _check_balls(world, probe, gaps, outer, count, live & ~contact, early_exit)
    contact |= own[0]
    undecided |= own[1]

    for k in range(count):
        first = probe.candidates.firsts[k]
        second = probe.candidates.seconds[k]
        gap = gap_of(world, probe, gaps, k)
        flags = probe.candidates.lanes[k] & ~(contact | undecided)
        while flags and not (early_exit and contact):
            lane = lowest_bit(flags)
            flags &= flags - 1
            placing = relative_frame(world, probe, first, second, lane)
            wide = _widened(gap, probe, k, lane)
            distance = pair_distance(world, probe, first, second, placing, wide, solids)
            if distance >= wide.enough:
                probe.candidates.lanes[k] ^= 1 << lane
                continue
            _blame(probe, lane, first, second)
            if distance < gap.enough:
                contact |= 1 << lane
            else:
                undecided |= 1 << lane
    parts = _parts_not_cleared(world, probe, count, contact | undecided)
    return LaneFlags(contact, undecided & ~contact, parts)
