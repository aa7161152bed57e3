"""Tracing what is prescribed at one visit: the approach, the departure, and the lines and arcs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.errors import InputError
from ik_geometric.motion.cartesian.legs import SAME_POSE, Leg
from ik_geometric.motion.cartesian.traced import TracedPath, trace_legs
from ik_geometric.motion.contacts import collision_error
from ik_geometric.motion.errors import PathError
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.failures import Phase, StepFailure
from ik_geometric.motion.jobs.gripping import Handover, require_seated, without_margins
from ik_geometric.motion.jobs.steps import Move, Pick, Place
from ik_geometric.motion.jobs.visits import Visit, blaming
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.motion.timing.stretch import points_at

# The shares of an approach and of a departure, next to the object, that are always straight.
_STRAIGHT_APPROACH = 1 / 2
_STRAIGHT_DEPARTURE = 1 / 3
_JOINS = 6  # places beyond that at which a free move might join


class End(NamedTuple):
    """Where a free move meets a passage."""

    q: Floats
    # Of travel, in joint space, and as long as the passage is from here. With none, the arm halts.
    direction: Floats | None = None

    @classmethod
    def into(cls, path: TracedPath) -> End:
        return cls(path.start, path.start_direction * _joint_length(path))

    @classmethod
    def out_of(cls, path: TracedPath) -> End:
        return cls(path.end, path.end_direction * _joint_length(path))


@dataclass(frozen=True, eq=False)
class Passage:
    """One way to make a visit.

    Attributes:
        visit: What it does.
        q: The posture that is visited.
        entry: Where the free move to it ends. `exit` is where the next one begins.
        approach: From the entry to q, if that is any way.
        onward: From q, or from an entry that cuts the corner at q, to the exit.
        departure: How much of `onward` is a lift or a retreat, in metres.
        scene: Afterwards.
        close_before: The pairs that keep no margin on the approach, as in `gripping`.
        close_after: Those on the departure.
    """

    visit: Visit
    q: Floats
    entry: End
    exit: End
    approach: TracedPath | None
    onward: TracedPath | None
    departure: float
    scene: Scene | None
    close_before: tuple[Pair, ...] = ()
    close_after: tuple[Pair, ...] = ()

    def onward_steps(self) -> Ints:
        """The index of the step to which each segment of `onward` belongs."""
        assert self.onward is not None
        return self.visit.first_leg_step - (self.departure > 0) + self.onward.legs


def trace_passage(
    brief: Brief,
    visit: Visit,
    q: Floats,
    scene: Scene | None,
    upright: Upright | None,
    thorough: bool,
) -> Passage:
    """The passage through the posture q, in the scene as it is on arriving. Raises StepFailure.

    `upright` is what the free move to it must keep. If `thorough`, a redundant arm's freedom is
    searched before a line is given up.
    """
    if isinstance(visit.target, Pick | Place):
        assert scene is not None
        return _with_gripper(brief, visit, visit.target, q, scene, thorough)

    snapshot = None if scene is None else scene.snapshot()
    if snapshot is not None and visit.target is not None:
        with _failing(visit.step, Phase.POSTURE):
            require_seated(snapshot, q, ())
    entry = End(q)
    onward = _onward(brief, visit, q, [], snapshot, thorough)
    if onward is None:
        return Passage(visit, q, entry, entry, None, None, 0.0, scene)

    begin = 0.0
    if isinstance(visit.target, Move):
        begin = min(visit.target.blend, onward.leg_lengths[0] / 2)
    if upright is not None and not len(upright.among(_postures_at(onward, [begin]))):
        begin = 0.0  # the line has tilted too far by then, so the arm halts at the corner
    onward, exit_end = _up_to_exit(brief, visit, onward, begin, snapshot)
    if begin:
        entry = End.into(onward)
    return Passage(visit, q, entry, exit_end, None, onward, 0.0, scene)


def _with_gripper(
    brief: Brief, visit: Visit, step: Pick | Place, q: Floats, scene: Scene, thorough: bool
) -> Passage:
    pose = brief.arm.fk(q)
    backwards = -pose[:3, 2]
    with _failing(visit.step, Phase.POSTURE):
        if isinstance(step, Pick):
            handover = brief.gripper.pick(scene, step.name, q, visit.fingers)
            way_in = step.approach * backwards
            way_out = step.lift * brief.up
        else:
            handover = brief.gripper.place(scene, step.name, q, visit.fingers)
            way_in = step.approach * brief.up
            way_out = step.retreat * backwards
    with _failing(visit.step, Phase.APPROACH):
        approach = _approach(brief, q, _straight(pose, way_in), scene.snapshot(), handover)
    entry = End(q) if approach is None else End.into(approach)

    after = handover.scene.snapshot()
    departure = _straight(pose, way_out)
    relaxed = without_margins(after, handover.close_after)
    if departure and visit.legs:
        onward = _departure_into_legs(brief, visit, q, departure[0], after, relaxed, thorough)
    else:
        onward = _onward(brief, visit, q, departure, relaxed, thorough)
    exit_end = End(q)
    if onward is not None:
        onward, exit_end = _up_to_exit(brief, visit, onward, 0.0, after)
    elif visit is not brief.visits[-1]:
        with _failing(visit.step, Phase.DEPARTURE):
            _require_clear(after, q, "where it ends")
    length = float(np.linalg.norm(way_out)) if departure else 0.0
    return Passage(visit, q, entry, exit_end, approach, onward, length, *handover)


def _straight(pose: Floats, shift: Floats) -> list[Leg]:
    """The leg that shifts a pose, or none."""
    length = float(np.linalg.norm(shift))
    shifted = pose.copy()
    shifted[:3, 3] += shift
    return [Leg(shifted)] if length > 2 * SAME_POSE else []


def _approach(
    brief: Brief, q: Floats, way_back: list[Leg], snapshot: Snapshot, handover: Handover
) -> TracedPath | None:
    """It is traced backwards from q, so that it ends exactly there."""
    if not way_back:
        _require_clear(snapshot, q, "with no length of approach")
        return None
    relaxed = without_margins(snapshot, handover.close_before)
    path = trace_legs(brief.arm, q, way_back, brief.limits, _excusing(relaxed, q))
    join = _join(path, _STRAIGHT_APPROACH, snapshot, "where it begins")
    return path.between(0, join).reversed()


def _departure_into_legs(
    brief: Brief,
    visit: Visit,
    q: Floats,
    departure: Leg,
    snapshot: Snapshot,
    relaxed: Snapshot,
    thorough: bool,
) -> TracedPath | None:
    """As `_onward`. The corner is rounded once every margin is regained, if there is room."""
    with suppress(PathError, StepFailure):
        alone = trace_legs(brief.arm, q, [departure], brief.limits, _excusing(relaxed, q))
        blend = alone.length - _join(alone, _STRAIGHT_DEPARTURE, snapshot, "where it ends")
        rounded = Leg(departure.pose, blend=blend)
        return _onward(brief, visit, q, [rounded], relaxed, thorough)
    return _onward(brief, visit, q, [departure], relaxed, thorough)


def _onward(
    brief: Brief,
    visit: Visit,
    q: Floats,
    departure: list[Leg],
    snapshot: Snapshot | None,
    thorough: bool,
) -> TracedPath | None:
    """The departure, and then the lines and arcs. None if they go nowhere."""
    legs = departure + visit.legs
    if not legs:
        return None
    if snapshot is not None:
        snapshot = _excusing(snapshot, q)
    try:
        path = trace_legs(brief.arm, q, legs, brief.limits, snapshot, thorough)
    except PathError as error:
        leg = (error.step or 0) - len(departure)
        phase = Phase.DEPARTURE if leg < 0 else Phase.PATH
        raise StepFailure(visit.first_leg_step + leg, phase, error) from None
    except InputError:  # only a first arc's three points have not been checked before
        with blaming(visit.first_leg_step, brief.steps[visit.first_leg_step]):
            raise
    return path if path.length > 0 else None


def _up_to_exit(
    brief: Brief, visit: Visit, path: TracedPath, begin: float, snapshot: Snapshot | None
) -> tuple[TracedPath, End]:
    """The path from the distance `begin` to where the next free move leaves it."""
    end = path.length
    halts = True
    if visit is not brief.visits[-1] and visit.legs:
        cut = min(visit.legs[-1].blend, path.leg_lengths[-1] / 2)
        end -= cut
        halts = cut == 0
    elif visit is not brief.visits[-1]:
        assert snapshot is not None
        with _failing(visit.step, Phase.DEPARTURE):
            end = _join(path, _STRAIGHT_DEPARTURE, snapshot, "where it ends")
        halts = False
    if end <= begin:  # one leg, whose two blends meet in its middle
        end = begin + min(SAME_POSE, path.length - begin)
    path = path.between(begin, end)
    if snapshot is not None and visit is not brief.visits[-1] and visit.legs:
        with _failing(visit.first_leg_step + len(visit.legs) - 1, Phase.PATH):
            _require_clear(snapshot, path.end, "where it ends")
    return path, End(path.end) if halts else End.out_of(path)


def _join(path: TracedPath, least: float, snapshot: Snapshot, where: str) -> float:
    """The first distance, from this share of the path on, at which every margin is kept.

    The place before it must keep them too, so that the free move has some room.
    """
    distances = (least + (1 - least) * np.arange(-1, _JOINS) / (_JOINS - 1)) * path.length
    postures = _postures_at(path, distances)
    is_clear = snapshot.is_free(postures)
    has_room = is_clear[1:] & is_clear[:-1]
    if has_room.any():
        return float(distances[1 + has_room.argmax()])
    _require_clear(snapshot, postures[-1], where)
    return path.length


def _postures_at(path: TracedPath, distances: Iterable[float]) -> Floats:
    return points_at(path.controls, np.array([path.place_at(each) for each in distances]))


def _joint_length(path: TracedPath) -> float:
    return float(np.linalg.norm(np.diff(path.controls, axis=0), axis=2).sum())


def _require_clear(snapshot: Snapshot, q: Floats, where: str) -> None:
    """A free move begins or ends at q, and it excuses no contact."""
    if pairs := snapshot.contacts(q):
        words = snapshot.in_words(pairs[0])
        raise collision_error(f"{where}, {words}, so it needs to be longer", pairs[0])


def _excusing(snapshot: Snapshot, q: Floats) -> Snapshot:
    """For tracing only. The certificate holds a contact at the start to leaving or sliding."""
    pairs = snapshot.contacts(q)
    return snapshot.allowing(pairs) if pairs else snapshot


@contextmanager
def _failing(step: int, phase: Phase) -> Iterator[None]:
    try:
        yield
    except PathError as error:
        raise StepFailure(step, phase, error) from None
