"""The `<collision>` elements of a robot, as shapes on the bodies of its tree."""

from dataclasses import dataclass
from functools import cached_property

from ik_geometric.arrays import Floats
from ik_geometric.collision.shapes.envelopes import snug_cylinder
from ik_geometric.collision.shapes.hierarchy import tree_of
from ik_geometric.collision.shapes.pieces import Pieces, primitive, triangles
from ik_geometric.collision.shapes.solids import inner_balls
from ik_geometric.collision.shapes.surfaces import with_holes_capped
from ik_geometric.collision.shapes.volumes import FACE, Volumes
from ik_geometric.description.meshes import Mesh
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.kinematics.link_tree import LinkTree


@dataclass(frozen=True, eq=False)
class Part:
    """One shape that moves with a body."""

    name: str  # of its link, or of the object that is held
    body: int
    volumes: Volumes
    balls: Floats
    closed: bool

    @classmethod
    def of(cls, name: str, body: int, pieces: Pieces) -> "Part":
        volumes = tree_of(pieces)[0]
        return cls(name, body, volumes, inner_balls(volumes, pieces), FACE in pieces.kinds)

    @cached_property
    def revolved(self) -> "Part | None":
        """If it is round about its body's axis, a cylinder that holds it at any angle."""
        cylinder = snug_cylinder(self.volumes)
        return cylinder and Part.of(self.name, self.body, cylinder)


def pieces_by_link(
    robot: Robot, links: LinkTree, meshes: dict[Geometry, Mesh]
) -> dict[str, list[Pieces]]:
    """For each link that has any, its elements in the frame of its body."""
    found: dict[str, list[Pieces]] = {}
    for geometry in robot.collisions:
        pose = links.placements[geometry.link] @ geometry.origin
        if geometry not in meshes:
            pieces = primitive(geometry.shape, geometry.size, pose)
        else:
            pieces = triangles(
                with_holes_capped(meshes[geometry]), geometry.size, pose, inside_out_is_solid=True
            )
        found.setdefault(geometry.link, []).append(pieces)
    return found
