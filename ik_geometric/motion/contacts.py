"""Where a motion would first touch something, on the very curve that a controller draws."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.checking.sweeps import CLEAR, contact_along
from ik_geometric.collision.checking.world import Gaps
from ik_geometric.collision.resting import LonePair
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_LOOKS_PER_RADIAN = 200  # for the end of a contact that is there at the start
_MOST_LOOKS = 5000

Found = tuple[float, Pair, str]  # a place as in `sweeps`, what touches there, and that in words


class Contact(NamedTuple):
    time: float
    q: Floats
    pair: Pair  # of links or objects
    words: str  # such as "'wrist' touches 'table'"


def first_contact(trajectory: Trajectory, scene: Scene) -> Contact | None:
    """None proves that the whole motion keeps the scene's margin, and does not touch itself.

    A pair that touches at the start is excused until it has come apart, but may not sink in
    further meanwhile.
    """
    if trajectory.joint_names != scene.model.joint_names:
        ours, theirs = listed(trajectory.joint_names), listed(scene.model.joint_names)
        raise InputError(f"the trajectory is for {ours}, but the scene for {theirs}")
    return contact_in(trajectory, scene.snapshot())


def contact_in(trajectory: Trajectory, snapshot: Snapshot) -> Contact | None:
    times = trajectory.times
    if len(times) == 1:
        return None
    found = contact_on(trajectory.positions[:-1] + trajectory.control_offsets(), snapshot)
    if found is None:
        return None
    time = float(np.interp(found[0], np.arange(len(times)), times))
    return Contact(time, trajectory.sample(time).positions, *found[1:])


def contact_on(controls: Floats, snapshot: Snapshot) -> Found | None:
    """The same for Bézier segments (degree + 1, k, n)."""
    excused, found = snapshot.contacts(controls[0, 0]), []
    others = snapshot.allowing(excused) if excused else snapshot
    place, a, b = contact_along(others.world, Gaps.for_motions(snapshot.margin), controls)
    if place != CLEAR:
        found.append((place, others.pair(a, b), others.in_words(others.pair(a, b))))
    for pair in excused:
        found += _while_leaving(controls, snapshot, pair)
    return min(found, default=None)


def _while_leaving(controls: Floats, snapshot: Snapshot, pair: Pair) -> Iterator[Found]:
    """A pair may not sink in until it is apart, nor touch until it is beyond the margin."""
    lone, margin = LonePair(snapshot, pair, controls.shape[2]), snapshot.margin
    places, postures = _looks(controls)
    apart = _first(lone.are_apart(postures))
    beyond = apart + (_first(lone.are_apart(postures[apart:], margin)) if margin else 0)
    parted, cleared, end = places[apart], places[beyond], places[-1]
    first, second = map(quoted, pair)
    for place, words in (
        (lone.sinking(controls, parted) if apart else None, f"{first} sinks deeper into {second}"),
        (lone.contact(controls, (parted, cleared)), f"{first} touches {second}"),
        (lone.contact(controls, (cleared, end), margin), snapshot.in_words(pair)),
    ):
        if place is not None:
            yield place, pair, words


def _looks(controls: Floats) -> tuple[list[float], Floats]:
    """Places from the start to the end, and the postures at all but the last."""
    from scipy.interpolate import BPoly

    lengths = np.append(0, np.cumsum(np.abs(np.diff(controls, axis=0)).sum(axis=0).max(axis=1)))
    count, knots = min(int(lengths[-1] * _LOOKS_PER_RADIAN), _MOST_LOOKS), np.arange(len(lengths))
    between = np.interp(np.linspace(0, lengths[-1], count + 2)[1:-1], lengths, knots)
    places = [0.0, *between.tolist(), float(knots[-1])]
    return places, np.asarray(BPoly(controls, knots)(places[:-1]))


def _first(flags: Bools) -> int:
    """The index of the first that is true, or else their number."""
    return int(np.append(flags, True).argmax())


def snapshot_of(scene: Scene | None, arm: Arm) -> Snapshot | None:
    return None if scene is None else Scene.checked(scene).snapshot_for(arm.model)


def collision_error(message: str, pair: Pair, fraction: float = 0.0) -> PathError:
    return PathError(message, Obstacle.COLLISION, fraction, pair=pair)


def require_free(q: Floats, snapshot: Snapshot, where: str) -> None:
    if pairs := snapshot.contacts(q):
        raise collision_error(f"At the {where}, {snapshot.in_words(pairs[0])}.", pairs[0])
