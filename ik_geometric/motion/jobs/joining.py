"""Joining the chosen passages by free moves, into motions that are timed and certified."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Ints
from ik_geometric.motion.cartesian.timed import time_parts
from ik_geometric.motion.cartesian.traced import TracedPath
from ik_geometric.motion.contacts import collision_error
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.failures import Failure, Phase
from ik_geometric.motion.jobs.free_moves import free_move, passing_through
from ik_geometric.motion.jobs.job import Closeness, GripperAction, Job, Stage
from ik_geometric.motion.jobs.passages import Passage
from ik_geometric.motion.jobs.steps import Pick, Place
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.motion.timing.law import Timing
from ik_geometric.motion.timing.stretch import Stretch
from ik_geometric.motion.trajectory import at_rest


class Setback(NamedTuple):
    """Why a choice could not be joined: a fault in the passage of a visit, or on the way to it."""

    visit: int
    failure: Failure


class _Part(NamedTuple):
    """A piece of a motion's curve."""

    curves: Sequence[Stretch | TracedPath]  # to try in turn; the last stands for any further
    visit: int
    phase: Phase
    steps: Ints  # for each of its segments
    upright: Upright | None = None


def joined(brief: Brief, passages: list[Passage], rounds: float) -> Job | Setback:
    """The whole job. Each free move is searched for in so many rounds at most."""
    passages = passing_through(passages)
    stages = []
    parts: list[_Part] = []
    opening = passages[0]  # with which the present motion began
    for index, passage in enumerate(passages):
        step = passage.visit.step
        if index:
            try:
                move = free_move(brief, passages[index - 1], passage, rounds)
            except PathError as error:
                return Setback(index, Failure(step, Phase.FREE_MOVE, error))
            if move is not None:
                steps = np.full(move.stretch.controls.shape[1], step)
                parts.append(_Part(move.attempts(), index, Phase.FREE_MOVE, steps, move.upright))
        if passage.approach is not None:
            steps = np.full(passage.approach.controls.shape[1], step)
            parts.append(_Part([passage.approach], index, Phase.APPROACH, steps))
        if isinstance(passage.visit.target, Pick | Place):
            stage = _certified(brief, parts, opening, passage)
            if isinstance(stage, Setback):
                return stage
            stages.append(stage)
            parts = []
            opening = passage
        if passage.onward is not None:
            parts.append(_Part([passage.onward], index, Phase.PATH, passage.onward_steps()))
    if parts or not stages:
        stage = _certified(brief, parts, opening, None)
        if isinstance(stage, Setback):
            return stage
        stages.append(stage)
    scene = passages[-1].scene
    return Job(tuple(stages), None if scene is None else scene.copy(), brief.steps)


def _certified(
    brief: Brief, parts: list[_Part], opening: Passage, closing: Passage | None
) -> Stage | Setback:
    """One motion, from the start or the gripper's act in `opening` to its act in `closing`."""
    if not parts:
        motion = at_rest(brief.limits.joint_names, opening.q)
        steps = np.array([closing.visit.step if closing else len(brief.steps) - 1])
        return Stage(motion, opening.scene, _action(closing), steps, np.zeros(1))

    for attempt in range(max(len(part.curves) for part in parts)):
        curves = [part.curves[min(attempt, len(part.curves) - 1)] for part in parts]
        try:
            timing = time_parts(curves, brief.limits)
        except PathError as error:
            traced = next(part for part in parts if part.phase is not Phase.FREE_MOVE)
            return Setback(traced.visit, Failure(int(traced.steps[0]), traced.phase, error))
        stage = _stage(timing, parts, opening, closing)
        setback = _fault(stage, timing, parts, opening)
        if setback is None:
            return stage
        if setback.failure.phase is not Phase.FREE_MOVE:
            break
    assert setback is not None
    return setback


def _stage(timing: Timing, parts: list[_Part], opening: Passage, closing: Passage | None) -> Stage:
    steps = np.concatenate([part.steps for part in parts])
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    departure = approach = None
    if opening.close_after:
        # With no lift or retreat, what follows begins in contact, and may only leave it.
        lifted = opening.onward.place_at(opening.departure) if opening.onward else 0.0
        departure = Closeness(opening.close_after, float(timing.time_at(lifted)))
    if closing is not None and closing.approach is not None:
        begins = timing.time_at(len(steps) - len(parts[-1].steps))
        approach = Closeness(closing.close_before, float(begins))
    action = _action(closing)
    step_times = timing.time_at(firsts)
    return Stage(
        timing.trajectory, opening.scene, action, steps[firsts], step_times, departure, approach
    )


def _action(passage: Passage | None) -> GripperAction | None:
    if passage is None or not isinstance(step := passage.visit.target, Pick | Place):
        return None
    visit = passage.visit
    return GripperAction(visit.step, step.name, isinstance(step, Pick), dict(visit.fingers))


def _fault(stage: Stage, timing: Timing, parts: list[_Part], opening: Passage) -> Setback | None:
    """Where the motion, as the controller draws it, first touches something or tilts too far."""
    ends = np.cumsum([0, *(len(part.steps) for part in parts)])
    times = timing.time_at(ends)
    if stage.scene is not None and (contact := stage.first_contact(stage.scene)):
        part = parts[np.searchsorted(times[1:-1], contact.time)]
        step = stage.step_at(contact.time)
        is_departure = part.phase is Phase.PATH and step < opening.visit.first_leg_step
        phase = Phase.DEPARTURE if is_departure else part.phase
        error = collision_error(contact.words, contact.pair)
        return Setback(part.visit, Failure(step, phase, error))
    for part, begin, end in zip(parts, times[:-1], times[1:], strict=True):
        if part.upright and not part.upright.holds_in(stage.motion.between(begin, end)):
            error = PathError("It tilts by more than max_tilt.", Obstacle.TILT)
            return Setback(part.visit, Failure(int(part.steps[0]), part.phase, error))
    return None
