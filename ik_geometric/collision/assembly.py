"""Making the `World` of a scene, from as much of an earlier one as still holds.

    what changed                          what is made again
    a margin, or what may touch           the pairs and their margins
    a pose, or a joint outside the chain  the frames
    which objects there are, or on what   both, and the catalogue

The obstacles' index is always made anew. No change builds a shape again.
"""

from collections.abc import Mapping
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.catalogue import Catalogue
from ik_geometric.collision.checking.obstacle_index import ObstacleIndex
from ik_geometric.collision.checking.world import World
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.pairing import exposure_to_obstacles, own_pairs
from ik_geometric.collision.robot.model import CollisionModel
from ik_geometric.collision.rules import Rules
from ik_geometric.geometry.frames import flattened
from ik_geometric.kinematics.link_tree import LinkTree

Objects = Mapping[str, SceneObject]

_all_but_pose = attrgetter("link", "shape", "size", "built")


class Assembly(NamedTuple):
    """A world, and what it was made from."""

    links: LinkTree
    rules: Rules
    objects: Objects
    catalogue: Catalogue
    world: World


def assemble(
    robot: CollisionModel,
    joints: int,
    links: LinkTree,
    rules: Rules,
    objects: Objects,
    earlier: Assembly | None,
) -> Assembly:
    """`joints` is how many the arm has, and `earlier` is of the same robot."""
    moved = _moved_objects(earlier.objects, objects) if earlier else None
    if earlier and moved is not None:
        catalogue = earlier.catalogue
    else:
        catalogue = Catalogue.of(robot, links.bodies, objects, earlier and earlier.catalogue)
        earlier = None
    parts = catalogue.parts

    if earlier and earlier.links is links:
        frames = earlier.world.frames.copy()
        by_part = frames.reshape(len(catalogue.names), -1)
        for item in moved or ():
            by_part[catalogue.object_parts[item.name]] = flattened(_box_pose(item, links))
    else:
        poses = [
            links.placements[link] @ solid.box_pose
            for link, solid in zip(robot.names, robot.solids, strict=True)
        ]
        poses += [_box_pose(objects[name], links) for name in catalogue.object_parts]
        frames = flattened(np.array(poses))
    index = ObstacleIndex.of(frames, parts.extents, parts.robot_count)

    if earlier and earlier.rules is rules:
        exposure = earlier.world.exposure
        pairs = earlier.world.pairs
    else:
        exposure = exposure_to_obstacles(catalogue, rules)
        pairs = own_pairs(catalogue, rules, links.tree)
    world = World(joints, links.tree, parts, frames, index, exposure, pairs, robot.cells)
    return Assembly(links, rules, objects, catalogue, world)


def _moved_objects(before: Objects, after: Objects) -> list[SceneObject] | None:
    """Those that have another pose; or None if more than poses has changed."""
    if before.keys() != after.keys():
        return None
    changed = [item for name, item in after.items() if item is not before[name]]
    for item in changed:
        if _all_but_pose(before[item.name]) != _all_but_pose(item):
            return None
    return [item for item in changed if not item.is_empty]


def pose_on_body(item: SceneObject, links: LinkTree) -> Floats:
    return item.pose if item.link is None else links.placements[item.link] @ item.pose


def _box_pose(item: SceneObject, links: LinkTree) -> Floats:
    pose = pose_on_body(item, links)
    return pose @ item.built.box_pose if item.built else pose
