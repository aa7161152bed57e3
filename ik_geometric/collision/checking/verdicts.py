"""The narrow phase: balls inside the links condemn most suspects, and shapes decide the rest."""

import numpy as np

from ik_geometric.collision.checking.probe import EVERY_PART, Probe, part_flag
from ik_geometric.collision.checking.suspects import (
    place_parts,
    suspect_obstacles,
    suspect_own_pairs,
)
from ik_geometric.collision.checking.world import Gap, Gaps, World, robot_part_count, shape_of
from ik_geometric.collision.shapes.convex import depth_of
from ik_geometric.collision.shapes.separation import separation
from ik_geometric.collision.shapes.solids import encloses
from ik_geometric.collision.shapes.volumes import TRIANGLE, lowest_bit, read_frame, volume_at
from ik_geometric.geometry.frames import Frame, compose, inverse, moved, vector_at
from ik_geometric.geometry.vectors import dot, sub
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, splat

_SLOPPINESS = 0.25  # of the travel: with this little more to spare, a pair may be left unsure


@formula
def _body_in_lane(probe: Probe, body: int, i: int) -> Frame:
    return read_frame(probe.bodies, 12 * body * WIDTH + i, WIDTH, 0.0)


@formula
def _relative(world: World, probe: Probe, a: int, b: int, i: int) -> Frame:
    """Where part a is in lane i, seen from part b."""
    own, body = _body_in_lane(probe, world.parts.bodies[a], i), world.parts.bodies[b]
    return compose(inverse(_body_in_lane(probe, body, i)), own) if body else own


@formula
def _balls_within(world: World, a: int, b: int, a_in_b: Frame, distance: float) -> bool:
    """Whether one of a's inner balls is that near b, if it is a primitive, or else to b's balls."""
    like, balls = splat(0.0), world.balls
    centres = moved(a_in_b, vector_at(balls, 4 * a, like))
    reach, (volumes, slot) = get(balls, 4 * a + 3, like) + distance, shape_of(world, b)
    kind, flags = volumes.contents[slot], 0
    if TRIANGLE < kind < 0:
        flags = bits(-depth_of(volume_at(volumes, slot), kind, centres) < reach)
    elif b < robot_part_count(world):
        for at in range(4 * b * WIDTH, (4 * b + 1) * WIDTH):
            x, y, z = (
                get(balls, at, 0.0),
                get(balls, at + WIDTH, 0.0),
                get(balls, at + 2 * WIDTH, 0.0),
            )
            apart, both = sub(centres, (x, y, z)), reach + get(balls, at + 3 * WIDTH, 0.0)
            flags |= bits(dot(apart, apart) < both * abs(both))  # a spare ball's radius is -inf
    return flags != 0


@formula
def _widened(gap: Gap, travel: float) -> Gap:
    """What a posture must keep, for its box to keep `gap`."""
    return Gap(gap.far + travel, larger(gap.near, gap.far + (1 + _SLOPPINESS) * travel))


@formula
def _by_balls(
    world: World, probe: Probe, gap: Gap, span: tuple[int, int], live: int, hasty: bool
) -> tuple[int, int]:
    """The live lanes that this span of the suspects shows to touch, and those it leaves unsure."""
    touching = unsure = 0
    for k in range(span[0], span[1]):
        a, b, flags = probe.suspects[k, 0], probe.suspects[k, 1], probe.suspects[k, 2]
        flags &= live & ~touching
        while flags:
            i = lowest_bit(flags)
            flags &= flags - 1
            a_in_b = _relative(world, probe, a, b, i)
            near = _widened(gap, probe.reach[k * WIDTH + i]).near
            if not _balls_within(world, a, b, a_in_b, near):
                continue
            if near > gap.near and not _balls_within(world, a, b, a_in_b, gap.near):
                unsure |= 1 << i
                continue
            touching, probe.culprits[i, 0], probe.culprits[i, 1] = touching | 1 << i, a, b
            if hasty:
                return touching, unsure
    return touching, unsure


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
def _gap_for(world: World, gaps: Gaps, second: int) -> Gap:
    return gaps.own if second < robot_part_count(world) else gaps.obstacles


@formula
def pair_touches(world: World, probe: Probe, gaps: Gaps, a: int, b: int) -> bool:
    """In lane 0, as `check_lanes` finds: between `far` and `near`, its two tests can disagree."""
    gap = _gap_for(world, gaps, b)
    if _balls_within(world, a, b, _relative(world, probe, a, b, 0), gap.near):
        return True
    return pair_distance(world, probe, a, b, 0, gap, True) < gap.near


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
    probe = borrowed(probe)
    place_parts(world, probe, moving)
    outer = suspect_obstacles(world, probe, gaps.obstacles.far, live)
    touching, unsure = _by_balls(world, probe, gaps.obstacles, (0, outer), live, hasty)
    if hasty and touching:
        return touching, 0, EVERY_PART

    # A box that touches keeps all its suspects, since any of them may be met earlier in a motion.
    left = live if moving else live & ~touching
    count = suspect_own_pairs(world, probe, gaps.own.far, left, moving, outer)
    own = _by_balls(world, probe, gaps.own, (outer, count), live & ~touching, hasty)
    touching, unsure = touching | own[0], unsure | own[1]

    for k in range(count):
        a, b, flags = probe.suspects[k, 0], probe.suspects[k, 1], probe.suspects[k, 2]
        gap, flags = _gap_for(world, gaps, b), flags & ~(touching | unsure)
        while flags and not (hasty and touching):
            i = lowest_bit(flags)
            flags &= flags - 1
            wide = _widened(gap, probe.reach[k * WIDTH + i])
            distance = pair_distance(world, probe, a, b, i, wide, solids)
            if distance < gap.near:
                touching, probe.culprits[i, 0], probe.culprits[i, 1] = touching | 1 << i, a, b
            elif distance < wide.near:
                unsure |= 1 << i
            else:
                probe.suspects[k, 2] ^= 1 << i
    return touching, unsure & ~touching, _still_suspected(world, probe, count, touching | unsure)
