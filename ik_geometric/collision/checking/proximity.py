"""Distances and closest points: the nearest pair at a posture, or all the pairs that are near."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, IntRows, Ints
from ik_geometric.collision.checking.broad_phase import (
    list_obstacle_pairs,
    list_own_pairs,
    place_parts,
)
from ik_geometric.collision.checking.narrow_phase import point_inside
from ik_geometric.collision.checking.probe import (
    Probe,
    frame_in_lane,
    part_frame,
    probe_for,
    put_posture,
    relative_frame,
)
from ik_geometric.collision.checking.world import World, is_obstacle, shape_of
from ik_geometric.collision.shapes.convex import NOTHING_CLOSE, PRECISION, Closest
from ik_geometric.collision.shapes.separation import closest_on_shapes
from ik_geometric.geometry.frames import moved
from ik_geometric.geometry.vectors import Vector, cross, dot, scale, sub
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import put, splat
from ik_geometric.simd.records import Record

# Metres. The search for the nearest pair widens from the first until it finds one, so that it
# need not measure all of a large scene. The last is beyond any object.
_FIRST_RADIUS = 0.05
_LAST_RADIUS = 1e8

PointPairs = Annotated[Floats, 3]  # (k, 2, 3): on the first part and on the second


@dataclass(frozen=True, eq=False)
class NearPairs(Record):
    """Where `find_near_pairs` writes. The arrays have a row for each pair, in no order."""

    slack: float  # the share by which a clearance may be too large, which saves time
    firsts: Ints  # parts, as `Snapshot.pair` names them
    seconds: Ints
    clearances: Floats  # metres beyond the pair's margin, and negative within it
    points: PointPairs  # the closest, in the base frame
    gradients: FloatRows  # of the clearance by the joints; zero if the parts overlap

    @classmethod
    def empty(cls, capacity: int, joints: int, slack: float = 0.05) -> "NearPairs":
        """With buffers for `capacity` pairs. If more are near, the nearest are kept."""
        firsts, seconds = np.zeros((2, capacity), np.int64)
        points = np.zeros((capacity, 2, 3))
        return cls(slack, firsts, seconds, np.zeros(capacity), points, np.zeros((capacity, joints)))


@deferred
def _closest_of(world: World, probe: Probe, candidate: int, within: float, slack: float) -> Closest:
    """In lane 0 and in the base frame; or NOTHING_CLOSE if they are over `within` apart."""
    first = probe.candidates.firsts[candidate]
    second = probe.candidates.seconds[candidate]
    margin = probe.candidates.margins[candidate]
    placing = relative_frame(world, probe, first, second, 0)
    shapes = shape_of(world, second), shape_of(world, first)
    found = closest_on_shapes(shapes[0], shapes[1], placing, within, margin, slack, probe.stack)
    if found.distance > PRECISION:
        inside = point_inside(world, probe, first, second, placing)
        found = inside if inside.distance == 0.0 else found
    to_base = part_frame(world, probe, second, 0)
    distance = found.distance if found.distance > PRECISION else 0.0
    return Closest(distance, moved(to_base, found.on_second), moved(to_base, found.on_first))


@formula
def _place_posture(world: World, probe: Probe, q: Floats, lookahead: float) -> None:
    """In lane 0. The spread is then read only by the safe cells."""
    put_posture(probe, 0, q)
    place_parts(world, probe, False)
    for j in range(len(q)):
        put(probe.spread, j, splat(lookahead))


@formula
def _put_points(points: PointPairs, row: int, closest: Closest) -> None:
    for k in range(3):
        points[row, 0, k] = closest.on_first[k]
        points[row, 1, k] = closest.on_second[k]


@formula
def _add_rates(
    world: World, probe: Probe, part: int, point: Vector, direction: Vector, rates: Floats
) -> None:
    """Add how fast each joint moves a point of this part along the direction."""
    tree = world.tree
    body = world.parts.bodies[part]
    while body:
        axis = body - 1
        _, _, z, origin = frame_in_lane(probe.body_frames, body, 0)
        velocity = z if tree.prismatic[axis] else cross(z, sub(point, origin))
        rates[tree.drivers[axis]] += tree.gains[axis] * dot(direction, velocity)
        body = tree.parents[axis]


@formula
def _put_pair(
    world: World, probe: Probe, candidate: int, closest: Closest, near: NearPairs, row: int
) -> None:
    near.firsts[row] = probe.candidates.firsts[candidate]
    near.seconds[row] = probe.candidates.seconds[candidate]
    near.clearances[row] = closest.distance - probe.candidates.margins[candidate]
    _put_points(near.points, row, closest)
    rates = near.gradients[row]
    for j in range(len(rates)):
        rates[j] = 0.0
    if closest.distance > 0.0:
        apart = sub(closest.on_first, closest.on_second)
        normal = scale(1 / math.sqrt(dot(apart, apart)), apart)
        _add_rates(world, probe, near.firsts[row], closest.on_first, normal, rates)
        _add_rates(world, probe, near.seconds[row], closest.on_second, scale(-1.0, normal), rates)


@deferred
def find_near_pairs(
    world: World,
    probe: Probe,
    q: Floats,
    obstacles_within: float,
    own_within: float,
    lookahead: float,
    near: NearPairs,
) -> int:
    """Write the pairs that are near at the posture q, and return how many.

    Args:
        obstacles_within: Metres beyond the margin, within which an obstacle is near.
        own_within: The same for the robot's own pairs. NaN leaves them out.
        lookahead: A pair is left out if its safe cells prove it apart while each joint moves this
            far. The links of a wrist are always near, and seldom able to touch.
    """
    _place_posture(world, probe, q, lookahead)
    candidates = list_obstacle_pairs(world, probe, obstacles_within, 1, False)
    candidates = list_own_pairs(world, probe, own_within, 1, False, candidates)
    count = 0
    for k in range(candidates):
        within = obstacles_within if is_obstacle(world, probe.candidates.seconds[k]) else own_within
        row = count
        if count == len(near.firsts):  # it can only take the place of the furthest
            row = 0
            for other in range(count):
                if near.clearances[other] > near.clearances[row]:
                    row = other
            within = min(within, near.clearances[row])
        distance = within + probe.candidates.margins[k]
        if distance < 0.0:
            continue
        closest = _closest_of(world, probe, k, distance, near.slack)
        if closest.distance <= distance:
            _put_pair(world, probe, k, closest, near, row)
            count = max(count, row + 1)
    return count


class NearestEach(NamedTuple):
    """With a row for each posture."""

    distances: Floats  # taking no account of margins; infinite if no pair is checked
    parts: IntRows
    points: PointPairs


def nearest_each(world: World, rows: Floats, with_own: bool) -> NearestEach:
    """The nearest pair at each posture (k, n): of a part and an obstacle, or `with_own` of any."""
    count = len(rows)
    found = NearestEach(np.empty(count), np.empty((count, 2), np.int64), np.empty((count, 2, 3)))
    _write_nearest(world, probe_for(world), np.array(rows, float, order="C"), with_own, *found)
    return found


@kernel
def _write_nearest(
    world: World,
    probe: Probe,
    rows: FloatRows,
    with_own: bool,
    distances: Floats,
    parts: IntRows,
    points: PointPairs,
) -> None:
    for row in range(len(rows)):
        _place_posture(world, probe, rows[row], np.inf)
        best = NOTHING_CLOSE
        radius = _FIRST_RADIUS
        while best.distance == np.inf and radius < _LAST_RADIUS:
            count = list_obstacle_pairs(world, probe, radius, 1, False)
            if with_own:
                count = list_own_pairs(world, probe, radius, 1, False, count)
            for k in range(count):
                closest = _closest_of(world, probe, k, min(radius, best.distance), 0.0)
                if closest.distance < best.distance:
                    best = closest
                    parts[row, 0] = probe.candidates.firsts[k]
                    parts[row, 1] = probe.candidates.seconds[k]
            radius *= 3.0
        distances[row] = best.distance
        _put_points(points, row, best)
