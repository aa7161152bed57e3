"""How far a part can move while each joint stays within its spread of a posture.

No point of it moves further than its *travel*: the sum, over the axes that carry it, of the spread
times its distance from that axis. So the whole region is free if the posture is that much clear
(Schwarzer, Saha and Latombe, "Exact Collision Checking of Robot Paths"). The distances are those at
the posture, since moving the joints one by one from the base leaves the later ones as they were.
"""

import math

import numpy as np

from ik_geometric.collision.checking.probe import Probe
from ik_geometric.collision.checking.world import World, bounds_of
from ik_geometric.collision.shapes.aligned import aligned_around
from ik_geometric.collision.shapes.volumes import Volume
from ik_geometric.geometry.frames import frame_at
from ik_geometric.geometry.vectors import Vector, cross, dot, sub
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, get, larger, put, smaller, splat, sqrt


@formula
def _outer_radius(volume: Volume) -> float:
    return float(math.sqrt(dot(volume.half, volume.half)) + volume.radius)


@formula
def _entry(world: World, part: int, body: int) -> int:
    return part * (len(world.tree.parents) + 1) + body


@formula
def travel_of(world: World, probe: Probe, part: int, body: int, moving: bool) -> Lanes:
    """Of a part, as a body that carries it sees it. Zero unless `moving`."""
    zero = splat(0.0)
    return get(probe.travel, _entry(world, part, body), zero) if moving else zero


@formula
def _stroke(
    tree: Tree, probe: Probe, body: int, centre: Vector, radius: float, longest_lever: float
) -> Lanes:
    """How far this body's own axis can move the points of a ball."""
    axis = body - 1
    lever = splat(1.0)
    if not tree.prismatic[axis]:
        _, _, direction, point = frame_at(probe.body_frames, body, lever)
        offset = cross(direction, sub(centre, point))
        lever = smaller(sqrt(dot(offset, offset)) + radius, longest_lever)
    return abs(tree.gains[axis]) * get(probe.spread, tree.drivers[axis], lever) * lever


@formula
def write_travel(world: World, probe: Probe, part: int, bounds: Volume, centre: Vector) -> None:
    """`bounds` is the part's box on its body, and `centre` is where that is in the base frame."""
    # About its own body's z axis, a part is often far slimmer than the ball around it.
    low, high = aligned_around(Volume(bounds.frame, bounds.half, 0.0, 0.0))
    x = larger(-low[0], high[0])
    y = larger(-low[1], high[1])
    longest_lever = math.sqrt(x * x + y * y) + bounds.radius

    travel = splat(0.0)
    body = world.parts.bodies[part]
    put(probe.travel, _entry(world, part, body), travel)
    while body:
        travel += _stroke(world.tree, probe, body, centre, _outer_radius(bounds), longest_lever)
        body = world.tree.parents[body - 1]
        longest_lever = np.inf
        put(probe.travel, _entry(world, part, body), travel)


@formula
def travel_as_seen_by(world: World, probe: Probe, still: int, other: int, ancestor: int) -> Lanes:
    """Of the part `other`, if the part `still` is thought of as at rest.

    That is less than the sum of their travels where `still` is long and `other` is not.
    """
    travel = travel_of(world, probe, other, ancestor, True)
    centre = frame_at(probe.part_frames, other, travel)[3]
    radius = _outer_radius(bounds_of(world, other))
    body = world.parts.bodies[still]
    while body != ancestor:
        travel += _stroke(world.tree, probe, body, centre, radius, np.inf)
        body = world.tree.parents[body - 1]
    return travel
