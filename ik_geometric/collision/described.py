"""What a description says of a scene besides its robot's shapes, as a MuJoCo model does."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.collision.objects import SceneObject
from ik_geometric.description.chain import path_from_root
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.errors import warn
from ik_geometric.kinematics.link_tree import link_poses

if TYPE_CHECKING:
    from ik_geometric.collision.scene import Scene


def starting_joints(robot: Robot, chain_joints: tuple[str, ...]) -> dict[str, float]:
    """The joints outside the chain that the description starts elsewhere than at zero."""
    return {name: value for name, value in robot.references if name not in chain_joints}


def furnish(scene: Scene, robot: Robot) -> None:
    """Add the description's obstacles to a new scene, and allow the contacts that it excludes."""
    for message in robot.collision_warnings:
        warn(message)
    base = scene.model.base
    root, above = path_from_root(robot, base)
    # Joints between the root and the base move the obstacles as the base sees them.
    is_base_fixed = not any(joint.moves for joint in above)
    for name, geometry in robot.obstacles:
        if is_base_fixed:
            pose = link_poses(robot, base, {})[root] @ geometry.origin
            scene.add(_object(name, geometry, pose))
        else:
            scene.add(replace(_object(name, geometry, geometry.origin), link=root))
    for first, second in robot.excluded:
        scene.allow(first, second)


def _object(name: str, geometry: Geometry, pose: Floats) -> SceneObject:
    if geometry.mesh is not None:
        return objects.mesh(name, geometry.mesh, pose, geometry.size)
    return SceneObject(name, geometry.shape, geometry.size, objects.checked_pose_of(name, pose))
