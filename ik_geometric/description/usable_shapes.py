"""A robot without the `<collision>` elements that cannot be used, for a caller that must go on."""

import functools
from dataclasses import replace

from ik_geometric.description.meshes import mesh_path, read_mesh
from ik_geometric.description.robot import Robot, ShapeFault
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import quoted


def with_usable_shapes(robot: Robot) -> tuple[Robot, list[ShapeFault]]:
    """And why each of the others was left out. It reads every mesh."""

    @functools.cache
    def trouble(filename: str) -> str | None:
        try:
            read_mesh(mesh_path(robot, filename))
        except DescriptionError as error:
            return str(error)
        return None

    usable = []
    faults = list(robot.collision_faults)
    for geometry in robot.collisions:
        if geometry.filename is not None and (why := trouble(geometry.filename)):
            words = f"the collision mesh of link {quoted(geometry.link)}: {why}"
            faults.append(ShapeFault(geometry.link, words))
        else:
            usable.append(geometry)
    return replace(robot, collisions=tuple(usable), collision_faults=()), faults
