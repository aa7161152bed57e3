"""Checking eight boxes of joint space at once: each lane is a posture, give or take a spread.

Within its box no point of a part moves further than its *travel*: the sum, over the axes that carry
it, of the spread times its distance from that axis. So the box is free if the posture is that much
clear (Schwarzer, Saha and Latombe, "Exact Collision Checking of Robot Paths"). The distances are
those at the posture, since moving the joints one by one from the base leaves the later ones as they
were.

Bounding boxes clear most pairs in the lanes. Balls inside the links then condemn most of the
*suspects* that are left, and the shapes themselves decide the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, IntRows, Ints
from ik_geometric.collision.checking.safe_cells import unsafe_lanes
from ik_geometric.collision.checking.world import (
    INDEX,
    Gap,
    Gaps,
    World,
    robot_part_count,
    shape_of,
)
from ik_geometric.collision.shapes.convex import depth_of
from ik_geometric.collision.shapes.hierarchy import ROOT
from ik_geometric.collision.shapes.separation import STACK_SIZE, separation
from ik_geometric.collision.shapes.solids import encloses, push_slots
from ik_geometric.collision.shapes.volumes import (
    EMPTY,
    TRIANGLE,
    Volume,
    in_lanes,
    lowest_bit,
    may_be_within,
    point_gap,
    read_frame,
    volume_at,
    volumes_in,
)
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    frame_at,
    inverse,
    moved,
    put_frame,
    vector_at,
)
from ik_geometric.geometry.vectors import Vector, cross, dot, sub
from ik_geometric.kinematics.tree import Tree, place_bodies
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    bits,
    count_bits,
    get,
    lane,
    larger,
    put,
    smaller,
    splat,
    sqrt,
)

_SLOPPINESS = 0.25  # of the travel: with this little more to spare, a pair may be left unsure
EVERY_PART = -1  # see `part_flag`


class Probe(NamedTuple):
    """Room for a check. The caller fills the first two, whose entries are lanes."""

    q: Floats
    spread: Floats
    bodies: Floats  # frames
    boxes: Floats  # the frame of the box around each of the robot's parts
    travel: Floats  # of each of those parts, as each body that carries it sees it
    suspects: IntRows  # two parts, and the flags of the lanes in which they may be too close
    reach: Floats  # for each suspect, the travel of one part against the other
    stack: Ints
    culprits: IntRows  # for each lane, two parts that touch
    watched: Ints  # one set of flags: the robot's parts to check


@formula
def probe_for(world: World, joints: int) -> Probe:
    bodies, parts = len(world.tree.parents) + 1, robot_part_count(world)
    most = len(world.pairs.firsts) + len(world.exposed) * (len(world.parts.slots) - parts)
    return Probe(
        np.zeros(joints * WIDTH),
        np.zeros(joints * WIDTH),
        np.empty(12 * bodies * WIDTH),
        np.empty(12 * parts * WIDTH),
        np.zeros(bodies * parts * WIDTH),
        np.empty((most + 1, 3), np.int64),
        np.empty((most + 1) * WIDTH),
        np.empty(STACK_SIZE, np.int64),
        np.empty((WIDTH, 2), np.int64),
        np.full(1, EVERY_PART),
    )


@formula
def part_flag(part: int) -> int:
    """Parts that share a flag are only checked more often than need be."""
    return 1 << (part & 31)


@formula
def _bounds(world: World, part: int) -> Volume:
    volumes, slot = shape_of(world, part)
    return volume_at(volumes, slot)


@formula
def _placed(world: World, probe: Probe, part: int) -> Volume:
    _, half, radius, zero = in_lanes(_bounds(world, part))
    return Volume(frame_at(probe.boxes, part, zero), half, radius, zero)


@formula
def _extent(volume: Volume) -> float:
    """The radius of a ball around it."""
    return float(math.sqrt(dot(volume.half, volume.half)) + volume.radius)


@formula
def _travel(world: World, probe: Probe, part: int, body: int) -> Lanes:
    return get(probe.travel, part * (len(world.tree.parents) + 1) + body, splat(0.0))


@formula
def _stroke(
    tree: Tree, probe: Probe, body: int, centre: Vector, extent: float, most: float
) -> Lanes:
    """How far this body's axis can move the points of a ball, with a lever of at most `most`."""
    axis, lever = body - 1, splat(1.0)
    if not tree.prismatic[axis]:
        _, _, direction, point = frame_at(probe.bodies, body, lever)
        arm = cross(direction, sub(centre, point))
        lever = smaller(sqrt(dot(arm, arm)) + extent, most)
    return abs(tree.gains[axis]) * get(probe.spread, tree.drivers[axis], lever) * lever


