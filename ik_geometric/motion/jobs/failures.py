"""Why a choice failed, and the refusal of a job in which every choice did."""

from __future__ import annotations

import enum
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ik_geometric.motion.errors import PathError
from ik_geometric.motion.jobs.steps import Pick, Place, Step, step_in_words


class Phase(enum.IntEnum):
    """Within a step, in the order in which they are checked."""

    SOLVING = enum.auto()
    POSTURE = enum.auto()  # at the goal, the grasp or the place
    APPROACH = enum.auto()
    DEPARTURE = enum.auto()  # the lift or the retreat
    PATH = enum.auto()  # a line or an arc
    FREE_MOVE = enum.auto()


class Failure(NamedTuple):
    step: int  # its index
    phase: Phase
    error: PathError
    tally: str = ""  # if it stands for many grasps or poses, how many of them failed where
    is_last_word: bool = True  # false if planning ended with other choices still to try

    @property
    def progress(self) -> tuple[int, Phase]:
        return self.step, self.phase


class StepFailure(Exception):
    """Carries a `Failure` out of the code that found it. It never reaches a caller."""

    def __init__(self, step: int, phase: Phase, error: PathError) -> None:
        self.failure = Failure(step, phase, error)


def furthest(failures: Collection[Failure]) -> Failure:
    return max(failures, key=lambda failure: failure.progress)


def tallied(steps: Sequence[Step], chooser: int, failures: Collection[Failure]) -> Failure:
    """One for all the grasps or poses of the step `chooser`, given the furthest failure of each."""
    groups: dict[tuple[int, Phase], list[Failure]] = defaultdict(list)
    for failure in sorted(failures, key=lambda failure: failure.progress):
        groups[failure.progress].append(failure)
    parts = []
    for (step, _), members in groups.items():
        where = _where(steps[step], members[0].phase)
        if step != chooser:
            where = f"in step {step + 1}, {where}"
        verb = "fails" if len(members) == 1 else "fail"
        parts.append(f"{len(members)} {verb} {where} ({_cause(members[0].error)})")
    kind = "grasps" if isinstance(steps[chooser], Pick) else "poses"
    tally = f"None of the {len(failures)} {kind} of step {chooser + 1} works: {'; '.join(parts)}."
    return furthest(failures)._replace(tally=tally)


def refusal(steps: Sequence[Step], failure: Failure) -> PathError:
    """The error that the caller gets."""
    step = steps[failure.step]
    error = failure.error
    what = step_in_words(failure.step, step)
    if failure.tally:
        message = f"{what} cannot be done. {failure.tally}"
    else:
        message = f"{what} fails {_where(step, failure.phase)}: {_cause(error)}."
    if not failure.is_last_word:
        message += " Planning ended before all other choices for earlier steps were tried."
    return PathError(message, error.reason, error.fraction, error.joint, error.pair, failure.step)


def _where(step: Step, phase: Phase) -> str:
    posture = {Pick: "grasp", Place: "place"}.get(type(step), "goal")
    return {
        Phase.SOLVING: f"in reaching the {posture}",
        Phase.POSTURE: f"at the {posture}",
        Phase.APPROACH: "on the approach",
        Phase.DEPARTURE: "on the lift" if isinstance(step, Pick) else "on the retreat",
        Phase.PATH: "on the path",
        Phase.FREE_MOVE: "on the way there",
    }[phase]


def _cause(error: PathError) -> str:
    """Its message, as a clause."""
    words = str(error).rstrip(".")
    return words[0].lower() + words[1:]
