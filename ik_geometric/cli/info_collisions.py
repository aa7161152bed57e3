"""What `info` says of collisions. A robot that cannot be checked is no error here."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ik_geometric.description.meshes import collision_meshes
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import listed

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


def checkable_links(model: Model) -> dict[str, Any]:
    """From the description alone, since building a scene first compiles for half a minute."""
    from ik_geometric.kinematics.link_tree import LinkTree

    robot = robot_of(model)
    try:
        collision_meshes(robot)
    except DescriptionError as error:
        return _unavailable(error)
    moves = LinkTree(robot, model.base, model.joint_names).bodies
    links, visible = (
        list(dict.fromkeys(geometry.link for geometry in each))
        for each in (robot.collisions, robot.visuals)
    )
    if not any(moves[link] for link in links):
        return _unavailable("no link that moves has a <collision> element; add them to a URDF")
    unchecked = [link for link in visible if moves[link] and link not in links]
    summary = f"collisions of {len(links)} links, when asked; add --self-collision for details"
    if obstacles := [name for name, _ in robot.obstacles]:
        summary += f". The model's obstacles are {listed(obstacles, 10)}"
    summary += f". Not checked, for want of <collision>: {listed(unchecked)}" * bool(unchecked)
    return {"available": True, "summary": summary, "links": links, "unchecked": unchecked}


def checked_pairs(arm: Arm, scene_file: Path | None, srdf: Path | None) -> dict[str, Any]:
    """From the scene itself. A fault in one of these two files is an error."""
    from ik_geometric.collision.scene import Scene

    try:
        scene = Scene(arm)
    except DescriptionError as error:
        return _unavailable(error)
    if scene_file or srdf:
        scene = Scene.from_file(arm, scene_file, srdf) if scene_file else Scene(arm, srdf)
    summary, objects = str(scene.coverage), list(scene.objects)
    summary += f" The scene holds {listed(objects, 10)}." * bool(objects)
    return {"available": True, "summary": summary, "objects": objects, **asdict(scene.coverage)}


def _unavailable(cause: object) -> dict[str, Any]:
    return {"available": False, "summary": f"no collisions can be checked: {cause}"}
