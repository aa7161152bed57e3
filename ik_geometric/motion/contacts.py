"""Where a motion would first touch something, on the very curve that a controller draws."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking.sweeps import CLEAR, contact_along
from ik_geometric.collision.checking.world import Gaps
from ik_geometric.collision.resting import nudged_clear
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_LOOKS_PER_RADIAN = 200  # for the end of a contact that is there at the start
_MOST_LOOKS = 5000


class Contact(NamedTuple):
    time: float
    q: Floats
    pair: Pair  # of links or objects
    words: str  # such as "'wrist' touches 'table'"


def first_contact(trajectory: Trajectory, scene: Scene) -> Contact | None:
    """None proves that the whole motion keeps the scene's margin, and does not touch itself.

    A pair that touches at the start is excused until it has come apart. If it only rests on an
    obstacle, it may not sink in meanwhile.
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


def contact_on(controls: Floats, snapshot: Snapshot) -> tuple[float, Pair, str] | None:
    """The same for Bézier segments (degree + 1, k, n): a place as in `sweeps`, pair and words."""
    start = controls[0, 0]
    excused = set(snapshot.contacts(start))
    found = [(_after_excuses(controls, snapshot, excused), snapshot)]
    if excused:
        bare = replace(snapshot, margin=0.0) if snapshot.margin else snapshot
        touching = set(bare.contacts(start))
        found += [(_sinking(controls, bare, pair), bare) for pair in sorted(touching)]
        if snapshot.margin:  # being within the margin is no excuse for really touching
            found.append((_after_excuses(controls, bare, touching), bare))
    return min(((*each, by.in_words(each[1])) for each, by in found if each), default=None)


def _sinking(controls: Floats, snapshot: Snapshot, pair: Pair) -> tuple[float, Pair] | None:
    """Where a pair that rests at the start goes deeper, before it has come apart."""
    if (world := nudged_clear(snapshot, pair, controls[0, 0])) is None:
        return None
    place = contact_along(world, Gaps.for_motions(0.0), controls)[0]
    if place == CLEAR:
        return None
    earlier = _points(controls, [look for look in _looks(controls) if look < place])
    return (place, pair) if all(pair in snapshot.contacts(q) for q in earlier) else None


def _after_excuses(
    controls: Floats, snapshot: Snapshot, excused: set[Pair]
) -> tuple[float, Pair] | None:
    begin, end = 0.0, float(controls.shape[1])
    if excused:
        places = _looks(controls)
        for place, q in zip(places, _points(controls, places), strict=True):
            still = excused.intersection(snapshot.contacts(q))
            if still != excused:
                if found := _between(controls, snapshot.allowing(excused), begin, place):
                    return found
                begin, excused = place, still
                if not excused:
                    break
    return _between(controls, snapshot.allowing(excused) if excused else snapshot, begin, end)


def _looks(controls: Floats) -> list[float]:
    lengths = np.append(0, np.cumsum(np.abs(np.diff(controls, axis=0)).sum(axis=0).max(axis=1)))
    count = min(int(lengths[-1] * _LOOKS_PER_RADIAN), _MOST_LOOKS)
    along = np.linspace(0, lengths[-1], count + 2)[1:-1]
    return list(np.interp(along, lengths, np.arange(len(lengths))).tolist())


def _points(controls: Floats, places: list[float]) -> Floats:
    from scipy.interpolate import BPoly

    return np.asarray(BPoly(controls, np.arange(controls.shape[1] + 1))(places))


def _between(
    controls: Floats, snapshot: Snapshot, begin: float, end: float
) -> tuple[float, Pair] | None:
    gaps = Gaps.for_motions(snapshot.margin)
    place, a, b = contact_along(snapshot.world, gaps, controls, (begin, end))
    return None if place == CLEAR else (place, snapshot.pair(a, b))


def snapshot_of(scene: Scene | None, arm: Arm) -> Snapshot | None:
    return None if scene is None else Scene.checked(scene).snapshot_for(arm.model)


def collision_error(message: str, pair: Pair, fraction: float = 0.0) -> PathError:
    return PathError(message, Obstacle.COLLISION, fraction, pair=pair)


def require_free(q: Floats, snapshot: Snapshot, where: str) -> None:
    if pairs := snapshot.contacts(q):
        raise collision_error(f"At the {where}, {snapshot.in_words(pairs[0])}.", pairs[0])
