"""The legs of a tool path: lines and circular arcs, along which the tool turns evenly.

The path parameter s is length in metres, where a radian of turning counts as METRES_PER_RADIAN.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.errors import InputError
from ik_geometric.geometry.axis_error import axis_offsets
from ik_geometric.geometry.frames import Frame, flattened, frame_at, put_frame, rotated, swung
from ik_geometric.geometry.pose_error import POSE, POSITION_AND_Z_AXIS, Match
from ik_geometric.geometry.vectors import Vector, add, along, cross, dot, scale, sub, vector
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

# The tool stays within this many metres and radians of its path. Misses are shares of it.
PATH_TOLERANCE = np.array([1e-4, 1e-3])
METRES_PER_RADIAN = float(PATH_TOLERANCE[0] / PATH_TOLERANCE[1])
SAME_POSE = 1e-6  # in s: a leg that is no longer is left out
IN_LINE = 1e-6  # the sine of the angle at which three points no longer fix a circle


class Leg(NamedTuple):
    """From wherever the tool is to a pose. The tool turns evenly about one axis, the shorter way.

    Attributes:
        pose: (4, 4), an exact pose in the arm's base frame.
        via: (3,), a point through which the leg runs as a circular arc. Without it, a line.
        blend: The radius in metres within which the corner at its end is rounded.
        tool_speed: The most metres a second, or None for as fast as the joints allow.
    """

    pose: Floats
    via: Floats | None = None
    blend: float = 0.0
    tool_speed: float | None = None


@dataclass(frozen=True, eq=False)
class LegTable(Record):
    """k legs as kernels read them. At a distance d in s along a leg, the tool has moved by

        velocity sin(w d) / w + inward (1 - cos(w d)) / w

    from the leg's first corner, where w is its `turn_rate`, and has turned by d spin. All vectors
    are in the base frame.
    """

    corners: Floats  # k + 1 flattened frames
    starts: Floats  # (k + 1,): s at the corners
    velocities: FloatRows  # (k, 3), in metres for a unit of s
    inwards: FloatRows  # (k, 3): as long as the velocity, towards the centre of an arc
    turn_rates: Floats  # (k,): radians of the arc for a unit of s; zero for a line
    spins: FloatRows  # (k, 3): rotation vectors for a unit of s
    sources: Ints  # (k,): the index of each among the legs that were asked for


def table_of(start: Floats, legs: Sequence[Leg], match: Match) -> LegTable:
    """The legs from the pose `start`, less those that go nowhere, turning as `match` needs."""
    corners = flattened(np.array([start, *(leg.pose for leg in legs)]))
    vias = np.full((len(legs), 3), np.nan)
    for index, leg in enumerate(legs):
        if leg.via is not None:
            before = legs[index - 1].pose if index else start
            require_circle(before[:3, 3], leg.via, leg.pose[:3, 3])
            vias[index] = leg.via
    sources = np.zeros(max(len(legs), 1), np.int64)
    count = _keep_distinct(corners, match.equations, sources)
    rows = max(count, 1)  # a path that goes nowhere has one leg of no length
    velocities, inwards, spins = np.zeros((3, rows, 3))
    table = LegTable(
        corners=corners[: 12 * (count + 1)],
        starts=np.zeros(rows + 1),
        velocities=velocities,
        inwards=inwards,
        turn_rates=np.zeros(rows),
        spins=spins,
        sources=sources[:rows],
    )
    _fill(table, count, vias)
    return table


def require_circle(begin: Floats, via: Floats, end: Floats) -> None:
    """Refuse three points that fix no circle."""
    sides = np.linalg.norm([via - begin, end - via, end - begin], axis=1)
    area = np.linalg.norm(np.cross(via - begin, end - via))
    if sides.min() <= 4 * SAME_POSE or area <= IN_LINE * sides[0] * sides[1]:
        raise InputError(
            f"an arc from {begin.round(4).tolist()} through {np.round(via, 4).tolist()} to "
            f"{end.round(4).tolist()} needs three different points that are not in line; "
            "give a whole circle as two arcs"
        )


@kernel
def _keep_distinct(corners: Floats, equations: int, sources: Ints) -> int:
    """Move the corners that are not repeats to the front, and return the number of legs left.

    Each corner is turned no further from the one before than the match needs. The last corner
    stands for those just before it, so that the path ends exactly there.
    """
    count = 0
    last = len(corners) // 12 - 1
    for index in range(1, last + 1):
        corner = frame_at(corners, index, 0.0)
        before = frame_at(corners, count, 0.0)
        if _are_apart(before, _matched(before, corner, equations)):
            count += 1
            sources[count - 1] = index - 1
        elif index == last and count > 0:
            before = frame_at(corners, count - 1, 0.0)
            if not _are_apart(before, _matched(before, corner, equations)):
                continue
        else:
            continue
        put_frame(corners, count, _matched(before, corner, equations))
    return count


@formula
def _are_apart(a: Frame, b: Frame) -> bool:
    largest = 0.0
    for i in range(3):
        largest = max(largest, abs(a[3][i] - b[3][i]))
        for axis in range(3):
            largest = max(largest, METRES_PER_RADIAN * abs(a[axis][i] - b[axis][i]))
    return largest > SAME_POSE


@formula
def _matched(before: Frame, corner: Frame, equations: int) -> Frame:
    """The corner, with the least turn from `before` that gives as much of it as counts."""
    if equations == POSE:
        return corner
    spin = (0.0, 0.0, 0.0)
    if equations == POSITION_AND_Z_AXIS:
        normal = cross(before[2], corner[2])
        sine = math.sqrt(dot(normal, normal))
        axis = scale(1 / sine, normal) if sine > 1e-9 else before[0]
        spin = scale(math.atan2(sine, dot(before[2], corner[2])), axis)
    x, y, z, _ = displaced(before, (0.0, 0.0, 0.0), spin)
    return x, y, z, corner[3]


@kernel
def _fill(table: LegTable, count: int, vias: FloatRows) -> None:
    for leg in range(count):
        begin = frame_at(table.corners, leg, 0.0)
        end = frame_at(table.corners, leg + 1, 0.0)
        spin = rotated(begin, axis_offsets(end, begin)[1])
        velocity = sub(end[3], begin[3])
        inward = (0.0, 0.0, 0.0)
        turn = 0.0
        via = vector(vias[table.sources[leg]], 0)
        if not math.isnan(via[0]):
            velocity, inward, turn = _arc(begin[3], via, end[3])
        length = math.sqrt(dot(velocity, velocity) + METRES_PER_RADIAN**2 * dot(spin, spin))
        table.starts[leg + 1] = table.starts[leg] + length
        table.turn_rates[leg] = turn / length
        for i in range(3):
            table.velocities[leg, i] = velocity[i] / length
            table.inwards[leg, i] = inward[i] / length
            table.spins[leg, i] = spin[i] / length


@formula
def _arc(begin: Vector, via: Vector, end: Vector) -> tuple[Vector, Vector, float]:
    """At its start, the arc's tangent and inward normal, both as long as the arc; and its angle.

    The chord makes half the arc's angle with the tangent, and by the inscribed angle theorem that
    is also the angle by which the two chords through `via` differ.
    """
    first = sub(via, begin)
    second = sub(end, via)
    normal = cross(first, second)
    sine = math.sqrt(dot(normal, normal))
    half = math.atan2(sine, dot(first, second))
    chord = sub(end, begin)
    aside = cross(scale(1 / sine, normal), chord)
    cotangent = dot(first, second) / sine
    tangent = along(scale(half * cotangent, chord), -half, aside)
    inward = along(scale(half * cotangent, aside), half, chord)
    return tangent, inward, 2 * half


@formula
def shift_along(table: LegTable, leg: int, d: float) -> tuple[Vector, Vector]:
    """How far the tool has moved at a distance d in s along a leg, and the derivative by s."""
    velocity = vector(table.velocities[leg], 0)
    rate = table.turn_rates[leg]
    if rate == 0:
        return scale(d, velocity), velocity
    inward = vector(table.inwards[leg], 0)
    sine = math.sin(rate * d)
    versine = 2 * math.sin(rate * d / 2) ** 2
    shift = along(scale(sine / rate, velocity), versine / rate, inward)
    return shift, along(scale(1 - versine, velocity), sine, inward)


@formula
def displaced(f: Frame, shift: Vector, spin: Vector) -> Frame:
    """A frame, moved by a translation and turned by a rotation vector, both in the base frame."""
    angle = math.sqrt(dot(spin, spin))
    axis = scale(1 / max(angle, 1e-300), spin)
    x, y, z, origin = swung(axis, (math.cos(angle), math.sin(angle)), f)
    return x, y, z, add(origin, shift)


@formula
def angular_velocity(spin: Vector, rate: Vector) -> Vector:
    """Of a frame whose rotation vector `spin` changes at `rate`: the left Jacobian of SO(3)."""
    angle = max(math.sqrt(dot(spin, spin)), 1e-4)
    once = cross(spin, rate)
    first = along(rate, (1 - math.cos(angle)) / angle**2, once)
    return along(first, (angle - math.sin(angle)) / angle**3, cross(spin, once))
