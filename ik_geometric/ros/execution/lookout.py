"""Checking a motion under way against a scene that may change."""

from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.motion import Trajectory, first_contact
from ik_geometric.ros.scene.surroundings import Surroundings


class Lookout:
    """Each answer is what would touch, in words, or None. An unchecked motion gets None."""

    def __init__(self, surroundings: Surroundings, certified: Scene | None) -> None:
        self._surroundings, self._certified, self._seen = surroundings, certified, certified

    def has_news(self) -> bool:
        """Whether the scene has changed since this was last asked."""
        seen, self._seen = self._seen, self._surroundings.scene
        return self._certified is not None and seen is not self._seen

    def obstruction(self, way: Trajectory) -> str | None:
        certified, scene = self._certified, self._surroundings.scene
        if certified is None:
            return None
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
        contact = first_contact(way, scene)
        return contact.words if contact else None
