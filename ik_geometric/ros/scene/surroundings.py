"""The scene as it is now. An update replaces it whole, so any thread can hold on to one."""

import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from ik_geometric.collision.scene import Scene
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.ros.scene.loading import LoadedScene
from ik_geometric.ros.state.joint_states import JointStates

UNCHECKED = "Collisions are not checked, since check_collisions is false."
_UNMOVED = 2e-4  # radians or metres: less than this is a sensor's noise, not worth a new check


class Surroundings:
    def __init__(self, joint_states: JointStates) -> None:
        self._joint_states = joint_states
        self._lock = threading.Lock()
        self._loaded = LoadedScene(None, "", "")
        self.scene: Scene | None = None
        self._missed: dict[str, Collection[str]] = {}  # by topic: objects whose update failed
        self._posed: tuple[Scene, Scene] | None = None  # a scene, and the same as last measured

    def adopt(self, loaded: LoadedScene) -> None:
        """For a new arm or new parameters. Raises InputError rather than lose an update."""
        with self._lock:
            self.scene = self._carried_to(loaded)
            self._loaded = loaded

    def _carried_to(self, loaded: LoadedScene) -> Scene | None:
        old = self.scene
        filed = self._loaded.scene
        scene = loaded.scene and loaded.scene.copy()
        if old is None or filed is None:
            return scene
        updated = [
            item for item in old.objects.values() if item is not filed.objects.get(item.name)
        ]
        if updated and (scene is None or scene.model.base != old.model.base):
            raise InputError(
                f"the obstacles {listed([item.name for item in updated])} would be lost, as the "
                "new arm has another base link or no collision geometry; remove them first"
            )
        if scene is None:
            return None
        if loaded.file == self._loaded.file:
            for name in (filed.objects.keys() - old.objects.keys()) & scene.objects.keys():
                scene.remove(name)
        for item in updated:
            scene.add(item)
        now = old.snapshot().rules
        before = filed.snapshot().rules
        known = {*scene.objects, *robot_of(scene.model).links}
        for pair in now.allowed - before.allowed:
            if pair <= known:
                scene.allow(*pair)
        # What an update has ended stays so, unless another file says it of its own objects.
        names = {item.name for item in updated}
        for pair in scene.snapshot().rules.named_pairs:
            if loaded.file == self._loaded.file or pair & names:
                if pair in before.allowed and pair not in now.allowed:
                    scene.disallow(*pair)
                if pair in before.pair_margins and pair not in now.pair_margins:
                    first, second = pair
                    scene.set_pair_margin(first, second, None)
        return scene

    def note_missed(self, source: str, names: Collection[str]) -> None:
        """The objects that the scene now has wrong, because updates from this source failed."""
        self._missed = self._missed | {source: names}

    def caveat(self) -> str:
        """What is not checked, in sentences; or empty."""
        missed = sorted(name for names in self._missed.values() for name in names)
        lost = f"An update of {listed(missed)} failed; see the node's log." if missed else ""
        return " ".join(filter(None, [self._loaded.caveat, lost]))

    def measured(self) -> Scene | None:
        """With the joints outside the chain, such as a gripper's, as last measured.

        It is the same object for as long as nothing changes.
        """
        scene = self.scene
        last = self._posed
        if scene is None:
            return None
        joints = self._joint_states.last_known(tuple(robot_of(scene.model).joints))
        found = posed(last[1] if last and last[0] is scene else scene, joints)
        self._posed = scene, found
        return found

    @contextmanager
    def updating(self) -> Iterator[Scene]:
        """A copy to change, which takes effect only if the block ends without an error."""
        with self._lock:
            if self.scene is None:
                raise InputError(f"The node can hold no obstacles. {self._loaded.caveat}")
            scene = self.scene.copy()
            yield scene
            _ = scene.snapshot().world  # built here, and not by the thread that watches a motion
            self.scene = scene


def posed(scene: Scene, joints: Mapping[str, float]) -> Scene:
    """The scene itself, or a copy in which the joints outside the chain have these values."""
    held = scene.joints
    if all(abs(joints.get(name, value) - value) <= _UNMOVED for name, value in held.items()):
        return scene
    scene = scene.copy()
    scene.set_joints({name: joints.get(name, value) for name, value in held.items()})
    return scene