@formula
def _write_travel(world: World, probe: Probe, part: int, bounds: Volume, centre: Vector) -> None:
    tree, body, travel = world.tree, world.parts.bodies[part], splat(0.0)
    # About its own body's axis, a part is often far slimmer than the ball around it.
    (x, y, z, origin), (hx, hy, hz) = bounds.frame, bounds.half
    wide = hx * abs(x[0]) + hy * abs(y[0]) + hz * abs(z[0]) + abs(origin[0])
    deep = hx * abs(x[1]) + hy * abs(y[1]) + hz * abs(z[1]) + abs(origin[1])
    most = math.sqrt(wide * wide + deep * deep) + bounds.radius
    while body:
        travel += _stroke(tree, probe, body, centre, _extent(bounds), most)
        body, most = tree.parents[body - 1], np.inf
        put(probe.travel, part * (len(tree.parents) + 1) + body, travel)


@formula
def _travel_as_seen_by(world: World, probe: Probe, a: int, b: int, ancestor: int) -> Lanes:
    """Of b, if a is thought of as still. That is less where a is long and b is not."""
    travel, body = _travel(world, probe, b, ancestor), world.parts.bodies[a]
    centre, extent = frame_at(probe.boxes, b, travel)[3], _extent(_bounds(world, b))
    while body != ancestor:
        travel += _stroke(world.tree, probe, body, centre, extent, np.inf)
        body = world.tree.parents[body - 1]
    return travel


@formula
def _suspect(probe: Probe, count: int, a: int, b: int, flags: int, reach: Lanes) -> int:
    probe.suspects[count, 0], probe.suspects[count, 1], probe.suspects[count, 2] = a, b, flags
    put(probe.reach, count, reach)
    return count + (flags != 0)


@formula
def _around_lanes(centres: Vector, radii: Lanes, live: int) -> tuple[Vector, float]:
    """A ball around those of the live lanes, which along a motion are close together."""
    x, y, z = centres
    middle = count_bits(live) // 2
    centre = splat(lane(x, middle)), splat(lane(y, middle)), splat(lane(z, middle))
    reaches, most = sqrt(dot(sub(centres, centre), sub(centres, centre))) + radii, 0.0
    for i in range(WIDTH):
        most = max(most, lane(reaches, i) if live >> i & 1 else 0.0)
    return centre, most


@formula
def _among_obstacles(world: World, probe: Probe, k: int, far: float, live: int, count: int) -> int:
    """Add the obstacles that exposed part k may be near."""
    part, index, stack = world.exposed[k], world.volumes[INDEX], probe.stack
    box, travel = _placed(world, probe, part), _travel(world, probe, part, 0)
    reach = far + travel + _extent(_bounds(world, part))
    centre, radius = _around_lanes(box.frame[3], reach, live)
    stack[0], top = ROOT, int(index.contents[ROOT] != EMPTY)
    while top:
        top -= 1
        content, volume = index.contents[stack[top]], volume_at(index, stack[top])
        flags = live & bits(point_gap(volume, box.frame[3]) <= (reach + volume.radius) ** 2)
        if flags and content >= 0:
            inside = volumes_in(index, content)
            near = point_gap(inside, centre) <= (radius + inside.radius) ** 2
            top = push_slots(stack, top, content, bits(near))
        elif flags and not world.allowed[k, int(volume.detail)]:
            flags &= bits(may_be_within(box, in_lanes(volume), far + travel)[0])
            count = _suspect(probe, count, part, int(volume.detail), flags, travel)
    return count


@deferred
def find_suspects(world: World, probe: Probe, gaps: Gaps, live: int, moving: bool) -> int:
    """List the pairs whose boxes may be too close in a live lane, and return how many.

    Unless `moving`, the spread is taken to be zero.
    """
    probe, pairs, like, count = borrowed(probe), world.pairs, splat(0.0), 0
    place_bodies(world.tree, probe.q, probe.bodies, like)
    watched = probe.watched[0]
    for part in range(robot_part_count(world)):
        if not watched & part_flag(part):
            continue
        bounds = _bounds(world, part)
        box = compose(frame_at(probe.bodies, world.parts.bodies[part], like), bounds.frame)
        put_frame(probe.boxes, part, box)
        if moving:
            _write_travel(world, probe, part, bounds, box[3])
    for k in range(len(world.exposed)):
        if watched & part_flag(world.exposed[k]):
            count = _among_obstacles(world, probe, k, gaps.obstacles.far, live, count)
    for i in range(len(pairs.firsts)):
        a, b, ancestor = pairs.firsts[i], pairs.seconds[i], pairs.ancestors[i]
        if not (watched & part_flag(a) and watched & part_flag(b)):
            continue
        travel = _travel(world, probe, a, ancestor) + _travel(world, probe, b, ancestor)
        first, second = _placed(world, probe, a), _placed(world, probe, b)
        reach = gaps.own.far + travel + _extent(_bounds(world, b)) + first.radius
        flags = live & bits(point_gap(first, second.frame[3]) <= reach * reach)
        if flags and moving:
            travel = smaller(travel, _travel_as_seen_by(world, probe, a, b, ancestor))
        if flags:
            flags &= bits(may_be_within(first, second, gaps.own.far + travel)[0])
        if flags and pairs.grids[i] >= 0:
            flags = unsafe_lanes(world.cells, pairs.grids[i], probe.q, probe.spread, flags)
        count = _suspect(probe, count, a, b, flags, travel)
    return count


