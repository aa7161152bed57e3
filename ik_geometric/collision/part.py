"""`Part`: a solid on a body of the kinematic tree; and a world of just two of them."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking.obstacle_index import ObstacleIndex
from ik_geometric.collision.checking.safe_cells import SafeCells
from ik_geometric.collision.checking.world import Exposure, Pairs, Parts, World
from ik_geometric.collision.shapes.solid import Solid
from ik_geometric.collision.shapes.volumes import NO_VOLUMES, ROOT
from ik_geometric.geometry.frames import flattened
from ik_geometric.kinematics.tree import Tree

_NO_OBSTACLES = ObstacleIndex(np.empty(0), *np.empty((3, 0), np.int64))
_NO_EXPOSURE = Exposure.of(np.empty(0, np.int64), np.empty((0, 0)))
_NO_CELLS = SafeCells.of([])


class Part(NamedTuple):
    body: int
    pose: Floats  # 4x4, on that body: of the link or the object
    solid: Solid

    @property
    def box_pose(self) -> Floats:
        """Of the box around it, on its body."""
        return self.pose @ self.solid.box_pose


def pair_world(tree: Tree, joints: int, first: Part, second: Part) -> World:
    """A world in which only these two are checked: as parts 0 and 1, with no margin.

    Both count as the robot's own, even if one is an obstacle.
    """
    solids = first.solid, second.solid
    parts = Parts(
        robot_count=2,
        bodies=np.array([first.body, second.body]),
        extents=np.array([solid.extents for solid in solids]),
        closed=np.array([solid.closed for solid in solids]),
        store_numbers=np.arange(2),
        slots=np.full(2, ROOT),
        stores=(first.solid.volumes, second.solid.volumes, NO_VOLUMES, NO_VOLUMES),
        balls=np.ravel([solid.balls for solid in solids]),
    )
    frames = flattened(np.array([first.box_pose, second.box_pose]))
    pairs = Pairs.of(tree, parts.bodies, [(0, 1)])
    return World(joints, tree, parts, frames, _NO_OBSTACLES, _NO_EXPOSURE, pairs, _NO_CELLS)
