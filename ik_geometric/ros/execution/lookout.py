"""Checking a motion under way against a scene that may change."""

from collections.abc import Callable

from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import Trajectory, first_contact
from ik_geometric.motion.contacts import Contact
from ik_geometric.ros.scene.surroundings import Surroundings

# Takes a scene, a way, and the time on the motion at which that way leaves it.
ContactFinder = Callable[[Scene, Trajectory, float], Contact | None]


class Lookout:
    """The scene changes by updates, and when a gripper or a second arm moves."""

    def __init__(
        self,
        surroundings: Surroundings,
        certified: Scene | None,
        find_contact: ContactFinder = lambda scene, way, _since: first_contact(way, scene),
    ) -> None:
        """`certified` is the scene that the motion was planned in; None for an unchecked one."""
        self._surroundings = surroundings
        self._certified = certified
        self._seen = certified
        self._find_contact = find_contact

    def has_news(self) -> bool:
        """Whether the scene has changed since this was last asked."""
        if self._certified is None:
            return False
        seen = self._seen
        self._seen = self._surroundings.measured()
        return seen is not self._seen

    def obstruction(self, way: Trajectory, since: float) -> str | None:
        """What would touch, in words, on a way that leaves the motion at the time `since`."""
        certified = self._certified
        if certified is None:
            return None
        scene = self._surroundings.measured()
        if scene is None:
            return "the new description has no collision geometry"
        try:
            snapshot = scene.snapshot_for(certified.model)
        except InputError:
            return "the new description is of another arm"
        # `first_contact` excuses what touches at the start, but an obstacle may have landed there.
        start = way.positions[0]
        if new := sorted({*scene.contacts(start)} - {*certified.contacts(start)}):
            return snapshot.in_words(new[0])
        contact = self._find_contact(scene, way, since)
        return contact.words if contact else None
