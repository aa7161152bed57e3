"""A planned job: its motions, what the gripper does between them, and their certificate."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.motion.contacts import Contact, contact_in, contact_on
from ik_geometric.motion.errors import PathError
from ik_geometric.motion.jobs.gripping import require_seated, without_margins
from ik_geometric.motion.jobs.steps import Step
from ik_geometric.motion.trajectory import Trajectory


class GripperAction(NamedTuple):
    """What the gripper does while the arm rests between two motions."""

    step: int  # the index of the Pick or the Place
    name: str  # of the object
    holds: bool  # afterwards
    fingers: dict[str, float]  # where its joints go; it may be empty


class Closeness(NamedTuple):
    """A lift, a retreat or an approach, on which some pairs keep no margin."""

    pairs: tuple[Pair, ...]
    time: float  # at which a departure ends, or an approach begins


@dataclass(frozen=True, eq=False)
class Stage:
    """One motion of a job, from rest to rest.

    Attributes:
        motion: What to send to the controller.
        scene: As it is while that runs. None if the job has no scene.
        gripper: What the gripper does afterwards, if anything.
        steps: (k,), the indices of the steps of which the motion is made, in order.
        step_times: (k,), when each of these begins.
        departure: With which the motion begins, after the gripper has acted.
        approach: With which it ends, before the gripper acts.
    """

    motion: Trajectory
    scene: Scene | None
    gripper: GripperAction | None
    steps: Ints
    step_times: Floats
    departure: Closeness | None = None
    approach: Closeness | None = None

    def step_at(self, time: float) -> int:
        """The index of the step that is under way, so many seconds into the motion."""
        return int(self.steps[np.searchsorted(self.step_times[1:], time, side="right")])

    def first_contact(
        self, scene: Scene, way: Trajectory | None = None, since: float = 0.0
    ) -> Contact | None:
        """As `motion.first_contact`, with just the contacts allowed that the job needs.

        Args:
            scene: `self.scene`, or what has become of it since.
            way: What to judge in place of the whole motion: the rest of it, or a way to brake.
            since: The time in the motion at which that way leaves it.
        """
        way = self.motion if way is None else way
        snapshot = scene.snapshot()
        if len(way.times) == 1:
            return None
        if not np.array_equal(way.positions[-1], self.motion.positions[-1]):
            # A way that brakes lags behind the motion, so the times say only which parts it meets.
            pairs = self._close_between(since, since + way.duration)
            return contact_in(way, without_margins(snapshot, pairs))

        departed = self.departure.time - since if self.departure else -np.inf
        approaching = self.approach.time - since if self.approach else np.inf
        borders = np.clip([-np.inf, departed, approaching, np.inf], way.times[0], way.duration)
        for part, (begin, end) in enumerate(itertools.pairwise(borders.tolist())):
            if begin >= end:
                continue
            piece = way.between(begin, end)
            if part == 2 and self.approach:
                contact = _contact_on_approach(piece, snapshot, self.approach.pairs)
            else:
                pairs = self.departure.pairs if part == 0 and self.departure else ()
                contact = contact_in(piece, without_margins(snapshot, pairs))
            if contact is not None:
                return contact._replace(time=begin + contact.time)
        return None

    def _close_between(self, begin: float, end: float) -> tuple[Pair, ...]:
        pairs: tuple[Pair, ...] = ()
        if self.departure and begin < self.departure.time:
            pairs += self.departure.pairs
        if self.approach and end > self.approach.time:
            pairs += self.approach.pairs
        return pairs


@dataclass(frozen=True, eq=False)
class Job:
    """What `plan_job` returns.

    Attributes:
        stages: Each motion, with what the gripper does after it.
        scene: As the job leaves it. None if it was given none.
        steps: What was asked for.
    """

    stages: tuple[Stage, ...]
    scene: Scene | None
    steps: tuple[Step, ...]

    @property
    def motions(self) -> list[Trajectory]:
        """The trajectories, which are split only where the gripper acts."""
        return [stage.motion for stage in self.stages]

    @property
    def duration(self) -> float:
        """The seconds of all the motions, without the gripper's own time."""
        return sum(stage.motion.duration for stage in self.stages)


def _contact_on_approach(
    approach: Trajectory, snapshot: Snapshot, close: tuple[Pair, ...]
) -> Contact | None:
    """It may end in contact, so it is judged backwards, as a motion that leaves that contact."""
    relaxed = without_margins(snapshot, close)
    end = approach.positions[-1]
    try:
        require_seated(relaxed, end, close)
    except PathError as error:
        assert error.pair is not None
        return contact_in(approach, relaxed) or Contact(
            approach.duration, end, error.pair, str(error)
        )
    controls = approach.positions[:-1] + approach.control_offsets()
    found = contact_on(np.ascontiguousarray(controls[::-1, ::-1]), relaxed)
    if found is None:
        return None
    time = float(np.interp(found.place, np.arange(len(approach.times)), approach.times[::-1]))
    return Contact(time, approach.sample(time).positions, found.pair, found.words)
