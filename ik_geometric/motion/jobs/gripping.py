"""What a Pick or a Place does to the scene, and the contacts that it needs.

The gripper must near the object, and the object what it rests on. Those pairs are *close*: on the
straight way in or out they keep no margin, and at its end they may just touch. Every other pair
keeps its margin throughout, and these do so everywhere else.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.files.text import quoted
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.assess import postures
from ik_geometric.motion.contacts import collision_error, contact_while_moving

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_RIGID = 1e-9  # how much the pose of a link that is unmoved may differ between two postures


class Handover(NamedTuple):
    """The gripper's act at one posture."""

    scene: Scene  # afterwards
    close_before: tuple[Pair, ...]  # on the way in
    close_after: tuple[Pair, ...]  # on the way out


class Gripper:
    """The links that move as one with the tip, while the fingers rest."""

    def __init__(self, arm: Arm, scene: Scene | None) -> None:
        self.links: list[str] = []
        self._shaped: list[str] = []
        self._still: list[str] = []  # the links that the arm never moves
        self._allowed_by_caller: frozenset[frozenset[str]] = frozenset()
        if scene is None:
            return
        snapshot = scene.snapshot()
        two = postures(snapshot.joints)[:2]
        self.links = _unmoved(*(_links_from_tip(arm, snapshot, q) for q in two))
        self._still = _unmoved(*(snapshot.links.poses(q) for q in two))
        # A tool that is attached in the scene, such as a suction cup, is part of the gripper.
        attached = [name for name, item in scene.objects.items() if item.link in self.links]
        self._shaped = [name for name in snapshot.robot.names if name in self.links] + attached
        # What is allowed for an object that is held at the start ends when that is let go.
        self._allowed_by_caller = frozenset(
            pair for pair in snapshot.allowed if not pair <= set(self._shaped)
        )

    def pick(self, scene: Scene, name: str, q: Floats, fingers: Mapping[str, float]) -> Handover:
        """Close on the object at the posture q. Raises PathError for a contact that is no need."""
        close = self._pairs_with(scene, name)
        require_seated(scene.snapshot(), q, close)
        holding = scene.copy()
        holding.attach(name, q)
        for pair in close:
            holding.allow(*pair)
        resting = self._resting_pairs(holding, name, q)
        _move_fingers(holding, q, fingers, resting)
        return Handover(holding, close, resting)

    def place(self, scene: Scene, name: str, q: Floats, fingers: Mapping[str, float]) -> Handover:
        """Let go of the object at the posture q, with the errors of `pick`."""
        resting = self._resting_pairs(scene, name, q)
        require_seated(scene.snapshot(), q, resting)
        close = self._pairs_with(scene, name)
        released = scene.copy()
        released.detach(name, q)
        _move_fingers(released, q, fingers, close)
        for pair in close:
            if frozenset(pair) not in self._allowed_by_caller:
                released.disallow(*pair)
        require_seated(released.snapshot(), q, close)
        return Handover(released, resting, close)

    def _pairs_with(self, scene: Scene, name: str) -> tuple[Pair, ...]:
        objects = scene.objects
        still_on = [part for part in self._shaped if part not in objects or objects[part].link]
        return tuple((part, name) for part in still_on if part != name)

    def _resting_pairs(self, scene: Scene, name: str, q: Floats) -> tuple[Pair, ...]:
        """The held object with all that stands still and that it is within the margin of at q.

        That may be an obstacle, or a bench that is a link of the robot's description.
        """
        standing = set(self._still)
        standing.update(
            other for other, item in scene.objects.items() if item.link in (None, *self._still)
        )
        return tuple(pair for pair in scene.contacts(q) if set(pair) - standing == {name})


def without_margins(snapshot: Snapshot, pairs: Iterable[Pair]) -> Snapshot:
    """The scene in which these pairs may come as close as they like, short of touching."""
    rules = snapshot.rules
    for pair in pairs:
        rules = rules.with_pair_margin(frozenset(pair), 0.0)
    return snapshot if rules is snapshot.rules else snapshot.with_rules(rules)


def require_seated(snapshot: Snapshot, q: Floats, close: tuple[Pair, ...]) -> None:
    """Raise PathError unless all is free at q, but for close pairs that do no more than touch."""
    needed = set(map(frozenset, close))
    for pair in snapshot.contacts(q):
        if frozenset(pair) not in needed:
            raise collision_error(snapshot.in_words(pair), pair)
        if not snapshot.is_grazing(q, pair):
            raise collision_error(f"{quoted(pair[0])} is sunk into {quoted(pair[1])}", pair)


def _move_fingers(
    scene: Scene, q: Floats, fingers: Mapping[str, float], excused: tuple[Pair, ...]
) -> None:
    """Update the scene, or raise PathError if the fingers would touch anything else on the way."""
    if not fingers:
        return
    lenient = scene.copy()
    for pair in excused:
        lenient.allow(*pair)
    if touching := contact_while_moving(lenient, q, fingers):
        words = lenient.snapshot().in_words(touching)
        raise collision_error(f"as the fingers move, {words}", touching)
    scene.set_joints(fingers)


def _unmoved(first: Mapping[str, Floats], second: Mapping[str, Floats]) -> list[str]:
    """The links that have the same pose in both."""
    return [link for link in first if np.abs(first[link] - second[link]).max() < _RIGID]


def _links_from_tip(arm: Arm, snapshot: Snapshot, q: Floats) -> dict[str, Floats]:
    from_base = inverted(arm.fk(q))
    return {link: from_base @ pose for link, pose in snapshot.links.poses(q).items()}
