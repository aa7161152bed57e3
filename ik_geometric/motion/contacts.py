"""Where a motion would first touch something, on the very curve that a controller draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import FREE, MOTION_GAPS, POSTURE_GAPS, check_curve
from ik_geometric.collision.checking.postures import contact_pairs
from ik_geometric.collision.leaving import Fault, first_breach
from ik_geometric.collision.pairing import excusing
from ik_geometric.collision.scene import HasModel, Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.trajectory import Trajectory

_VERBS = {
    Fault.SINKS: "sinks deeper into",
    Fault.NEARS: "comes still closer to",
    Fault.TOUCHES: "touches",
}


class Contact(NamedTuple):
    time: float  # seconds from the start
    q: Floats
    pair: Pair  # of links or objects
    words: str  # such as "'wrist' touches 'table'"


class CurveContact(NamedTuple):
    place: float  # a segment's number, plus the share of it
    pair: Pair
    words: str


def first_contact(trajectory: Trajectory, scene: Scene) -> Contact | None:
    """Where the `trajectory` first touches something in the `scene`, or the robot itself.

    None proves that the whole motion keeps every margin. A pair that is in contact at the start
    may leave or slide, but may not get deeper.
    """
    if trajectory.joint_names != scene.model.joint_names:
        ours = listed(trajectory.joint_names)
        theirs = listed(scene.model.joint_names)
        raise InputError(f"the trajectory is for {ours}, but the scene for {theirs}")
    return contact_in(trajectory, scene.snapshot())


def contact_in(trajectory: Trajectory, snapshot: Snapshot) -> Contact | None:
    """As `first_contact`, in a scene as it was at one moment."""
    times = trajectory.times
    if len(times) == 1:
        return None
    found = contact_on(trajectory.positions[:-1] + trajectory.control_offsets(), snapshot)
    if found is None:
        return None
    time = float(np.interp(found.place, np.arange(len(times)), times))
    return Contact(time, trajectory.sample(time).positions, found.pair, found.words)


def contact_on(controls: Floats, snapshot: Snapshot) -> CurveContact | None:
    """As `first_contact`, for Bézier segments with the control points (degree + 1, k, n).

    A motion that ends in contact, as in setting a part down, is judged by its reverse,
    `controls[::-1, ::-1]`.
    """
    world = snapshot.world
    at_start = contact_pairs(world, POSTURE_GAPS, controls[0, 0])
    found = []
    others = check_curve(excusing(world, at_start) if at_start else world, MOTION_GAPS, controls)
    if others.outcome != FREE:
        pair = snapshot.pair(others.first, others.second)
        found.append(CurveContact(others.place, pair, snapshot.in_words(pair)))
    for first, second in at_start:
        pair = snapshot.pair(first, second)
        overlap = snapshot.overlap(first, second)
        if breach := first_breach(overlap, snapshot.margin_of(pair), controls):
            found.append(CurveContact(breach.place, pair, _in_words(breach.fault, pair, snapshot)))
    return min(found, default=None)


def contact_while_moving(scene: Scene, q: Floats, joints: Mapping[str, float]) -> Pair | None:
    """What would touch if `joints` outside the chain, such as fingers, went straight to these
    values while the arm rests at the posture q. None proves that nothing does.

    What the hand carries is checked against the fingers too, unless that is allowed.
    """
    snapshot = scene.snapshot_moving(joints)
    ends = [[[*q, *(values[name] for name in joints)]] for values in (scene.joints, joints)]
    found = contact_on(np.array(ends, float), snapshot)
    return found.pair if found else None


def _in_words(fault: Fault, pair: Pair, snapshot: Snapshot) -> str:
    if fault is Fault.ENTERS_MARGIN:
        return snapshot.in_words(pair)
    return f"{quoted(pair[0])} {_VERBS[fault]} {quoted(pair[1])}"


def snapshot_of(scene: Scene | None, arm: HasModel) -> Snapshot | None:
    """Of a caller's `scene` argument, if there is one. It must have been made for this `arm`."""
    return None if scene is None else Scene.checked(scene).snapshot_for(arm.model)


def collision_error(message: str, pair: Pair, fraction: float = 0.0) -> PathError:
    """The refusal of a motion in which the `pair` would touch, at this `fraction` of the way."""
    return PathError(message, Obstacle.COLLISION, fraction, pair=pair)


def require_free(q: Floats, snapshot: Snapshot, where: str) -> None:
    """Raise PathError if anything touches at the posture q, which the message calls `where`."""
    if pairs := snapshot.contacts(q):
        raise collision_error(f"At the {where}, {snapshot.in_words(pairs[0])}.", pairs[0])
