"""Pinocchio and Coal, checking the pairs that a scene of ours checks."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import coal
import numpy as np
import pinocchio as pin

from benchmarks.workcells.robots import PACKAGES, Robot
from ik_geometric import Scene
from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.objects import SceneObject

CLEAR = 2e-3  # metres: we may call a smaller gap a contact
BROAD_PHASES = {
    "an AABB tree": pin.BroadPhaseManager_DynamicAABBTreeCollisionManager,
    "sweep and prune": pin.BroadPhaseManager_SSaPCollisionManager,
}
_SHAPES = {"box": coal.Box, "cylinder": coal.Cylinder, "sphere": coal.Sphere}


class CoalRobot:
    """The joints outside the chain are locked, so that it takes our joint vectors as they are."""

    def __init__(self, robot: Robot, scene: Scene) -> None:
        whole = pin.buildModelFromUrdf(str(robot.urdf))
        parts = pin.buildGeomFromUrdf(
            whole, str(robot.urdf), pin.COLLISION, package_dirs=[str(PACKAGES)]
        )
        links = [whole.frames[part.parentFrame].name for part in parts.geometryObjects]
        locked = [
            j for j in range(1, whole.njoints) if whole.names[j] not in scene.model.joint_names
        ]
        # The only such joints are the Panda's fingers, of which one mimics the other.
        rest = np.full(whole.nq, next(iter(robot.held.values()), 0.0))
        self.model, self._parts = pin.buildReducedModel(whole, parts, locked, rest)
        self._data = self.model.createData()
        coverage = scene.coverage
        checked = set(map(frozenset, coverage.pairs))
        for a, b in itertools.combinations(range(len(links)), 2):
            if {links[a], links[b]} in checked:
                self._parts.addCollisionPair(pin.CollisionPair(a, b))
        self._moving = [i for i, link in enumerate(links) if link not in coverage.fixed]

    def _among(self, obstacles: Sequence[SceneObject], margin: float) -> tuple[Any, Any]:
        world = self._parts.copy()
        for each in obstacles:
            shape = _SHAPES[each.shape](*each.size)
            added = pin.GeometryObject(each.name, 0, 0, pin.SE3(each.pose), shape)
            index = world.addGeometryObject(added)
            for part in self._moving:
                world.addCollisionPair(pin.CollisionPair(part, index))
        data = world.createData()
        for request in data.collisionRequests:
            request.security_margin = margin
            request.enable_contact = False
        return world, data

    def checker(
        self, obstacles: Sequence[SceneObject], broad_phase: str = "sweep and prune"
    ) -> Callable[[Floats], bool]:
        """Whether a posture touches. It stops at the first contact."""
        kept = self._among(obstacles, 0.0)  # the manager only points to these
        manager = BROAD_PHASES[broad_phase](self.model, *kept)
        model = self.model
        data = self._data
        compute = pin.computeCollisions
        return lambda q, _kept=kept: compute(model, data, manager, q, True)

    def batch_checker(self, obstacles: Sequence[SceneObject]) -> Callable[[Floats], Bools]:
        """The same for rows of postures, by an AABB tree, with the loop in C++ on one thread."""
        world, _ = self._among(obstacles, 0.0)
        pool = pin.BroadPhaseManagerPool_DynamicAABBTreeCollisionManager(self.model, world, 1)
        for request in pool.getGeometryData(0).collisionRequests:
            request.enable_contact = False
        return lambda q, _kept=world: pin.computeCollisionsInParallel(1, pool, q.T, True)

    def count_clear(self, postures: Floats, obstacles: Sequence[SceneObject]) -> int:
        """How many are further than CLEAR from every contact."""
        world, data = self._among(obstacles, CLEAR)
        return sum(
            not pin.computeCollisions(self.model, self._data, world, data, q, True)
            for q in postures
        )