@formula
def _body_in_lane(probe: Probe, body: int, i: int) -> Frame:
    return read_frame(probe.bodies, 12 * body * WIDTH + i, WIDTH, 0.0)


@formula
def _relative(world: World, probe: Probe, a: int, b: int, i: int) -> Frame:
    """Where part a is in lane i, seen from part b."""
    own, body = _body_in_lane(probe, world.parts.bodies[a], i), world.parts.bodies[b]
    return compose(inverse(_body_in_lane(probe, body, i)), own) if body else own


@formula
def _between_balls(world: World, a: int, b: int, a_in_b: Frame) -> Lanes:
    """Upper bounds on the distance, one for each of a's inner balls."""
    like, balls = splat(0.0), world.balls
    centres, radii = moved(a_in_b, vector_at(balls, 4 * a, like)), get(balls, 4 * a + 3, like)
    volumes, slot = shape_of(world, b)
    if TRIANGLE < volumes.contents[slot] < 0:
        return -depth_of(volume_at(volumes, slot), volumes.contents[slot], centres) - radii
    least = splat(np.inf)
    for at in range(4 * b * WIDTH, (4 * b + 1) * WIDTH if b < robot_part_count(world) else 0):
        apart = sub(centres, (balls[at], balls[at + WIDTH], balls[at + 2 * WIDTH]))
        least = smaller(least, sqrt(dot(apart, apart)) - radii - balls[at + 3 * WIDTH])
    return least


@deferred
def pair_distance(
    world: World, probe: Probe, a: int, b: int, i: int, gap: Gap, solids: bool
) -> float:
    """As `separation`, in lane i. With `solids`, one part inside the other counts too."""
    probe = borrowed(probe)
    first, second, a_in_b = shape_of(world, a), shape_of(world, b), _relative(world, probe, a, b, i)
    distance = separation(second, first, a_in_b, gap.far, gap.near, probe.stack)
    if solids and distance == np.inf:
        if world.parts.closed[b] and encloses(second, first, a_in_b, probe.stack):
            return 0.0
        if world.parts.closed[a] and encloses(first, second, inverse(a_in_b), probe.stack):
            return 0.0
    return distance


@formula
def gap_for(world: World, gaps: Gaps, second: int) -> Gap:
    return gaps.own if second < robot_part_count(world) else gaps.obstacles


@formula
def _still_suspected(world: World, probe: Probe, count: int, lanes: int) -> int:
    parts = 0
    for k in range(count):
        a, b = probe.suspects[k, 0], probe.suspects[k, 1]
        if probe.suspects[k, 2] & lanes:
            parts |= part_flag(a) | part_flag(b if b < robot_part_count(world) else a)
    return parts


@deferred
def check_lanes(
    world: World, probe: Probe, gaps: Gaps, live: int, moving: bool, solids: bool, hasty: bool
) -> tuple[int, int, int]:
    """The flags of the live lanes whose posture touches, of those whose box is not proven free, and
    of the parts that are to blame.

    With `hasty`, the first contact ends the check.
    """
    probe, touching, unsure = borrowed(probe), 0, 0
    count = find_suspects(world, probe, gaps, live, moving)
    for exactly in (False, True):
        for k in range(count):
            a, b = probe.suspects[k, 0], probe.suspects[k, 1]
            gap, flags = gap_for(world, gaps, b), probe.suspects[k, 2] & ~touching
            flags &= ~unsure if exactly else 255
            while flags:
                i = lowest_bit(flags)
                flags &= flags - 1
                travel = probe.reach[k * WIDTH + i]
                grown = Gap(
                    gap.far + travel, larger(gap.near, gap.far + (1 + _SLOPPINESS) * travel)
                )
                if exactly:
                    distances = splat(pair_distance(world, probe, a, b, i, grown, solids))
                else:
                    distances = _between_balls(world, a, b, _relative(world, probe, a, b, i))
                if bits(distances < gap.near):
                    touching, probe.culprits[i, 0], probe.culprits[i, 1] = touching | 1 << i, a, b
                    if hasty:
                        return touching, unsure, EVERY_PART
                elif bits(distances < grown.near):
                    unsure |= 1 << i
                elif exactly:
                    probe.suspects[k, 2] ^= 1 << i
    return touching, unsure & ~touching, _still_suspected(world, probe, count, touching | unsure)
