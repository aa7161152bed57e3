"""Keeping up with a scene that may change between ticks."""

from ik_geometric.arm import Arm
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair
from ik_geometric.motion.servo.commands import Core
from ik_geometric.motion.servo.guard import NO_PART, Guard, stop_is_certified
from ik_geometric.motion.servo.leaving import WayOut


class Watch:
    """The scene's latest snapshot, and whether the servo's stop `is_certified` in it."""

    def __init__(self, scene: Scene, arm: Arm, core: Core) -> None:
        self.scene = scene
        self._core = core
        self.snapshot = scene.snapshot_for(arm.model)
        self.guard = Guard.of(self.snapshot.world, core)
        self.is_certified = False
        self.way_out: WayOut | None = None
        self.certify()

    def refresh(self) -> bool:
        """Take in a change of the scene, and return whether there was one."""
        snapshot = self.scene.snapshot()
        if snapshot is self.snapshot:
            return False
        self.guard = Guard.of(snapshot.world, self._core)
        self.snapshot = snapshot
        if self.way_out is not None and not self.way_out.holds(self._core.state.position, snapshot):
            self.way_out = None
        self.certify()
        return True

    def certify(self) -> None:
        self.is_certified = stop_is_certified(self._core, self.guard)
        if self.is_certified:
            self.way_out = None

    def blocking_pair(self) -> Pair | None:
        first, second = self.guard.blocking.tolist()
        return None if first == NO_PART else self.snapshot.pair(first, second)
