"""Choosing a passage for every visit, so that all of them work and the job is quick.

The search goes depth first, and tries each visit's options in the order of their estimated time to
the job's end. A free move decouples a visit from the posture before it. So a visit can fail only
through an earlier choice of grasp, or of where an object was put, and the search jumps straight
back to that choice: Prosser's conflict-directed backjumping.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.angles import TAU
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.failures import Failure, Phase, StepFailure, furthest, tallied
from ik_geometric.motion.jobs.options import NO_GRASP, Options, failure_in_batch, move_cost
from ik_geometric.motion.jobs.passages import Passage, trace_passage
from ik_geometric.motion.jobs.steps import Pick, Place
from ik_geometric.motion.planning.upright import Upright

_SETBACK_SECONDS = 1.0  # added to an option's estimate for each free move that it failed
_NO_ESTIMATE = 1e6  # seconds, for an option after which a later visit has none


class Trial(NamedTuple):
    """An option of a visit, among the objects as the earlier visits have left them."""

    visit: int
    option: int
    places: tuple[int, ...]  # which of its poses each earlier Place took


@dataclass
class Lessons:
    """What joining the passages has shown, and the furthest dead end."""

    failed: dict[Trial, Failure] = field(default_factory=dict)
    setbacks: Counter[tuple[int, int]] = field(default_factory=Counter)  # by (visit, option)
    dead_end: Failure | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    """For each visit, its passage and the option that gave it."""

    passages: list[Passage]
    trials: list[Trial]


def choose(
    brief: Brief, layers: list[Options], lessons: Lessons, thorough: bool
) -> Choice | Failure | None:
    """The choice, or why there is none. None if planning must stop before that is known.

    If `thorough`, other revolutions of the joints are tried too.
    """
    levels = [_Level(brief, layers, lessons, [], thorough)]
    while not brief.must_stop():
        level = levels[-1]
        if not level.try_next():
            if level.is_exhausted:
                failure = level.failure()
                if not level.culprits:
                    return failure
                lessons.dead_end = furthest([failure, lessons.dead_end or failure])
                del levels[max(level.culprits) + 1 :]
                levels[-1].give_up_variant(failure, level.culprits)
        elif len(levels) < len(layers):
            levels.append(_Level(brief, layers, lessons, levels, thorough))
        else:
            return Choice([each.passage for each in levels], [each.trial for each in levels])
    return None


class _Level:
    """The options of one visit, given the choices before it."""

    passage: Passage  # of the option that is being tried
    option: int

    def __init__(
        self,
        brief: Brief,
        layers: list[Options],
        lessons: Lessons,
        earlier: list[_Level],
        thorough: bool,
    ) -> None:
        self._brief = brief
        self._lessons = lessons
        self._index = len(earlier)
        self._visit = brief.visits[self._index]
        self._layers = layers
        self._options = layers[self._index]
        self._scene = earlier[-1].passage.scene if earlier else brief.scene
        self._grasp = earlier[-1].grasp_out if earlier else NO_GRASP
        self._from = earlier[-1].passage.exit.q if earlier else brief.start
        self._upright: Upright | None = None
        if self._visit.max_tilt is not None:
            self._upright = Upright.at(brief.arm, self._from, self._visit.max_tilt, brief.up)
        # For each object that has been put down, the visit that did so.
        self._placed: dict[str, int] = earlier[-1].placed_out if earlier else {}
        self._places = tuple(
            each.variant for each in earlier if isinstance(each.passage.visit.target, Place)
        )
        self._failures: dict[int, Failure] = {}  # the furthest, for each variant
        self._given_up: set[int] = set()
        self._whatever_the_grasp: set[int] = set()  # the variants that no other grasp would save
        self._waiting = self._in_order(thorough)
        self.is_exhausted = False
        self._culprits: set[int] = set()

    @property
    def culprits(self) -> set[int]:
        """The earlier visits whose choices had a part in the failures here."""
        visit = self._visit
        if visit.held_since is None or len(self._whatever_the_grasp) == visit.variants:
            return self._culprits
        return self._culprits | {visit.held_since}

    @property
    def trial(self) -> Trial:
        return Trial(self._index, self.option, self._places)

    @property
    def variant(self) -> int:
        return int(self._options.variants[self.option])

    @property
    def grasp_out(self) -> int:
        return int(self._options.grasps_out[self.option])

    @property
    def placed_out(self) -> dict[str, int]:
        step = self._visit.target
        return self._placed | {step.name: self._index} if isinstance(step, Place) else self._placed

    def try_next(self) -> bool:
        """Whether the next option has a passage."""
        option, q = next(self._waiting, (None, self._from))
        if option is None:
            self.is_exhausted = True
            return False
        variant = int(self._options.variants[option])
        if variant in self._given_up:
            return False
        failure = self._lessons.failed.get(Trial(self._index, option, self._places))
        failure = failure or self._failure_ahead(variant) or self._tilt_failure(q)
        if failure is None:
            # Only a lone option is worth the search of a redundant arm's freedom along its lines.
            is_lone = self._visit.tips is None
            try:
                self.passage = trace_passage(
                    self._brief, self._visit, q, self._scene, self._upright, is_lone
                )
            except StepFailure as raised:
                failure = raised.failure
            else:
                self.option = option
                return True
        self._culprits |= {self._placed[n] for n in failure.error.pair or () if n in self._placed}
        self._note(variant, failure)
        if self._is_misplaced(failure):
            self._given_up.add(variant)
            self._whatever_the_grasp.add(variant)
        return False

    def give_up_variant(self, failure: Failure, culprits: set[int]) -> None:
        """A later visit cannot be made after the grasp or pose that is being tried here."""
        variant = self.variant
        self._given_up.add(variant)
        self._note(variant, failure)
        self._culprits |= culprits - {self._index}
        # Only the next move's tilt depends on how an object was held, once it has been put down.
        following = self._brief.visits[self._index + 1]
        if isinstance(self._visit.target, Place) and following.max_tilt is None:
            self._whatever_the_grasp.add(variant)

    def failure(self) -> Failure:
        """Once no option is left."""
        visit = self._visit
        failures = [
            self._failures.get(variant)
            or failure_in_batch(visit, self._options, self._grasp, variant)
            for variant in range(visit.variants)
        ]
        is_first_choice = isinstance(visit.target, Pick) or visit.held_since is None
        last = self._brief.visits[max(self._visits_while_held(), default=self._index)]
        is_about_it = furthest(failures).step <= last.step + len(last.legs)
        if is_first_choice and is_about_it and len(failures) > 1:
            return tallied(self._brief.steps, visit.step, failures)
        return furthest(failures)

    def _visits_while_held(self) -> Iterator[int]:
        """For a Pick, the later visits up to its Place."""
        visits = self._brief.visits
        later = range(self._index + 1, len(visits))
        return itertools.takewhile(lambda index: visits[index].held_since == self._index, later)

    def _failure_ahead(self, grasp: int) -> Failure | None:
        """If the batches left no way on with this grasp, its passage need not be traced."""
        for index in self._visits_while_held():
            visit = self._brief.visits[index]
            options = self._layers[index]
            if grasp not in options.grasps_in:
                variants = range(visit.variants)
                return furthest([failure_in_batch(visit, options, grasp, v) for v in variants])
        return None

    def _is_misplaced(self, failure: Failure) -> bool:
        """Whether the object would be in an obstacle where it is put, however it is held."""
        step = self._visit.target
        if not isinstance(step, Place) or self._scene is None or failure.error.pair is None:
            return False
        first, second = failure.error.pair
        other = self._scene.objects.get(second)
        is_obstacle = other is not None and other.link is None
        return failure.phase is Phase.POSTURE and first == step.name and is_obstacle

    def _note(self, variant: int, failure: Failure) -> None:
        self._failures[variant] = furthest([self._failures.get(variant, failure), failure])

    def _tilt_failure(self, q: Floats) -> Failure | None:
        upright = self._upright
        if upright is None or len(upright.among(q[None])):
            return None
        self._culprits.add(self._index - 1)
        return Failure(self._visit.step, Phase.POSTURE, upright.refusal(q[None]))

    def _in_order(self, thorough: bool) -> Iterator[tuple[int | None, Floats]]:
        """Each option that suits the grasp, with its posture, the quickest first."""
        options = self._options
        numbers = np.flatnonzero(options.grasps_in == self._grasp)
        q = options.q[numbers]
        if self._visit.tips is not None:
            rows, q = _revolutions(self._brief, q, self._from, thorough)
            numbers = numbers[rows]
        seconds = move_cost(self._brief.limits, self._from, q)
        seconds += np.minimum(options.to_go[numbers], _NO_ESTIMATE)
        for (index, option), count in self._lessons.setbacks.items():
            seconds += (index == self._index) * (numbers == option) * count * _SETBACK_SECONDS
        for row in seconds.argsort(kind="stable"):
            yield int(numbers[row]), q[row]


def _revolutions(brief: Brief, q: Floats, near: Floats, others: bool) -> tuple[Ints, Floats]:
    """The postures q on the revolutions nearest `near`, with the row that each came from.

    With `others`, also each with one joint a revolution further, as far as the limits allow.
    """
    periodic = brief.arm.model.periodic
    low, high = brief.limits.position.T
    wound = q - TAU * periodic * np.round((q - near) / TAU)
    q = np.where((low <= wound) & (wound <= high), wound, q)
    rows = np.arange(len(q))
    if not others:
        return rows, q
    turns = TAU * np.eye(len(near))[periodic & np.isfinite(high - low)]
    shifts = np.vstack([0 * near, turns, -turns])
    q = (q[:, None] + shifts).reshape(-1, len(near))
    inside = ((low <= q) & (q <= high)).all(axis=1)
    return np.repeat(rows, len(shifts))[inside], q[inside]
