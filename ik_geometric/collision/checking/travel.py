"""How far a part can move within a lane's box of joint space.

No point of it moves further than its *travel*: the sum, over the axes that carry it, of the spread
times its distance from that axis. So the box is free if the posture is that much clear (Schwarzer,
Saha and Latombe, "Exact Collision Checking of Robot Paths"). The distances are those at the
posture, since moving the joints one by one from the base leaves the later ones as they were.
"""

import math

import numpy as np

from ik_geometric.collision.checking.probe import Probe
from ik_geometric.collision.checking.world import (
    World,
    bounds_of,
)
from ik_geometric.collision.shapes.volumes import (
    Volume,
)
from ik_geometric.geometry.frames import (
    frame_at,
)
from ik_geometric.geometry.vectors import Vector, cross, dot, sub
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, get, put, smaller, splat, sqrt


@formula
def _extent(volume: Volume) -> float:
    """The radius of a ball around it."""
    return float(math.sqrt(dot(volume.half, volume.half)) + volume.radius)


@formula
def travel_of(world: World, probe: Probe, part: int, body: int) -> Lanes:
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
def write_travel(world: World, probe: Probe, part: int, bounds: Volume, centre: Vector) -> None:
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
def travel_as_seen_by(world: World, probe: Probe, a: int, b: int, ancestor: int) -> Lanes:
    """Of b, if a is thought of as still. That is less where a is long and b is not."""
    travel, body = travel_of(world, probe, b, ancestor), world.parts.bodies[a]
    centre, extent = frame_at(probe.boxes, b, travel)[3], _extent(bounds_of(world, b))
    while body != ancestor:
        travel += _stroke(world.tree, probe, body, centre, extent, np.inf)
        body = world.tree.parents[body - 1]
    return travel
